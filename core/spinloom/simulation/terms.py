"""One composite-particle term: its product states, their operators, and their symmetry combinations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from spinloom.arrays import Floats, Ints
from spinloom.simulation.graph import Permutation
from spinloom.simulation.groups import Irrep
from spinloom.simulation.topology import Operator, Topology

Triplets = tuple[Ints, Ints, Floats]  # rows, columns, values


@dataclass(frozen=True)
class Term:
    topology: Topology
    twice_spins: tuple[int, ...]
    multiplicity: int
    group: tuple[Permutation, ...]  # the symmetry that this term keeps

    @cached_property
    def _steps_down(self) -> Ints:
        """(particles, states): F − m."""
        shape = [twice + 1 for twice in self.twice_spins]
        return np.array(np.unravel_index(np.arange(np.prod(shape)), shape))

    @cached_property
    def _strides(self) -> Ints:
        sizes = np.array(self.twice_spins) + 1
        return np.cumprod([1, *sizes[:0:-1]])[::-1]

    @cached_property
    def m(self) -> Floats:
        """(particles, states): the magnetic quantum numbers."""
        return np.array(self.twice_spins)[:, None] / 2 - self._steps_down

    @cached_property
    def species_steps(self) -> Ints:
        """(species, states): how far each species' Fz lies below its largest value."""
        species = np.array([particle.species for particle in self.topology.particles])
        return np.array([self._steps_down[species == s].sum(axis=0) for s in range(species.max() + 1)])

    def _ladder(self, particle: int, direction: int) -> Floats:
        spin, m = self.twice_spins[particle] / 2, self.m[particle]
        return np.sqrt(spin * (spin + 1) - m * (m + direction))

    def lowering(self, particle: int) -> Triplets:
        factor = self._ladder(particle, -1)
        (states,) = np.nonzero(factor)
        return states + self._strides[particle], states, factor[states]

    def operator(self, operator: Operator) -> Triplets:
        kind, a, b = operator
        states = np.arange(self.m.shape[1])
        if kind == "shift":
            return states, states, self.m[a]
        if a == b:
            spin = self.twice_spins[a] / 2
            alignment = 3 * self.m[a] ** 2 - spin * (spin + 1)
            return states, states, alignment / (6 if kind == "quadrupole" else 2)
        diagonal = self.m[a] * self.m[b] * (1 if kind == "j" else 2)
        if self.topology.particles[a].species != self.topology.particles[b].species:
            return states, states, diagonal
        factor = self._ladder(a, +1) * self._ladder(b, -1) * (0.5 if kind == "j" else -0.5)
        (source,) = np.nonzero(factor)
        target = source - self._strides[a] + self._strides[b]
        return (
            np.concatenate([states, source, target]),
            np.concatenate([states, target, source]),
            np.concatenate([diagonal, factor[source], factor[source]]),
        )

    @cached_property
    def _images(self) -> Ints:
        """(elements, states): the state that each symmetry element makes of each state."""
        return self._strides[np.array(self.group)] @ self._steps_down

    def combinations(self, irrep: Irrep) -> scipy.sparse.csc_array:
        """(states, functions): orthonormal functions that span one row of the irrep."""
        images = self._images
        leaders = images.min(axis=0)
        by_orbit = np.argsort(leaders, kind="stable")
        known: dict[bytes, Floats] = {}
        columns: list[tuple[Ints, Floats]] = []
        for orbit in np.split(by_orbit, np.flatnonzero(np.diff(leaders[by_orbit])) + 1):
            action = np.searchsorted(orbit, images[:, orbit])
            if (pattern := action.tobytes()) not in known:
                projector = np.zeros((len(orbit), len(orbit)))
                np.add.at(projector, (action, np.arange(len(orbit))), irrep.projector[:, None])
                values, vectors = np.linalg.eigh(projector)
                known[pattern] = vectors[:, values > 0.5].T
            columns += [(orbit, vector) for vector in known[pattern]]
        if not columns:
            return scipy.sparse.csc_array((images.shape[1], 0))
        rows, coefficients = zip(*columns, strict=True)
        starts = np.cumsum([0, *map(len, rows)])
        shape = images.shape[1], len(columns)
        return scipy.sparse.csc_array(
            (np.concatenate(coefficients), np.concatenate(rows), starts), shape=shape
        )


def distinct_terms(topology: Topology, group: tuple[Permutation, ...]) -> list[Term]:
    """One of each set of terms that the symmetry maps to each other, counted for all of them."""
    terms = []
    for twice_spins, multiplicity in topology.terms():
        images = [tuple(twice_spins[i] for i in element) for element in group]
        if twice_spins == max(images):
            kept = tuple(g for g, image in zip(group, images, strict=True) if image == twice_spins)
            terms.append(Term(topology, twice_spins, multiplicity * len(group) // len(kept), kept))
    return terms
