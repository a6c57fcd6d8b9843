"""How poorly each compound fits. The limits of the fit hold only if it found the right solution."""

from collections.abc import Sequence

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.extents import multiplets_of
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Fragment, SpinSystem
from spinloom.processing.filters import gaussian_smoothed
from spinloom.processing.noise import noise_level
from spinloom.quantification import tuning


def misfit_shares(
    spectrum: Spectrum, left: Floats, curves: Floats, forms: Sequence[Sequence[Fragment]]
) -> Floats:
    """(2, compounds): what is `left` beyond the noise under a multiplet, over that multiplet.

    The first row is of a compound's cleaner multiplets, which decide its amount, and the second of its median
    one. `curves` has shape (compounds, points).
    """
    sd_points = tuning.MISFIT_SMOOTHING_HZ / spectrum.step_hz
    noise = noise_level(spectrum.intensity) / max(2 * np.sqrt(np.pi) * sd_points, 1.0) ** 0.5
    excess = gaussian_smoothed(left, sd_points) ** 2 - noise**2

    def share(curve: Floats, own: Sequence[Fragment]) -> Floats:
        curve, found = np.maximum(gaussian_smoothed(curve, sd_points), 0.0), []
        for region_ppm, _ in multiplets_of(SpinSystem(tuple(own), spectrum.mhz)):
            part = spectrum.between(*np.multiply(region_ppm, spectrum.mhz))
            if (power := np.sum(curve[part] ** 3)) > 0:
                found.append((max(curve[part] @ excess[part], 0.0) / power) ** 0.5)
        return np.quantile(found or [0.0], [tuning.CLEAN_QUANTILE, 0.5], method="lower")

    return np.array([share(curve, own) for curve, own in zip(curves, forms, strict=True)]).T


def beyond_the_usual(shares: Floats, is_detected: Sequence[bool]) -> Floats:
    """What all compounds share is the lineshape's fault, which changes no ratio."""
    usual = np.median(shares[:, np.array(is_detected)], axis=1, keepdims=True) if any(is_detected) else 0.0
    return np.maximum(shares - usual, 0.0) * is_detected
