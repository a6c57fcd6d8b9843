from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.special import voigt_profile

from spinloom.io.spectra.datasets import read_spectrum
from spinloom.model.parameter import Parameter
from spinloom.model.peaks import Cluster
from spinloom.model.spectrum import Spectrum
from spinloom.peaks.finding import deconvolve
from spinloom.peaks.fitting import fit_cluster
from spinloom.peaks.following import along_series
from spinloom.peaks.series import deconvolve_all
from spinloom.peaks.shapes import peak_values
from spinloom.reports.peaks import peak_records
from support.data import FOLDER, needs_data
from support.peaks import asics_line, random_cluster, resolved_multiplet, sideband_manifold

HZ = np.arange(960.0, 1040, 0.1)


def noisy(curve, seed=0):
    return Spectrum(HZ, curve + np.random.default_rng(seed).normal(0, 0.002, len(HZ)), 100.0)


@pytest.mark.parametrize("count", range(1, 7))
def test_overlapping_peaks_are_counted_and_recovered(count):
    spectrum, empty, truth = random_cluster(0, count)
    found = peak_values(deconvolve(spectrum, empty))
    assert found[:, :3] == pytest.approx(truth[:, :3], abs=0.06)


@pytest.mark.parametrize("phase_deg", [-60, 25, 60])
def test_phase_errors_are_recovered(phase_deg):
    curve = asics_line(HZ, 998, 2.0, 1.0, phase_deg, 0.4) + asics_line(HZ, 1002, 3.0, 0.5, phase_deg, 0.4)
    assert peak_values(deconvolve(noisy(curve), Cluster((9.6, 10.4))))[:, 3] == pytest.approx(
        [phase_deg] * 2, abs=1
    )


def test_a_voigt_line_gives_its_area():
    cluster = deconvolve(noisy(5 * voigt_profile(HZ - 1000, 1.0, 0.8)), Cluster((9.6, 10.4), shape="voigt"))
    (record,) = peak_records([cluster], 100.0)
    assert record["area"] == pytest.approx(5, abs=3 * record["area_sd"])
    assert record["area_sd"] < 0.02


def test_parameters_can_be_held_bounded_and_shared():
    spectrum = noisy(asics_line(HZ, 995, 2.0, 1.0) + asics_line(HZ, 1005, 3.0, 0.5))
    cluster = deconvolve(spectrum, Cluster((9.6, 10.4)), 2)
    cluster = cluster.with_parameter(0, "hz", lambda _: Parameter(1005.2, vary=False))
    cluster = cluster.with_parameter(1, "height", lambda _: Parameter(0.5, max=0.8))
    for peak in (0, 1):
        cluster = cluster.with_parameter(peak, "width_hz", lambda parameter: replace(parameter, group="w"))
    found = peak_values(fit_cluster(spectrum, cluster))
    assert (found[0, 0], found[1, 2], found[0, 1]) == (1005.2, 0.8, found[1, 1])


def test_a_series_follows_a_drifting_peak():
    spectra = [noisy(asics_line(HZ, 990 + 1.5 * n, 2.0, 0.9**n), n) for n in range(10)]
    *_, (last,) = along_series(spectra, [deconvolve(spectra[0], Cluster((9.6, 10.4)))])
    assert peak_values(last)[0, :3] == pytest.approx([1003.5, 2.0, 0.9**9], abs=0.03)


@needs_data
def test_the_sidebands_of_kbr_lie_one_rotor_frequency_apart():
    spectrum = read_spectrum(FOLDER / "solid-kbr-79br-ascii/KBr_400MHz_5kHz.txt")
    clusters = deconvolve_all(spectrum, (-100, 220), Cluster((0, 1)))
    positions_hz = [peak.hz.value for cluster in clusters for peak in cluster.peaks]
    assert -np.diff(positions_hz) == pytest.approx([5000] * 6, abs=10)


@needs_data
@pytest.mark.parametrize(("region_ppm", "lines"), [((3.81, 3.86), 4), ((3.91, 4.01), 8)])
def test_each_line_of_a_real_abx_spectrum_is_one_peak(region_ppm, lines):
    assert len(deconvolve(read_spectrum(FOLDER / "gissmo-serine"), Cluster(region_ppm)).peaks) == lines


def test_a_line_with_a_spread_of_widths_is_one_peak():
    curve = sum(asics_line(HZ, 1000, width_hz, 0.2) for width_hz in np.linspace(1.2, 3.6, 5))
    assert len(deconvolve(noisy(curve), Cluster((9.6, 10.4))).peaks) == 1


def test_a_narrow_line_on_a_broad_one_stays_two_peaks():
    curve = asics_line(HZ, 1000, 1.0, 0.1) + asics_line(HZ, 1000, 12.0, 1.0)
    found = peak_values(deconvolve(noisy(curve), Cluster((9.6, 10.4))))
    assert sorted(found[:, 1]) == pytest.approx([1, 12], abs=0.1)


@needs_data
@pytest.mark.parametrize("region_ppm", [(41, 100), (45, 100), (50, 95)])
def test_a_lopsided_mas_line_gives_the_same_two_peaks_in_any_region(region_ppm):
    cluster = deconvolve(read_spectrum(FOLDER / "solid-mas-csv/A15.csv", mhz=100.0), Cluster(region_ppm))
    assert peak_values(cluster)[:, 0] / 100 == pytest.approx([79.8, 74.8], abs=0.5)
    assert cluster.r_percent < 1


def test_peaks_of_opposite_sign_are_both_found():
    curve = asics_line(HZ, 995, 2.0, 1.0) + asics_line(HZ, 1005, 2.0, -0.5)
    assert peak_values(deconvolve(noisy(curve), Cluster((9.6, 10.4))))[:, 2] == pytest.approx(
        [-0.5, 1], abs=0.01
    )


@pytest.mark.parametrize(
    ("make", "seed", "count"),
    [
        (resolved_multiplet, 0, 12),
        (resolved_multiplet, 1, 16),
        (resolved_multiplet, 2, 40),
        (sideband_manifold, 0, 15),
    ],
)
def test_many_resolved_lines_each_get_a_peak(make, seed, count):
    spectrum, empty, truth = make(seed, count)
    shares = []
    cluster = deconvolve(spectrum, empty, progress=shares.append)
    assert peak_values(cluster)[:, 0] == pytest.approx(truth[:, 0], abs=truth[0, 1] / 10)
    assert not cluster.warnings
    assert shares[2:] and shares == sorted(shares) and shares[-1] <= 1


def test_more_lines_than_the_limit_are_said_to_be_so():
    spectrum, empty, _ = resolved_multiplet(0, 46)
    assert "At most 40 are found unaided" in deconvolve(spectrum, empty).warnings[0]
    assert not deconvolve(spectrum, empty, 46).warnings


LINE = asics_line(HZ, 1000, 2.0, 1.0)
POWDER = sum(asics_line(HZ, 995 + 15 * u**2, 0.6, 0.05) for u in np.linspace(0, 1, 200))


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (LINE + asics_line(HZ, 1020, 2.0, 0.4), "The line at 10.2 ppm has no peak"),
        (LINE + (HZ - 1000) / 500, "baseline is not level"),
        (LINE + 0.1 * ((HZ - 1000) / 40) ** 2, "baseline is bent"),
        (LINE + asics_line(HZ, 1041, 2.0, 1.0), "cuts a line"),
        (POWDER, "powder pattern"),
    ],
)
def test_a_misfit_is_the_first_warning_and_names_its_cause(curve, cause):
    first = deconvolve(noisy(curve), Cluster((9.6, 10.4)), 1).warnings[0]
    assert "far more than noise" in first and cause in first


def test_a_weak_line_in_smooth_noise_is_no_misfit():
    for seed in range(8):
        noise = gaussian_filter1d(np.random.default_rng(seed).normal(0, 0.15, len(HZ)), 2.0)
        cluster = deconvolve(Spectrum(HZ, LINE + noise, 100.0), Cluster((9.6, 10.4)))
        assert len(cluster.peaks) == 1 and cluster.r_percent > 20 and not cluster.warnings


def test_a_region_of_noise_is_called_so():
    assert "stands clear of the noise" in deconvolve(noisy(0 * HZ), Cluster((9.6, 10.4))).warnings[0]
