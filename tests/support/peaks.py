"""Clusters of peaks from ASICS's equations as printed."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import erfi

from spinloom.model.peaks import Cluster
from spinloom.model.spectrum import Spectrum


def asics_line(hz, centre, width, height, phase_deg=0.0, fraction=0.0):
    u = 2 * (hz - centre) / width
    cosine, sine = np.cos(np.radians(phase_deg)), np.sin(np.radians(phase_deg))
    near = np.clip(u, -25, 25)  # beyond this the printed product overflows, and falls as 1/u
    gaussian = np.exp(-np.log(2) * near**2) * (
        cosine + sine * erfi(np.sqrt(np.log(2)) * near) * np.abs(near) / np.maximum(np.abs(u), 1e-300)
    )
    return height * (fraction * gaussian + (1 - fraction) * (cosine + sine * u) / (1 + u**2))


def random_cluster(seed, count, signal_to_noise=200):
    """The spectrum, an empty cluster over it, and the true rows from high frequency to low."""
    rng = np.random.default_rng([seed, count])
    widths = rng.uniform(1.5, 3.0, count)
    gaps = np.maximum(widths[1:], widths[:-1]) * rng.uniform(1.0, 2.0, count - 1)
    centres = 1000 + np.concatenate([[0], np.cumsum(gaps)])
    phase_deg, fraction = rng.uniform(-60, 60), rng.uniform(0.1, 0.9)
    rows = [(c, w, rng.uniform(0.3, 1.0), phase_deg, fraction) for c, w in zip(centres, widths, strict=True)]
    hz = np.arange(centres[0] - 15, centres[-1] + 15, 0.1)
    curve = sum(asics_line(hz, *row) for row in rows)
    spectrum = Spectrum(hz, curve + rng.normal(0, np.abs(curve).max() / signal_to_noise, len(hz)), 100.0)
    return spectrum, Cluster((hz[0] / 100, hz[-1] / 100)), np.array(rows[::-1])


def _noise(rng, size, smooth):
    """Of unit size. Smooth noise is as from a Gaussian window and zero filling."""
    noise = gaussian_filter1d(rng.normal(size=size), 2.0 if smooth else 0.1)
    return noise / noise.std()


def _over_all(hz, curve, rows):
    return Spectrum(hz, curve, 100.0), Cluster((hz[0] / 100, hz[-1] / 100)), np.array(rows[::-1])


def resolved_multiplet(seed, count):
    """Lines 1.3 to 4 widths apart, with a signal-to-noise ratio of 20 to 1000; as `random_cluster`."""
    rng = np.random.default_rng([seed, count, 1])
    centres = 1000 + np.cumsum(rng.uniform(1.3, 4.0, count))
    phase_deg, fraction = rng.normal(0, 8), rng.uniform(0, 0.6)
    rows = [(c, rng.uniform(0.9, 1.1), rng.uniform(0.4, 1), phase_deg, fraction) for c in centres]
    hz = np.arange(centres[0] - 12, centres[-1] + 12, 0.1)
    noise = _noise(rng, len(hz), seed % 2) / 10 ** rng.uniform(1.3, 3)
    return _over_all(hz, sum(asics_line(hz, *row) for row in rows) + noise, rows)


def sideband_manifold(seed, count, points=32768):
    """Sidebands down to 2 % of the tallest, with a first-order phase error; as `random_cluster`."""
    rng = np.random.default_rng([seed, count, 2])
    orders, rotor_hz = np.arange(count) - count // 2, rng.uniform(2000, 5000)
    heights = np.maximum(np.exp(-((3.5 * orders / count) ** 2)) * rng.uniform(0.3, 1, count), 0.02)
    width_hz, slope_deg, fraction = rng.uniform(60, 200), rng.normal(0, 30), rng.uniform(0.1, 0.9)
    rows = [
        (n * rotor_hz, width_hz, height, slope_deg * n / count, fraction)
        for n, height in zip(orders, heights, strict=True)
    ]
    hz = np.linspace(-1, 1, points) * (count / 2 + 1) * rotor_hz
    noise = _noise(rng, points, seed % 2) / rng.uniform(400, 2000)
    return _over_all(hz, sum(asics_line(hz, *row) for row in rows) + noise, rows)


SERIES_KINDS = "recovery", "decay", "crossing", "jump"


def peak_series(seed, kind, length=10):
    """The spectra, their delays, the true rows (spectra, peaks, fields), and each peak's time constant.

    In a recovery each peak passes through a null, and in a decay it sinks into the noise. In a crossing one
    peak drifts through another. In a jump one peak moves by 4 widths, half way along.
    """
    rng = np.random.default_rng([seed, SERIES_KINDS.index(kind)])
    count = rng.integers(2, 5)
    centres = 1010 - np.cumsum(rng.uniform(2.6, 6, count))
    rows = np.column_stack([centres, rng.uniform(1.5, 2.2, count), rng.uniform(0.4, 1, count)])
    truth = np.tile(np.hstack([rows, np.tile([rng.normal(0, 5), 0.2], (count, 1))]), (length, 1, 1))
    times_s, delays_s = rng.uniform(0.4, 2, count), np.geomspace(0.03, 8, length)
    left = np.exp(-delays_s[:, None] / times_s)
    if kind in ("recovery", "decay"):
        truth[..., 2] *= left if kind == "decay" else 1 - 1.9 * left
    elif kind == "crossing":
        truth[:, -2, 0] -= np.linspace(0, 2.2, length) * (centres[-2] - centres[-1])
    else:
        truth[length // 2 :, 0, 0] += 4 * rows[0, 1]
    hz, size = np.arange(965.0, 1035, 0.1), 10 ** -rng.uniform(1.7, 2.7)
    curves = (sum(asics_line(hz, *row) for row in rows) for rows in truth)
    spectra = [Spectrum(hz, curve + size * _noise(rng, len(hz), seed % 2), 100.0) for curve in curves]
    return spectra, delays_s, truth, times_s
