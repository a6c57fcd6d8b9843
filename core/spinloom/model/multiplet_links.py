"""Which multiplets couple to which.

Every way to explain a coupling has odds. The likeliest set of explanations is found, and a link is kept only
if every set without it is far less likely.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from math import gcd, hypot, log

import numpy as np
import scipy

from spinloom.arrays import Bools
from spinloom.model.multiplet import Multiplet

Slot = tuple[int, int]  # a multiplet and one of its couplings

_SURE_ODDS = 12.0
_COUPLED_ODDS = 0.3  # that two given multiplets are coupled
_UNSEEN_ODDS, _OUTSIDE_ODDS = 0.01, 0.15  # that a partner is a heteronucleus; that it was not analysed
_SYMMETRY_ODDS = 0.4  # that two multiplets each stand for several like groups
AROMATIC_PPM, _ALIPHATIC_PPM, _ACROSS_ODDS = 6.4, 4.6, 0.1  # protons of these two kinds seldom couple
_ALIKE_ODDS = 0.5  # for each further nucleus of an unnamed multiplet
_REPEAT_ODDS = 0.35  # at most, for each further coupling of the same size whose partner is not seen
_HIDDEN_ODDS = 0.15  # that a line which is broad enough to hide a coupling does so
_ROOM = 1.15  # of the spread of an unnamed multiplet
_LONG_RANGE_HZ = 2.5
_SHARED_HZ = 0.4
_J_SD_HZ, _J_SD_WIDTHS = 0.1, 0.07
_AVERAGED_SD_WIDTHS = 0.12  # more, for one of several couplings that only look equal
_ROOF_SD, _ROOF_SD_SHARE, _ANY_ROOF_SD = 0.025, 0.3, 0.08
_STRAY_SHARE = 0.03  # of measurements, that lie far outside these errors
_DECLARED = 1000.0


@dataclass(frozen=True)
class Link:
    pair: tuple[int, int]
    slots: tuple[Slot, ...]
    j_hz: float
    copies: int = 1  # as 2 for a para-substituted ring: each half of one couples to a half of the other
    merit: float = 0.0  # the logarithm of its odds, against leaving these couplings unexplained

    @property
    def is_mutual(self) -> bool:
        """Whether both multiplets show it."""
        return self.slots[0][0] != self.slots[-1][0]


def sure_links(multiplets: Sequence[Multiplet], mhz: float | None, nucleus: str = "1H") -> list[Link]:
    possible = _Candidates(multiplets, mhz, nucleus).all()
    candidates = [link for link in possible if link.merit > 0]
    if not candidates:
        return []
    choice = _Choice(candidates)
    chosen, best = choice.best(np.ones(len(candidates), bool))

    def is_sure(link: Link) -> bool:
        is_same = [
            set(other.pair) == set(link.pair) and abs(other.j_hz - link.j_hz) < 1 for other in candidates
        ]
        return link.merit >= _DECLARED or best - choice.best(~np.array(is_same))[1] > log(_SURE_ODDS)

    sure = [link for link in chosen if is_sure(link)]
    # An unnamed multiplet could take any coupling, so it gets none that a named one may share.
    taken = {slot for link in sure if link.is_mutual for slot in link.slots}
    shared = {
        slot for link in possible if link.is_mutual and taken.isdisjoint(link.slots) for slot in link.slots
    }
    return [
        link for link in sure if link.is_mutual or link.merit >= _DECLARED or shared.isdisjoint(link.slots)
    ]


def doubtful_doublets(multiplets: Sequence[Multiplet], mhz: float | None) -> list[int]:
    """Two like signals side by side look like a doublet, but no other multiplet shares their spacing."""
    shared = {
        (i, k)
        for link in _Candidates(multiplets, mhz, "").all()
        for i, k in link.slots
        if abs(multiplets[i].j_hz[k] - link.j_hz) < _SHARED_HZ
    }
    has_crowd = any(m.nuclei > 1 and not m.is_first_order for m in multiplets)
    return [
        i
        for i, multiplet in enumerate(multiplets)
        if multiplet.nuclei and multiplet.nuclei % 2 == 0
        if any(
            j_hz > _LONG_RANGE_HZ and (i, group[0]) not in shared and not (has_crowd and len(group) > 1)
            for group, j_hz in zip(multiplet.groups, multiplet.group_j_hz, strict=True)
        )
    ]


class _Choice:
    """Each coupling is explained once, and two multiplets share at most one link."""

    def __init__(self, candidates: list[Link]) -> None:
        self._candidates, self._merits = candidates, np.array([link.merit for link in candidates])
        rows: dict[object, int] = {}
        places = [
            (rows.setdefault(claim, len(rows)), number)
            for number, link in enumerate(candidates)
            for claim in (*link.slots, frozenset(link.pair))
        ]
        usage = scipy.sparse.csr_matrix((np.ones(len(places)), tuple(np.array(places).T)))
        self._once = scipy.optimize.LinearConstraint(usage, ub=1)

    def best(self, is_allowed: Bools) -> tuple[list[Link], float]:
        found = scipy.optimize.milp(
            -self._merits,
            constraints=self._once,
            integrality=np.ones(len(self._merits)),
            bounds=scipy.optimize.Bounds(0, is_allowed.astype(float)),
            options={"time_limit": 2, "mip_rel_gap": 1e-6},
        )
        if not found.success:  # then nothing is proved, and so nothing is sure
            return [], np.inf
        return [link for link, x in zip(self._candidates, found.x, strict=True) if x > 0.5], -float(found.fun)


def _density(offset: float, sd: float, stray_sd: float) -> float:
    shares_and_sds = (1 - _STRAY_SHARE, sd), (_STRAY_SHARE, stray_sd)
    return sum(share * np.exp(-0.5 * (offset / s) ** 2) / (2.507 * s) for share, s in shares_and_sds)


class _Candidates:
    def __init__(self, multiplets: Sequence[Multiplet], mhz: float | None, nucleus: str) -> None:
        self._all, self._mhz, self._nucleus = multiplets, mhz, nucleus
        self._used = [i for i, multiplet in enumerate(multiplets) if multiplet.nuclei]
        self._measured_hz = np.array([j_hz for i in self._used for j_hz in multiplets[i].group_j_hz])

    def all(self) -> list[Link]:
        found = [link for pair in combinations(self._used, 2) for link in self._seen_in_both(*pair)]
        return found + [link for pair in permutations(self._used, 2) for link in self._seen_in_first(*pair)]

    def _runs(self, a: int, b: int, size: int) -> Iterator[tuple[Slot, ...]]:
        """A group of n nuclei splits its partner n times alike."""
        multiplet = self._all[a]
        partners = multiplet.partners or (None,) * len(multiplet.j_hz)
        for start in range(len(partners) - size + 1):
            run, j_hz = partners[start : start + size], multiplet.j_hz[start : start + size]
            if all(p == b for p in run) or (b not in partners and set(run) == {None} and np.ptp(j_hz) < 1):
                yield tuple((a, k) for k in range(start, start + size))

    def _j_hz(self, slots: Sequence[Slot]) -> float:
        return float(np.mean([self._all[i].j_hz[k] for i, k in slots]))

    def _copies(self, a: int, b: int) -> list[int]:
        """A methyl group is never taken apart."""
        counts = self._all[a].nuclei, self._all[b].nuclei
        return [n for n in (1, 2, 3, 4) if gcd(*counts) % n == 0 and (n != 3 or min(counts) > 3)]

    def _odds(self, a: int, b: int) -> float:
        """That they are coupled, by their shifts alone."""
        first, second = self._all[a], self._all[b]
        low, high = sorted((first.shift, second.shift))
        is_across = (
            self._nucleus == "1H" and first.unit == "ppm" and low < _ALIPHATIC_PPM < AROMATIC_PPM < high
        )
        return _COUPLED_ODDS * (_ACROSS_ODDS if is_across else 1.0)

    def _has_room(self, b: int, j_hz: float, splittings: float) -> bool:
        """For couplings that are not seen in it, because it has no name or its lines are broad."""
        other = self._all[b]
        if other.is_first_order:
            return j_hz < other.width_hz
        return bool(j_hz * splittings**0.5 < _ROOM * (other.spread_hz or np.inf))

    def _unseen(self, slots: Sequence[Slot], but: int) -> float:
        """The logarithm of the odds that the partners of these couplings do not show them."""
        a, j_hz = slots[0][0], self._j_hz(slots)
        own = self._all[a]
        odds = _OUTSIDE_ODDS if own.has_signals_outside else _UNSEEN_ODDS
        for b in (b for b in self._used if b not in (a, but)):
            count = self._all[b].nuclei
            if self._has_room(b, j_hz, max(own.nuclei / 2, 1) / count):
                odds += self._odds(a, b) * (_HIDDEN_ODDS if self._all[b].is_first_order else count)
        return log(odds) + (len(slots) - 1) * log(min(odds, _REPEAT_ODDS))

    def _commonness(self, j_hz: float) -> float:
        """Per Hz. Couplings near 7 Hz, or frequent in this molecule, agree by chance."""
        usual = 0.04 + 0.2 * np.exp(-0.5 * ((j_hz - 7.4) / 0.9) ** 2) + 0.08 * (j_hz < _LONG_RANGE_HZ)
        alike = np.count_nonzero(np.abs(self._measured_hz - j_hz) < 0.6) - 2
        return float(max(usual, alike / (1.2 * len(self._measured_hz))))

    def _is_group(self, slots: Sequence[Slot]) -> bool:
        return [k for _, k in slots] in map(list, self._all[slots[0][0]].groups)

    def _roof_merit(self, slots: Sequence[Slot], b: int) -> float:
        """A doublet leans towards its partner, by J over the difference of their shifts."""
        (a, k), j_hz = slots[0], self._j_hz(slots)
        own, other = self._all[a], self._all[b]
        if not (own.roofs and self._mhz and self._is_group(slots)) or j_hz < 2 * own.width_hz:
            return 0.0
        apart_hz = (other.shift - own.shift) * self._mhz
        expected = np.sign(apart_hz) * j_hz / hypot(apart_hz, j_hz)
        sd = hypot(_ROOF_SD, _ROOF_SD_SHARE * expected)
        return log(_density(own.roofs[k] - expected, sd, 0.3) / _density(own.roofs[k], _ANY_ROOF_SD, 0.3))

    def _sd_hz(self, slots: Sequence[Slot]) -> float:
        widths = _J_SD_WIDTHS + _AVERAGED_SD_WIDTHS * (not self._is_group(slots))
        return hypot(_J_SD_HZ, widths * self._all[slots[0][0]].width_hz)

    def _seen_in_both(self, a: int, b: int) -> Iterator[Link]:
        for copies in self._copies(a, b):
            for first in self._runs(a, b, self._all[b].nuclei // copies):
                for second in self._runs(b, a, self._all[a].nuclei // copies):
                    slots, apart_hz = first + second, self._j_hz(first) - self._j_hz(second)
                    sd_hz, j_hz = hypot(self._sd_hz(first), self._sd_hz(second)), self._j_hz(slots)
                    declared = (b in self._all[a].partners) + (a in self._all[b].partners)
                    if declared == 2 or abs(apart_hz) < 3 * sd_hz + (1.0 if declared else 0.2):
                        agreement = max(_density(apart_hz, sd_hz, 3 * sd_hz), 1e-9) / self._commonness(j_hz)
                        roofs = self._roof_merit(first, b) + self._roof_merit(second, a)
                        odds = self._odds(a, b) * _SYMMETRY_ODDS ** (copies > 1) * agreement
                        merit = log(odds) + roofs - self._unseen(first, b) - self._unseen(second, a)
                        merit = _DECLARED + 1 + agreement if declared else merit
                        yield Link((a, b), slots, j_hz, copies, merit)

    def _seen_in_first(self, a: int, b: int) -> Iterator[Link]:
        """The second has no name, or else the user says that they are coupled."""
        own, other = self._all[a], self._all[b]
        if b in own.partners:
            slots = tuple((a, k) for k, partner in enumerate(own.partners) if partner == b)
            copies = next((n for n in self._copies(a, b) if other.nuclei == n * len(slots)), 1)
            yield Link((a, b), slots, self._j_hz(slots), copies, _DECLARED)
        elif not other.is_first_order:
            is_ring = own.nuclei == other.nuclei == 2 and min(own.shift, other.shift) > AROMATIC_PPM
            copies = 2 if is_ring else 1
            for slots in self._runs(a, b, other.nuclei // copies):
                if self._has_room(b, j_hz := self._j_hz(slots), own.nuclei / copies):
                    merit = log(self._odds(a, b)) + self._roof_merit(slots, b) - self._unseen(slots, b)
                    # An unnamed multiplet of several nuclei may be a crowd of unlike ones.
                    yield Link((a, b), slots, j_hz, copies, merit + (other.nuclei - 1) * log(_ALIKE_ODDS))
