"""The global search."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from spinloom.cancel import Cancelled, CancelToken
from spinloom.fitting.alternatives import Survey
from spinloom.fitting.coverage import share_left_out, wide_observation
from spinloom.fitting.local import HOPELESS_MISFIT, Solution, refined
from spinloom.fitting.monitor import Monitor
from spinloom.fitting.objective import Point
from spinloom.fitting.probe_pool import ProbePool
from spinloom.fitting.probes import Candidate, scored
from spinloom.fitting.problem import Problem
from spinloom.fitting.quality import is_lineshape_error, noise_misfit
from spinloom.fitting.reporting import POOR_FIT_PERCENT, result_of
from spinloom.fitting.strategy import Strategy
from spinloom.model.options import SearchOptions
from spinloom.model.results import FitResult

_EXPLORING_SHARE = 0.85  # of the budget; the rest is for signs and alternatives
_ROUGH_MISFIT = 0.01**2  # that the coarse rendering of the smoothed stages may leave
_LINES_FOR_A_FAIR_FIT, _LINES_FOR_A_POOR_FIT = 6, 12
_REFINING_ITERATIONS = 10
_RIVAL_MISFIT = 1.3
_NEAR_START_HZ = 30.0


def search_from(
    problem: Problem, local: Solution, options: SearchOptions, monitor: Monitor, began_s: float
) -> tuple[Solution, FitResult]:
    """`local` is where the plain iteration ended."""
    problem = _with_search_regions(problem, local)
    x = problem.carried_over(local.problem, local.point.x)
    monitor.restart_progress()
    search = _Search(problem, options, monitor, began_s)
    notes = []
    solution = local
    rivals: Sequence[Candidate] = []
    if problem.variables.in_hamiltonian.any() and not (solution.matched and _covers(problem, solution)):
        solution, rivals, is_settled = search.explore(scored(problem, x, monitor.cancel))
        if not is_settled:
            notes.append("The search ran out of time, so a better solution may exist.")

    def improved(point: Point) -> None:
        monitor.report(solution.problem, point.x, search.fraction(), "testing signs", point.r_percent)

    survey = Survey(solution, search.deadline(1.0), improved)
    ranking = survey.run([solution.problem.carried_over(problem, rival.x) for rival in rivals])
    if monitor.cancel is not None:
        monitor.cancel.raise_if_cancelled()
    if not ranking.is_complete and not notes:
        notes.append("The search ran out of time before it had tested every sign.")
    first, *others = ranking.points
    steps = monitor.steps_for(solution.problem)
    result = result_of(solution.problem, first, steps=steps, signs_fixed=ranking.signs_fixed)
    if others:
        count = "Another solution fits" if len(others) == 1 else f"At least {len(others)} other solutions fit"
        notes.append(f"{count} as well; see the alternatives.")
    alternatives = tuple(result_of(solution.problem, point) for point in others)
    result = replace(result, alternatives=alternatives, warnings=(*notes, *result.warnings))
    return replace(solution, point=first), result


def _better(old: Solution | None, new: Solution) -> Solution:
    """The newer is better under smoothing, so it wins unless the same points plainly say otherwise."""
    if old is None:
        return new
    sizes = [sum(len(o.hz) for o in solution.problem.observations) for solution in (old, new)]
    return old if old.point.misfit < new.point.misfit and sizes[0] > 0.97 * sizes[1] else new


def _covers(wide: Problem, solution: Solution) -> bool:
    pairs = zip(wide.observations, solution.problem.observations, strict=True)
    return all(share_left_out(outer, inner) < 0.02 for outer, inner in pairs)


def _with_search_regions(problem: Problem, local: Solution) -> Problem:
    """A start that fits where it stands keeps its surroundings, and so keeps solvent peaks out."""
    if all(system.regions_ppm for system in problem.systems):
        return problem
    if local.point.r_percent < 2 * POOR_FIT_PERCENT:
        variables = local.problem.variables
        if (abs(local.point.x - variables.start)[variables.of_kind("shift")] < _NEAR_START_HZ).all():
            pairs = zip(problem.observations, local.problem.observations, strict=True)
            if local.point.r_percent < POOR_FIT_PERCENT or all(share_left_out(*pair) < 0.05 for pair in pairs):
                return problem
    pairs_seen = zip(problem.observations, problem.systems, strict=True)
    return problem.observing([wide_observation(o.spectrum, system) for o, system in pairs_seen])


class _Search:
    def __init__(self, problem: Problem, options: SearchOptions, monitor: Monitor, began_s: float) -> None:
        self._problem, self._options, self._monitor, self._began_s = problem, options, monitor, began_s
        self._solution: Solution | None = None
        self._refined: Candidate | None = None
        self._is_matched = self._is_explained = False
        # Smoothing lowers the noise, so this is an upper limit for a perfect fit.
        self._noise_misfit = noise_misfit(problem) + _ROUGH_MISFIT

    def fraction(self) -> float:
        return min((time.monotonic() - self._began_s) / self._options.seconds, 1.0)

    def deadline(self, share: float) -> CancelToken:
        return CancelToken(self._monitor.cancel, self._began_s + share * self._options.seconds)

    def explore(self, first: Candidate) -> tuple[Solution, list[Candidate], bool]:
        """The best solution, its close rivals, and whether the search ended by itself."""
        problem, deadline = self._problem, self.deadline(_EXPLORING_SHARE)
        strategy, is_settled = Strategy(problem, first, self._options.seed), False
        with suppress(Cancelled), ProbePool(problem, self._options.processes, deadline) as pool:
            while not (is_settled := self._is_settled(strategy)):
                self._monitor.report(problem, strategy.best.x, self.fraction(), f"searching, {strategy.results} tries")
                while len(pool) < pool.depth:
                    pool.add(strategy.next_probe())
                strategy.learn(pool.take())
        solution = self._refine(strategy.best)
        rivals = [c for c in strategy.archive if c.misfit < _RIVAL_MISFIT * strategy.best.misfit]
        return solution, rivals, is_settled

    def _refine(self, candidate: Candidate) -> Solution:
        if self._solution is None or candidate is not self._refined:
            solution = refined(self._problem, candidate.x, self._monitor, 0.0, 0.0, _REFINING_ITERATIONS)
            self._solution, self._refined = _better(self._solution, solution), candidate
            self._is_matched = self._solution.matched and _covers(self._problem, self._solution)
            self._is_explained = is_lineshape_error(self._solution.problem, self._solution.point)
        return self._solution

    def _is_settled(self, strategy: Strategy) -> bool:
        """Noise alone ends it at once. Any other residual must be met again by independent lines of descent."""
        best, ended = strategy.best, strategy.lines_ended_at_best
        if best.misfit > HOPELESS_MISFIT:
            return ended >= _LINES_FOR_A_POOR_FIT
        if not ended and best.misfit > self._noise_misfit:
            return False
        r_percent = self._refine(best).point.r_percent
        is_enough = self._is_explained or (strategy.is_costly and r_percent < POOR_FIT_PERCENT)
        return self._is_matched or ended >= (1 if is_enough else _LINES_FOR_A_FAIR_FIT)
