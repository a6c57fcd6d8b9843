"""The Hamiltonian's blocks and operators for a topology. Nothing here depends on a value, so it is cached."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from math import prod
from typing import TypeAlias

import numpy as np
import scipy

from spinloom.arrays import Floats, Ints
from spinloom.simulation.groups import Irrep, irreps, usable_group
from spinloom.simulation.terms import Term, Triplets, distinct_terms
from spinloom.simulation.topology import Topology, check_size

# Below this size a dense product beats a sparse one.
_DENSE_BELOW = 48
Matrix: TypeAlias = "Floats | scipy.sparse.csr_array"


@dataclass(frozen=True, eq=False)
class Block:
    """States of one term, one irrep and one Fz of each species."""

    term: Term
    irrep: Irrep
    functions: scipy.sparse.csc_array | Ints  # (states, size), or without symmetry just the states
    size: int
    offset: int  # of its elements in the flat Hamiltonian
    fz: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class BlockPair:
    """Two blocks with transitions between them."""

    upper: int
    lower: int
    shape: tuple[int, int]
    weight: float  # turns a squared moment into nuclei
    line_class: Ints = field(repr=False)
    triplets: Triplets = field(repr=False)
    classes: int

    @cached_property
    def lowering(self) -> Matrix:
        return _matrix(self.triplets, self.shape)

    @cached_property
    def lowering_by_class(self) -> Matrix:
        """The lowering operators of the line classes, one above the other."""
        rows, columns, values = self.triplets
        height, width = self.shape
        return _matrix((rows + height * self.line_class, columns, values), (height * self.classes, width))


def _matrix(triplets: Triplets, shape: tuple[int, int]) -> Matrix:
    rows, columns, values = triplets
    if shape[1] < _DENSE_BELOW:
        return np.bincount(rows * shape[1] + columns, values, prod(shape)).astype(float).reshape(shape)
    return scipy.sparse.csr_array((values, (rows, columns)), shape=shape)


class Basis:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.group = usable_group(topology.generators, len(topology.particles))
        check_size(topology, len(self.group))
        self.blocks: list[Block] = []
        self.pairs: list[BlockPair] = []
        self._element_count = 0
        # For each nonzero operator element: its place in the flat Hamiltonian, its operator, its value.
        parts = [
            self._add(term, irrep)
            for term in distinct_terms(topology, self.group)
            for irrep in irreps(term.group)
        ]
        self._places, self._operators, self._values = (np.concatenate(x) for x in zip(*parts, strict=True))

    def hamiltonian(self, values_hz: Floats) -> list[Floats]:
        flat = np.bincount(self._places, self._values * values_hz[self._operators], self._element_count)
        return [flat[b.offset : b.offset + b.size**2].reshape(b.size, b.size) for b in self.blocks]

    def perturbations(self, directions: Floats) -> list[Matrix]:
        """For each block, Σ directions[operator, p]·operator for each p, one above the other."""
        elements = scipy.sparse.csr_array(
            (self._values, (self._places, self._operators)), shape=(self._element_count, len(directions))
        )
        combined = (elements @ scipy.sparse.csr_array(directions)).tocoo()
        ends = np.searchsorted(combined.row, [block.offset for block in self.blocks[1:]])
        split = (np.split(part, ends) for part in (combined.row, combined.col, combined.data))
        matrices = []
        for block, places, direction, values in zip(self.blocks, *split, strict=True):
            rows, columns = np.divmod(places - block.offset, block.size)
            shape = block.size * directions.shape[1], block.size
            matrices.append(_matrix((rows + block.size * direction, columns, values), shape))
        return matrices

    def _add(self, term: Term, irrep: Irrep) -> Triplets:
        functions = term.combinations(irrep) if len(term.group) > 1 else None
        states = np.arange(term.m.shape[1]) if functions is None else functions.indices[functions.indptr[:-1]]
        if not len(states):
            return np.zeros(0, int), np.zeros(0, int), np.zeros(0)

        def adapted(triplets: Triplets) -> Triplets:
            if functions is None:
                return triplets
            plain = scipy.sparse.csr_array((triplets[2], triplets[:2]), shape=(functions.shape[0],) * 2)
            matrix = (functions.T @ plain @ functions).tocoo()
            kept = np.abs(matrix.data) > 1e-13
            return matrix.row[kept], matrix.col[kept], matrix.data[kept]

        steps = term.species_steps[:, states]
        _, block_of, sizes = np.unique(
            np.ravel_multi_index(tuple(steps), tuple(steps.max(axis=1) + 1)),
            return_inverse=True,
            return_counts=True,
        )
        first_block = len(self.blocks)
        species = np.array([particle.species for particle in self.topology.particles])
        place = np.empty(len(states), int)
        for members in np.split(np.argsort(block_of, kind="stable"), np.cumsum(sizes)[:-1]):
            place[members] = np.arange(len(members))
            fz = tuple(np.bincount(species, term.m[:, states[members[0]]]).tolist())
            spanning = members if functions is None else functions[:, members]
            self.blocks.append(Block(term, irrep, spanning, len(members), self._element_count, fz))
            self._element_count += len(members) ** 2

        observed = [(i, p) for i, p in enumerate(self.topology.particles) if p.line_class >= 0]
        lowering = [adapted(term.lowering(i)) for i, _ in observed]
        line_class = np.repeat([p.line_class for _, p in observed], [len(t[0]) for t in lowering])
        rows, columns, values = (np.concatenate(x) for x in zip(*lowering, strict=True))
        pair_of = block_of[columns] * len(sizes) + block_of[rows]
        order = np.argsort(pair_of, kind="stable")
        for elements in np.split(order, np.flatnonzero(np.diff(pair_of[order])) + 1) if len(order) else ():
            upper, lower = divmod(int(pair_of[elements[0]]), len(sizes))
            self.pairs.append(
                BlockPair(
                    first_block + upper,
                    first_block + lower,
                    (int(sizes[lower]), int(sizes[upper])),
                    term.multiplicity * irrep.copies * self.unit_intensity,
                    line_class[elements],
                    (place[rows[elements]], place[columns[elements]], values[elements]),
                    self.topology.line_classes,
                )
            )

        offsets = np.array([block.offset for block in self.blocks[first_block:]])
        row_start = offsets[block_of] + place * sizes[block_of]
        operators = [adapted(term.operator(operator)) for operator in self.topology.operators]
        rows, columns, values = (np.concatenate(x) for x in zip(*operators, strict=True))
        owner = np.repeat(np.arange(len(operators)), [len(t[0]) for t in operators])
        return row_start[rows] + place[columns], owner, values

    @cached_property
    def unit_intensity(self) -> float:
        """The intensity, in nuclei, of a transition whose moment is 1."""
        particles = self.topology.particles
        spin = next(p.twice_spin for p in particles if p.line_class >= 0) / 2
        return 1.5 / (spin * (spin + 1)) / prod((p.twice_spin + 1) ** p.count for p in particles)


@lru_cache(maxsize=24)
def basis_for(topology: Topology) -> Basis:
    return Basis(topology)
