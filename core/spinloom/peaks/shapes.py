"""Peak shapes of unit height, as absorption + i·dispersion, in u = 2(ν − ν₀)/width."""

import numpy as np
import scipy

from spinloom.arrays import Complexes, Floats
from spinloom.model.peaks import Cluster, PeakShape

_ROOT_LN2 = np.sqrt(np.log(2))
_STEP = 1e-5


def _voigt(u: Floats, fraction: Floats) -> Complexes:
    scale, damping = _voigt_scales(fraction)
    return scipy.special.wofz(scale * u + 1j * damping) / scipy.special.erfcx(damping)


def _voigt_scales(fraction: Floats) -> tuple[Floats, Floats]:
    """The Gaussian width is √fraction of the whole, in which the shape changes evenly. The Lorentzian width
    follows from the approximation of Olivero and Longbothum, which is good to 0.02 %."""
    square = 0.5346**2 - 0.2166
    lorentzian = (0.5346 - np.sqrt(0.5346**2 - square * (1 - fraction))) / square
    scale = _ROOT_LN2 / np.sqrt(np.maximum(fraction, 1e-10))
    return scale, scale * lorentzian


def unit_shape(shape: PeakShape, u: Floats, fraction: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """With its slopes by u and by the Gaussian fraction."""
    if shape == "voigt":
        below, above = np.maximum(fraction - _STEP, 0), np.minimum(fraction + _STEP, 1)
        by_u = (_voigt(u + _STEP, fraction) - _voigt(u - _STEP, fraction)) / (2 * _STEP)
        return _voigt(u, fraction), by_u, (_voigt(u, above) - _voigt(u, below)) / (above - below)
    # Vosegaard's eq. 4.1 to 4.5; Dawson's integral keeps eq. 4.3 from overflowing.
    lorentzian, z = (1 + 1j * u) / (1 + u * u), _ROOT_LN2 * u
    gaussian = np.exp(-np.minimum(z * z, 700)) + (2j / np.sqrt(np.pi)) * scipy.special.dawsn(z)
    by_u = (
        fraction * (2 * _ROOT_LN2) * (1j / np.sqrt(np.pi) - z * gaussian)
        + (1j * (1 - fraction)) * lorentzian**2
    )
    difference = gaussian - lorentzian
    return lorentzian + fraction * difference, by_u, difference


def unit_area(shape: PeakShape, fraction: Floats) -> Floats:
    """Over height × width."""
    if shape == "voigt":
        scale, damping = _voigt_scales(fraction)
        return np.sqrt(np.pi) / (2 * scale * scipy.special.erfcx(damping))
    return fraction * np.sqrt(np.pi) / (2 * _ROOT_LN2) + (1 - fraction) * np.pi / 2


def peak_values(cluster: Cluster) -> Floats:
    """(peaks, fields)"""
    return np.array([[parameter.value for parameter in peak.parameters] for peak in cluster.peaks]).reshape(
        -1, 5
    )


def areas(shape: PeakShape, values: Floats) -> Floats:
    """Of the absorption parts, in intensity × Hz."""
    return values[:, 1] * values[:, 2] * unit_area(shape, values[:, 4])


def components(cluster: Cluster, hz: Floats) -> Floats:
    """(peaks, points)"""
    centre, width, height, phase, fraction = peak_values(cluster).T[:, :, None]
    unit = unit_shape(cluster.shape, 2 * (hz - centre) / width, fraction)[0]
    return (height * np.exp(-1j * np.radians(phase)) * unit).real


def baseline_powers(cluster: Cluster, hz: Floats, mhz: float) -> Floats:
    """(terms, points)"""
    low_hz, high_hz = (end * mhz for end in cluster.region_ppm)
    return ((2 * hz - low_hz - high_hz) / (high_hz - low_hz)) ** np.arange(cluster.baseline_terms)[:, None]


def baseline_curve(cluster: Cluster, hz: Floats, mhz: float) -> Floats:
    return np.pad(cluster.baseline, (0, 2))[: cluster.baseline_terms] @ baseline_powers(cluster, hz, mhz)
