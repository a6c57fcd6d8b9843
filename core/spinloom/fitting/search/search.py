"""The global search."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import Cancelled, CancelToken
from spinloom.fitting import tuning
from spinloom.fitting.cautions import Caution, Gravity
from spinloom.fitting.local.local import Solution, refined, sharpened
from spinloom.fitting.local.monitor import Monitor
from spinloom.fitting.local.probes import Candidate, scored
from spinloom.fitting.local.real_sample import RealSample
from spinloom.fitting.problem.coverage import share_left_out, wide_observation
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.quality import is_lineshape_error, noise_misfit
from spinloom.fitting.results import result_of
from spinloom.fitting.search.alternatives import Survey
from spinloom.fitting.search.probe_pool import ProbePool
from spinloom.fitting.search.strategy import Strategy
from spinloom.fitting.search.valleys import lowest_in_valleys
from spinloom.model.keys import HAMILTONIAN_KINDS, OTHER_FIELDS
from spinloom.model.options import SearchOptions
from spinloom.model.results import FitResult


def search_from(
    problem: Problem,
    local: Solution,
    sample: RealSample,
    options: SearchOptions,
    monitor: Monitor,
    began_s: float,
) -> tuple[Solution, FitResult, list[Caution]]:
    """`local` is where the plain iteration ended."""
    problem = _with_search_regions(_with_sure_signals(problem, local), local)
    x = problem.carried_over(local.problem, local.point.x)
    x = np.where(problem.variables.of_kind(*OTHER_FIELDS), problem.variables.start, x)
    monitor.restart_progress()
    search = _Search(problem, options, monitor, began_s)
    notes = []
    solution, rivals, is_settled = search.explore(scored(problem, x, monitor.cancel))
    if not is_settled:
        notes.append(Caution(Gravity.UNFINISHED, "The search ran out of time: give it more to be sure."))
    if not solution.matched and not all(system.regions_ppm for system in problem.systems):
        solution = refined(problem, solution.point.x, monitor, 0.0, 0.0)
    elif not solution.converged:
        solution = sharpened(solution.problem, solution.point.x, monitor, 0.0, 0.0)
    if not solution.matched:
        solution = sample.better(sample.polished(solution), local)

    def improved(point: Point) -> None:
        monitor.report(solution.problem, point.x, search.fraction(), "testing signs", point.r_percent)

    survey = Survey(solution, search.deadline(1.0), improved)
    is_own = ~solution.problem.variables.of_kind(*HAMILTONIAN_KINDS, "weight")
    starts = (solution.problem.carried_over(problem, rival.x) for rival in rivals)
    is_polished = solution.problem.observations[0].is_weighted
    ranking = survey.run([np.where(is_own & is_polished, solution.point.x, x) for x in starts])
    if monitor.cancel is not None:
        monitor.cancel.raise_if_cancelled()
    if not ranking.is_complete and not notes:
        text = "The search ran out of time before it had tested every sign: give it more."
        notes.append(Caution(Gravity.UNFINISHED, text))
    first, *others = ranking.points
    steps = monitor.steps_for(solution.problem)
    result = result_of(solution.problem, first, steps=steps, signs_fixed=ranking.signs_fixed)
    if others:
        count = "Another solution fits" if len(others) == 1 else f"At least {len(others)} other solutions fit"
        notes.append(Caution(Gravity.OPEN, f"{count} as well: see the alternatives."))
    alternatives = tuple(result_of(solution.problem, point) for point in others)
    return replace(solution, point=first), replace(result, alternatives=alternatives), notes


def _with_sure_signals(problem: Problem, local: Solution) -> Problem:
    """A solvent's line is known whatever the solution. Any other line may only make up for a wrong one."""
    is_good = local.point.r_percent < tuning.POOR_MULTIPLET_R_PERCENT
    systems = []
    for number, system in enumerate(problem.systems):
        signals = local.problem.system_at(local.point.x, number).other_signals
        sure = tuple(s for s in signals if s.origin != "found" or (s.name and is_good))
        systems.append(replace(system, other_signals=sure))
    return Problem(systems, problem.observations, problem.options, problem.links)


def _with_search_regions(problem: Problem, local: Solution) -> Problem:
    """A start that fits where it stands keeps its surroundings, and so keeps solvent peaks out."""
    if all(system.regions_ppm for system in problem.systems):
        return problem
    pairs = zip(problem.observations, problem.systems, strict=True)
    wide = [wide_observation(observation.spectrum, system) for observation, system in pairs]
    variables = local.problem.variables
    if local.problem.system_at(local.point.x).other_share > tuning.MOST_OTHER_SHARE:
        return problem.observing(wide)  # free lines can fit anything, so its R says nothing
    moved_hz = abs(abs(local.point.x) - abs(variables.start))
    has_stayed = (moved_hz < np.where(variables.of_kind("shift"), *tuning.NEAR_START_HZ))[
        variables.in_hamiltonian
    ].all()
    has_stray_peaks = any(
        share_left_out(*pair) > tuning.STRAY_SHARE for pair in zip(wide, problem.observations, strict=True)
    )
    if has_stayed and has_stray_peaks and local.point.r_percent < 2 * tuning.POOR_R_PERCENT:
        near = zip(problem.observations, local.problem.observations, strict=True)
        if local.point.r_percent < tuning.POOR_R_PERCENT or all(
            share_left_out(*pair) < tuning.STRAY_SHARE for pair in near
        ):
            return problem
    return problem.observing(wide)


class _Search:
    def __init__(self, problem: Problem, options: SearchOptions, monitor: Monitor, began_s: float) -> None:
        self._problem, self._options, self._monitor, self._began_s = problem, options, monitor, began_s
        self._solution: Solution | None = None
        self._walked: Solution | None = None
        self._refined: Candidate | None = None
        self._is_matched = self._shims_explain = False
        # Smoothing lowers the noise, so this is an upper limit for a perfect fit.
        self._noise_misfit = noise_misfit(problem) + tuning.ROUGH_MISFIT

    def fraction(self) -> float:
        return min((time.monotonic() - self._began_s) / self._options.seconds, 1.0)

    def deadline(self, share: float) -> CancelToken:
        return CancelToken(self._monitor.cancel, self._began_s + share * self._options.seconds)

    def explore(self, first: Candidate) -> tuple[Solution, list[Candidate], bool]:
        """The best solution, its close rivals, and whether the search ended by itself."""
        problem, deadline = self._problem, self.deadline(tuning.EXPLORING_SHARE)
        strategy, is_settled = Strategy(problem, first, self._options.seed), False
        with suppress(Cancelled), ProbePool(problem, self._options.processes, deadline) as pool:
            while not (is_settled := self._is_settled(strategy)):
                self._monitor.report(
                    problem, strategy.best.x, self.fraction(), f"searching, {strategy.results} tries"
                )
                while len(pool) < pool.depth:
                    pool.add(strategy.next_probe())
                strategy.learn(pool.take())
        solution = self._refine(strategy.best)
        rivals = [c for c in strategy.archive if c.misfit < tuning.RIVAL_RATIO * strategy.best.misfit]
        return solution, rivals, is_settled

    def _refine(self, candidate: Candidate) -> Solution:
        if self._solution is None or candidate is not self._refined:
            self._refined = candidate
            return self._sharpen(candidate.x)
        return self._solution

    def _sharpen(self, x: Floats) -> Solution:
        solution = sharpened(self._problem, x, self._monitor, 0.0, 0.0, tuning.SHARPENING_ITERATIONS)
        if self._solution is None or solution.point.misfit < self._solution.point.misfit:
            self._solution = solution
        self._is_matched = self._solution.matched
        self._shims_explain = is_lineshape_error(self._solution.problem, self._solution.point)
        return self._solution

    def _walk_valleys(self, solution: Solution) -> Solution:
        while solution is not self._walked:
            self._walked = solution
            x = lowest_in_valleys(solution.problem, solution.point, self.deadline(tuning.EXPLORING_SHARE))
            solution = solution if x is None else self._sharpen(x)
        return solution

    def _is_settled(self, strategy: Strategy) -> bool:
        """Noise alone ends it at once. Any other residual must withstand several rounds."""
        best, ended = strategy.best, strategy.rounds_ended / (2 if strategy.is_cheap else 1)
        if not self._problem.effective.any():
            return True
        if best.misfit > tuning.LOST_MISFIT:
            return ended >= tuning.ROUNDS_IN_DOUBT
        if not ended and best.misfit > self._noise_misfit:
            return False
        solution = self._refine(best)
        is_near_noise = solution.point.misfit < tuning.NEAR_NOISE_RATIO * noise_misfit(self._problem)
        if is_near_noise and strategy.is_cheap and ended:
            solution = self._walk_valleys(solution)
        if self._is_matched:
            # Small systems are the ones that several solutions explain, and looking for those costs little.
            return not strategy.is_cheap or strategy.rounds_ended >= tuning.ROUNDS_AFTER_A_MATCH
        if strategy.is_costly and solution.point.r_percent < tuning.POOR_R_PERCENT:
            return ended >= 1
        if is_near_noise:
            return ended >= tuning.ROUNDS_IN_DOUBT
        return ended >= (
            tuning.ROUNDS_IF_SHIMS_EXPLAIN if self._shims_explain else tuning.ROUNDS_FOR_A_FAIR_FIT
        )
