"""Iterates from a start to the nearest minimum, through stages of less and less smoothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.estimation.iterators import STEPPERS, Proposal, Quadratic
from spinloom.fitting.problem import transforms
from spinloom.fitting.problem.objective import Objective, Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.restraints import Trust
from spinloom.fitting.problem.variables import Level
from spinloom.model.results import Trial

BROADENING_HZ = {"none": 0.0, "low": 4.0, "medium": 16.0, "high": 64.0}
_REDUCTION = {"low": 4.0, "medium": 2.0, "high": 2**0.5}
# A smoothed cycle only has to bring the next one within reach.
_SMOOTH_CONVERGENCE_FACTOR = 40.0
_CLOSE_MISFIT, _CLOSE_CONVERGENCE_FACTOR = 0.05**2, 10.0
_SMOOTH_LEAST_STEP = 0.1
_SHARP_LEAST_STEP = 1e-7
_HOPE = 2.5  # times the gain that the slopes promise
_READJUSTMENTS = 12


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
    reduction = reduction or _REDUCTION[problem.options.cycles]
    count = max(1, round(np.log(widest_hz / problem.width_hz) / np.log(reduction)))
    widths_hz = [problem.width_hz * reduction**rung for rung in range(count, 0, -1)]
    stages = [Stage(hz, Level.WIDTH if hz < 4.1 * problem.width_hz else Level.SPINS) for hz in widths_hz]
    return [*stages, Stage(problem.width_hz, Level.SHAPE)]


def plain_lineshape(problem: Problem, x: Floats) -> Floats:
    """With one plausible width and one response in each fragment, as the smoothed stages want it."""
    variables, x = problem.variables, x.copy()
    for family in variables.families("width"):
        seen_hz = problem.observations[variables.items[family[0]].experiment].width_hz
        x[family] = np.clip(x[family].mean(), 0.5 * seen_hz, seen_hz)
    for family in variables.families("response"):
        x[family] = 1.0
    return variables.clipped(x)


def nudged(problem: Problem, x: Floats, smoothing_hz: float, trust: Trust | None = None) -> Floats:
    """A coupling at 0 has no slope, whatever its true value."""
    variables = problem.variables
    least_hz = min(0.15 * np.hypot(smoothing_hz, problem.width_hz), 0.5)
    stuck = problem.effective & variables.of_kind("j", "d", "quadrupole") & (np.abs(x) < 0.5 * least_hz)
    leaning = x if trust is None else x + trust.signs
    upwards = np.where(leaning != 0, leaning > 0, variables.high > 0)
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
        """Gives up early if the misfit plainly will not come down to `bar`."""
        self.cycle += 1
        if stage != FINAL:
            x = nudged(self.problem, x, stage.smoothing_hz, self.trust)
        return self._iterate(self.objective(stage, x), x, str(stage), stage != FINAL, max_iterations, bar)

    def by_transforms(self, basis: str, x: Floats, level: Level = Level.SPINS) -> Floats:
        """Diehl's fit. The interval is set anew whenever the spectra have outgrown it or shrunk in it."""
        problem = self.problem
        count = transforms.transform_count(int(problem.variables.in_hamiltonian.sum()))
        x = nudged(problem, x, BROADENING_HZ["low"], self.trust)
        for name in transforms.TANDEM if basis == "tandem" else (basis,):
            self.cycle += 1
            targets: list[transforms.TransformTarget] = []
            for _ in range(_READJUSTMENTS):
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
                x = self._iterate(objective, x, name if "sum" in name else f"{name} transforms", True, 8).x
        return x

    def _iterate(
        self, objective: Objective, x: Floats, name: str, rough: bool, limit: int | None, bar: float = np.inf
    ) -> Point:
        options = self.problem.options
        tolerance = options.convergence_percent / 100 * (_SMOOTH_CONVERGENCE_FACTOR if rough else 1)
        stepper, point = STEPPERS[options.iterator](), objective.evaluate(x)
        self.converged = True
        for _ in range(
            min(limit or options.max_iterations, options.max_iterations) if len(objective.units) else 0
        ):
            equations = objective.normal_equations(point, objective.jacobians(point))
            model = Quadratic(*equations, *objective.room(point.x))
            if point.misfit < _CLOSE_MISFIT:
                # Near a solution the valleys are long and flat, and rivals differ by little.
                tolerance = min(tolerance, options.convergence_percent / 100 * _CLOSE_CONVERGENCE_FACTOR)
            if model.best_gain <= (0.5 if rough else 0.01) * tolerance * point.cost:
                return point
            if point.misfit - _HOPE * model.best_gain > bar:
                return point
            # The trial points need the memory that this point's eigenvectors hold.
            cost, x, point = point.cost, point.x, point.bare() if self._is_large(point) else point
            trials = []
            for proposal in stepper.proposals(model):
                trial = objective.evaluate(objective.moved(x, proposal.step))
                agreement = (trial.cost - cost) / min(model.change(proposal.step), -1e-300)
                stepper.learn(proposal.step, agreement)
                trials.append((proposal, trial.r_percent))
                if trial.cost < cost or np.abs(proposal.step).max() < _SHARP_LEAST_STEP:
                    break
            if not trial.cost < cost:
                return point if point.calculations[0].lines else objective.evaluate(x)
            point = trial
            if self._watch is not None:
                self._watch(self._record(objective, model, point, name, trials))
            is_short = np.abs(proposal.step).max() < (_SMOOTH_LEAST_STEP if rough else _SHARP_LEAST_STEP)
            is_held_back = proposal.gradient_share > 0 and agreement > 0.7
            if (is_short or cost - point.cost < tolerance * cost) and not is_held_back:
                return point
        self.converged = not len(objective.units)
        return point

    @staticmethod
    def _is_large(point: Point) -> bool:
        return sum(len(lines.sticks.hz) for c in point.calculations for lines in c.lines) > 50_000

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
