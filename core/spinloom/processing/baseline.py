"""Automatic baseline: a polynomial through the points that hold no signal."""

import numpy as np
from numpy.polynomial import Chebyshev

from spinloom.arrays import Floats
from spinloom.processing.noise import signal_mask

_EDGE_FRACTION = 0.02  # digital filters bend the outermost points


def estimate_baseline(values: Floats, order: int) -> Floats:
    position = np.linspace(-1, 1, len(values))
    quiet = ~signal_mask(values) & (np.abs(position) < 1 - 2 * _EDGE_FRACTION)
    if quiet.sum() < 8 * (order + 1):
        quiet = np.ones(len(values), bool)
    points = np.flatnonzero(quiet)[:: 1 + int(quiet.sum()) // 8192]
    x, y = position[points], values[points]
    weights = np.ones(len(points))
    for _ in range(8):  # broad signals escape the mask; they lose their weight here
        polynomial = Chebyshev.fit(x, y, min(order, len(points) - 1), domain=(-1, 1), w=weights)
        distance = np.abs(y - polynomial(x))
        weights = 1 / np.hypot(1, distance / (3 * np.median(distance) + 1e-300))
    return polynomial(position)
