"""What spectrometers' programs do to a FID before they transform it."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Chebyshev

from spinloom.arrays import Complexes
from spinloom.errors import SpinloomError
from spinloom.model.spectrum import MIN_POINTS, Fid
from spinloom.processing.filters import gaussian_smoothed

_LONGEST_DELAY = 150  # points of a digital filter
_QUIET_SHARE = 0.05


def estimated_delay_points(signal: Complexes) -> float:
    """For a file that does not state its digital filter's delay: such a FID rises from almost nothing."""
    size = np.abs(signal[:_LONGEST_DELAY])
    rise = int(np.argmax(size > 0.5 * size.max()))
    # A filter rings just before the rise. Noise and beats, which may make any one point small, do not pass.
    before, after = size[: max(rise // 2, 2)], size[rise : rise + 32]
    return float(rise) if rise >= 2 and before.mean() < _QUIET_SHARE * after.mean() else 0.0


def left_shifted(fid: Fid, points: int, is_predicted: bool = False) -> Fid:
    """Drops the first `points`. Below 0 it shifts to the right, and the gap is 0 or is predicted later."""
    if abs(points) > len(fid.signal) - MIN_POINTS:
        raise SpinloomError(f"A FID of {len(fid.signal)} points cannot be shifted by {points}.")
    if points >= 0:
        return replace(fid, signal=fid.signal[points:])
    if is_predicted and fid.delay_points <= 0:
        return replace(fid, delay_points=fid.delay_points + points)
    return replace(fid, signal=np.pad(fid.signal, (-points, 0))[:points])


def _corrected(fid: Fid, background: Complexes | complex) -> Fid:
    """A digital filter lets nothing through before its delay, so nothing is taken off there."""
    return replace(fid, signal=fid.signal - background * (np.arange(len(fid.signal)) >= fid.delay_points))


def without_offset(fid: Fid) -> Fid:
    """The receiver's offset, read from the last quarter, would be a spike at the carrier."""
    return _corrected(fid, complex(fid.signal[-len(fid.signal) // 4 :].mean()))


def without_polynomial(fid: Fid, order: int) -> Fid:
    x = np.linspace(-1, 1, len(fid.signal))
    return _corrected(fid, Chebyshev.fit(x, fid.signal, order)(x))


def without_carrier_signal(fid: Fid, width_hz: float) -> Fid:
    """Removes a solvent line: what lies within a Gaussian of full width `width_hz` about the carrier."""
    sd_points = min(fid.sweep_hz * np.sqrt(2 * np.log(2)) / (np.pi * width_hz), len(fid.signal) / 16)
    first = max(int(np.ceil(fid.delay_points)), 0)
    return _corrected(fid, np.pad(gaussian_smoothed(fid.signal[first:], max(sd_points, 1.0)), (first, 0)))
