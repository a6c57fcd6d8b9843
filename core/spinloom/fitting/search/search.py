"""The global search."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import Cancelled, CancelToken
from spinloom.fitting.local.local import HOPELESS_MISFIT, Solution, refined, sharpened
from spinloom.fitting.local.monitor import Monitor
from spinloom.fitting.local.probes import Candidate, scored
from spinloom.fitting.problem.coverage import share_left_out, wide_observation
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.quality import is_lineshape_error, noise_misfit
from spinloom.fitting.results import POOR_FIT_PERCENT, result_of
from spinloom.fitting.search.alternatives import Survey
from spinloom.fitting.search.probe_pool import ProbePool
from spinloom.fitting.search.strategy import Strategy
from spinloom.fitting.search.valleys import lowest_in_valleys
from spinloom.model.options import SearchOptions
from spinloom.model.results import FitResult

_EXPLORING_SHARE = 0.85  # of the budget; the rest is for signs and alternatives
_ROUGH_MISFIT = 0.01**2  # that the coarse rendering of the smoothed stages may leave
_LINES_IF_EXPLAINED, _LINES_FOR_A_FAIR_FIT, _LINES_FOR_A_POOR_FIT, _LINES_NEAR_NOISE = 1.5, 10, 30, 30
_LINES_AFTER_A_MATCH = 3
_REFINING_ITERATIONS, _FEW_POINTS = 10, 3000  # the limit holds where an iteration is slow
_RIVAL_MISFIT, _SHARP_RIVAL = 1.3, 2.0
_STRANGERS_SHARE = 0.05
_NEAR_NOISE = 16.0  # times the noise's misfit; real lineshapes leave far more
_NEAR_START_HZ = 30.0, 6.0  # for shifts and for couplings


def search_from(
    problem: Problem, local: Solution, options: SearchOptions, monitor: Monitor, began_s: float
) -> tuple[Solution, FitResult]:
    """`local` is where the plain iteration ended."""
    problem = _with_search_regions(problem, local)
    x = problem.carried_over(local.problem, local.point.x)
    monitor.restart_progress()
    search = _Search(problem, options, monitor, began_s)
    notes = []
    solution, rivals, is_settled = search.explore(scored(problem, x, monitor.cancel))
    if not is_settled:
        notes.append("The search ran out of time, so a better solution may exist.")
    if not solution.matched and not all(system.regions_ppm for system in problem.systems):
        solution = refined(problem, solution.point.x, monitor, 0.0, 0.0)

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


def _with_search_regions(problem: Problem, local: Solution) -> Problem:
    """A start that fits where it stands keeps its surroundings, and so keeps solvent peaks out."""
    if all(system.regions_ppm for system in problem.systems):
        return problem
    pairs = zip(problem.observations, problem.systems, strict=True)
    wide = [wide_observation(observation.spectrum, system) for observation, system in pairs]
    variables = local.problem.variables
    moved_hz = abs(abs(local.point.x) - abs(variables.start))
    has_stayed = (moved_hz < np.where(variables.of_kind("shift"), *_NEAR_START_HZ))[
        variables.in_hamiltonian
    ].all()
    has_strangers = any(
        share_left_out(*pair) > _STRANGERS_SHARE for pair in zip(wide, problem.observations, strict=True)
    )
    if has_stayed and has_strangers and local.point.r_percent < 2 * POOR_FIT_PERCENT:
        near = zip(problem.observations, local.problem.observations, strict=True)
        if local.point.r_percent < POOR_FIT_PERCENT or all(share_left_out(*pair) < 0.05 for pair in near):
            return problem
    return problem.observing(wide)


class _Search:
    def __init__(self, problem: Problem, options: SearchOptions, monitor: Monitor, began_s: float) -> None:
        self._problem, self._options, self._monitor, self._began_s = problem, options, monitor, began_s
        self._solution: Solution | None = None
        self._walked: Solution | None = None
        self._examined: set[Candidate] = set()
        self._refined: Candidate | None = None
        self._is_matched = self._is_explained = self._is_costly = False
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
        self._is_costly = strategy.is_costly
        with suppress(Cancelled), ProbePool(problem, self._options.processes, deadline) as pool:
            while not (is_settled := self._is_settled(strategy)):
                self._monitor.report(
                    problem, strategy.best.x, self.fraction(), f"searching, {strategy.results} tries"
                )
                while len(pool) < pool.depth:
                    pool.add(strategy.next_probe())
                strategy.learn(pool.take())
        solution = self._refine(strategy.best)
        rivals = [c for c in strategy.archive if c.misfit < _RIVAL_MISFIT * strategy.best.misfit]
        return solution, rivals, is_settled

    def _refine(self, candidate: Candidate) -> Solution:
        if self._solution is None or candidate is not self._refined:
            self._refined = candidate
            return self._sharpen(candidate.x)
        return self._solution

    def _sharpen(self, x: Floats, iterations: int | None = None) -> Solution:
        is_slow = len(self._problem.observations[0].hz) > _FEW_POINTS or self._is_costly
        solution = sharpened(
            self._problem, x, self._monitor, 0.0, 0.0, _REFINING_ITERATIONS if is_slow else iterations
        )
        if self._solution is None or solution.point.misfit < self._solution.point.misfit:
            self._solution = solution
        self._is_matched = self._solution.matched
        self._is_explained = is_lineshape_error(self._solution.problem, self._solution.point)
        return self._solution

    def _walk_valleys(self, solution: Solution) -> Solution:
        while solution is not self._walked:
            self._walked = solution
            x = lowest_in_valleys(solution.problem, solution.point, self.deadline(_EXPLORING_SHARE))
            solution = solution if x is None else self._sharpen(x)
        return solution

    def _sharpen_rivals(self, strategy: Strategy) -> Solution:
        """Smoothed spectra cannot rank fits that are this close to the noise."""
        for rival in strategy.archive:
            if rival not in self._examined and rival.misfit < _SHARP_RIVAL * strategy.best.misfit:
                self._examined.add(rival)
                if not self._is_matched:
                    self._sharpen(rival.x, _REFINING_ITERATIONS)
        return self._refine(strategy.best)

    def _is_settled(self, strategy: Strategy) -> bool:
        """Noise alone ends it at once. Any other residual must withstand several lines of descent."""
        best, ended = strategy.best, strategy.lines_ended / (2 if strategy.is_cheap else 1)
        if not self._problem.effective.any():
            return True
        if best.misfit > HOPELESS_MISFIT:
            return ended >= _LINES_FOR_A_POOR_FIT
        if not ended and best.misfit > self._noise_misfit:
            return False
        solution = self._refine(best)
        is_near_noise = solution.point.misfit < _NEAR_NOISE * noise_misfit(self._problem)
        if is_near_noise and strategy.is_cheap and ended:
            solution = self._walk_valleys(self._sharpen_rivals(strategy))
        if self._is_matched:
            # Small systems are the ones that several solutions explain, and looking for those costs little.
            return not strategy.is_cheap or strategy.lines_ended >= _LINES_AFTER_A_MATCH
        if strategy.is_costly and solution.point.r_percent < POOR_FIT_PERCENT:
            return ended >= 1
        if is_near_noise:
            return ended >= _LINES_NEAR_NOISE
        return ended >= (_LINES_IF_EXPLAINED if self._is_explained else _LINES_FOR_A_FAIR_FIT)
