import numpy as np
import pytest
from scipy.optimize import curve_fit

import spinloom
from spinloom.peaks.relaxation import fit_relaxation
from support.peaks import peak_series

DELAYS_S = np.geomspace(0.05, 6, 10)


def followed(seed, kind, **options):
    spectra, delays_s, truth, times_s = peak_series(seed, kind)
    result = spinloom.deconvolve_series(spectra, region=(9.65, 10.35), delays=delays_s, **options).to_dict()
    hz = np.array([[peak["hz"] for peak in fit["peaks"]] for fit in result["spectra"]])
    assert hz[:, np.argsort(-hz[0])] == pytest.approx(truth[..., 0], abs=0.6)
    return result, times_s


@pytest.mark.parametrize("kind", ["recovery", "decay"])
def test_peaks_keep_their_lines_through_a_null_and_give_their_time_constants(kind):
    result, times_s = followed(0, kind, relaxation=kind)
    for curve, time_s in zip(result["relaxation"], times_s, strict=True):
        assert abs(curve["time_s"] - time_s) < 1.5 * curve["time_s_ci95"] < 0.2 * time_s
    assert not any("jumped" in text for text in result["warnings"])


def test_a_peak_keeps_its_course_through_another():
    assert any("have merged" in text for text in followed(1, "crossing")[0]["warnings"])


def test_a_jump_is_followed_and_flagged_once():
    spectra = followed(0, "jump")[0]["spectra"]
    flagged = [n for n, fit in enumerate(spectra) if any("has jumped" in text for text in fit["warnings"])]
    assert flagged in ([4], [5])


def test_a_recovery_agrees_with_scipy():
    def recovery(t, time_s, start, end):
        return end + (start - end) * np.exp(-t / time_s)

    sd = np.full(10, 0.02)
    areas = recovery(DELAYS_S, 0.8, -0.9, 1.0) + np.random.default_rng(0).normal(0, 0.01, 10)
    values, covariance = curve_fit(recovery, DELAYS_S, areas, [1, -1, 1], sd, absolute_sigma=True)
    found = fit_relaxation(DELAYS_S, areas, sd, "recovery")
    assert [*found.values, *found.sd] == pytest.approx([*values, *np.sqrt(covariance.diagonal())], rel=1e-3)
    assert not found.warning


@pytest.mark.parametrize(
    ("areas", "cause"),
    [
        (1 - 2 * np.exp(-DELAYS_S), "fit a recovery"),
        (np.exp(-DELAYS_S) + 0.2 * (np.arange(10) == 3), "Spectrum 4 alone"),
        (np.exp(-DELAYS_S / 0.1) + np.exp(-DELAYS_S / 2), "two rates"),
        (np.ones(10), "do not determine"),
        (np.exp(-DELAYS_S / 15), "extrapolation"),
    ],
)
def test_a_decay_that_does_not_hold_says_why(areas, cause):
    assert cause in fit_relaxation(DELAYS_S, areas, np.full(10, 0.002), "decay").warning


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"relaxation": "decay"}, "has no delay"),
        ({"delays": [1, 2]}, "2 delays for 10 spectra"),
        ({"delays": [-1] * 10}, "0 s or more"),
        ({"delays": [1] * 10, "relaxation": "recovery"}, "4 different delays"),
    ],
)
def test_unusable_delays_are_refused(options, cause):
    with pytest.raises(spinloom.SpinloomError, match=cause):
        spinloom.deconvolve_series(peak_series(0, "decay")[0], region=(9.65, 10.35), **options)
