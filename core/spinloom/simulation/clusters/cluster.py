"""A cluster, and the effective Hamiltonian of its core in each state of the spins around it.

Flip-flops inside the core are exact. All others are weak, and are removed by Van Vleck's transformation: they
shift the core's spins in second order, change the couplings in third, and tilt the multiplets.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.simulation.clusters.matrices import Matrices
from spinloom.simulation.clusters.states import CoreTerm, OuterStates, core_terms, kind_of, outer_states
from spinloom.simulation.topology import Particle


@dataclass(frozen=True)
class Cluster:
    """Particles by their numbers in the network."""

    particles: tuple[Particle, ...]  # of the network
    core: tuple[int, ...]  # diagonalised together
    weak: tuple[int, ...]  # the core is diagonalised for each of their states
    splitting: tuple[int, ...]  # they split the core's lines in first order
    copies: tuple[
        int, ...
    ]  # of each core particle: for how many its lines stand; 0 if another cluster has it

    def __hash__(self) -> int:
        return hash((self.core, self.weak, self.splitting, self.copies))

    @cached_property
    def owners(self) -> Ints:
        """The places in the core of the particles whose lines this cluster gives."""
        return np.flatnonzero(self.copies)

    @cached_property
    def species(self) -> int:
        return self.particles[self.core[self.owners[0]]].species

    @cached_property
    def nuclei(self) -> float:
        return float(sum(n * self.particles[i].count for i, n in zip(self.core, self.copies, strict=True)))

    @cached_property
    def terms(self) -> list[tuple[CoreTerm, float]]:
        return core_terms(tuple(kind_of(self.particles[i]) for i in self.core), self.species)

    @cached_property
    def weak_states(self) -> OuterStates:
        return self._states_of(self.weak)

    @cached_property
    def splitting_states(self) -> OuterStates:
        return self._states_of(self.splitting)

    def _states_of(self, members: tuple[int, ...]) -> OuterStates:
        chosen = (self.particles[i] for i in members)
        return outer_states(tuple((p.twice_spin, p.count, p.species == self.species) for p in chosen))


@dataclass(frozen=True, eq=False)
class Effective:
    """In Hz. A field acts on Iz and then on Iz² of the core's particles, so it has 2 × core entries."""

    fields: Floats  # (weak states, 2 × core)
    zz: Floats  # (pairs,)
    flips: Floats  # (weak states, pairs)
    tilts: Floats  # (weak states, core): factors on I₋, without a unit
    split_fields: Floats  # (splitting states, 2 × core)
    split_tilts: Floats  # (splitting states, core), added to 1
    centres: Floats  # (core,), of the multiplets, like the next
    reaches: Floats

    def key(self) -> bytes:
        return b"".join(array.tobytes() for array in vars(self).values())


def effective_of(cluster: Cluster, matrices: Matrices) -> Effective:
    core, weak, splitting = (np.array(part, int) for part in (cluster.core, cluster.weak, cluster.splitting))
    # Spins that are coupled to none of the core would change its couplings only in a higher order.
    near = np.flatnonzero(matrices.zz[core].any(axis=0) | matrices.flip[core].any(axis=0))
    others = np.setdiff1d(near, np.concatenate([core, weak, splitting]), assume_unique=True)
    members, count = np.concatenate([core, weak, splitting]), len(core)
    rows = np.concatenate([members, others])
    angle, flip, zz = (matrix[rows] for matrix in (matrices.angle, matrices.flip, matrices.zz))
    angle[:count, core] = 0.0
    zz = _renormalised(angle, flip, zz, rows, matrices.size)[:count, : len(members)]
    angle, second_order = angle[:count], (angle * flip)[:count]
    shifts = matrices.shift[core] + second_order @ matrices.size / 2
    ends = count + len(weak)

    def fields(states: OuterStates, outer: Ints, zz_hz: Floats) -> Floats:
        pushes = second_order[:, outer].T
        return np.hstack([states.m @ zz_hz.T + states.transverse @ pushes, states.m @ pushes])

    first, second = cluster.terms[0][0].pairs.T
    # Two core spins also exchange magnetisation by way of a weak one.
    ways = angle[first][:, weak] * flip[second][:, weak] + angle[second][:, weak] * flip[first][:, weak]
    return Effective(
        fields(cluster.weak_states, weak, zz[:, count:ends]) + np.concatenate([shifts, matrices.align[core]]),
        zz[first, second],
        flip[first, core[second]] - cluster.weak_states.m @ ways.T,
        1 - 2 * cluster.weak_states.m @ angle[:, weak].T,
        fields(cluster.splitting_states, splitting, zz[:, ends:]),
        -2 * cluster.splitting_states.m @ angle[:, splitting].T,
        matrices.shift[core],
        matrices.reach[core],
    )


def _renormalised(angle: Floats, flip: Floats, zz: Floats, rows: Ints, size: Floats) -> Floats:
    """The couplings among `rows` in third order. The matrices have shape (rows, particles)."""
    mixed, inner_angle = angle**2 * size, angle[:, rows]
    # A spin that is partly its neighbour has partly that neighbour's couplings.
    lost = mixed.sum(axis=1)[:, None] - mixed[:, rows]
    half = mixed @ zz.T - lost * zz[:, rows]
    # Three flip-flops around a triangle lead back to the same state.
    half += flip[:, rows] * ((angle * size) @ angle.T) / 2 - inner_angle * ((angle * size) @ flip.T)
    return zz[:, rows] + half + half.T
