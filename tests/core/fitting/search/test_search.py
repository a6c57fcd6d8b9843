import numpy as np
import pytest

from spinloom.cancel import CancelToken
from spinloom.fitting.local.descent import FINAL, Descent
from spinloom.fitting.problem.coverage import wide_observation
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.run import fit
from spinloom.fitting.search.valleys import lowest_in_valleys
from spinloom.model.keys import pair_key
from spinloom.model.options import FitOptions, SearchOptions
from support.synthetic import Ensemble, spectrum_of
from support.systems import abx, system_of, values_of


def searched(spectrum, start, seed=0, processes=1):
    return fit(spectrum, start, search=SearchOptions(120, seed, processes))


def drawn(spins, seed):
    rng, ensemble = np.random.default_rng(seed), Ensemble(spins, 100, (0, 20))
    return ensemble.draw(rng), ensemble.draw(rng)


@pytest.mark.parametrize(("spins", "seed"), [(3, 0), (3, 1), (4, 0), (4, 1)])
def test_an_independent_start_finds_the_truth(spins, seed):
    truth, start = drawn(spins, seed)
    found = searched(spectrum_of(truth, 0.5), start).system
    assert sorted(values_of(found, "shift")) == pytest.approx(sorted(values_of(truth, "shift")), abs=0.05)
    assert np.sort(np.abs(values_of(found, "j"))) == pytest.approx(sorted(values_of(truth, "j")), abs=0.05)


def test_a_start_that_only_other_signals_can_fit_does_not_confine_the_search():
    rng, ensemble = np.random.default_rng([60021, 3, 100]), Ensemble(3, 100, (-40, 40))
    truth, start = ensemble.draw(rng), ensemble.draw(rng)
    spectrum = spectrum_of(truth, 0.5, 0.002, 60021)
    tallest_ppm = spectrum.ppm[spectrum.intensity.argmax()]
    assert any(low < tallest_ppm < high for low, high in searched(spectrum, start).regions_ppm)


def test_the_result_does_not_depend_on_the_number_of_processes():
    truth, start = drawn(4, 2)
    one, two = (searched(spectrum_of(truth, 0.5), start, 3, processes) for processes in (1, 2))
    assert values_of(one.system, "j") == pytest.approx(values_of(two.system, "j"), abs=1e-6)


def test_a_wrong_relative_sign_is_mended_and_called_fixed():
    result = searched(
        spectrum_of(abx(), 0.5), system_of([1001, 1017, 1091], {"AB": -12.0, "AC": -4.0, "BC": 8.0})
    )
    assert values_of(result.system, "j") == pytest.approx([-12, 4, 8], abs=0.02)
    assert result.estimate(pair_key("j", 0, "A", "C")).sign_fixed


def test_a_first_order_spectrum_leaves_the_signs_open_and_lists_alternatives():
    truth = system_of([500, 2000, 3800], {"AB": 3.0, "AC": 5.0, "BC": 2.0})
    result = searched(spectrum_of(truth, 1.0, 0.01), truth)
    assert result.alternatives
    assert [e.sign_fixed for e in result.estimates if e.label.startswith("J")] == [False] * 3
    assert values_of(result.system, "j") == pytest.approx([3, 5, 2], abs=0.05)


def test_both_solutions_of_diehls_figure_2_are_listed():
    first = system_of([8.26, 6.13, 1.00], {"AB": 14.23, "AC": -9.69, "BC": 12.14})
    result = searched(spectrum_of(first, 1.0, 0.03), first)
    listed = [result, *result.alternatives]
    shifts_hz = np.array([values_of(solution.system, "shift") for solution in listed])
    # The two lie 1.2 Hz apart in the second shift. Along each, the couplings are barely determined.
    for published_hz in ([8.26, 6.13, 1.00], [9.04, 4.89, 1.53]):
        assert np.abs(shifts_hz - published_hz).max(axis=1).min() < 0.2
    assert any("see the alternatives" in warning for warning in result.warnings)


def test_a_deceptively_simple_spectrum_is_followed_along_its_valley_to_the_truth():
    truth = system_of([1991.92, 1997.95, 1995.59], {"AB": -8.1, "AC": 12.39, "BC": -14.65})
    start = system_of([1999.4, 1995.64, 1990.42], {"AB": 32.69, "AC": 58.99, "BC": -28.24})
    spectrum = spectrum_of(truth, 0.5)
    problem = Problem([start], [wide_observation(spectrum, start)], FitOptions())
    stuck = Descent(problem).run(FINAL, problem.variables.start)
    is_j = problem.variables.of_kind("j")
    assert np.abs(stuck.x[is_j]).min() > 20
    x = lowest_in_valleys(problem, stuck, CancelToken())
    assert np.sort(np.abs(x[is_j])) == pytest.approx([8.1, 12.39, 14.65], abs=0.5)
