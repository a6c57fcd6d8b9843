"""One try of a search: a descent that gives up as soon as it falls behind a rival."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.fitting.local.descent import Descent, Stage, plain_lineshape, smoothing_stages
from spinloom.fitting.local.moves import Move
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.restraints import Trust
from spinloom.fitting.problem.variables import Level

_ASTRAY_HZ = 50.0
_REDUCTION = 2.0
_ITERATIONS = 12  # in a stage


@dataclass(frozen=True)
class Probe:
    x: Floats
    widest_hz: float
    bars: Mapping[float, float]  # by smoothing: the misfit above which it gives up
    keep_signs: bool = True
    transform: str | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    x: Floats
    misfit: float  # at the last smoothed stage


def stages_from(problem: Problem, widest_hz: float) -> list[Stage]:
    stages = smoothing_stages(problem, max(widest_hz, 1e-9), _REDUCTION)
    return stages if widest_hz > 1.2 * problem.width_hz else stages[-1:]


def misfit_at(problem: Problem, stage: Stage, x: Floats) -> float:
    return Descent(problem).objective(Stage(stage.smoothing_hz, Level.SPINS), x).evaluate(x).misfit


def scored(problem: Problem, x: Floats, cancel: CancelToken | None = None) -> Candidate:
    point = Descent(problem, cancel).run(stages_from(problem, 0.0)[-1], x, _ITERATIONS)
    return Candidate(point.x, point.misfit)


def bars_of(problem: Problem, rival: Candidate, slack: float, widest_hz: float) -> dict[float, float]:
    stages = stages_from(problem, widest_hz)
    # Responses are free in the last stage alone.
    even = np.where(problem.variables.of_kind("response"), plain_lineshape(problem, rival.x), rival.x)
    misfits = [*(misfit_at(problem, stage, even) for stage in stages[:-1]), rival.misfit]
    return {stage.smoothing_hz: slack * misfit + 1e-5 for stage, misfit in zip(stages, misfits, strict=True)}


def probe_for(problem: Problem, move: Move, bars: Mapping[float, float]) -> Probe:
    return Probe(move.x, float(np.clip(move.reach_hz, 2 * problem.width_hz, max(bars))), bars)


def run_probe(problem: Problem, probe: Probe, cancel: CancelToken | None = None) -> Candidate | None:
    descent, x = Descent(problem, cancel), plain_lineshape(problem, probe.x)
    if problem.variables.of_kind("d").any():
        # Beside large dipolar couplings J hardly shows, and a wrong solution sends it far astray.
        is_astray = problem.variables.of_kind("j") & (np.abs(x - problem.variables.start) > _ASTRAY_HZ)
        x = np.where(is_astray, problem.variables.start, x)
    if probe.keep_signs:
        descent.trust = Trust.in_couplings(problem, x)
    if probe.transform:
        x = descent.by_transforms(probe.transform, x)
    for number, stage in enumerate(stages := stages_from(problem, probe.widest_hz)):
        if number == max(1, len(stages) - 2):
            descent.trust = None
        bar = probe.bars.get(stage.smoothing_hz, np.inf)
        point = descent.run(stage, x, _ITERATIONS * (1 if stage.level < Level.SHAPE else 3), bar)
        if point.misfit > bar:
            return None
        x = point.x
    return Candidate(x, point.misfit)
