"""Gives each spin the cheapest cluster that is expected to be good enough, and enlarges it on demand."""

from dataclasses import dataclass
from functools import lru_cache
from math import prod

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.simulation.clusters.cluster import Cluster
from spinloom.simulation.clusters.matrices import Matrices
from spinloom.simulation.clusters.needs import CORE, SPLITTING, WEAK, errors_without
from spinloom.simulation.clusters.states import Kind, kind_of, particle_states
from spinloom.simulation.graph import orbits
from spinloom.simulation.topology import Particle, Topology, matrix_elements, total_spins

# Times that were measured once. They are only compared, so no result depends on the machine.
_TERM_S, _STATE_S, _ELEMENT_S, _LINE_S = 4e-4, 1.5e-6, 1.6e-7, 3e-7
_PARTNER_FACTOR = 10.0  # a direct partner is kept more readily, since a fit needs the slope by its coupling
_GAIN = 4.0  # by which an enlargement should lower the expected error
_NEGLIGIBLE = 1e-4  # of a multiplet


@dataclass(frozen=True)
class Limits:
    """Of one cluster: the time that it may take, and the particles in its core."""

    seconds: float
    core: int | None = None


@dataclass(frozen=True, eq=False)
class Choice:
    owners: tuple[int, ...]
    roles: Ints  # (particles,)
    seconds: float


@lru_cache(maxsize=4096)
def _seconds(core: tuple[Kind, ...], weak_states: float, splitting_states: float) -> float:
    terms = prod(len(total_spins(twice_spin, count)) for twice_spin, count, _ in core)
    states = prod(float(particle_states(twice_spin, count, True).shape[1]) for twice_spin, count, _ in core)
    elements = matrix_elements(tuple(Particle(*kind, 0) for kind in core))
    each_s = states * (_STATE_S + _LINE_S * splitting_states) + _ELEMENT_S * elements
    return _TERM_S * terms + weak_states * each_s


class Chooser:
    """For one network at one set of values, with lines that are `width_hz` wide."""

    def __init__(self, topology: Topology, matrices: Matrices, width_hz: float) -> None:
        self.matrices, self.width_hz, self._particles = matrices, width_hz, topology.particles
        self._errors = errors_without(matrices, width_hz)
        self._kinds = [kind_of(particle) for particle in topology.particles]
        self._states = np.array([float(particle_states(*kind[:2], True).shape[1]) for kind in self._kinds])
        self._chosen: dict[tuple[float, Limits], list[Choice]] = {}
        # Spins that the symmetry exchanges have the same lines.
        self._copies = {
            orbit[0]: len(orbit)
            for orbit in orbits(len(self._kinds), topology.generators)
            if self._particles[orbit[0]].line_class >= 0
        }

    @property
    def owners(self) -> list[int]:
        return list(self._copies)

    @property
    def most_splittings(self) -> float:
        """The most lines that resolved couplings give one multiplet in first order."""
        is_resolved = np.abs(self.matrices.zz[self.owners]) > self.width_hz
        return float(np.exp((is_resolved @ np.log(self._states)).max()))

    def choice(self, owners: tuple[int, ...], roles: Ints) -> Choice:
        core = tuple(sorted(self._kinds[i] for i in np.flatnonzero(roles == CORE).tolist()))
        weak, splitting = (float(self._states[roles == role].prod()) for role in (WEAK, SPLITTING))
        return Choice(owners, roles, _seconds(core, weak, splitting))

    def within(self, tolerance: float, limits: Limits) -> list[Choice]:
        """No spin is simplified if that is expected to err by more than `tolerance` of a multiplet."""
        if (tolerance, limits) not in self._chosen:
            self._chosen[tolerance, limits] = self._within(tolerance, limits)
        return self._chosen[tolerance, limits]

    def _within(self, tolerance: float, limits: Limits) -> list[Choice]:
        choices = []
        for owner in self._copies:
            errors = self._errors[:, owner].copy()
            errors[0] *= np.where(self.matrices.zz[owner] != 0, _PARTNER_FACTOR, 1.0)
            wanted = self.choice((owner,), (errors > tolerance).sum(axis=0))
            if not _allows(limits, wanted):
                alone = self.choice((owner,), CORE * (np.arange(len(self._kinds)) == owner))
                wanted = self._grown(alone, errors, tolerance, limits)
            choices.append(wanted)
        return self.merged(choices, limits)

    def enlarged(self, choice: Choice, limits: Limits) -> Choice:
        """With the spins that are expected to matter most. It may stay as it is."""
        errors = self._errors[:, choice.owners].max(axis=1)
        worst = _left(errors, choice.roles).max()
        return self._grown(choice, errors, max(worst / _GAIN, _NEGLIGIBLE), limits)

    def _grown(self, choice: Choice, errors: Floats, tolerance: float, limits: Limits) -> Choice:
        """`errors` has shape (3, particles). The largest are mended first, as far as the limits allow."""
        lower, particle = np.nonzero((errors > tolerance) & (choice.roles <= np.arange(CORE)[:, None]))
        order = np.lexsort((lower, -errors[lower, particle]))
        for role, number in zip(lower[order].tolist(), particle[order].tolist(), strict=True):
            if choice.roles[number] == role:
                roles = choice.roles.copy()
                roles[number] += 1
                larger = self.choice(choice.owners, roles)
                choice = larger if _allows(limits, larger) else choice
        return choice

    def merged(self, choices: list[Choice], limits: Limits) -> list[Choice]:
        """Spins share a cluster where that is cheaper."""
        groups: list[Choice] = []
        for choice in sorted(choices, key=lambda choice: -choice.seconds):
            first, savings_s = choice.owners[0], {}
            for number, group in enumerate(groups):
                if group.roles[first] and self._kinds[group.owners[0]][2] == self._kinds[first][2]:
                    joined = self.choice(group.owners + choice.owners, np.maximum(group.roles, choice.roles))
                    if _allows(limits, joined) and joined.seconds < group.seconds + choice.seconds:
                        savings_s[number, joined] = group.seconds - joined.seconds
            if savings_s:
                number, joined = max(savings_s, key=savings_s.__getitem__)
                groups[number] = joined
            else:
                groups.append(choice)
        return groups

    def expected_error(self, choices: list[Choice]) -> float:
        """Relative to the network's spectrum. It is seldom too low, and often five times too high."""
        spread_hz = np.sqrt(self.matrices.zz**2 @ self.matrices.size) / 2
        power = self.matrices.size**2 / np.hypot(self.width_hz, spread_hz)
        weights, squares = np.array([
            (power[i] * self._copies[i], np.sum(np.minimum(_left(self._errors[:, i], choice.roles), 1) ** 2))
            for choice in choices
            for i in choice.owners
        ]).T  # fmt: skip
        return float(np.sqrt(weights @ squares / weights.sum()))

    def cluster(self, choice: Choice) -> Cluster:
        # In the order of their kinds, so that few different bases are needed.
        core, weak, splitting = (
            tuple(sorted(np.flatnonzero(choice.roles == role).tolist(), key=self._kinds.__getitem__))
            for role in (CORE, WEAK, SPLITTING)
        )
        copies = tuple(self._copies[i] if i in choice.owners else 0 for i in core)
        return Cluster(self._particles, core, weak, splitting, copies)


def _left(errors: Floats, roles: Ints) -> Floats:
    """(particles,): the errors that these roles leave."""
    return np.where(roles < CORE, errors[np.minimum(roles, WEAK), np.arange(len(roles))], 0.0)


def _allows(limits: Limits, choice: Choice) -> bool:
    fits = limits.core is None or np.count_nonzero(choice.roles == CORE) <= limits.core
    return bool(fits and choice.seconds <= limits.seconds)
