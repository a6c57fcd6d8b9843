"""One try of a search: a descent that gives up as soon as it falls behind a rival."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.fitting import tuning
from spinloom.fitting.local.descent import Descent, Stage, plain_lineshape, smoothing_stages
from spinloom.fitting.local.moves import Move
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.restraints import Trust
from spinloom.fitting.problem.variables import Level


@dataclass(frozen=True)
class Probe:
    x: Floats
    widest_hz: float
    bars: Mapping[float, float]  # by smoothing: the misfit above which it gives up
    transform: str | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    x: Floats
    misfit: float  # at the last smoothed stage


def stages_from(problem: Problem, widest_hz: float) -> list[Stage]:
    stages = smoothing_stages(problem, max(widest_hz, 1e-9), tuning.REDUCTION["medium"])
    return stages if widest_hz > problem.width_hz else stages[-1:]


def misfit_at(problem: Problem, stage: Stage, x: Floats) -> float:
    return Descent(problem).objective(Stage(stage.smoothing_hz, Level.SPINS), x).evaluate(x).misfit


def scored(problem: Problem, x: Floats, cancel: CancelToken | None = None) -> Candidate:
    point = Descent(problem, cancel).run(stages_from(problem, 0.0)[-1], x, tuning.TRY_ITERATIONS)
    return Candidate(point.x, point.misfit)


def bars_of(problem: Problem, rival: Candidate, widest_hz: float) -> dict[float, float]:
    """For each smoothing in Hz, the misfit above which a try has fallen behind `rival`."""
    stages = stages_from(problem, widest_hz)
    misfits = [*(misfit_at(problem, stage, rival.x) for stage in stages[:-1]), rival.misfit]
    bars = (tuning.RIVAL_RATIO * misfit + tuning.ROUGH_MISFIT / 10 for misfit in misfits)
    return {stage.smoothing_hz: bar for stage, bar in zip(stages, bars, strict=True)}


def probe_for(problem: Problem, move: Move, bars: Mapping[float, float]) -> Probe:
    return Probe(move.x, float(np.clip(move.reach_hz, 2 * problem.width_hz, max(bars))), bars)


def run_probe(problem: Problem, probe: Probe, cancel: CancelToken | None = None) -> Candidate | None:
    """None if it fell behind."""
    descent, x = Descent(problem, cancel), plain_lineshape(problem, probe.x)
    if probe.transform:
        x = descent.by_transforms(probe.transform, x)
    else:
        descent.trust = Trust.in_couplings(problem, x)
    for number, stage in enumerate(stages := stages_from(problem, probe.widest_hz)):
        if number == max(1, len(stages) - 2):  # from here on the signs show
            descent.trust = None
        bar = probe.bars.get(stage.smoothing_hz, np.inf)
        point = descent.run(stage, x, tuning.TRY_ITERATIONS, bar)
        if point.misfit > bar:
            return None
        x = point.x
    return Candidate(x, point.misfit)
