"""Enlarges clusters until that no longer changes the spectrum. The last change is the error estimate."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import norm

from spinloom.arrays import Floats
from spinloom.simulation.clusters.choosing import Choice, Chooser, Limits
from spinloom.simulation.clusters.solving import ClusterLines, ClusterSolver
from spinloom.simulation.plans import GOAL
from spinloom.simulation.rendering import ROUGH, Renderer
from spinloom.simulation.shape import Shape
from spinloom.simulation.sticks import Sticks

FIRST_TOLERANCE = 0.1  # of a multiplet
FIRST_CUTOFF, _CUTOFF_RATIO, _LEAST_CUTOFF = 1e-3, 4.0, 1e-6
_FIRST_SHARE, _GROWTH = 1 / 64, 4.0  # of the time limit: for the first clusters, and from step to step
_POINTS_PER_WIDTH = 2.0
_SAFETY = 1.5  # on the last change, since the next could be as large
# Enlarging may happen to change little, so the expected error counts too. Where large, it is far too large.
_EXPECTED_SHARE, _EXPECTED_SATURATION = 0.25, 0.7
_LEAST_ERROR = 0.001  # what neither of them sees


@dataclass(frozen=True, eq=False)
class Refined:
    choice: Choice
    cutoff: float
    lines: ClusterLines
    curve: Floats
    change: Floats | None = None  # at the last enlargement; None before the first
    change_sticks: Sticks | None = None  # the same as lines, in nuclei


class Refiner:
    def __init__(self, chooser: Chooser, solver: ClusterSolver, limits: Limits) -> None:
        self._chooser, self._solver, self._limits = chooser, solver, limits
        self._renderer = Renderer(_points_hz(chooser), ROUGH)
        self.parts: list[Refined] = []

    def begin(self, choices: list[Choice], cutoff: float = FIRST_CUTOFF) -> None:
        self.parts = self._solved([(choice, cutoff) for choice in choices])

    def first_choices(self) -> list[Choice]:
        return self._chooser.within(
            FIRST_TOLERANCE, replace(self._limits, seconds=_FIRST_SHARE * self._limits.seconds)
        )

    @property
    def curve(self) -> Floats:
        return np.sum([part.curve for part in self.parts], axis=0)

    @property
    def error(self) -> float:
        """Relative to the spectrum's norm; 1 while it has not been measured."""
        if any(part.change is None for part in self.parts):
            return 1.0
        changes = np.array([part.change for part in self.parts])
        change = np.maximum(norm(changes.sum(axis=0)), norm(changes))
        expected = self._expected([part.choice for part in self.parts])
        parts = _SAFETY * change / norm(self.curve), expected, _LEAST_ERROR
        return min(float(norm(parts)), 1.0)

    def _expected(self, choices: list[Choice]) -> float:
        error = self._chooser.expected_error(choices)
        return _EXPECTED_SHARE * error / (1 + error / _EXPECTED_SATURATION)

    def next_choices(self) -> list[tuple[Choice, list[Refined]]]:
        """The enlarged clusters, each with the parts that it replaces; none if nothing more can be done."""
        fair_share = GOAL * norm(self.curve) / np.sqrt(len(self.parts)) / 2
        larger: dict[Choice, Refined] = {}
        for part in self.parts:
            choice = part.choice
            expected = self._expected([choice]) * norm(part.curve)
            is_poor = part.change is None or np.hypot(_SAFETY * norm(part.change), expected) > fair_share
            # A step that is much smaller than the last would measure too little.
            if is_poor and _GROWTH * choice.seconds < 2 * self._limits.seconds:
                seconds = _GROWTH * max(choice.seconds, _FIRST_SHARE * self._limits.seconds)
                limits = replace(self._limits, seconds=min(seconds, self._limits.seconds))
                choice = self._chooser.enlarged(choice, limits)
                if choice is part.choice and part.cutoff > _LEAST_CUTOFF:
                    choice = replace(choice)  # only the weaker lines are added
            larger[choice] = part
        found = []
        for choice in self._chooser.merged(list(larger), self._limits):
            replaced = [part for part in self.parts if part.choice.owners[0] in choice.owners]
            if choice is not replaced[0].choice:
                found.append((choice, replaced))
        return found

    def adopt(self, enlarged: list[tuple[Choice, list[Refined]]]) -> None:
        wanted = [(choice, min(p.cutoff for p in old) / _CUTOFF_RATIO) for choice, old in enlarged]
        for new, (_, old) in zip(self._solved(wanted), enlarged, strict=True):
            change = new.curve - np.sum([part.curve for part in old], axis=0)
            sticks = difference([new.lines], [part.lines for part in old], self._chooser.width_hz)
            self.parts = [part for part in self.parts if part not in old]
            self.parts.append(replace(new, change=change, change_sticks=sticks))

    def _solved(self, wanted: list[tuple[Choice, float]]) -> list[Refined]:
        solved = self._solver.solve(
            [(self._chooser.cluster(choice), cutoff) for choice, cutoff in wanted], self._chooser.matrices
        )
        found = []
        for (choice, cutoff), lines in zip(wanted, solved, strict=True):
            sticks = Sticks(lines.hz.ravel(), lines.area.ravel(), self._chooser.width_hz)
            found.append(Refined(choice, cutoff, lines, self._renderer.render(sticks, Shape()).curve))
        return found


def difference(new: list[ClusterLines], old: list[ClusterLines], width_hz: float) -> Sticks:
    hz = np.concatenate([lines.hz.ravel() for lines in (*new, *old)])
    area = np.concatenate([*(lines.area.ravel() for lines in new), *(-lines.area.ravel() for lines in old)])
    return Sticks(hz, area, width_hz)


def _points_hz(chooser: Chooser) -> Floats:
    """An even axis, without the gaps between the multiplets."""
    step_hz = chooser.width_hz / _POINTS_PER_WIDTH
    shift_hz, reach_hz = chooser.matrices.shift, 1.5 * chooser.matrices.reach + 5 * chooser.width_hz
    ends = np.round(np.array([shift_hz - reach_hz, shift_hz + reach_hz]).T / step_hz)[chooser.owners]
    return step_hz * np.unique(np.concatenate([np.arange(low, high) for low, high in ends]))
