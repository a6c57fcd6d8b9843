"""Iterates from a start to the nearest minimum, through stages of less and less smoothing.

`x` is always the vector of the problem's variables, of shape (variables,), in Hz or degrees.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.estimation.iterators import STEPPERS, Proposal, Quadratic
from spinloom.fitting import tuning
from spinloom.fitting.problem import transforms
from spinloom.fitting.problem.objective import Objective, Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.restraints import Trust
from spinloom.fitting.problem.variables import Level
from spinloom.model.results import Trial


@dataclass(frozen=True)
class Stage:
    smoothing_hz: float
    level: Level

    def __str__(self) -> str:
        return f"smoothing {self.smoothing_hz:.3g} Hz" if self.smoothing_hz else "full resolution"


FINAL = Stage(0.0, Level.ALL)


@dataclass(frozen=True)
class Step:
    """One iteration, in the variables' own units."""

    cycle: int
    stage: str
    x: Floats
    r_percent: float
    gradient: Floats
    correction: Floats
    trials: tuple[Trial, ...]


def smoothing_stages(problem: Problem, widest_hz: float, reduction: float | None = None) -> list[Stage]:
    """From about `widest_hz` down to the linewidth. The widths lie on a ladder, so targets can be kept."""
    if not widest_hz:
        return [Stage(0.0, Level.SHAPE)]
    reduction = reduction or tuning.REDUCTION[problem.options.cycles]
    count = max(1, round(np.log(widest_hz / problem.width_hz) / np.log(reduction)))
    widths_hz = [problem.width_hz * reduction**rung for rung in range(count, 0, -1)]
    free_below_hz = tuning.FREE_WIDTH_BELOW_WIDTHS * problem.width_hz
    stages = [Stage(hz, Level.WIDTH if hz < free_below_hz else Level.SPINS) for hz in widths_hz]
    return [*stages, Stage(problem.width_hz, Level.SHAPE)]


def plain_lineshape(problem: Problem, x: Floats) -> Floats:
    """With the measured width and one response in each fragment, as the smoothed stages want it."""
    variables, x = problem.variables, x.copy()
    for family in variables.families("width"):
        x[family] = problem.observations[variables.items[family[0]].experiment].width_hz
    for family in variables.families("response"):
        x[family] = 1.0
    return variables.clipped(x)


def nudged(problem: Problem, x: Floats, smoothing_hz: float) -> Floats:
    """A coupling at 0 has no slope, whatever its true value."""
    variables = problem.variables
    least_hz = min(tuning.NUDGE_WIDTHS * np.hypot(smoothing_hz, problem.width_hz), tuning.NUDGE_AT_MOST_HZ)
    stuck = problem.effective & variables.of_kind("j", "d", "quadrupole") & (np.abs(x) < least_hz / 2)
    upwards = np.where(x != 0, x > 0, variables.high > 0)
    return variables.clipped(np.where(stuck, np.where(upwards, least_hz, -least_hz), x))


class Descent:
    """`watch` sees every iteration. A cancelled descent raises Cancelled."""

    def __init__(
        self, problem: Problem, cancel: CancelToken | None = None, watch: Callable[[Step], None] | None = None
    ) -> None:
        self.problem, self._cancel, self._watch = problem, cancel, watch
        self.cycle = 0
        self.trust: Trust | None = None
        self.converged = True

    def objective(self, stage: Stage, x: Floats) -> Objective:
        targets, trust = self.problem.targets(stage.smoothing_hz), None if stage == FINAL else self.trust
        return Objective(self.problem, targets, stage.level, x, self._cancel, trust)

    def through(self, stages: Sequence[Stage], x: Floats) -> Point:
        for stage in stages:
            point = self.run(stage, x)
            x = point.x
        return point

    def run(self, stage: Stage, x: Floats, max_iterations: int | None = None, bar: float = np.inf) -> Point:
        """One stage. It gives up early if the misfit plainly will not come down to `bar`."""
        self.cycle += 1
        if stage != FINAL:
            x = nudged(self.problem, x, stage.smoothing_hz)
        return self._iterate(self.objective(stage, x), x, str(stage), stage != FINAL, max_iterations, bar)

    def by_transforms(self, basis: str, x: Floats, level: Level = Level.SPINS) -> Floats:
        """Diehl's fit. The interval is set anew whenever the spectra have outgrown it or shrunk in it."""
        problem = self.problem
        count = transforms.transform_count(int(problem.variables.in_hamiltonian.sum()))
        x = nudged(problem, x, tuning.BROADENING_HZ["low"])
        for name in transforms.TANDEM if basis == "tandem" else (basis,):
            self.cycle += 1
            targets: list[transforms.TransformTarget] = []
            for _ in range(tuning.READJUSTMENTS):
                intervals = [
                    transforms.interval_hz(o, *problem.lines(n, x))
                    for n, o in enumerate(problem.observations)
                ]
                pairs = zip(targets, intervals, strict=False)
                if not targets or any(transforms.needs_readjusting(t.half_width_hz, i[1]) for t, i in pairs):
                    pairs_seen = zip(problem.observations, intervals, strict=True)
                    targets = [transforms.TransformTarget(o, name, count, *i) for o, i in pairs_seen]
                elif self.converged:
                    break
                objective = Objective(problem, targets, level, x, self._cancel, self.trust)
                title = name if "sum" in name else f"{name} transforms"
                x = self._iterate(objective, x, title, True, tuning.TRANSFORM_ITERATIONS).x
        return x

    def _iterate(
        self, objective: Objective, x: Floats, name: str, rough: bool, limit: int | None, bar: float = np.inf
    ) -> Point:
        options = self.problem.options
        tolerance = options.convergence_percent / 100 * (tuning.SMOOTH_TOLERANCE_FACTOR if rough else 1)
        promise_share = tuning.SMOOTH_PROMISE_SHARE if rough else tuning.SHARP_PROMISE_SHARE
        least_step = tuning.SMOOTH_LEAST_STEP if rough else tuning.SHARP_LEAST_STEP
        stepper, point = STEPPERS[options.iterator](), objective.evaluate(x)
        self.converged = True
        for _ in range(
            min(limit or options.max_iterations, options.max_iterations) if len(objective.units) else 0
        ):
            equations = objective.normal_equations(point, objective.jacobians(point))
            if not np.isfinite(equations[0]).all():
                return point  # every line has left the regions
            model = Quadratic(*equations, *objective.room(point.x))
            if point.misfit < tuning.CLOSE_MISFIT:
                # Near a solution the valleys are long and flat, and rivals differ by little.
                tolerance = min(tolerance, options.convergence_percent / 100 * tuning.CLOSE_TOLERANCE_FACTOR)
            if model.best_gain <= promise_share * tolerance * point.cost:
                return point
            if point.misfit - tuning.GIVE_UP_FACTOR * model.best_gain > bar:
                return point
            # The trial points need the memory that this point's eigenvectors hold.
            cost, x, point = point.cost, point.x, point.bare() if self._is_large(point) else point
            trials = []
            for proposal in stepper.proposals(model):
                trial = objective.evaluate(objective.moved(x, proposal.step))
                agreement = (trial.cost - cost) / min(model.change(proposal.step), -1e-300)
                stepper.learn(proposal.step, agreement)
                trials.append((proposal, trial.r_percent))
                if trial.cost < cost or np.abs(proposal.step).max() < tuning.SHARP_LEAST_STEP:
                    break
            if not trial.cost < cost:
                return point if point.calculations[0].lines else objective.evaluate(x)
            point = trial
            if self._watch is not None:
                self._watch(self._record(objective, model, point, name, trials))
            if np.abs(proposal.step).max() < least_step or cost - point.cost < tolerance * cost:
                return point
        self.converged = not len(objective.units)
        return point

    @staticmethod
    def _is_large(point: Point) -> bool:
        return (
            sum(len(lines.sticks.hz) for c in point.calculations for lines in c.lines)
            > tuning.BARE_ABOVE_LINES
        )

    def _record(
        self,
        objective: Objective,
        model: Quadratic,
        point: Point,
        name: str,
        trials: list[tuple[Proposal, float]],
    ) -> Step:
        directions, newton = objective.subspace.directions, model.step()
        length = float(np.linalg.norm(newton)) + 1e-300
        return Step(
            self.cycle,
            name,
            point.x,
            point.r_percent,
            directions @ (2 * model.gradient / objective.units),
            directions @ (newton * objective.units),
            tuple(Trial(float(np.linalg.norm(p.step)) / length, p.gradient_share, r) for p, r in trials),
        )
