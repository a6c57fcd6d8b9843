"""The noise level of a spectrum, and where it has signal."""

from weakref import WeakKeyDictionary

import numpy as np
import scipy

from spinloom.arrays import Bools, Complexes, Floats, Ints
from spinloom.model.spectrum import Spectrum

_PIECES, _LEAST_PIECES, _LONGEST_PIECE = 64, 6, 1024
_LEVEL, _NEARLY_LEVEL = 1.2, 2.0  # by which the level may still rise when the pieces are twice as long
_known: WeakKeyDictionary[Spectrum, float] = WeakKeyDictionary()


def noise_level(values: Floats, least_points: int = 0) -> float:
    """The standard deviation in the quieter parts, of at least so many points, about their own slope."""
    length = max(8, least_points, min(256, len(values) // _PIECES))
    pieces = values[: len(values) // length * length].reshape(-1, length)
    powers = np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0]
    scatter = np.sqrt(((pieces - pieces @ powers @ powers.T) ** 2).sum(axis=1) / (length - 3))
    typical = np.quantile(scatter, 0.25)
    return float(
        max(np.sqrt(np.mean(scatter[scatter <= 1.6 * typical] ** 2)), 1e-9 * np.abs(values).max(), 1e-300)
    )


def whole_noise(values: Floats, span: float = 0.0) -> float:
    """Also in a short curve, whose pieces may be too short to show all of a smooth noise.

    They are made longer until the level settles. For a residual, `span` is that of the curve it came from.
    """
    points = max(8, min(256, len(values) // _PIECES))
    levels = [noise_level(values)]

    def if_noise(level: float) -> float:
        """Lines that fill the whole curve settle too, but they stand to one side."""
        is_even = abs(np.mean((values - np.mean(values)) ** 3)) < 0.5 * np.std(values) ** 3
        return level if is_even or level < max(float(np.ptp(values)), span) / 10 else levels[0]

    while (points := 2 * points) <= len(values) // _LEAST_PIECES and points <= _LONGEST_PIECE:
        levels.append(noise_level(values, points))
        if levels[-1] < _LEVEL * levels[-2]:
            return levels[0] if len(levels) == 2 else if_noise(levels[-1])
    rises = np.array(levels[1:]) / levels[:-1]
    if not len(rises) or rises.min() > _NEARLY_LEVEL:
        return levels[0]
    return if_noise(levels[1 + int(rises.argmin())])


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
