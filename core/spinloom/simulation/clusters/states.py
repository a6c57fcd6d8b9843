"""The product states of a cluster's core and the spins around it. They hold no values, so they are cached."""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations, product
from math import prod

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.simulation.topology import Particle, total_spins

Kind = tuple[int, int, int]  # twice the spin, the count and the species of a particle


def kind_of(particle: Particle) -> Kind:
    return particle.twice_spin, particle.count, particle.species


@dataclass(frozen=True, eq=False)
class Lowering:
    """I₋ of each core particle from one block to another. The arrays have shape (particles, lower states)."""

    upper: int
    lower: int
    source: Ints  # the state of the upper block that each comes from
    factor: Floats  # 0 where there is none


class CoreTerm:
    """One choice of the core particles' total spins. Its states are in the order of their blocks."""

    def __init__(self, twice_spins: tuple[int, ...], species: tuple[int, ...], observed: int) -> None:
        sizes, spin = np.array(twice_spins) + 1, np.array(twice_spins)[:, None] / 2
        steps = np.array(np.unravel_index(np.arange(sizes.prod()), sizes))
        strides = np.cumprod([1, *sizes[:0:-1]])[::-1]
        keys = sum(steps[i] * 1000 ** sorted(set(species)).index(s) for i, s in enumerate(species))
        order = np.argsort(keys, kind="stable")
        rank = np.argsort(order)
        block_keys, starts, block_of, self.sizes = np.unique(
            np.asarray(keys)[order], return_index=True, return_inverse=True, return_counts=True
        )
        self.blocks = [slice(a, a + n) for a, n in zip(starts.tolist(), self.sizes.tolist(), strict=True)]
        self.m: Floats = spin - steps[:, order]  # (particles, states)
        self.powers: Floats = np.vstack([self.m, self.m**2])
        self.pairs = np.array(list(combinations(range(len(sizes)), 2)), int).reshape(-1, 2)
        self.products: Floats = self.m[self.pairs[:, 0]] * self.m[self.pairs[:, 1]]
        up, down = (np.sqrt(spin * (spin + 1) - self.m * (self.m + step)) for step in (1, -1))

        # All blocks' elements lie in one flat array.
        self.offsets = np.concatenate([[0], np.cumsum(self.sizes**2)]).tolist()
        place = np.arange(len(order)) - starts[block_of]
        row_start = np.array(self.offsets)[block_of] + place * self.sizes[block_of]
        self.diagonal: Ints = row_start + place
        first, second = self.pairs.T
        is_alike = np.array(species)[first] == np.array(species)[second]
        factors = up[first] * down[second] * is_alike[:, None] / 2
        pair, source = np.nonzero(factors)
        target = rank[order[source] - strides[first[pair]] + strides[second[pair]]]
        self.flip_places: Ints = np.concatenate(
            [row_start[source] + place[target], row_start[target] + place[source]]
        )
        self.flip_pairs, self.flip_factors = np.tile(pair, 2), np.tile(factors[pair, source], 2)

        self.lowerings: list[Lowering] = []
        is_seen = np.array(species)[:, None] == observed
        step = 1000 ** sorted(set(species)).index(observed)
        for upper, lower in zip(*np.nonzero(block_keys[:, None] + step == block_keys), strict=True):
            states = self.blocks[lower]
            factor = up[:, states] * is_seen
            above = np.where(factor > 0, order[states] - strides[:, None], order[starts[upper]])
            self.lowerings.append(Lowering(upper, lower, place[rank[above]], factor))

    def matrices(self, diagonal: Floats, flips: Floats) -> list[Floats]:
        """Each block as (cases, size, size), from `diagonal` (cases, states) and `flips` (cases, pairs)."""
        flat = np.zeros((len(diagonal), self.offsets[-1]))
        flat[:, self.diagonal] = diagonal
        flat[:, self.flip_places] = flips[:, self.flip_pairs] * self.flip_factors
        ends = zip(self.offsets, self.offsets[1:], self.sizes.tolist(), strict=False)
        return [flat[:, start:end].reshape(-1, size, size) for start, end, size in ends]


_term = lru_cache(maxsize=128)(CoreTerm)


def core_terms(kinds: tuple[Kind, ...], observed: int) -> list[tuple[CoreTerm, float]]:
    """The terms that have lines of the `observed` species, each with the share that one state has of all."""
    states = prod((twice + 1) ** count for twice, count, _ in kinds)
    species = tuple(int(kind[2] != observed) * (1 + kind[2]) for kind in kinds)
    choices = product(*(total_spins(twice, count) for twice, count, _ in kinds))
    terms = (
        (_term(tuple(twice for twice, _ in choice), species, 0), prod(n for _, n in choice) / states)
        for choice in choices
    )
    return [(term, share) for term, share in terms if term.lowerings]


@dataclass(frozen=True, eq=False)
class OuterStates:
    """Of spins that keep their state. The first two arrays have shape (states, particles)."""

    m: Floats
    transverse: Floats  # Ix² + Iy², less its mean
    share: Floats  # (states,)


@cache
def particle_states(twice_spin: int, count: int, with_total_spin: bool) -> Floats:
    """(3, states): m, transverse and share. The total spin matters only where the particle mixes."""
    states = (twice_spin + 1) ** count
    rows = [
        (m, twice * (twice + 2) / 4 - m**2, times / states)
        for twice, times in total_spins(twice_spin, count)
        for m in np.arange(twice + 1) - twice / 2
    ]
    m, transverse, share = np.array(rows).T
    if with_total_spin:
        return np.array([m, transverse - transverse @ share, share])
    values, group = np.unique(m, return_inverse=True)
    return np.array([values, 0 * values, np.bincount(group, share)])


@lru_cache(maxsize=128)
def outer_states(kinds: tuple[tuple[int, int, bool], ...]) -> OuterStates:
    """`kinds` are the arguments of `particle_states`."""
    each = [particle_states(*kind) for kind in kinds]
    if not each:
        return OuterStates(np.zeros((1, 0)), np.zeros((1, 0)), np.ones(1))
    choice = np.indices([states.shape[1] for states in each]).reshape(len(each), -1)
    table = np.array([states[:, chosen] for states, chosen in zip(each, choice, strict=True)])
    m, transverse, shares = table.transpose(1, 2, 0)
    return OuterStates(m, transverse, shares.prod(axis=1))
