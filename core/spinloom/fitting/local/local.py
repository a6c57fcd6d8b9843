"""The plain iteration: from the start values to the best minimum within reach of the smoothing.

`x` is always the vector of the problem's variables, of shape (variables,), in Hz or degrees.
"""

from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.local.descent import FINAL, Stage, nudged, plain_lineshape, smoothing_stages
from spinloom.fitting.local.monitor import Monitor, sharp_point
from spinloom.fitting.local.neighbours import from_jittered_starts, with_open_signs_tried, with_shifts_traded
from spinloom.fitting.local.probes import Candidate
from spinloom.fitting.local.relabelling import Relabeller
from spinloom.fitting.problem.coverage import tightened
from spinloom.fitting.problem.equivalence import Link
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.quality import is_matched, misfit_per_sd
from spinloom.fitting.problem.restraints import Trust
from spinloom.fitting.problem.variables import Level


@dataclass(frozen=True)
class Solution:
    problem: Problem
    point: Point  # at full resolution
    converged: bool = True

    @property
    def matched(self) -> bool:
        """Whether nothing but noise is left."""
        return is_matched(self.problem, self.point)


def fit_locally(problem: Problem, monitor: Monitor, persistent: bool = True) -> Solution:
    """The best solution near the start, with the spins named as near to it as can be.

    `persistent` allows the further tries of the automatic broadening; a search makes its own.
    """
    solution = _best_of_tries(problem, monitor, persistent)
    x = Relabeller(solution.problem).nearest(solution.point.x)
    return solution if x is solution.point.x else replace(solution, point=sharp_point(solution.problem, x))


def _best_of_tries(problem: Problem, monitor: Monitor, persistent: bool) -> Solution:
    options, start = problem.options, problem.variables.start
    if options.broadening == "none" and not (options.transform or options.poor_frequencies):
        return refined(problem, nudged(problem, start, 0.0), monitor, 0.0)
    is_automatic = options.broadening == "auto"
    first = _smoothed_fit(problem, "medium" if is_automatic else options.broadening, monitor, 0.0, 0.4)
    if not persistent and first.misfit > tuning.LOST_MISFIT:
        return Solution(problem, sharp_point(problem, first.x))
    best = refined(problem, first.x, monitor, 0.4, 0.6)
    for further_try in (with_shifts_traded, _by_other_routes) if is_automatic and persistent else ():
        if best.matched:
            break
        rival = further_try(problem, first, monitor)
        if not Relabeller(problem).is_same(rival.x, first.x):
            solution = refined(problem, rival.x, monitor, 0.6, 0.6)
            if solution.point.misfit < tuning.CLEAR_GAIN_RATIO * best.point.misfit:
                best = solution
    if sharp_point(best.problem, start).misfit < best.point.misfit:  # a fit never ends worse than it began
        direct = refined(problem, start, monitor, 0.95, 1.0)
        best = min(best, direct, key=lambda solution: solution.point.misfit)
    return best


def _by_other_routes(problem: Problem, first: Candidate, monitor: Monitor) -> Candidate:
    """The best of less smoothing, more smoothing, jittered starts and other signs."""
    routes = [
        _smoothed_fit(problem, "low", monitor, 0.6, 0.7),
        _smoothed_fit(problem, "high", monitor, 0.7, 0.8),
    ]
    best = min(first, *routes, key=lambda candidate: candidate.misfit)
    return with_open_signs_tried(problem, from_jittered_starts(problem, best, monitor), monitor)


def _smoothed_fit(problem: Problem, broadening: str, monitor: Monitor, begin: float, end: float) -> Candidate:
    """From the start through all the smoothed stages, while the progress goes from `begin` to `end`."""
    options, x = problem.options, plain_lineshape(problem, problem.variables.start)
    stages = smoothing_stages(problem, tuning.BROADENING_HZ[broadening])
    descent = monitor.descent(problem, begin, end, len(stages))
    descent.trust = Trust.in_couplings(problem, x, tuning.COUPLING_SPREAD_HZ[broadening])
    if options.poor_frequencies:
        x = descent.by_transforms("double sum", x, Level.SHIFTS)
    if options.transform:
        x = descent.by_transforms(options.transform, x)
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
        # A width for each spin would hide what is still wrong in the couplings.
        descent.trust = Trust.in_couplings(problem, x)
        x = descent.run(Stage(0.0, Level.SHAPE), x, iterations).x
    point = descent.run(FINAL, x, iterations)
    if not problem.is_exact:
        problem = problem.finishing_at(point.x, monitor.cancel)
        descent = monitor.descent(problem, end, end)
        point = descent.run(FINAL, point.x, iterations)
    if (count := len(problem.observations)) > 1:
        # Each spectrum counts by the number of independent points that it has, over its misfit.
        weights = np.array([misfit_per_sd(problem, point, n) for n in range(count)]) ** -0.5
        problem = problem.observing(problem.observations, weights / np.linalg.norm(weights))
        point = monitor.descent(problem, end, end).run(FINAL, point.x)
    return Solution(problem, point, descent.converged)


def with_ties_broken(tied: Solution, kept: list[Link], monitor: Monitor) -> Solution:
    """Tries the spins that started equal apart, and keeps that only if it is far better."""
    old = tied.problem
    problem = Problem(old.systems, old.observations, old.options, kept)
    variables = problem.variables
    was_tied = np.array([len(v.members) for v in variables.items]) < problem.tied_counts_in(old)
    jitter_hz = tuning.UNTYING_JITTER_HZ * np.random.default_rng(0).normal(size=len(variables))
    x = variables.clipped(variables.start + jitter_hz * (was_tied & variables.in_hamiltonian))
    stages = smoothing_stages(problem, tuning.BROADENING_HZ["medium"])
    descent = monitor.descent(problem, 0.95, 0.95, len(stages))
    descent.trust = Trust.in_couplings(problem, variables.start, tuning.COUPLING_SPREAD_HZ["medium"])
    broken = refined(problem, descent.through(stages, plain_lineshape(problem, x)).x, monitor, 0.95, 1.0)
    gain = broken.point.misfit / max(tied.point.misfit, 1e-300)
    return broken if gain < tuning.UNTYING_GAIN_RATIO or (gain < 1 and broken.matched) else tied
