"""From a recorded curve to an absorption line that starts and ends at zero."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.model.wide_line import WideLine
from spinloom.wideline import tuning


def trapezoid_weights(x: Floats) -> Floats:
    steps = np.diff(x, prepend=x[0], append=x[-1])
    return (steps[1:] + steps[:-1]) / 2


def _step_integrals(x: Floats) -> Any:
    """(steps, points): the trapezoid rule with its end correction, without which M2 gains step²/6."""
    steps, shape, index = np.diff(x), (len(x) - 1, len(x)), np.arange(len(x))
    before, after = scipy.sparse.eye_array(*shape), scipy.sparse.eye_array(*shape, k=1)
    low, high = np.maximum(index - 1, 0), np.minimum(index + 1, len(x) - 1)
    rates = 1 / (x[high] - x[low])
    slopes = scipy.sparse.csr_array((np.append(rates, -rates), (np.tile(index, 2), np.append(high, low))))
    scaled = scipy.sparse.diags_array
    return scaled(steps / 2) @ (before + after) - scaled(steps**2 / 12) @ (after - before) @ slopes


@dataclass(frozen=True, eq=False)
class Recorded:
    """The whole curve, with both its branches."""

    x: Floats
    y: Floats
    derivative: bool
    is_mirrored: bool

    @staticmethod
    def of(curve: WideLine) -> "Recorded":
        """One branch from x = 0 on, as the paper tabulates it, is mirrored. A long curve is averaged."""
        (x, y), derivative = curve.used, curve.derivative
        size = np.abs(np.cumsum(trapezoid_weights(x) * y)) if derivative else y - y.min()
        is_branch = bool(
            x[0] == 0
            and size[-1 if derivative else 0] > 0.9 * size.max()
            and (not derivative or abs(y[0]) < 0.2 * np.abs(y).max())
        )
        away = np.abs(y - np.median(y))
        across = int((away > away.max() / 2).sum())
        run = min(len(x) // tuning.ENOUGH_POINTS, across // tuning.LEAST_POINTS_ACROSS)
        if (run := max(run, len(x) // tuning.MOST_POINTS)) > 1:
            x, y = (
                np.append(array[: int(is_branch)], rest[: len(rest) // run * run].reshape(-1, run).mean(1))
                for array, rest in ((x, x[int(is_branch) :]), (y, y[int(is_branch) :]))
            )
        if is_branch:
            x, y = np.concatenate([-x[:0:-1], x]), np.concatenate([y[:0:-1] * (-1 if derivative else 1), y])
        return Recorded(x, y, derivative, is_branch)

    @property
    def measured(self) -> slice:
        return slice(len(self.x) // 2 if self.is_mirrored else 0, None)

    def mirror_image(self, columns: Floats) -> Floats:
        return columns[::-1] * (-1 if self.derivative else 1)


class Absorption:
    """The line. It is linear in the recorded points, so their noise can be followed into any result."""

    def __init__(self, recorded: Recorded, end_points: tuple[int, int]) -> None:
        """The zero line of an absorption passes through the means of so many points at each end."""
        self._recorded, x, y = recorded, recorded.x, recorded.y
        if recorded.derivative:
            # The paper's ε: the zero line at which both branches have the same integral.
            self._integrals = _step_integrals(x)
            self._means = self._integrals.sum(axis=0)[None, :] / (x[-1] - x[0])
            self._shapes = np.ones((len(x), 1))
        else:
            index = np.arange(len(x))
            self._means = (
                np.array([index < end_points[0], index[::-1] < end_points[1]]) / np.c_[[*end_points]]
            )
            low, high = self._means @ x
            self._shapes = np.column_stack([high - x, x - low]) / (high - low)
        line = y - self._shapes @ (self._means @ y)
        if not np.abs(line).max() > 1e-12 * np.abs(y).max():
            raise SpinloomError("The curve is flat.")
        if recorded.derivative:
            line = np.append(0.0, np.cumsum(self._integrals @ line))
        self._sign = np.sign(line[np.abs(line).argmax()]) or 1.0
        self.line: Floats = self._sign * line

    def traced_back(self, influences: Floats) -> Floats:
        """From the influence of each point of the line, (points, quantities), to that of each measured."""
        recorded = self._recorded
        if recorded.derivative:
            influences = self._integrals.T @ np.cumsum(influences[:0:-1], axis=0)[::-1]
        influences = self._sign * (influences - self._means.T @ (self._shapes.T @ influences))
        if recorded.is_mirrored:
            influences = influences + recorded.mirror_image(influences)
            influences[len(influences) // 2] /= 2
        return influences[recorded.measured]


def centre_of(x: Floats, line: Floats) -> float:
    weights = trapezoid_weights(x) * np.maximum(line - 0.2 * line.max(), 0)
    return float(weights @ x / weights.sum())


def looks_like_derivative(y: Floats) -> bool:
    """Whether it swings about as far below the level of its ends as above."""
    level = (y[0] + y[-1]) / 2
    return bool(
        min(y.max() - level, level - y.min()) > 0.35 * np.ptp(y) and abs(y[0] - y[-1]) < 0.3 * np.ptp(y)
    )
