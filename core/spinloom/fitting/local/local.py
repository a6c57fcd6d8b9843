"""The plain iteration: from the start values to the best minimum within reach of the smoothing."""

from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting.local.descent import (
    BROADENING_HZ,
    FINAL,
    Stage,
    nudged,
    plain_lineshape,
    smoothing_stages,
)
from spinloom.fitting.local.monitor import Monitor, sharp_point
from spinloom.fitting.local.neighbours import (
    PLAINLY_BETTER,
    SLACK,
    untangled,
    with_open_signs_tried,
    with_shifts_traded,
)
from spinloom.fitting.local.probes import Candidate
from spinloom.fitting.local.relabelling import Relabeller
from spinloom.fitting.problem.coverage import tightened
from spinloom.fitting.problem.equivalence import Link
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.quality import is_matched, misfit_quantum
from spinloom.fitting.problem.restraints import Trust
from spinloom.fitting.problem.variables import Level

# How far the couplings are expected to be from their start.
_TRUST_HZ = {"none": np.inf, "low": 1.0, "medium": 2.0, "high": np.inf}
HOPELESS_MISFIT = 0.25**2  # a search does not take such an end to full resolution
_MOST_REFINED = 4
_DECISIVE_GAIN = 0.6  # of the misfit, for chance equalities or the start's couplings to be given up
_FAR_HZ = 4.0


@dataclass(frozen=True)
class Solution:
    problem: Problem
    point: Point  # at full resolution
    converged: bool = True

    @property
    def matched(self) -> bool:
        return is_matched(self.problem, self.point)


def fit_locally(problem: Problem, monitor: Monitor, persistent: bool = True) -> Solution:
    """`persistent` allows the further attempts of the automatic broadening."""
    solution = _best_of_attempts(problem, monitor, persistent)
    x = Relabeller(solution.problem).nearest(solution.point.x)
    return solution if x is solution.point.x else replace(solution, point=sharp_point(solution.problem, x))


def _best_of_attempts(problem: Problem, monitor: Monitor, persistent: bool) -> Solution:
    broadening, start = problem.options.broadening, problem.variables.start
    if broadening == "none" and not (problem.options.transform or problem.options.poor_frequencies):
        return refined(problem, nudged(problem, start, 0.0), monitor, 0.0)

    first = _attempt(problem, "medium" if broadening == "auto" else broadening, monitor, 0.0, 0.4)
    if not persistent and first.misfit > HOPELESS_MISFIT:
        return Solution(problem, sharp_point(problem, first.x))
    if broadening == "auto" and not persistent:
        first = with_open_signs_tried(problem, first, monitor)
    best = refined(problem, first.x, monitor, 0.4, 0.6)
    if broadening == "auto" and persistent and not best.matched:
        traded = with_shifts_traded(problem, first, monitor)
        if traded is not first:
            best = _plainly_better(refined(problem, traded.x, monitor, 0.6, 0.6), best)
    if broadening == "auto" and persistent and not best.matched:
        ends = [
            first,
            _attempt(problem, "low", monitor, 0.6, 0.7),
            _attempt(problem, "high", monitor, 0.7, 0.8),
        ]
        ends += untangled(problem, min(ends, key=lambda end: end.misfit), monitor)
        ends.append(with_open_signs_tried(problem, min(ends, key=lambda end: end.misfit), monitor))
        relabeller, tried = Relabeller(problem), [first]
        for end in sorted(ends, key=lambda end: end.misfit):
            is_new = not any(relabeller.is_same(end.x, other.x) for other in tried)
            if (
                is_new
                and end.misfit < SLACK * min(other.misfit for other in tried)
                and len(tried) < _MOST_REFINED
            ):
                tried.append(end)
                best = _plainly_better(refined(problem, end.x, monitor, 0.85, 0.95), best)
                if best.matched:
                    break
    if monitor.start_r_percent < best.point.r_percent:
        direct = refined(problem, start, monitor, 0.95, 1.0)
        best = min(best, direct, key=lambda solution: solution.point.misfit)
    return best


def _plainly_better(rival: Solution, best: Solution) -> Solution:
    """An end that is hardly better is not worth leaving the start's neighbourhood for."""
    if not rival.point.misfit < PLAINLY_BETTER * best.point.misfit:
        return best
    # Two shifts can pose as one doublet, and their spare freedom then takes up lineshape error.
    is_far = _strayed_hz(rival) > _strayed_hz(best) + _FAR_HZ
    return best if is_far and not _is_decisive(rival, best) else rival


def _is_decisive(rival: Solution, best: Solution) -> bool:
    gain = rival.point.misfit / max(best.point.misfit, 1e-300)
    return gain < _DECISIVE_GAIN or (gain < 1 and rival.matched)


def _strayed_hz(solution: Solution) -> float:
    """The largest change in the size of a coupling since the start."""
    variables, x = solution.problem.variables, Relabeller(solution.problem).nearest(solution.point.x)
    return float(np.abs(np.abs(x) - np.abs(variables.start))[variables.of_kind("j")].max(initial=0))


def _attempt(problem: Problem, broadening: str, monitor: Monitor, begin: float, end: float) -> Candidate:
    options, x = problem.options, plain_lineshape(problem, problem.variables.start)
    widest_hz = BROADENING_HZ[broadening] * max(1.0, problem.width_hz / 3)
    stages = smoothing_stages(problem, widest_hz)
    descent = monitor.descent(problem, begin, end, len(stages))
    descent.trust = Trust.in_couplings(problem, x, _TRUST_HZ[broadening])
    if options.poor_frequencies:
        x = descent.by_transforms("double sum", x, Level.SHIFTS)
    if options.transform:
        x = descent.by_transforms(options.transform, x)
    if widest_hz > BROADENING_HZ["low"]:
        # Couplings would widen a multiplet to reach signal that its shift has yet to come to.
        x = descent.run(Stage(stages[0].smoothing_hz, Level.SHIFTS), x).x
    point = descent.through(stages, x)
    return Candidate(point.x, point.misfit)


def refined(problem: Problem, x: Floats, monitor: Monitor, begin: float = 0.5, end: float = 1.0) -> Solution:
    """At full resolution, in regions drawn around the lines unless the user gave some."""
    if not all(system.regions_ppm for system in problem.systems):
        pairs = enumerate(zip(problem.systems, problem.observations, strict=True))
        problem = problem.observing(
            [o if s.regions_ppm else tightened(o, *problem.lines(n, x)) for n, (s, o) in pairs]
        )
    return sharpened(problem, x, monitor, begin, end)


def sharpened(
    problem: Problem, x: Floats, monitor: Monitor, begin: float, end: float, iterations: int | None = None
) -> Solution:
    """Frees the whole lineshape, on the measured points."""
    descent = monitor.descent(problem, begin, end)
    x = problem.variables.clipped(x)
    families = problem.variables.families("width")
    if any(len(family) > 1 for family in families) and all(np.ptp(x[family]) == 0 for family in families):
        # Widths of their own would hide what is still wrong in the couplings.
        descent.trust = Trust.in_couplings(problem, x)
        x = descent.run(Stage(0.0, Level.SHAPE), x, iterations).x
    point = descent.run(FINAL, x, iterations)
    if len(problem.observations) > 1:
        # Each spectrum counts by the number of independent points that it has, over its own misfit.
        weights = (
            np.array([misfit_quantum(problem, point, n) for n in range(len(problem.observations))]) ** -0.5
        )
        problem = problem.observing(problem.observations, weights / np.linalg.norm(weights))
        point = monitor.descent(problem, end, end).run(FINAL, point.x)
    return Solution(problem, point, descent.converged)


def with_ties_broken(tied: Solution, kept: list[Link], monitor: Monitor) -> Solution:
    """Tries the spins that started equal apart, and keeps that only if it is plainly better."""
    old = tied.problem
    problem = Problem(old.systems, old.observations, old.options, kept)
    at_start, at_end = problem.variables.start, problem.carried_over(old, tied.point.x)
    was_tied = np.array([len(v.members) for v in problem.variables.items]) < problem.tied_counts_in(old)
    jitter = np.random.default_rng(0).normal(size=(2, len(at_end))) * (
        was_tied & problem.variables.in_hamiltonian
    )
    ends = []
    for x, spread_hz, broadening in ((at_end, 0.5 * jitter[0], "low"), (at_start, 1.5 * jitter[1], "medium")):
        stages = smoothing_stages(problem, BROADENING_HZ[broadening])
        descent = monitor.descent(problem, 0.95, 0.95, len(stages))
        descent.trust = Trust.in_couplings(problem, x, _TRUST_HZ[broadening])
        ends.append(
            descent.through(stages, plain_lineshape(problem, problem.variables.clipped(x + spread_hz)))
        )
    broken = refined(problem, min(ends, key=lambda point: point.misfit).x, monitor, 0.95, 1.0)
    return broken if _is_decisive(broken, tied) else tied
