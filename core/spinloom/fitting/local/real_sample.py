"""What a fit does where more than noise is left: weights, a free lineshape, and other signals.

`x` is always the vector of the problem's variables, of shape (variables,), in Hz or degrees.
"""

from collections.abc import Sequence
from dataclasses import replace

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.local.descent import FINAL
from spinloom.fitting.local.local import Solution, fit_locally
from spinloom.fitting.local.monitor import Monitor, sharp_point
from spinloom.fitting.local.naming import robbed_regions, with_names
from spinloom.fitting.local.other_signals import Residual
from spinloom.fitting.local.relabelling import Relabeller
from spinloom.fitting.local.suspects import too_tall
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.targets import Observation
from spinloom.model.other_signals import OtherSignal
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.solvents.recognition import recognise

Signals = Sequence[Sequence[OtherSignal]]  # for each spectrum


class RealSample:
    """`problem` has the start values and the first, generous regions."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor, self._options = problem, monitor, problem.options
        self.recognitions = [recognise(o.spectrum, self._options.solvent) for o in problem.observations]

    def best_from(self, plain: Solution, persistent: bool) -> Solution:
        """Other signals may have misled the `plain` fit, so once they are known it is made again.

        If `persistent`, that has the further tries, which a large system has not had so far.
        """
        weighted = self._weighted(plain)
        is_untried = persistent and not self._problem.is_exact
        best = first = self._explored(weighted, 1 if is_untried else tuning.OTHER_ROUNDS)
        protons = sum(s.protons.value for signals in _signals(best) for s in signals if s.origin == "found")
        if not best.matched and (protons > tuning.REFIT_FROM_PROTONS or is_untried):
            best = self._again(_signals(best), best, weighted.point.misfit, persistent)
        if self._options.other_signals and not _is_good(best) and any(suspects := self._suspects()):
            best = self._again(suspects, best, weighted.point.misfit, persistent and not is_untried)
        return self._finished(
            self._explored(best, tuning.OTHER_ROUNDS) if is_untried and best is first else best
        )

    def _weighted(self, solution: Solution) -> Solution:
        problem = solution.problem
        weighted = [Observation(o.spectrum, o.regions_ppm, is_weighted=True) for o in problem.observations]
        systems = [
            self._with_profile(replace(system, other_signals=tuple(signals)), observation)
            for system, signals, observation in zip(
                problem.systems, _signals(solution), weighted, strict=True
            )
        ]
        problem, x = problem.remodelled(systems, solution.point.x, weighted)
        return Solution(problem, sharp_point(problem, x))

    def polished(self, solution: Solution) -> Solution:
        """With weights, a free lineshape and other signals."""
        return self._finished(self._explored(self._weighted(solution), tuning.OTHER_ROUNDS))

    def _explored(self, solution: Solution, rounds: int) -> Solution:
        """Adds and drops other signals, with a few iterations after each change."""
        barred: list[list[Region]] = [[] for _ in self.recognitions]
        for number in range(rounds if self._options.other_signals else 1):
            more = self._with_new_signals(solution, barred) if self._options.other_signals else None
            if more is None and number:
                break
            before = solution.point.misfit
            solution = self._pruned(more or self._fitted(solution.problem, solution.point.x), barred)
            if solution.matched or (number and solution.point.misfit > tuning.CLEAR_GAIN_RATIO * before):
                break
        if not _count(solution):
            return solution
        named = [with_names(*pair) for pair in zip(_signals(solution), self.recognitions, strict=True)]
        problem, x = self._with_signals(solution, named)
        return Solution(problem, sharp_point(problem, x))

    def _finished(self, solution: Solution) -> Solution:
        return self._fitted(solution.problem, solution.point.x, None)

    def _with_profile(self, system: SpinSystem, observation: Observation) -> SpinSystem:
        """Whoever holds the Gaussian part or the asymmetry wants that lineshape."""
        shape = system.lineshape
        if shape.profile or not (
            self._options.free_lineshape and shape.gaussian_hz.vary and shape.asymmetry_hz3.vary
        ):
            return system
        profile = (Parameter(0.0),) * tuning.PROFILE_TERMS
        return replace(
            system, lineshape=replace(shape, profile=profile, profile_width_hz=observation.width_hz)
        )

    def _fitted(
        self, problem: Problem, x: Floats, iterations: int | None = tuning.OTHER_ITERATIONS
    ) -> Solution:
        descent = self._monitor.descent(problem, 0.9, 0.9)
        return Solution(problem, descent.run(FINAL, x, iterations), descent.converged)

    def _with_signals(self, solution: Solution, signals: Signals) -> tuple[Problem, Floats]:
        systems = [
            replace(s, other_signals=tuple(o)) for s, o in zip(solution.problem.systems, signals, strict=True)
        ]
        return solution.problem.remodelled(systems, solution.point.x)

    def _with_new_signals(self, solution: Solution, barred: list[list[Region]]) -> Solution | None:
        known = _signals(solution)
        new = [
            Residual(solution.problem, solution.point, n).new_signals(recognition, barred[n])[
                : max(tuning.MOST_OTHERS - len(known[n]), 0)
            ]
            for n, recognition in enumerate(self.recognitions)
        ]
        if not any(new):
            return None
        return self._fitted(
            *self._with_signals(solution, [[*a, *b] for a, b in zip(known, new, strict=True)])
        )

    def _pruned(self, solution: Solution, barred: list[list[Region]]) -> Solution:
        """Without idle signals, and without those that take a spin's area, whose places are then `barred`."""
        while _count(solution):
            signals, kept = _signals(solution), []
            for number, recognition in enumerate(self.recognitions):
                robbed = robbed_regions(solution.problem.system_at(solution.point.x, number), recognition)
                barred[number] += robbed
                idle = Residual(solution.problem, solution.point, number).idle_signals(robbed, recognition)
                kept.append([signal for i, signal in enumerate(signals[number]) if i not in idle])
            if list(map(len, kept)) == list(map(len, signals)):
                break
            solution = self._fitted(*self._with_signals(solution, kept))
        return solution

    def _again(self, signals: Signals, best: Solution, bar: float, persistent: bool) -> Solution:
        """The better of `best` and a fit from the start with these signals, which must get below `bar`."""
        first = self._problem
        systems = [replace(s, other_signals=tuple(o)) for s, o in zip(first.systems, signals, strict=True)]
        weighted = [Observation(o.spectrum, o.regions_ppm, is_weighted=True) for o in first.observations]
        problem = Problem(systems, weighted, first.options, best.problem.links)
        solution = fit_locally(problem, self._monitor, persistent)
        x = best.problem.carried_over(solution.problem, solution.point.x)
        if solution.point.misfit > bar or (
            _is_good(best) and Relabeller(best.problem).is_same(x, best.point.x)
        ):
            return best
        return self.better(best, self._explored(self._weighted(solution), tuning.OTHER_ROUNDS))

    def better(self, best: Solution, rival: Solution) -> Solution:
        """They are compared in the same regions, and each pays for its unnamed other signals."""
        problem = rival.problem.observing(best.problem.observations, best.problem.weights)
        misfits = best.point.misfit, min(rival.point.misfit, sharp_point(problem, rival.point.x).misfit)
        return rival if misfits[1] * _price(rival) < tuning.GAIN_RATIO * misfits[0] * _price(best) else best

    def _suspects(self) -> Signals:
        found = []
        for number, (observation, recognition) in enumerate(
            zip(self._problem.observations, self.recognitions, strict=True)
        ):
            lines = self._problem.lines(number, self._problem.variables.start)
            suspects = too_tall(observation, *lines, recognition)
            found.append([*self._problem.systems[number].other_signals, *suspects] if suspects else [])
        return found


def _signals(solution: Solution) -> list[tuple[OtherSignal, ...]]:
    """At their fitted values."""
    problem = solution.problem
    return [
        problem.system_at(solution.point.x, n).other_signals if system.other_signals else ()
        for n, system in enumerate(problem.systems)
    ]


def _count(solution: Solution) -> int:
    return sum(
        signal.origin == "found" for system in solution.problem.systems for signal in system.other_signals
    )


def _is_good(solution: Solution) -> bool:
    is_close = solution.point.misfit < (tuning.LINESHAPE_R_PERCENT / 100) ** 2 or solution.matched
    return is_close and _price(solution) < 1 + tuning.OTHER_PRICE_PER_PROTON


def _price(solution: Solution) -> float:
    unnamed = [s for signals in _signals(solution) for s in signals if s.origin == "found" and not s.name]
    return 1 + sum(tuning.OTHER_PRICE + tuning.OTHER_PRICE_PER_PROTON * s.protons.value for s in unnamed)
