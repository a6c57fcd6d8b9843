"""From a recorded curve to an absorption line that starts and ends at zero."""

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError

_MOST_POINTS = 2000


def trapezoid_weights(x: Floats) -> Floats:
    steps = np.diff(x, prepend=x[0], append=x[-1])
    return (steps[1:] + steps[:-1]) / 2


def noise_of(y: Floats) -> float:
    """From third differences, in which a smooth line leaves next to nothing."""
    return float(np.median(np.abs(np.diff(y, 3))) / (0.6745 * np.sqrt(20)))


def _integral(x: Floats, y: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)])


def whole_curve(x: Floats, y: Floats, derivative: bool) -> tuple[Floats, Floats]:
    """One branch from x = 0 on, as the paper tabulates it, is mirrored. A long curve is averaged in runs."""
    size = np.abs(_integral(x, y)) if derivative else y - y.min()
    if (
        x[0] == 0
        and size[-1 if derivative else 0] > 0.9 * size.max()
        and (not derivative or abs(y[0]) < 0.2 * np.abs(y).max())
    ):
        x, y = np.concatenate([-x[:0:-1], x]), np.concatenate([y[:0:-1] * (-1 if derivative else 1), y])
    if (run := len(x) // _MOST_POINTS) > 1:
        x, y = (array[: len(array) // run * run].reshape(-1, run).mean(axis=1) for array in (x, y))
    return x, y


def absorption(x: Floats, y: Floats, derivative: bool) -> Floats:
    if derivative:
        # The paper's ε: the zero line at which both branches have the same integral.
        line = _integral(x, y - _integral(x, y)[-1] / (x[-1] - x[0]))
    else:
        low, high = _end_level(x, y), _end_level(x[::-1], y[::-1])
        line = y - (low + (high - low) * (x - x[0]) / (x[-1] - x[0]))
    if not np.abs(line).max() > 1e-12 * np.abs(y).max():
        raise SpinloomError("The curve is flat.")
    return line * (np.sign(line[np.abs(line).argmax()]) or 1.0)


def _end_level(x: Floats, y: Floats) -> float:
    """At x[0], by the longest run of points that is level, or else straight, within the noise."""
    noise = noise_of(y)
    for share, order in ((6, 0), (10, 0), (20, 0), (10, 1), (20, 1), (50, 1)):
        if (count := len(x) // share) >= 4:
            distance = (x[:count] - x[0]) / (x[count - 1] - x[0])
            finer, coarser = (
                np.polynomial.polynomial.polyfit(distance, y[:count], degree)[0]
                for degree in (order + 1, order)
            )
            if abs(finer - coarser) < 2.5 * noise * np.sqrt((3 + 2 * order) / count):
                return float(coarser)
    return float(y[0])


def centre_of(x: Floats, line: Floats) -> float:
    weights = trapezoid_weights(x) * np.maximum(line - 0.2 * line.max(), 0)
    return float(weights @ x / weights.sum())


def looks_like_derivative(y: Floats) -> bool:
    """Whether it swings about as far below the level of its ends as above."""
    level = (y[0] + y[-1]) / 2
    return bool(
        min(y.max() - level, level - y.min()) > 0.35 * np.ptp(y) and abs(y[0] - y[-1]) < 0.3 * np.ptp(y)
    )
