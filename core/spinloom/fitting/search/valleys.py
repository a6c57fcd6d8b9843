"""Walks along the flat valleys of a deceptively simple spectrum.

Only weak lines tell such solutions apart, and a weak line has no pull until it lies on its peak.
"""

from collections.abc import Iterator

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.fitting import tuning
from spinloom.fitting.local.descent import Descent, Stage
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.restraints import Trust
from spinloom.fitting.problem.variables import Level

_STAGE = Stage(0.0, Level.SPINS)
_HELD_HZ = 1e-3


def lowest_in_valleys(problem: Problem, point: Point, cancel: CancelToken) -> Floats | None:
    """Steps each coupling both ways while the rest follow. None if nothing is lower than `point`."""
    couplings = np.flatnonzero(problem.effective & problem.variables.of_kind("j")).tolist()
    walks = (_walk(problem, point, index, way, cancel) for index in couplings for way in (-1, 1))
    lowest = min((step for walk in walks for step in walk), key=lambda step: step.misfit, default=point)
    return lowest.x if lowest.misfit < point.misfit else None


def _walk(problem: Problem, first: Point, index: int, way: int, cancel: CancelToken) -> Iterator[Point]:
    variables, descent = problem.variables, Descent(problem, cancel)
    is_held = np.arange(len(variables)) == index
    x, stride = first.x, is_held * (way * tuning.VALLEY_STEP_WIDTHS * problem.width_hz)
    for _ in range(tuning.VALLEY_STEPS):
        ahead = variables.clipped(x + stride)
        if ahead[index] == x[index] or abs(ahead[index]) > max(tuning.VALLEY_LIMIT_HZ, abs(x[index])):
            return
        descent.trust = Trust(ahead, np.where(is_held, _HELD_HZ, np.inf), np.zeros(len(x)))
        point = descent.run(_STAGE, ahead, tuning.VALLEY_ITERATIONS)
        if point.misfit > tuning.RIVAL_RATIO * first.misfit:
            return
        yield point
        x, stride = point.x, np.where(is_held, stride, point.x - x)
