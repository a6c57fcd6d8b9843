"""Cuts a spin system into coupled networks and binds each one's operators to the parameter table."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from spinloom.arrays import Bools, Ints
from spinloom.model.isotopes import isotope
from spinloom.model.keys import PAIR_KINDS, Key, pair_key
from spinloom.simulation.basis import Basis, basis_for
from spinloom.simulation.graph import Labeller, SpinGraph, symmetry_generators
from spinloom.simulation.table import ParameterTable
from spinloom.simulation.topology import Operator, Particle, Topology

# Symmetry that nobody declared repays the making of its basis from this many states on.
_FIND_SYMMETRY_FROM_STATES = 256


@dataclass(frozen=True, eq=False)
class Network:
    """Spins that are coupled to each other. The integer arrays hold entries of the parameter table."""

    fragment: int
    topology: Topology
    particle_names: list[str]
    class_names: list[str]
    operator_entries: Ints
    width_entries: Ints  # one for each line class, like the next two
    response_entries: Ints
    hidden: Bools
    weight_entry: int

    @property
    def basis(self) -> Basis:
        """For exact work. A network that is too large for it raises TooLargeError."""
        return basis_for(self.topology)


def labeller(table: ParameterTable, free: Collection[int] = ()) -> Labeller:
    """Labels parameters by their value, or by their entry if that is `free` to change."""
    values = table.values.tolist()

    def label(key: Key) -> Hashable:
        entry = table.index.get(key)
        if entry is None:
            return None
        return ("entry", entry) if entry in free else values[entry] or None

    return label


def networks_of(
    table: ParameterTable, free: Collection[int] = (), find_symmetry: bool = False
) -> list[Network]:
    """The networks that give lines. They stay valid while only the `free` entries change."""
    system, first_with = table.system, dict[float, int]()
    equalities = tuple(
        ~entry if entry in free else first_with.setdefault(value, entry) if value else None
        for entry, value in enumerate(table.values.tolist())
    )
    fragments = tuple(
        (f.spin_widths, f.symmetry, *((s.name, s.isotope, s.iso, s.count, s.disabled) for s in f.spins))
        for f in system.fragments
    )
    structure = system.nucleus, fragments, tuple(table.index.items()), equalities
    return list(_cut(_Layout(structure, find_symmetry, table, free)))


@dataclass(frozen=True)
class _Layout:
    """Equal for tables that give the same networks: it matters only which values are 0 or equal."""

    structure: Hashable
    find_symmetry: bool
    table: ParameterTable = field(compare=False)
    free: Collection[int] = field(compare=False)


@lru_cache(maxsize=4)
def _cut(layout: _Layout) -> list[Network]:
    table, system = layout.table, layout.table.system
    networks = []
    for index in range(len(system.fragments)):
        graph = SpinGraph.of(system, index, labeller(table, layout.free))
        for part in graph.coupled_parts():
            if any(system.is_observed(graph.spins[a]) for a in part):
                networks.append(_network(table, graph, part, layout.find_symmetry))
    return networks


def _network(table: ParameterTable, graph: SpinGraph, part: list[int], find_symmetry: bool) -> Network:
    fragment = table.system.fragments[graph.fragment]
    sets: list[list[int]] = []
    counts: list[int] = []
    for members in graph.equivalent_sets(part):
        total = sum(graph.spins[a].count for a in members)
        # Aligned quadrupolar nuclei do not conserve their total spin, so they are taken one by one.
        copies = 1 if graph.is_composite(members) else total
        sets += [members] * copies
        counts += [total // copies] * copies
    spins = [graph.spins[members[0]] for members in sets]
    names = [",".join(graph.spins[a].name for a in members) for members in sets]

    species = list(dict.fromkeys((spin.isotope, spin.iso) for spin in spins))
    class_members: dict[Hashable, list[int]] = {}
    for i, members in enumerate(sets):
        if spins[i].isotope == table.system.nucleus:
            class_members.setdefault(graph.nodes[members[0]], []).append(i)
    class_of = {i: number for number, members in enumerate(class_members.values()) for i in members}
    particles = tuple(
        Particle(
            isotope(s.isotope).twice_spin, counts[i], species.index((s.isotope, s.iso)), class_of.get(i, -1)
        )
        for i, s in enumerate(spins)
    )

    bound = {Operator("shift", i, i): Key("shift", graph.fragment, (s.name,)) for i, s in enumerate(spins)}
    edges: list[list[Hashable]] = [[None] * len(sets) for _ in sets]
    for i, k in combinations_with_replacement(range(len(sets)), 2):
        a, b = sets[i][0], sets[k][-1]
        # Scalar coupling inside a composite particle has no effect.
        labels = graph.edges[a][b] if i != k else (None, graph.edges[a][b][1] if counts[i] > 1 else None)
        edges[i][k] = edges[k][i] = labels
        for kind, label in zip(PAIR_KINDS, labels, strict=True):
            if label is not None:
                pair = graph.spins[a].name, graph.spins[b].name
                bound[Operator(kind, i, k)] = pair_key(kind, graph.fragment, *pair)
        if i == k and graph.has_quadrupole(a):
            bound[Operator("quadrupole", i, i)] = Key("quadrupole", graph.fragment, (spins[i].name,))

    states = np.prod([float(p.twice_spin * p.count + 1) for p in particles])
    generators: tuple[tuple[int, ...], ...] = ()
    if find_symmetry or fragment.symmetry or states >= _FIND_SYMMETRY_FROM_STATES:
        nodes = [(graph.nodes[members[0]], count) for members, count in zip(sets, counts, strict=True)]
        generators = symmetry_generators(nodes, edges)

    leaders = [spins[members[0]] for members in class_members.values()]
    # A hidden class has no width or response; its small share in other lines takes a visible one's.
    visible = next(spin for spin in leaders if not spin.disabled)
    owners = [((visible if spin.disabled else spin).name,) for spin in leaders]
    return Network(
        fragment=graph.fragment,
        topology=Topology(particles, tuple(bound), generators),
        particle_names=names,
        class_names=[",".join(dict.fromkeys(names[i] for i in m)) for m in class_members.values()],
        operator_entries=np.array([table.index[key] for key in bound.values()]),
        width_entries=np.array(
            [table.index[Key("width", graph.fragment, o if fragment.spin_widths else ())] for o in owners]
        ),
        response_entries=np.array([table.index[Key("response", graph.fragment, o)] for o in owners]),
        hidden=np.array([spin.disabled for spin in leaders]),
        weight_entry=table.index[Key("weight", graph.fragment)],
    )
