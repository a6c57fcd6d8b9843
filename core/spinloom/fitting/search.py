"""The global search."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from spinloom.cancel import Cancelled, CancelToken
from spinloom.fitting.alternatives import Survey
from spinloom.fitting.coverage import share_left_out, wide_observation
from spinloom.fitting.local import Solution, refined
from spinloom.fitting.monitor import Monitor
from spinloom.fitting.objective import Point
from spinloom.fitting.probe_pool import ProbePool
from spinloom.fitting.probes import Candidate, scored
from spinloom.fitting.problem import Problem
from spinloom.fitting.quality import is_lineshape_error
from spinloom.fitting.reporting import POOR_FIT_PERCENT, result_of
from spinloom.fitting.strategy import Strategy
from spinloom.model.options import SearchOptions
from spinloom.model.results import FitResult

_EXPLORING_SHARE = 0.85  # of the budget; the rest is for signs and alternatives
_PROMISING_MISFIT = 0.2**2  # from here on a new best is taken to full resolution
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

    def fraction(self) -> float:
        return min((time.monotonic() - self._began_s) / self._options.seconds, 1.0)

    def deadline(self, share: float) -> CancelToken:
        return CancelToken(self._monitor.cancel, self._began_s + share * self._options.seconds)

    def explore(self, first: Candidate) -> tuple[Solution, list[Candidate], bool]:
        problem, monitor = self._problem, self._monitor
        strategy = Strategy(problem, first, self._options.seed)
        solution: Solution | None = None
        is_new, is_settled, needed = True, False, 0
        with suppress(Cancelled), ProbePool(problem, self._options.processes, self.deadline(_EXPLORING_SHARE)) as pool:
            while not is_settled:
                if is_new:
                    solution, needed = self._judged(strategy.best)
                    if solution is not None and solution.matched and _covers(problem, solution):
                        is_settled = True
                        break
                monitor.report(problem, strategy.best.x, self.fraction(), f"searching, {strategy.results} tries")
                while len(pool) < pool.depth:
                    pool.add(strategy.next_probe())
                is_new = strategy.learn(pool.take())
                is_settled = not is_new and strategy.lines_ended_at_best >= needed
        if solution is None or is_new and not is_settled:
            solution = refined(problem, strategy.best.x, monitor, 0.0, 0.0)
        rivals = [c for c in strategy.archive if c.misfit < _RIVAL_MISFIT * strategy.best.misfit]
        return solution, rivals, is_settled

    def _judged(self, best: Candidate) -> tuple[Solution | None, int]:
        """The candidate at full resolution, and how many lines of descent must end there to settle on it."""
        if best.misfit > _PROMISING_MISFIT:
            return None, 12
        solution = refined(self._problem, best.x, self._monitor, 0.0, 0.0)
        return solution, 1 if is_lineshape_error(solution.problem, solution.point) else 4
