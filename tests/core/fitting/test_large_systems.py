import numpy as np
import psutil
import pytest

from spinloom.apart import run_apart
from spinloom.cancel import Cancelled, CancelToken
from spinloom.errors import SpinloomError
from spinloom.fitting.local.descent import FINAL, Descent
from spinloom.fitting.problem.coverage import first_observation
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.run import fit
from spinloom.fitting.stoppable import stoppable_fit
from spinloom.model import keys, ties
from spinloom.model.keys import pair_key
from spinloom.model.options import FitOptions, SearchOptions
from support import processes
from support.molecules import measured, menthol, strychnine, without
from support.synthetic import Ensemble, roughened, spectrum_of
from support.systems import values_of


def test_the_slopes_of_clusters_match_differences_of_the_exact_spectrum():
    system = without(menthol(), "Me10", "Me11", "9", "OH", "4", "5e")
    observations = [first_observation(measured(system), system)]
    exact, clustered = (Problem([system], observations, FitOptions(cluster_spins=n)) for n in (None, 5))
    x = exact.variables.start
    reference, objective = (Descent(problem).objective(FINAL, x) for problem in (exact, clustered))
    (analytic,) = objective.jacobians(objective.evaluate(x))
    for column in np.flatnonzero(exact.variables.in_hamiltonian):
        step = 1e-2 * np.eye(len(x))[column]
        up, down = (reference.evaluate(reference.moved(x, move)).residual for move in (step, -step))
        numeric = (up - down) / 2e-2
        error = np.linalg.norm(analytic[:, column] - numeric) / np.linalg.norm(numeric)
        assert error < 0.1, exact.variables.label(column)


def test_twelve_spins_go_by_clusters_and_finish_exactly():
    truth = without(strychnine(), "8", "16")
    result = fit(measured(truth), roughened(truth, j_hz=0.4))
    assert result.approximation is None and not result.warnings
    assert np.abs(values_of(result.system, "j")) == pytest.approx(np.abs(values_of(truth, "j")), abs=0.03)


def test_menthol_is_fitted_with_a_stated_error():
    result = fit(measured(menthol()), roughened(menthol(), 1, 2.0, 0.7))
    assert 0 < result.approximation.error_percent <= 1
    assert values_of(result.system, "j") == pytest.approx(values_of(menthol(), "j"), abs=0.1)


def test_the_error_of_forced_clusters_is_warned_of_and_widens_the_limits():
    truth = without(menthol(250), "Me7", "Me10", "Me11", "9", "OH", "4")
    spectrum = spectrum_of(truth, noise=0.001)
    exact, forced = (fit(spectrum, truth, FitOptions(broadening="none", cluster_spins=n)) for n in (None, 4))
    assert any("from the exact spectrum" in warning for warning in forced.warnings) and not exact.warnings
    couplings = [e for e in forced.estimates if e.keys[0].kind == "j"]
    assert np.mean([abs(e.value - e.start) < e.ci95 for e in couplings]) >= 0.9
    assert np.median([e.ci95 / exact.estimate(e.keys[0]).ci95 for e in couplings]) > 2


def test_a_search_by_clusters_mends_a_wrong_sign():
    truth, key = without(strychnine(300), "8", "11a", "11b", "12", "13", "16"), pair_key("j", 0, "22", "23a")
    start = ties.assign(truth, {key: keys.get(truth, key).at(-7.0)})
    result = fit(
        spectrum_of(truth), start, FitOptions(cluster_spins=4), search=SearchOptions(120, processes=1)
    )
    first, second = (result.estimate(pair_key("j", 0, "22", name)).value for name in ("23a", "23b"))
    assert result.approximation is not None and first * second == pytest.approx(7.0 * 6.1, rel=0.02)


def test_a_dense_network_is_refused_by_a_fit_too():
    dense = Ensemble(24, 200, (3, 10)).draw(np.random.default_rng(0))
    with pytest.raises(SpinloomError, match="too densely coupled"):
        fit(measured(menthol(600)), dense)


def test_a_large_fit_runs_in_a_process_and_stops_with_its_best_so_far():
    cancel, reports = CancelToken(), []

    def watch(progress):
        reports.append(progress)
        cancel.cancel()

    result = stoppable_fit([measured(menthol())], roughened(menthol()), FitOptions(), None, watch, cancel)
    assert result.stopped and result.r_factor <= reports[0].r_percent + 1e-6


def test_a_process_that_does_not_answer_is_ended():
    cancel, process_ids = CancelToken(), []
    with pytest.raises(Cancelled):
        run_apart(
            processes.deaf, cancel=cancel, progress=lambda pid: (process_ids.append(pid), cancel.cancel())
        )
    assert not psutil.pid_exists(process_ids[0])


@pytest.mark.parametrize(("work", "words"), [("failing", "It is the input"), ("dying", "ended from outside")])
def test_the_failure_of_a_process_is_one_sentence(work, words):
    with pytest.raises(SpinloomError, match=words):
        run_apart(getattr(processes, work), cancel=CancelToken())
