"""The cost of one stage of a fit, with its analytic slopes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.fitting import tuning
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.restraints import Trust, restraints, step_units
from spinloom.fitting.problem.targets import Match, Target
from spinloom.fitting.problem.variables import Level
from spinloom.simulation.other_lines import OtherLines
from spinloom.simulation.plans import Plan
from spinloom.simulation.rendering import Renderer, Rendering
from spinloom.simulation.satellites import SatelliteLines
from spinloom.simulation.shape import Shape, shape_entries
from spinloom.simulation.sticks import NetworkLines

Lines = NetworkLines | SatelliteLines | OtherLines


@dataclass(frozen=True)
class _Calculation:
    plan: Plan
    lines: list[Lines]
    shape: Shape
    curve: Floats
    renderings: list[Rendering]  # empty unless they serve for the slopes too
    match: Match


@dataclass(frozen=True, eq=False)
class Point:
    x: Floats
    residual: Floats
    misfit: float  # the sum of squares, which is R² unless the points are weighted
    strain: Floats  # of the restraints
    calculations: list[_Calculation]

    @property
    def cost(self) -> float:
        """The restraints count in proportion to the misfit, so they vanish as the fit becomes exact."""
        return self.misfit * (1 + float(self.strain @ self.strain))

    @property
    def r_percent(self) -> float:
        return 100 * self.misfit**0.5

    def bare(self) -> "Point":
        """Without the eigenvectors and lines, which hold most of its memory."""
        return replace(self, calculations=[replace(c, lines=[], renderings=[]) for c in self.calculations])


class Objective:
    """Steps are in `units`: about as far as each direction can go before the spectrum stops being linear."""

    def __init__(
        self,
        problem: Problem,
        targets: Sequence[Target],
        level: Level,
        anchor: Floats,
        cancel: CancelToken | None = None,
        trust: Trust | None = None,
    ) -> None:
        self.problem, self.targets, self._cancel = problem, targets, cancel
        self._low, self._high = problem.variables.low, problem.variables.high
        if trust is not None:
            self._low = np.where(trust.signs > 0, np.clip(0, self._low, anchor), self._low)
            self._high = np.where(trust.signs < 0, np.clip(0, anchor, self._high), self._high)
        self.subspace = problem.variables.subspace(level, problem.options.offset_only)
        smoothing_hz = max(target.smoothing_hz for target in targets)
        self.units = step_units(problem, anchor, smoothing_hz)[self.subspace.leaders]
        self._moves = self.subspace.directions * self.units
        independent_points = sum(target.independent_points for target in targets)
        self._stiffness, self._rest = restraints(
            problem, anchor, level, smoothing_hz, independent_points, trust
        )
        self._plans = [problem.plans(n, anchor, target.smoothing_hz) for n, target in enumerate(targets)]
        self._is_final = level == Level.ALL
        self._cutoff = tuning.SMOOTH_CUTOFF if smoothing_hz else tuning.SHARP_CUTOFF

    def evaluate(self, x: Floats) -> Point:
        """The residual and the cost at `x`, of shape (variables,), in Hz or degrees."""
        problem, calculations = self.problem, []
        for number, target in enumerate(self.targets):
            values = problem.variables.values(number, x)
            shape = Shape.of(problem.tables[number], values).smoothed(target.smoothing_hz)
            for_curve, for_slopes = self._plans[number]
            lines = self._lines(number, for_curve, values)
            serves_slopes = target.renderer is target.slope_renderer and for_curve is for_slopes
            renderings = self._render(target.renderer, number, lines, shape, serves_slopes)
            curve = sum((rendering.curve for rendering in renderings[1:]), renderings[0].curve)
            match = target.match(curve)
            calculations.append(
                _Calculation(for_curve, lines, shape, curve, renderings if serves_slopes else [], match)
            )
        residual = np.concatenate(
            [w * c.match.residual for w, c in zip(problem.weights, calculations, strict=True)]
        )
        return Point(x, residual, float(residual @ residual), self._stiffness @ x - self._rest, calculations)

    def _lines(self, number: int, plan: Plan, values: Floats) -> list[Lines]:
        """Those of the other signals come last."""
        lines: list[Lines] = [NetworkLines(s, values, self._cutoff, self._cancel) for s in plan.solvers]
        if satellites := self.problem.satellite_patterns[number]:
            lines.append(SatelliteLines(satellites, values))
        pattern = self.problem.other_patterns[number]
        return [*lines, OtherLines(pattern, values)] if pattern else lines

    def _directions(self, number: int) -> list[Any]:
        return self.problem.directions(number, self._plans[number][1], self.subspace)

    def _render(
        self, renderer: Renderer, number: int, lines: list[Lines], shape: Shape, for_slopes: bool
    ) -> list[Rendering]:
        if not for_slopes:
            return [renderer.render(network_lines.sticks, shape) for network_lines in lines]
        pairs = zip(lines, self._directions(number), strict=True)
        return [
            renderer.render(network_lines.sticks, shape, directions.splits_widths)
            for network_lines, directions in pairs
        ]

    def jacobians(self, point: Point) -> list[Floats]:
        """For each spectrum, the slopes of its part of the residual: (points, directions), per unit."""
        problem, found = self.problem, []
        for number, calculation in enumerate(point.calculations):
            solved, renderings, plan = calculation.lines, calculation.renderings, self._plans[number][1]
            if calculation.plan is not plan:
                solved, renderings = self._lines(number, plan, problem.variables.values(number, point.x)), []
            renderings = renderings or self._render(
                self.targets[number].slope_renderer, number, solved, calculation.shape, True
            )
            jacobian = np.zeros((len(calculation.curve), len(self.units)))
            for lines, rendering, directions in zip(
                solved, renderings, self._directions(number), strict=True
            ):
                if len(directions.variables):
                    rendering.add_slopes(jacobian, lines.slopes(directions, self._is_final))
            mapping = problem.variables.mappings[number][shape_entries(problem.tables[number])]
            fields, columns = np.nonzero(mapping @ self.subspace.directions)
            for rendering in renderings if len(fields) else ():
                jacobian[:, columns] += rendering.shape_slopes(calculation.shape, fields)
            jacobian = calculation.match.slopes(jacobian)
            jacobian *= problem.weights[number] * self.units
            found.append(jacobian)
        return found

    def normal_equations(self, point: Point, jacobians: list[Floats]) -> tuple[Floats, Floats]:
        """Half the Gauss-Newton Hessian (directions, directions) and half the gradient (directions,)."""
        jacobian = jacobians[0] if len(jacobians) == 1 else np.vstack(jacobians)
        factor = 1 + float(point.strain @ point.strain)
        stiffness = self._stiffness @ self._moves
        return (
            factor * (jacobian.T @ jacobian) + point.misfit * (stiffness.T @ stiffness),
            factor * (point.residual @ jacobian) + point.misfit * (point.strain @ stiffness),
        )

    def room(self, x: Floats) -> tuple[Floats, Floats]:
        """How far each direction may go down and up, in units; each of shape (directions,)."""
        follows = self.subspace.directions > 0
        down = np.where(follows, (self._low - x)[:, None], -np.inf).max(axis=0, initial=-np.inf)
        up = np.where(follows, (self._high - x)[:, None], np.inf).min(axis=0, initial=np.inf)
        return down / self.units, up / self.units

    def moved(self, x: Floats, step: Floats) -> Floats:
        return np.clip(x + self._moves @ step, self._low, self._high)
