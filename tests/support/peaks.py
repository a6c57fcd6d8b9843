"""Clusters of peaks from ASICS's equations as printed."""

import numpy as np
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
