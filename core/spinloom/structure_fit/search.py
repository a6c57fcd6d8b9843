"""Looks for the best assignments: places the multiplets, tries good placings, then their neighbours."""

import heapq
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from spinloom.cancel import CancelToken
from spinloom.structure_fit import tuning
from spinloom.structure_fit.multiplets import Group
from spinloom.structure_fit.placing import Placer, Placing
from spinloom.structure_fit.trials import Trial, Trier

Report = Callable[[float, str, Trial | None], None]


def _is_same(
    groups: Sequence[Group], first: Placing | Trial, second: Placing | Trial, with_exchange: bool = True
) -> bool:
    """Whether a fit would lead from one to the other."""
    for group, apart_hz, one, other in zip(
        groups, np.abs(first.hz - second.hz), first.forms, second.forms, strict=True
    ):
        if not group.is_exchangeable:
            if apart_hz > tuning.BASIN_HZ:
                return False
        elif with_exchange:
            reach_hz = tuning.BASIN_HZ + max(one.extra_width_hz, other.extra_width_hz)
            if one[:2] != other[:2] or (one.is_seen and apart_hz > reach_hz):
                return False
    return True


class Effort(NamedTuple):
    least_runs: int = tuning.LEAST_RUNS
    most_runs: int = tuning.MOST_RUNS
    trials: int | None = None  # without a gain, that end the search; None is enough to know the rivals


class Search:
    """`trials` are all that were made. It ends by itself, or at the monotonic time `deadline_s`."""

    def __init__(
        self,
        placer: Placer,
        trier: Trier,
        deadline_s: float,
        report: Report,
        cancel: CancelToken | None,
        effort: Effort = Effort(),
    ) -> None:
        self._effort = effort
        self._placer, self._trier, self._groups = placer, trier, placer.groups
        self._deadline_s, self._report, self._cancel = deadline_s, report, cancel
        self._queue: list[tuple[float, int, Placing]] = []
        self._order = count()
        self._started: list[Placing] = []
        self.trials: list[Trial] = []
        self._polished: dict[Trial, Trial] = {}
        self.is_complete = True

    def run(self, seed: int) -> list[tuple[float, Trial]]:
        """The trials from the best down, each with its energy above the best. A further run adds to them."""
        self._enqueue(self._annealed(seed))
        self._explore()
        if self._effort.trials is not None:
            return ranked(self.trials)
        # Close rivals differ by less than a quick trial leaves undone.
        close = [t for energy, t in ranked(self.trials) if energy < tuning.RIVAL_ENERGY][
            : tuning.MOST_POLISHED
        ]
        weight = _weight(self.trials)
        polished: list[Trial] = []
        for trial in close:
            self._report(0.9 + 0.1 * len(polished) / len(close), "comparing the best", close[0])
            if trial not in self._polished:
                self._polished[trial] = self._trier.polished(trial, self._cancel)
            polished.append(self._polished[trial])
        gain = min(
            weight * (old.distance - new.distance) + old.prior_energy - new.prior_energy
            for old, new in zip(close, polished, strict=True)
        )
        rest = [replace(t, prior_energy=t.prior_energy - gain) for t in self.trials if t not in close]
        return ranked([*polished, *rest])

    def _explore(self) -> None:
        patience = idle = self._effort.trials or tuning.PATIENCE_TRIALS + tuning.PATIENCE_PER_GROUP * len(
            self._groups
        )
        while self._queue and idle:
            if self.trials and time.monotonic() > self._deadline_s:
                self.is_complete = False
                return
            placing = self._placer.settled(heapq.heappop(self._queue)[2])
            known: list[Placing | Trial] = [*self._started, *self.trials]
            if any(_is_same(self._groups, placing, other) for other in known):
                continue
            self._started.append(placing)
            self.trials.append(trial := self._trier.tried(placing, self._cancel))
            idle -= 1
            if (best := ranked(self.trials)[0][1]) is trial:
                idle = patience
                self._enqueue(
                    [self._placer.judged(trial.hz, trial.forms, trial.scales), *self._neighbours(trial)], True
                )
            self._report(0.3 + 0.6 * (1 - idle / patience), "trying assignments", best)

    def _annealed(self, seed: int) -> list[Placing]:
        """Runs are added until two have ended alike, and then some."""
        placings: list[Placing] = []
        ends: list[float] = []
        for run in range(self._effort.most_runs):
            self._report(0.1 + 0.2 * min(run / tuning.LEAST_RUNS, 1), "placing the multiplets", None)
            seen = self._placer.annealed(
                seed * tuning.MOST_RUNS + run, self._placer.first_scales(run), self._cancel
            )
            placings += [*seen, self._placer.settled(min(seen, key=lambda placing: placing.energy))]
            ends.append(placings[-1].energy)
            is_agreed = sum(end < min(ends) + tuning.AGREED_ENERGY for end in ends) >= tuning.AGREEING_RUNS
            is_late = self._deadline_s - time.monotonic() < 0
            if is_late or (run + 1 >= self._effort.least_runs and is_agreed):
                break
        return placings

    def _enqueue(self, placings: list[Placing], is_from_first: bool = False) -> None:
        """Those that differ, each by how much worse it is than the best, or else than the first."""
        least = placings[0].energy if is_from_first else min(placing.energy for placing in placings)
        taken: list[Placing] = []
        for placing in sorted(placings, key=lambda placing: placing.energy):
            if placing.energy > least + tuning.WORTH_TRYING_ENERGY or len(taken) == tuning.MOST_QUEUED:
                break
            alike = [other for other in taken if _is_same(self._groups, placing, other, with_exchange=False)]
            if not any(_is_same(self._groups, placing, other) for other in alike) and (
                is_from_first or len(alike) < 2
            ):
                taken.append(placing)
                heapq.heappush(self._queue, (placing.energy - least, next(self._order), placing))

    def _neighbours(self, trial: Trial) -> Iterator[Placing]:
        """Two groups trade places, or two CH2 do, or an OH or NH takes another form."""
        for pair in map(list, combinations(range(len(self._groups)), 2)):
            if all(trial.forms[number].is_seen for number in pair):
                hz = trial.hz.copy()
                hz[pair] = hz[pair[::-1]]
                yield self._placer.judged(hz, trial.forms, trial.scales)
        twins = [
            [a, b]
            for (a, one), (b, other) in combinations(enumerate(self._groups), 2)
            if one.atoms == other.atoms and one.kind == other.kind and not one.is_exchangeable
        ]
        for first, second in combinations(twins, 2):
            for way in (1, -1):
                hz = trial.hz.copy()
                hz[first + second[::way]] = hz[second[::way] + first]
                yield self._placer.judged(hz, trial.forms, trial.scales)
        for number, group in enumerate(self._groups):
            for form in group.forms if group.is_exchangeable and trial.forms[number].is_seen else ():
                yield self._placer.judged(
                    trial.hz, (*trial.forms[:number], form, *trial.forms[number + 1 :]), trial.scales
                )


def _weight(trials: Sequence[Trial]) -> float:
    """The energy of a distance of 1. The better the spectrum can be fitted, the more a misfit counts."""
    closest = min(trials, key=lambda trial: tuning.TRIAL_ENERGIES[0] * trial.distance + trial.prior_energy)
    return float(
        np.clip(tuning.TYPICAL_MISFIT_ENERGY / max(closest.typical_misfit, 1e-9), *tuning.TRIAL_ENERGIES)
    )


def ranked(trials: Sequence[Trial]) -> list[tuple[float, Trial]]:
    """From the best down, each with its energy above the best."""
    weight = _weight(trials)
    energies = np.array([weight * trial.distance + trial.prior_energy for trial in trials])
    return [(float(energies[i] - energies.min()), trials[i]) for i in np.argsort(energies, kind="stable")]
