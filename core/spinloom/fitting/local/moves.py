"""Ways out of a wrong minimum: the neighbours of a solution, and fresh starts.

`x` is always the vector of the problem's variables, of shape (variables,), in Hz or degrees.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.problem.problem import Problem
from spinloom.model.keys import PAIR_KINDS, Kind
from spinloom.model.partition import partition


@dataclass(frozen=True)
class Move:
    x: Floats
    reach_hz: float  # how far it displaces lines, and so the smoothing that it needs


@dataclass(frozen=True)
class _Spin:
    fragment: int
    isotope: str
    count: int
    shift: int | None  # variables
    couplings: dict[tuple[Kind, int], int]  # by kind and partner


class Moves:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        variables, system = problem.variables, problem.systems[0]
        listed = [(f, spin) for f, fragment in enumerate(system.fragments) for spin in fragment.spins]
        number = {(f, spin.name): i for i, (f, spin) in enumerate(listed)}
        effective = problem.effective
        shifts: dict[int, int] = {}
        couplings: list[dict[tuple[Kind, int], int]] = [{} for _ in listed]
        for index, variable in enumerate(variables.items):
            for key in variable.members if effective[index] and not variable.is_reference else ():
                ends = [number[key.fragment, name] for name in key.spins]
                if key.kind == "shift":
                    shifts.setdefault(ends[0], index)
                elif key.kind in PAIR_KINDS:
                    couplings[ends[0]][key.kind, ends[1]] = couplings[ends[1]][key.kind, ends[0]] = index
        self._spins = [
            _Spin(f, s.isotope, s.count, shifts.get(i), couplings[i]) for i, (f, s) in enumerate(listed)
        ]
        self.couplings = np.flatnonzero(effective & variables.of_kind("j", "d", "quadrupole"))
        self._nuclei: dict[int, float] = {}  # that each observed shift stands for
        for spin, (f, listed_spin) in zip(self._spins, listed, strict=True):
            if spin.shift is not None and system.is_observed(listed_spin):
                area = spin.count * system.fragments[f].weight.value
                self._nuclei[spin.shift] = self._nuclei.get(spin.shift, 0.0) + area

    def _allowed(self, moves: Iterator[Move], x: Floats) -> list[Move]:
        variables, found = self._problem.variables, {}
        for move in moves:
            inside = (move.x >= variables.low).all() and (move.x <= variables.high).all()
            if inside and np.abs(move.x - x).max() > tuning.SAME_WIDTHS * self._problem.width_hz:
                found[move.x.tobytes()] = move
        return list(found.values())

    def sign_changes(self, x: Floats) -> list[Move]:
        """One coupling's sign, all of one spin's, its couplings to one cluster, and all of one kind."""
        sets: list[tuple[int, ...]] = [(index,) for index in self.couplings.tolist()]
        sets += [tuple(sorted(set(spin.couplings.values()))) for spin in self._spins]
        for cluster in self._clusters(x):
            sets += [
                tuple(sorted({i for (_, other), i in s.couplings.items() if other in cluster}))
                for s in self._spins
            ]
        kinds = self._problem.variables.kinds[self.couplings]
        if (kinds == "d").any():
            sets.append(tuple(self.couplings[kinds == "j"].tolist()))
            for a, b in combinations(range(len(self._spins)), 2):
                sets.append(tuple(i for (_, other), i in self._spins[a].couplings.items() if other == b))

        def flipped(members: tuple[int, ...]) -> Move:
            changed = x.copy()
            changed[list(members)] *= -1
            return Move(changed, 0.0)

        return self._allowed((flipped(members) for members in sets if members), x)

    def _clusters(self, x: Floats) -> list[list[int]]:
        """Strongly coupled spins. They fix an outsider's signs to them, but only relative to each other."""
        links = [
            (a, b)
            for a, spin in enumerate(self._spins)
            for (_, b), index in spin.couplings.items()
            if spin.shift is not None
            and (other := self._spins[b].shift) is not None
            and abs(x[index]) > tuning.STRONG_COUPLING * abs(x[spin.shift] - x[other])
        ]
        return [
            cluster
            for cluster in partition(range(len(self._spins)), links)
            if 1 < len(cluster) < len(self._spins) - 1
        ]

    def exchanges(self, x: Floats, only_close: bool = False) -> list[Move]:
        """Two spins trade their shifts, or their couplings to a third."""
        return self._allowed(self._exchanges(x, only_close), x)

    def _exchanges(self, x: Floats, only_close: bool) -> Iterator[Move]:
        for first, second in combinations(self._spins, 2):
            if first.isotope != second.isotope:
                continue
            pairs = [
                (first.couplings[partner], second.couplings[partner])
                for partner in first.couplings
                if partner in second.couplings
            ]
            if first.shift is not None and second.shift is not None:
                sizes_hz = np.abs(x[[*first.couplings.values(), *second.couplings.values()]])
                is_close = abs(x[first.shift] - x[second.shift]) < tuning.CLOSE_COUPLINGS * sizes_hz.max(
                    initial=0
                )
                if only_close and not is_close:
                    continue
                yield Move(_exchanged(x, first.shift, second.shift), float(sizes_hz.max(initial=0)))
            for a, b in pairs:
                yield Move(_exchanged(x, a, b), float(abs(abs(x[a]) - abs(x[b]))))

    def shaken(self, x: Floats, rng: np.random.Generator) -> Move:
        """All couplings change a little, or those of one or two spins are drawn anew."""
        changed, coupled = x.copy(), [spin for spin in self._spins if spin.couplings]
        if not coupled:
            return self.restart(x, rng)
        if rng.random() < tuning.SHAKE_ALL_CHANCE:
            sizes_hz = self._typical_hz(x) * rng.uniform(*tuning.SHAKE_SIZES)
            changed[self.couplings] += rng.normal(size=len(sizes_hz)) * sizes_hz
        else:
            drawn = self._drawn_couplings(x, rng)
            for index in rng.integers(len(coupled), size=1 + rng.integers(2)):
                indices = list(coupled[index].couplings.values())
                changed[indices] = drawn[indices]
        return Move(
            self._problem.variables.clipped(changed), float(np.abs(np.abs(changed) - np.abs(x)).max())
        )

    def restart(self, best: Floats, rng: np.random.Generator) -> Move:
        """New couplings, and shifts from the best so far or from the spectrum's area."""
        variables, x = self._problem.variables, self._drawn_couplings(best, rng)
        x[variables.of_kind("weight")] = variables.start[variables.of_kind("weight")]
        if rng.random() > tuning.KEEP_SHIFTS_CHANCE and self._nuclei:
            shifts = rng.permutation(list(self._nuclei)).tolist()
            x[shifts] = self._centres_of_area(np.array([self._nuclei[shift] for shift in shifts]))
            if variables.of_kind("d").any():
                mean_hz = x[shifts].mean()
                x[shifts] = mean_hz + (x[shifts] - mean_hz) * rng.uniform(0.0, tuning.DIPOLAR_SQUEEZE)
        reach_hz = 2 * float(self._typical_hz(best).max(initial=tuning.TYPICAL_COUPLING_HZ[0]))
        return Move(variables.clipped(x), reach_hz * 2 ** rng.uniform(*tuning.RESTART_OCTAVES))

    def _typical_hz(self, x: Floats) -> Floats:
        """(couplings,): for each coupling, the typical size of its kind."""
        variables, (least_hz, most_hz) = self._problem.variables, tuning.TYPICAL_COUPLING_HZ
        kinds, sizes_hz = variables.kinds[self.couplings], np.zeros(len(self.couplings))
        for kind in set(kinds.tolist()):
            indices = self.couplings[kinds == kind]
            rms_hz = np.sqrt(max(np.mean(variables.start[indices] ** 2), np.mean(x[indices] ** 2)))
            is_homonuclear = kind == "j" and rms_hz < tuning.HETERONUCLEAR_HZ
            sizes_hz[kinds == kind] = np.clip(rms_hz, least_hz, most_hz if is_homonuclear else np.inf)
        return sizes_hz

    def _drawn_couplings(self, x: Floats, rng: np.random.Generator) -> Floats:
        start, count = self._problem.variables.start[self.couplings], len(self.couplings)
        is_signed_as_start = rng.random() < tuning.START_SIGNS_CHANCE
        signs = np.where(start < 0, -1, 1) if is_signed_as_start else rng.choice([-1, 1], count)
        drawn = x.copy()
        if rng.random() < tuning.START_SIZES_CHANCE:
            drawn[self.couplings] = signs * np.abs(start) * rng.uniform(*tuning.START_SIZES, count)
        else:
            drawn[self.couplings] = signs * self._typical_hz(x) * rng.uniform(*tuning.DRAWN_SIZES, count)
        return drawn

    def _centres_of_area(self, nuclei: Floats) -> Floats:
        """In Hz, from low to high, the centres of gravity of shares of the area that go as `nuclei`."""
        observation = self._problem.observations[0]
        signal = observation.signal(0.0)
        area, moment = (np.concatenate([[0], np.cumsum(v)]) for v in (signal, signal * observation.hz))
        ends = np.concatenate([[0], np.cumsum(nuclei + 1e-6)])
        ends *= area[-1] / ends[-1]
        return np.diff(np.interp(ends, area, moment)) / np.diff(ends)


def _exchanged(x: Floats, a: int, b: int) -> Floats:
    changed = x.copy()
    changed[a], changed[b] = x[b], x[a]
    return changed
