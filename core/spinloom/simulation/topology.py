"""The structure of a set of coupled spins, apart from all values: the key to cached bases."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product
from math import inf, prod
from typing import NamedTuple

import numpy as np

from spinloom.errors import TooLargeError
from spinloom.model.keys import Kind
from spinloom.simulation.graph import Permutation
from spinloom.simulation.groups import usable_group

MEMORY_LIMIT_BYTES = 3e9
MAX_BLOCKS = 200_000
_BYTES_PER_MATRIX_ELEMENT = 64  # Hamiltonian, vectors, and the line list between two blocks
_BYTES_PER_STATE_AND_OPERATOR = 48
_ELEMENT_S, _BLOCK_S = (
    1e-7,
    3e-5,
)  # measured once; they are only compared, so no result depends on the machine


class Particle(NamedTuple):
    """Magnetically equivalent nuclei. Different species exchange no magnetisation."""

    twice_spin: int
    count: int  # type: ignore[assignment]
    species: int
    line_class: int  # observed particles that share shift, width and response; -1 if not observed


class Operator(NamedTuple):
    """The derivative of the Hamiltonian by one parameter of particles `first` and `second`."""

    kind: Kind
    first: int
    second: int


@dataclass(frozen=True)
class Topology:
    particles: tuple[Particle, ...]
    operators: tuple[Operator, ...]
    generators: tuple[Permutation, ...] = ()

    @property
    def line_classes(self) -> int:
        return 1 + max(particle.line_class for particle in self.particles)

    def terms(self) -> Iterator[tuple[tuple[int, ...], int]]:
        """Each choice of the particles' total spins (doubled), and how often it occurs."""
        for choice in product(*(total_spins(p.twice_spin, p.count) for p in self.particles)):
            yield tuple(twice for twice, _ in choice), prod(times for _, times in choice)


@cache
def total_spins(twice_spin: int, count: int) -> tuple[tuple[int, int], ...]:
    """(2F, multiplicity) for `count` equal spins, from the largest F down."""
    states = np.ones(1, dtype=object)
    for _ in range(count):
        states = np.convolve(states, np.ones(twice_spin + 1, dtype=object))
    top = twice_spin * count
    steps = ((top - 2 * k, int(states[k] - (states[k - 1] if k else 0))) for k in range(top // 2 + 1))
    return tuple((twice, times) for twice, times in steps if times)


@lru_cache(maxsize=4096)
def matrix_elements(particles: tuple[Particle, ...]) -> float:
    """The sum of the squared sizes of the blocks, without symmetry and without listing the states."""
    elements = 1.0
    for species in {particle.species for particle in particles}:
        # It counts pairs of states of one term with equal Fz.
        pairs = np.ones(1)
        for particle in particles:
            if particle.species == species:
                reach = particle.twice_spin * particle.count
                distance = np.abs(np.arange(-reach, reach + 1))
                sizes = [twice + 1 for twice, _ in total_spins(particle.twice_spin, particle.count)]
                pairs = np.convolve(
                    pairs, np.sum([np.maximum(size - distance, 0.0) for size in sizes], axis=0)
                )
        elements *= float(pairs[len(pairs) // 2])
    return elements


def memory_needed_bytes(topology: Topology, group_order: int = 1) -> float:
    elements = matrix_elements(topology.particles)
    states = prod(
        float(sum(twice + 1 for twice, _ in total_spins(p.twice_spin, p.count))) for p in topology.particles
    )
    return (
        _BYTES_PER_MATRIX_ELEMENT * elements / group_order
        + _BYTES_PER_STATE_AND_OPERATOR * states * len(topology.operators) * group_order**0.5
    )


def _block_count(topology: Topology, group_order: int) -> float:
    """At most."""
    blocks = prod(float(len(total_spins(p.twice_spin, p.count))) for p in topology.particles) / group_order
    for species in {particle.species for particle in topology.particles}:
        blocks *= 1 + sum(p.twice_spin * p.count for p in topology.particles if p.species == species)
    return blocks


def check_size(topology: Topology, group_order: int) -> None:
    nuclei = sum(particle.count for particle in topology.particles)
    advice = "split it into fragments where a coupling is negligible"
    if (needed := memory_needed_bytes(topology, group_order)) > MEMORY_LIMIT_BYTES:
        raise TooLargeError(
            f"An exact calculation of these {nuclei} coupled spins would need about {needed / 1e9:.3g} GB "
            f"of memory, over the limit of {MEMORY_LIMIT_BYTES / 1e9:g} GB: {advice}, group equivalent "
            "spins, or give distant spins another ISO value."
        )
    if (blocks := _block_count(topology, group_order)) > MAX_BLOCKS:
        raise TooLargeError(
            f"An exact calculation of these {nuclei} coupled spins would make up to {blocks:,.0f} "
            f"submatrices, over the limit of {MAX_BLOCKS:,}: {advice}."
        )


@lru_cache(maxsize=256)
def exact_seconds(topology: Topology) -> float:
    """About how long an exact simulation takes; infinite if it is refused."""
    order = len(usable_group(topology.generators, len(topology.particles)))
    try:
        check_size(topology, order)
    except TooLargeError:
        return inf
    return _ELEMENT_S * matrix_elements(topology.particles) / order + _BLOCK_S * _block_count(topology, order)
