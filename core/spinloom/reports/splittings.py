"""Whether first-order rules describe a spin's multiplet. It judges pairs of spins, and solves nothing."""

from collections.abc import Collection, Sequence
from itertools import combinations
from math import comb

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.isotopes import isotope
from spinloom.model.spin_system import Fragment, SpinSystem

# J / √(Δν² + J²) at Δν = 3 J, where the inner line of a doublet is twice as tall as the outer.
_STRONG_MIXING = 0.316
_COMBINATION_SHARE = 0.1  # of a line's area; extra lines that take less pass for satellites
_WRONG_SPLITTING_HZ = 0.5  # a splitting that is farther from its coupling would be misread
_FINE_HZ = 1.0  # a smaller second-order splitting leaves a pattern plain to read, however sharp the lines
_LARGEST_OFFSETS = 6  # couplings whose spin states are gone through; smaller ones change little


def binomial(count: int, j_hz: float) -> tuple[Floats, Floats]:
    """The places and shares of the lines that so many spins 1/2 split a line into."""
    shares = np.array([comb(count, k) / 2**count for k in range(count + 1)])
    return j_hz * (np.arange(count + 1) - count / 2), shares


class Splittings:
    """Of one fragment, whose spins are known by their places in it."""

    def __init__(self, system: SpinSystem, fragment: Fragment) -> None:
        self.spins = fragment.spins
        place = {name: number for number, name in enumerate(fragment.spin_names)}
        self.j_hz, self.d_hz = np.zeros((2, len(place), len(place)))
        for coupling in fragment.couplings:
            a, b = (place[name] for name in coupling.between)
            self.j_hz[a, b] = self.j_hz[b, a] = coupling.j_hz.value
            self.d_hz[a, b] = self.d_hz[b, a] = coupling.d_hz.value
        self.hz = np.array([system.shift_hz(spin) for spin in self.spins])
        # As many spins 1/2 would split a line as widely.
        self.halves = np.array([spin.count * isotope(spin.isotope).twice_spin for spin in self.spins])

    def are_alike(self, a: int, b: int) -> bool:
        return (self.spins[a].isotope, self.spins[a].iso) == (self.spins[b].isotope, self.spins[b].iso)

    def partners(self, spin: int, members: Collection[int], least_hz: float = 0.0) -> list[int]:
        return [int(n) for n in np.flatnonzero(np.abs(self.j_hz[spin]) > least_hz) if n not in members]

    def reach_hz(self, spin: int, members: Collection[int]) -> float:
        """From the shift to the outermost first-order line."""
        scalar_hz = self.j_hz[spin].copy()
        scalar_hz[list(members)] = 0
        dipolar_hz = 3 * np.abs(self.d_hz[spin]) @ self.halves
        quadrupole_hz = abs(self.spins[spin].quadrupole_hz.value) * (self.halves[spin] - 1)
        return float(np.abs(scalar_hz) @ self.halves + dipolar_hz + quadrupole_hz) / 2

    def is_oriented(self, spin: int) -> bool:
        return bool(self.d_hz[spin].any() or self.spins[spin].quadrupole_hz.value)

    def are_inequivalent(self, members: Sequence[int], visible_hz: float) -> bool:
        """Whether spins of one shift couple unlike to a third, and a coupling lets that show."""
        for a, b in combinations(members, 2):
            outer = [n for n in range(len(self.spins)) if n not in members]
            unlike = [n for n in outer if abs(self.j_hz[a, n] - self.j_hz[b, n]) > visible_hz]
            twins_hz = [
                abs(self.j_hz[x, y])
                for x, y in combinations(unlike, 2)
                if self.are_alike(x, y) and abs(self.hz[x] - self.hz[y]) < visible_hz
            ]
            if unlike and abs(self.j_hz[a, b]) + max(twins_hz, default=0.0) > visible_hz:
                return True
        return False

    def is_strong(self, a: int, b: int, width_hz: float) -> bool:
        """Whether the roof is steep, or second order splits the lines of a group or of its partner."""
        if not self.are_alike(a, b):
            return False
        mixing, group = self._mixing(a, b), max(self.halves[a], self.halves[b])
        fine_hz = group / 2 * mixing * self.j_hz[a, b] ** 2 / self._mixing_hz(a, b) if group > 1 else 0.0
        return bool(mixing > _STRONG_MIXING or fine_hz > max(width_hz, _FINE_HZ))

    def is_virtually_coupled(self, spin: int, members: Collection[int], visible_hz: float) -> bool:
        """Whether a partner mixes with a third spin so much that this one shows it, as the X of an ABX."""
        for a in self.partners(spin, members, visible_hz):
            for b in self.partners(a, members):
                unlike_hz = abs(self.j_hz[spin, a] - self.j_hz[spin, b])
                if not self.are_alike(a, b) or unlike_hz <= visible_hz:
                    continue
                apart_hz, shares = self._separations(a, b, spin)
                j_hz = self._mixing_hz(a, b)
                up, down = apart_hz + unlike_hz / 2, apart_hz - unlike_hz / 2
                error_hz = (unlike_hz - np.abs(np.hypot(up, j_hz) - np.hypot(down, j_hz))) / 2
                extra = np.sin((np.arctan2(j_hz, up) - np.arctan2(j_hz, down)) / 2) ** 2
                if shares @ error_hz > max(_WRONG_SPLITTING_HZ, visible_hz / 2) or (
                    j_hz > visible_hz and shares @ extra > _COMBINATION_SHARE
                ):
                    return True
        return False

    def partners_act_as_group(self, spin: int, partners: Sequence[int], width_hz: float) -> bool:
        """Two that mix with each other split the spin's inner lines by second order, as a group does."""
        for a, b in combinations((n for n in partners if self.are_alike(spin, n)), 2):
            if self.j_hz[a, b]:
                apart_hz = abs(self.hz[spin] - (self.hz[a] + self.hz[b]) / 2)
                product_hz2 = self._mixing(a, b) * self._mixing_hz(spin, a) * self._mixing_hz(spin, b)
                if product_hz2 > apart_hz * max(width_hz, _FINE_HZ):
                    return True
        return False

    def _mixing(self, a: int, b: int) -> float:
        """J / √(Δν² + J²), averaged over the states of the other spins."""
        (apart_hz, shares), j_hz = self._separations(a, b), self._mixing_hz(a, b)
        return float(shares @ (j_hz / np.hypot(apart_hz, j_hz)))

    def _mixing_hz(self, a: int, b: int) -> float:
        """Groups mix more than single spins do."""
        return float(abs(self.j_hz[a, b]) * np.sqrt(self.halves[a] * self.halves[b]))

    def _separations(self, a: int, b: int, without: int | None = None) -> tuple[Floats, Floats]:
        """Of two shifts, in each state of the other spins, with the share of each state."""
        unlike_hz = self.j_hz[a] - self.j_hz[b]
        unlike_hz[[a, b, a if without is None else without]] = 0
        apart_hz, shares = np.array([self.hz[a] - self.hz[b]]), np.ones(1)
        for other in np.argsort(-np.abs(unlike_hz))[:_LARGEST_OFFSETS]:
            if unlike_hz[other]:
                offsets_hz, weights = binomial(int(self.halves[other]), unlike_hz[other])
                apart_hz, shares = (
                    np.add.outer(apart_hz, offsets_hz).ravel(),
                    np.outer(shares, weights).ravel(),
                )
        return apart_hz, shares
