"""Tells a signal in time from a spectrum, where nothing names the axis."""

import numpy as np

from spinloom.arrays import Floats

_LEAST_BLOCK = 4  # points
_BEATS = 2.0  # how far a decay may swell again
_LEAST_FALL = 3.0


def looks_like_decay(axis: Floats, values: Floats) -> bool:
    """Whether `values`, of shape (points,) on a rising `axis`, die away from the first point on.

    An FID does, and so does a relaxation curve, seen from its final level. A spectrum is quiet at both ends.
    """
    if axis[0] < 0 or axis[0] > 0.2 * axis[-1] or len(values) < 3 * _LEAST_BLOCK:
        return False
    # The blocks double in length, so a fast decay and a slow one both span several.
    ends = np.unique(np.maximum(len(values) >> np.arange(6), _LEAST_BLOCK))
    away = values - values[-max(len(values) // 8, 2) :].mean()
    sizes = np.array([np.sqrt(np.mean(block**2)) for block in np.split(away, ends[:-1])])
    is_falling = (sizes[1:] <= _BEATS * np.minimum.accumulate(sizes)[:-1]).all()
    return bool(is_falling and sizes[0] > _LEAST_FALL * sizes[-1])
