"""The noise level of a spectrum, and where it has signal."""

from weakref import WeakKeyDictionary

import numpy as np
import scipy

from spinloom.arrays import Bools, Complexes, Floats, Ints
from spinloom.model.spectrum import Spectrum

_PIECES = 64
_known: WeakKeyDictionary[Spectrum, float] = WeakKeyDictionary()


def noise_level(values: Floats) -> float:
    """The standard deviation in the quieter parts, about their own slope."""
    length = max(8, min(256, len(values) // _PIECES))
    pieces = values[: len(values) // length * length].reshape(-1, length)
    powers = np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0]
    scatter = np.sqrt(((pieces - pieces @ powers @ powers.T) ** 2).sum(axis=1) / (length - 3))
    typical = np.quantile(scatter, 0.25)
    return float(
        max(np.sqrt(np.mean(scatter[scatter <= 1.6 * typical] ** 2)), 1e-9 * np.abs(values).max(), 1e-300)
    )


def spectrum_noise(spectrum: Spectrum) -> float:
    if spectrum not in _known:
        _known[spectrum] = noise_level(spectrum.intensity)
    return _known[spectrum]


def signal_mask(values: Floats | Complexes, relative: float = 0.0) -> Bools:
    """True where the slope, seen on several scales, stands above the noise and `relative` of its peak."""
    mask = np.zeros(len(values), bool)
    for points in (1 + len(values) // 16384) * np.array([2, 8, 32]):
        if 16 * points <= len(values):
            smooth = scipy.ndimage.uniform_filter1d(values, points)
            slope = np.abs(np.roll(smooth, points) - np.roll(smooth, -points))
            slope[:points] = slope[-points:] = 0
            steep = slope > max(7 * np.median(slope), relative * slope.max())
            mask |= scipy.ndimage.maximum_filter1d(steep, 2 * points + 1)
    return mask


def runs(mask: Bools) -> Ints:
    """(runs, 2): where each run of True starts, and one past its end."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
