from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.examples import FIT_EXAMPLES, example
from spinloom.fitting.run import fit
from spinloom.model import editing, keys
from spinloom.model.keys import pair_key
from spinloom.model.options import FitOptions, Transform
from spinloom.model.parameter import Parameter
from support.synthetic import roughened, spectrum_of
from support.systems import abx, fragment_of, ring, system_of, values_of


def assert_recovers(result, truth, tolerance_hz=0.03):
    for kind in ("shift", "j", "d"):
        assert values_of(result.system, kind) == pytest.approx(values_of(truth, kind), abs=tolerance_hz)


@pytest.mark.parametrize("iterator", ["lm", "standard", "advanced"])
def test_each_iterator_recovers_an_abx_system(iterator):
    assert_recovers(fit(spectrum_of(abx()), roughened(abx()), FitOptions(iterator)), abx())


@pytest.mark.parametrize("transform", get_args(Transform))
def test_each_of_diehls_bases_leads_in_from_far_away(transform):
    truth = system_of([1000, 1060], {"AB": 9.0})
    start = replace(system_of([985, 1078], {"AB": 4.0}), regions_ppm=((2.3, 2.85),))
    # Moments place the shifts but leave J rough, since the regions cut the tails that they weigh most.
    options = FitOptions(broadening="low" if transform == "moments" else "none")
    assert (
        fit(spectrum_of(truth), start, replace(options, other_signals=False, free_lineshape=False)).r_factor
        > 90
    )
    assert_recovers(fit(spectrum_of(truth), start, replace(options, transform=transform)), truth)


def test_the_double_sum_leads_in_from_poor_frequencies():
    start = replace(editing.with_offset(abx(), 30.0), regions_ppm=((2.35, 2.9),))
    assert_recovers(
        fit(spectrum_of(abx()), start, FitOptions("advanced", "low", poor_frequencies=True)), abx()
    )


def test_offset_only_moves_all_shifts_together():
    start = system_of([1004, 1022.5, 1094], {"AB": -12.0, "AC": 4.0, "BC": 8.0})
    found = fit(spectrum_of(abx()), start, FitOptions(offset_only=True)).system
    moves = np.subtract(values_of(found, "shift"), values_of(start, "shift"))
    assert np.ptp(moves) < 1e-9
    assert moves[0] == pytest.approx(-4.2, abs=0.3)


def test_a_mixture_gives_its_mole_ratio_over_a_tilted_baseline():
    minor = fragment_of([1200, 1260], {"AB": 7.0}, counts=[1, 3], weight=Parameter(0.3))
    truth = replace(abx(), fragments=(abx().fragments[0], minor))
    clean = spectrum_of(truth)
    spectrum = replace(clean, intensity=clean.intensity + 1e-4 * (clean.hz - 1100))
    result = fit(spectrum, truth.with_fragment(1, replace(minor, weight=Parameter(1.0))))
    assert values_of(result.system, "weight") == pytest.approx([1.0, 0.3], abs=0.005)


def test_dipolar_couplings_of_a_symmetric_oriented_molecule_are_fitted():
    truth = ring(4)
    result = fit(spectrum_of(truth), roughened(truth, shift_hz=1.0, j_hz=0.5))
    assert values_of(result.system, "d") == pytest.approx(values_of(truth, "d"), abs=0.05)


def test_a_parameter_at_its_limit_is_named():
    key = pair_key("j", 0, "B", "C")
    result = fit(spectrum_of(abx()), keys.put(abx(), {key: Parameter(7.0, min=6.0, max=7.5)}))
    assert (result.estimate(key).value, result.estimate(key).status) == (7.5, "at limit")
    assert any("J(B,C) sits at its limit" in note for note in result.warnings)


def test_a_coupling_that_the_spectrum_cannot_see_is_named_and_stays_put():
    truth = system_of(
        [1000, 1000, 1000, 1200], {"AB": -12.0, "AC": -12.0, "BC": -12.0, "AD": 7, "BD": 7, "CD": 7}
    )
    inner = fit(spectrum_of(truth), truth).estimate(pair_key("j", 0, "A", "B"))
    assert (inner.status, inner.sd) == ("undetermined", None)
    assert inner.value == pytest.approx(-12.0, abs=1.0)


def test_deceptive_simplicity_names_the_sum_that_is_determined():
    truth = system_of([1000, 1000.3, 1400], {"AB": -14.0, "AC": 6.0, "BC": 7.5})
    assert any(
        "J(A,C) + J(B,C) = 13.5" in note or "J(A,C) + J(B,C) = 13.49" in note
        for note in fit(spectrum_of(truth), truth).warnings
    )


def test_two_fields_share_couplings_and_shifts_in_ppm():
    high = editing.in_unit(abx(), "ppm")
    spectra = [spectrum_of(high), spectrum_of(replace(high, mhz=200.0), seed=1)]
    result = fit(spectra, roughened(high), FitOptions(share_shifts=True))
    assert_recovers(result, high)
    assert len(result.r_factors) == 2 and max(result.r_factors) < 2


def test_a_stopped_fit_keeps_its_best_so_far():
    cancel, start = CancelToken(), roughened(abx())
    result = fit(spectrum_of(abx()), start, progress=lambda _: cancel.cancel(), cancel=cancel)
    assert result.stopped and "stopped" in result.warnings[0]
    assert np.isfinite(result.r_factor)


def test_a_wrong_spin_system_is_called_out():
    result = fit(spectrum_of(abx()), system_of([1005, 1090], {"AB": 6.0}))
    assert any("wrong solution" in note for note in result.warnings)


def test_a_region_outside_the_spectrum_is_refused():
    with pytest.raises(SpinloomError, match="region from 9 to 10 ppm"):
        fit(spectrum_of(abx()), replace(abx(), regions_ppm=((9, 10),)))


@pytest.mark.parametrize("name", FIT_EXAMPLES)
def test_each_example_fits_to_its_noise(name):
    assert fit(*example(name)).r_factor < 1.5
