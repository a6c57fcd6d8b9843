"""Watches a fit: keeps its history and its best so far, and reports progress."""

import time

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.fitting.local.descent import FINAL, Descent, Step
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.model.results import Progress, ProgressCallback

_LEAST_INTERVAL_S = 0.1
_REPORTING_SHARE = 0.1  # of the time, at most


class Monitor:
    def __init__(
        self, problem: Problem, progress: ProgressCallback | None, cancel: CancelToken | None
    ) -> None:
        self.cancel = cancel
        self._first, self._progress = problem, progress
        self._steps: list[tuple[Problem, Step]] = []
        self._best: tuple[float, Problem, Floats] | None = None
        self._latest = problem, problem.variables.start
        self._next_report_s = 0.0
        self._fraction = 0.0

    def descent(self, problem: Problem, begin: float, end: float, cycles: int = 1) -> Descent:
        """A descent whose `cycles` take the progress from `begin` to `end`."""
        earlier = self._steps[-1][1].cycle if self._steps else 0

        def watch(step: Step) -> None:
            self._steps.append((problem, step))
            fraction = begin + (end - begin) * min((step.cycle - earlier - 0.5) / cycles, 1.0)
            is_plain = step.stage == str(FINAL) and not problem.observations[0].is_weighted
            self.report(problem, step.x, fraction, step.stage, step.r_percent if is_plain else None)

        descent = Descent(problem, self.cancel, watch)
        descent.cycle = earlier
        return descent

    def report(
        self, problem: Problem, x: Floats, fraction: float, stage: str, r_percent: float | None = None
    ) -> None:
        self._latest, self._fraction = (problem, x), max(self._fraction, fraction)
        if r_percent is not None:
            self._consider(problem, x, r_percent)
        if self._progress is None or (began_s := time.monotonic()) < self._next_report_s:
            return
        if r_percent is None:
            self._consider(problem, x)
        assert self._best is not None
        best_r_percent, best_problem, best_x = self._best
        self._progress(Progress(self._fraction, stage, best_r_percent, best_problem.system_at(best_x)))
        spent_s = time.monotonic() - began_s
        self._next_report_s = began_s + max(_LEAST_INTERVAL_S, spent_s / _REPORTING_SHARE)

    def restart_progress(self) -> None:
        """For a search, whose regions may differ, so that earlier values of R do not compare."""
        self._fraction, self._best = 0.0, None

    def _consider(self, problem: Problem, x: Floats, r_percent: float | None = None) -> float:
        if r_percent is None:
            r_percent = 100 * _plain_misfit(problem, sharp_point(problem, x)) ** 0.5
        if self._best is None or r_percent < self._best[0]:
            self._best = r_percent, problem, x
        return r_percent

    def best_so_far(self) -> tuple[Problem, Point]:
        self._consider(*self._latest)
        self._consider(self._first, self._first.variables.start)
        assert self._best is not None
        return self._best[1], sharp_point(*self._best[1:])

    def steps_for(self, problem: Problem) -> list[tuple[Problem, Step]]:
        """Those that were made with the same ties."""
        return [(stepped, step) for stepped, step in self._steps if stepped.links == problem.links]


def sharp_point(problem: Problem, x: Floats) -> Point:
    return Descent(problem).objective(FINAL, x).evaluate(x)


def _plain_misfit(problem: Problem, point: Point) -> float:
    """Without the points' weights, so that it compares with the R of any other stage."""
    parts = zip(problem.weights, point.calculations, problem.observations, strict=True)
    return sum(float(np.sum((w * c.match.residual / o.weights) ** 2)) for w, c, o in parts)
