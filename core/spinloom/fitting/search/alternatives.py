"""Around the best solution: what else fits as well, and so which signs the data fix."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from spinloom.arrays import Floats
from spinloom.cancel import Cancelled, CancelToken
from spinloom.fitting import tuning
from spinloom.fitting.local.descent import FINAL, Descent
from spinloom.fitting.local.local import Solution
from spinloom.fitting.local.moves import Moves
from spinloom.fitting.local.relabelling import Relabeller
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.quality import misfit_per_sd


@dataclass(frozen=True)
class Ranking:
    points: list[Point]  # the chosen one first
    signs_fixed: dict[int, bool]
    is_complete: bool


class Survey:
    """Tries the neighbours of the best solution at full resolution, and moves on to any that is better."""

    def __init__(self, solution: Solution, cancel: CancelToken, improved: Callable[[Point], None]) -> None:
        self._problem, self._improved = solution.problem, improved
        self._descent = Descent(self._problem, cancel)
        self._moves, self._relabeller = Moves(self._problem), Relabeller(self._problem)
        self._points = [solution.point]

    @property
    def _best(self) -> Point:
        return self._points[0]

    def _level(self, rise: float) -> float:
        """The misfit that lies `rise` squared standard deviations above the best."""
        problem = self._problem
        per_sd = [w**2 * misfit_per_sd(problem, self._best, n) for n, w in enumerate(problem.weights)]
        return self._best.misfit + rise * max(per_sd)

    def run(self, rivals: Sequence[Floats]) -> Ranking:
        is_complete = False
        with suppress(Cancelled):
            for x in rivals:
                self._try(x)
            while not self._surveyed(self._best):
                continue
            is_complete = True
        return self._ranking(is_complete)

    def _surveyed(self, centre: Point) -> bool:
        """False if a plainly better solution turned up."""
        expanded: list[Point] = []
        for _ in range(tuning.SURVEYED_SOLUTIONS):
            point = next((p for p in self._points if not any(p is done for done in expanded)), None)
            if point is None:
                break
            expanded.append(point)
            moves = self._moves.sign_changes(point.x)
            if len(expanded) == 1:
                objective, bar = self._descent.objective(FINAL, point.x), self._level(tuning.AS_GOOD_RISE)
                exchanges = self._moves.exchanges(point.x)
                moves += [
                    m for m in exchanges if objective.evaluate(m.x).misfit < bar + tuning.EXCHANGE_MISFIT
                ]
            for move in moves:
                self._try(move.x)
                if centre.misfit > self._level(tuning.AS_GOOD_RISE):
                    return False
        return True

    def _try(self, x: Floats) -> None:
        bar = self._level(tuning.AS_GOOD_RISE)
        point = self._descent.run(FINAL, x, tuning.TRY_ITERATIONS, bar)
        if point.misfit > bar:
            return
        twin = next((p for p in self._points if self._relabeller.is_same(p.x, point.x)), None)
        if twin is None or point.misfit < twin.misfit:
            self._points = sorted(
                [*(p for p in self._points if p is not twin), point], key=lambda p: p.misfit
            )
            bar = self._level(tuning.AS_GOOD_RISE)
            self._points = [self._best, *(p.bare() for p in self._points[1:] if p.misfit <= bar)]
            if self._best is point:
                self._improved(point)

    def _ranking(self, is_complete: bool) -> Ranking:
        relabeller, tie = self._relabeller, self._level(tuning.TIE_RISE)
        named = [(p.misfit, relabeller.nearest(p.x)) for p in self._points]
        chosen = min((x for misfit, x in named if misfit <= tie), key=relabeller.distance)
        others = [relabeller.nearest(x, chosen) for _, x in named if x is not chosen]
        open_signs = set[int]().union(*(self._differing_signs(chosen, x) for x in others))
        open_signs.update(int(members[0]) for members in relabeller.reversible_sets if len(members) == 1)
        known = self._moves.couplings.tolist() if is_complete else open_signs
        objective = Descent(self._problem).objective(FINAL, chosen)
        points = [
            objective.evaluate(relabeller.nearest(x)) for x in (chosen, *others[: tuning.MOST_ALTERNATIVES])
        ]
        return Ranking(points, {index: index not in open_signs for index in known}, is_complete)

    def _differing_signs(self, first: Floats, second: Floats) -> set[int]:
        """Signs are relative, so of a network's two camps the smaller one is said to have changed."""
        differing = {i for i in self._moves.couplings.tolist() if first[i] * second[i] < 0}
        for members in (set(signs.tolist()) for signs in self._relabeller.reversible_sets):
            if 2 * len(differing & members) > len(members):
                differing ^= members
            elif 2 * len(differing & members) == len(members):
                differing |= members
        return differing
