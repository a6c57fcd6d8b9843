"""A fragment as a labelled graph, in which equivalence and symmetry are found."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from spinloom.model.isotopes import isotope
from spinloom.model.keys import Key, Kind, pair_key
from spinloom.model.partition import partition
from spinloom.model.spin_system import Spin, SpinSystem

Permutation = tuple[int, ...]
Labeller = Callable[[Key], Hashable]
UNCOUPLED = (None, None)
_MOST_STEPS = 5000  # in the search for one permutation; missing one costs only time later


@dataclass(frozen=True)
class SpinGraph:
    """Equal labels mean parameters that are equal and stay so; None means 0."""

    fragment: int
    spins: tuple[Spin, ...]
    nodes: list[tuple[Hashable, ...]]  # isotope, ISO, disabled, shift, width, response, quadrupole
    edges: list[list[tuple[Hashable, Hashable]]]  # J and D

    @classmethod
    def of(cls, system: SpinSystem, fragment: int, label: Labeller) -> "SpinGraph":
        spins = system.fragments[fragment].spins
        kinds: tuple[Kind, ...] = ("shift", "width", "response", "quadrupole")
        nodes = [
            (s.isotope, s.iso, s.disabled, *(label(Key(kind, fragment, (s.name,))) for kind in kinds))
            for s in spins
        ]
        edges: list[list[tuple[Hashable, Hashable]]] = [[UNCOUPLED] * len(spins) for _ in spins]
        for a, first in enumerate(spins):
            for b, second in enumerate(spins[a:], a):
                pair = fragment, first.name, second.name
                edges[a][b] = edges[b][a] = label(pair_key("j", *pair)), label(pair_key("d", *pair))
        return cls(fragment, spins, nodes, edges)

    def coupled_parts(self) -> list[list[int]]:
        indices = range(len(self.spins))
        pairs = combinations(indices, 2)
        return partition(indices, ((a, b) for a, b in pairs if self.edges[a][b] != UNCOUPLED))

    def has_quadrupole(self, a: int) -> bool:
        return self.nodes[a][-1] is not None

    def equivalent_sets(self, part: Sequence[int]) -> list[list[int]]:
        """The spins of `part` in sets that act as one composite particle.

        Scalar couplings inside a set have no effect, so they need not be equal.
        """
        sets = partition(part, ((a, b) for a, b in combinations(part, 2) if self.nodes[a] == self.nodes[b]))
        while len(finer := [piece for alike in sets for piece in self._split(alike, part)]) > len(sets):
            sets = finer
        return sorted(sets)

    def _split(self, alike: list[int], part: Sequence[int]) -> list[list[int]]:
        def pieces(ignored: Sequence[int]) -> list[list[int]]:
            links = (
                (a, b)
                for a, b in combinations(alike, 2)
                if all(self.edges[a][c] == self.edges[b][c] for c in part if c not in (a, b, *ignored))
            )
            return partition(alike, links)

        by_outer_couplings = pieces(alike)
        if len(by_outer_couplings) > 1 or self.is_composite(alike):
            return by_outer_couplings
        by_all_couplings = pieces(())
        return by_all_couplings if len(by_all_couplings) > 1 else [[a] for a in alike]

    def is_composite(self, members: Sequence[int]) -> bool:
        """Whether the total spin of these alike spins is conserved."""
        inner = {self.edges[a][b][1] for a, b in combinations(members, 2)}
        inner |= {self.edges[a][a][1] for a in members if self.spins[a].count > 1}
        if isotope(self.spins[members[0]].isotope).twice_spin == 1:
            return len(inner) <= 1
        return not inner or (inner == {None} and not self.has_quadrupole(members[0]))


def symmetry_generators(
    nodes: Sequence[Hashable], edges: Sequence[Sequence[Hashable]]
) -> tuple[Permutation, ...]:
    """Generators of all permutations that keep the labels, by a chain of stabilisers."""
    size = len(nodes)
    if len(set(nodes)) == size:
        return ()
    marks, steps_left = _marks(nodes, edges), 0

    def fits(images: Permutation, image: int) -> bool:
        a = len(images)
        if image in images or marks[a] != marks[image]:
            return False
        return all(edges[a][b] == edges[image][images[b]] for b in range(a))

    def completions(images: Permutation) -> Iterator[Permutation]:
        nonlocal steps_left
        steps_left -= 1
        if len(images) == size:
            yield images
            return
        for image in range(size):
            if steps_left > 0 and fits(images, image):
                yield from completions((*images, image))

    found: list[Permutation] = []
    for a in reversed(range(size)):
        fixed = tuple(range(a))
        for image in range(a + 1, size):
            if fits(fixed, image) and image not in next(o for o in orbits(size, found) if a in o):
                steps_left = _MOST_STEPS
                if new := next(completions((*fixed, image)), None):
                    found.append(new)
    return tuple(found)


def _marks(nodes: Sequence[Hashable], edges: Sequence[Sequence[Hashable]]) -> list[int]:
    """Equal only for spins whose surroundings are alike at every distance, which keeps the search short."""
    numbers: dict[Hashable, int] = {}
    links = np.array([[numbers.setdefault(edge, len(numbers)) for edge in row] for row in edges])
    marks = np.array([numbers.setdefault((node, edges[a][a]), len(numbers)) for a, node in enumerate(nodes)])
    while True:
        surroundings = np.column_stack([marks, np.sort(links * (marks.max() + 1) + marks, axis=1)])
        finer = np.unique(surroundings, axis=0, return_inverse=True)[1].ravel()
        if finer.max() + 1 == len(set(marks.tolist())):
            return finer.tolist()
        marks = finer


def orbits(size: int, permutations: Sequence[Permutation]) -> list[list[int]]:
    return partition(range(size), (link for images in permutations for link in enumerate(images)))
