"""Equivalence that the start values show but the user did not declare."""

from collections.abc import Hashable, Iterator
from itertools import combinations

from spinloom.model import keys
from spinloom.model.keys import PAIR_KINDS, Key, Kind, pair_key
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.graph import SpinGraph, symmetry_generators
from spinloom.simulation.table import ParameterTable

Link = tuple[Key, Key]
_SPIN_KINDS: tuple[Kind, ...] = ("shift", "quadrupole", "width", "response", "j_ch")


def undeclared_links(system: SpinSystem) -> tuple[list[Link], list[Link]]:
    """Ties for sets of three or more, such as a methyl, and ties for all other equalities.

    The first always hold. The second may be chance, as with a CH₂ whose two shifts are not known yet.
    """
    table = ParameterTable.of(system)

    def label(key: Key) -> Hashable:
        if key not in table.index:
            return None
        parameter = keys.get(system, key)
        return parameter.value, parameter.vary, parameter.min, parameter.max

    certain: list[Link] = []
    likely: list[Link] = []
    for index in range(len(system.fragments)):
        graph = SpinGraph.of(system, index, label)
        everything = range(len(graph.spins))
        edges = [list(row) for row in graph.edges]
        for members in graph.equivalent_sets(everything):
            if len(members) > 1 and any(edges[members[0]][b] != (None, None) for b in everything):
                for other in members[1:]:
                    exchange = {members[0]: other, other: members[0]}
                    images = [exchange.get(a, a) for a in everything]
                    (certain if len(members) > 2 else likely).extend(_links(graph, images, set(members)))
            for a, b in combinations(members, 2):
                edges[a][b] = edges[b][a] = (None, edges[a][b][1])
        for generator in symmetry_generators(graph.nodes, edges):
            likely += _links(graph, list(generator), set())

    def joining(links: list[Link], within: ParameterTable) -> list[Link]:
        listed = (link for link in links if link[0] in within.index and link[1] in within.index)
        return [(a, b) for a, b in listed if within.index[a] != within.index[b] and label(a) == label(b)]

    certain = joining(certain, table)
    return certain, joining(likely, ParameterTable.of(system, certain) if certain else table)


def _links(graph: SpinGraph, images: list[int], inner: set[int]) -> Iterator[Link]:
    names = [spin.name for spin in graph.spins]
    for a, image in enumerate(images):
        for kind in _SPIN_KINDS:
            yield Key(kind, graph.fragment, (names[a],)), Key(kind, graph.fragment, (names[image],))
        for b in range(a, len(names)):
            for kind in PAIR_KINDS:
                if kind == "d" or not {a, b} <= inner:
                    yield (
                        pair_key(kind, graph.fragment, names[a], names[b]),
                        pair_key(kind, graph.fragment, names[image], names[images[b]]),
                    )
