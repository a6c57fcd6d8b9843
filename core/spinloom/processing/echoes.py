"""Where time zero lies in a FID that begins with a dead time or holds an echo.

Places count in points from the end of the digital filter's delay.
"""

from dataclasses import replace

import numpy as np

from spinloom.arrays import Complexes, Floats, fast_length
from spinloom.errors import SpinloomError
from spinloom.model.spectrum import MIN_POINTS, Dataset, Fid, Processing

_LEAST_RISE = 1.05  # of an echo's top over the start of the FID
_EARLIEST_TOP = 1.5  # points; a FID that peaks sooner just rings
_LEAST_SYMMETRY = 0.8  # of the two sides of a top; beats that make a FID swell have less
_WHOLE_START = 0.1  # of the top; an echo that starts higher lacks its beginning
_AT_TOP = 0.75  # points
_LEAST_BEFORE = 4  # points before time zero, with which it can be put between two


def fid_of(dataset: Dataset) -> Fid:
    if not isinstance(dataset.source, Fid):
        raise SpinloomError("This is a spectrum and not a FID; of a Bruker dataset, name the file 'fid'.")
    return dataset.source


def _start(fid: Fid) -> int:
    return max(round(fid.delay_points), 0)


def _top(fid: Fid) -> float | None:
    """An echo is its own complex mirror image, so its convolution with itself peaks at twice its top."""
    signal = fid.signal[_start(fid) :].astype(complex)
    size = np.abs(signal)
    highest = int(size.argmax()) if len(size) else 0
    if not _EARLIEST_TOP < highest < len(size) - 2 or size[highest] < _LEAST_RISE * size[0]:
        return None
    # Only the strong part counts: beyond it there is mostly noise.
    reach = max(min(highest, int(np.flatnonzero(size > size[highest] / 2)[-1]) - highest + 1), 2)
    first = highest - reach
    part = signal[first : highest + 2 * reach + 1]
    overlap = np.abs(np.fft.ifft(np.fft.fft(part, fast_length(2 * len(part))) ** 2))
    sums = np.arange(max(reach, 1), min(3 * reach, 2 * len(part) - 3) + 1)
    energy = np.append(0.0, np.cumsum(np.abs(part) ** 2))
    within = energy[np.minimum(sums, len(part) - 1) + 1] - energy[np.maximum(sums - len(part) + 1, 0)]
    symmetry = overlap[sums] / np.maximum(within, 1e-300)
    best = int(np.clip(symmetry.argmax(), 1, len(sums) - 2))
    before, summit, after = symmetry[best - 1 : best + 2]
    if summit < _LEAST_SYMMETRY:
        return None
    offset = np.clip(0.5 * (before - after) / min(before - 2 * summit + after, -1e-300), -1, 1)
    return float(_start(fid) + first + (sums[best] + offset) / 2 - fid.delay_points)


def echo_top(fid: Fid) -> float:
    if (top := _top(fid)) is None:
        raise SpinloomError("No echo was found in the FID; give the left shift in points.")
    return top


def is_whole(fid: Fid) -> bool:
    size = np.abs(fid.signal[_start(fid) :])
    return bool(size[:2].mean() < _WHOLE_START * size.max())


def starts_at_echo_top(fid: Fid, processing: Processing) -> bool:
    if processing.whole_echo or not processing.left_shift:
        return processing.whole_echo
    top = _top(fid)
    return top is not None and abs(top - processing.left_shift) < _AT_TOP


def missed_echo_top(fid: Fid, processing: Processing) -> float | None:
    """Where there is one, and time zero lies elsewhere."""
    top = _top(fid)
    return None if top is None or abs(top - time_zero(fid, processing)) < _AT_TOP else top


def time_zero(fid: Fid, processing: Processing) -> float:
    return processing.left_shift or (echo_top(fid) if processing.whole_echo else 0.0)


def times_s(fid: Fid) -> Floats:
    """Of the recorded points."""
    return (np.arange(len(fid.signal)) - fid.delay_points) / fid.sweep_hz


def _resampled(signal: Complexes, first: int, offset: float) -> Complexes:
    """From `first` + `offset` on. A FID that starts between two points would bend the baseline."""
    # The earliest points fade in, or their step would ring through the rest.
    fade = np.sin(np.pi / 2 * np.minimum((np.arange(len(signal)) + 1) / (first / 2), 1)) ** 2
    size = fast_length(2 * len(signal))
    turned = np.fft.fft(signal * fade, size) * np.exp(2j * np.pi * offset * np.fft.fftfreq(size))
    return np.fft.ifft(turned)[first : len(signal)]


def from_time_zero(fid: Fid, processing: Processing) -> Fid:
    """With time zero as its delay. Unless the echo is kept whole, what comes before is dropped."""
    place = fid.delay_points + time_zero(fid, processing)
    if place > len(fid.signal) - MIN_POINTS:
        raise SpinloomError(
            f"A FID of {len(fid.signal)} points cannot be shifted by {processing.left_shift:g}."
        )
    if processing.whole_echo or place < -0.5:
        return replace(fid, delay_points=place)
    first = round(place)
    if first >= _LEAST_BEFORE and first != place:
        return replace(fid, signal=_resampled(fid.signal, first, place - first), delay_points=0.0)
    signal = fid.signal[first:].astype(complex)
    # The transform halves the first point, which stands for the time from zero to halfway to the next.
    signal[0] *= 1 + 2 * (first - place)
    return replace(fid, signal=signal, delay_points=place - first)
