"""The Schoenflies groups: checks permutations against one, and finds the symmetry of a fragment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.model.spin_system import SpinSystem
from spinloom.model.ties import settled
from spinloom.simulation.graph import Permutation, SpinGraph, symmetry_generators
from spinloom.simulation.groups import closure
from spinloom.simulation.networks import labeller
from spinloom.simulation.table import ParameterTable

_NAMED_UP_TO_ORDER = 48


@dataclass(frozen=True, eq=False)
class PointGroup:
    name: str
    generators: dict[str, Floats]  # as matrices in space

    @property
    def order(self) -> int:
        return len(_paired(self, [()] * len(self.generators)) or ())


def _turn(fold: int, axis: Sequence[float] = (0, 0, 1)) -> Floats:
    turn = 2 * np.pi / fold * np.array(axis) / np.linalg.norm(axis)
    return scipy.spatial.transform.Rotation.from_rotvec(turn).as_matrix()


@cache
def point_groups() -> dict[str, PointGroup]:
    flat, upright, across = np.diag([1.0, 1, -1]), np.diag([1.0, -1, 1]), _turn(2, (1, 0, 0))
    diagonal, inversion = _turn(3, (1, 1, 1)), -np.eye(3)
    table: dict[str, dict[str, Floats]] = {
        "C1": {},
        "C2": {"C2": _turn(2)},
        "Cs": {"σ": flat},
        "Ci": {"i": inversion},
    }
    for n in range(2, 9):
        axis = {f"C{n}": _turn(n)}
        table[f"C{n}"] = axis
        table[f"C{n}v"] = {**axis, "σv": upright}
        table[f"C{n}h"] = {**axis, "σh": flat}
        table[f"D{n}"] = {**axis, "C2′": across}
        table[f"D{n}h"] = {**axis, "C2′": across, "σh": flat}
        if n <= 6:
            table[f"D{n}d"] = {f"S{2 * n}": flat @ _turn(2 * n), "C2′": across}
    table |= {f"S{n}": {f"S{n}": flat @ _turn(n)} for n in (4, 6, 8)}
    table["Td"] = {"C3": diagonal, "S4": flat @ _turn(4)}
    table["T"] = {"C3": diagonal, "C2": _turn(2)}
    table["Th"] = {**table["T"], "i": inversion}
    table["O"] = {"C3": diagonal, "C4": _turn(4)}
    table["Oh"] = {**table["O"], "i": inversion}
    table["I"] = {"C5": _turn(5, (0, 1, (1 + 5**0.5) / 2)), "C3": diagonal}
    table["Ih"] = {**table["I"], "i": inversion}
    return {name: PointGroup(name, generators) for name, generators in table.items()}


def _paired(group: PointGroup, generators: Sequence[Permutation]) -> dict[bytes, Permutation] | None:
    """Each operation's permutation; None if two ways to one operation give different ones."""
    identity = tuple(range(len(generators[0]))) if generators else ()
    pending, found = [(np.eye(3), identity)], dict[bytes, Permutation]()
    while pending:
        matrix, images = pending.pop()
        name = np.rint(matrix * 1000).astype(int).tobytes()
        if name not in found:
            found[name] = images
            steps = zip(group.generators.values(), generators, strict=True)
            pending += [(step @ matrix, tuple(permutation[i] for i in images)) for step, permutation in steps]
        elif found[name] != images:
            return None
    return found


def with_symmetry(
    system: SpinSystem, index: int, group_name: str, images: Sequence[Sequence[str]]
) -> SpinSystem:
    """Tied parameters take the value of the first of them. An empty name stands for any group."""
    fragment = replace(system.fragments[index], symmetry=tuple(map(tuple, images)), point_group=group_name)
    if group_name:
        group = point_groups()[group_name]
        generators = [tuple(map(fragment.spin_names.index, generator)) for generator in fragment.symmetry]
        if len(generators) != len(group.generators):
            raise SpinloomError(
                f"{group_name} has {len(group.generators)} generators, not {len(generators)}."
            )
        for (name, matrix), permutation in zip(group.generators.items(), generators, strict=True):
            single = PointGroup(name, {name: matrix})
            if _paired(single, [permutation]) is None:
                raise SpinloomError(
                    f"{name} applied {single.order} times must bring every spin back to its place."
                )
        if _paired(group, generators) is None:
            raise SpinloomError(f"These permutations do not combine as the operations of {group_name} do.")
    return settled(system.with_fragment(index, fragment if images else replace(fragment, point_group="")))


def detect_symmetry(system: SpinSystem, index: int) -> tuple[str, list[tuple[str, ...]]]:
    """A point group and its generators that keep every value of the tables. If none fits, no name."""
    graph = SpinGraph.of(system, index, labeller(ParameterTable.of(system)))
    names = [spin.name for spin in graph.spins]
    # Widths and responses differ after a fit, and are no part of the molecule's symmetry.
    nodes = [(*node[:4], node[-1], spin.count) for node, spin in zip(graph.nodes, graph.spins, strict=True)]
    generators: Sequence[Permutation] = symmetry_generators(nodes, graph.edges)
    name = "" if generators else "C1"
    if generators and (elements := closure(generators, len(names), _NAMED_UP_TO_ORDER)) is not None:
        name, generators = _named(elements) or ("", generators)
    return name, [tuple(names[i] for i in images) for images in generators]


def _named(elements: tuple[Permutation, ...]) -> tuple[str, tuple[Permutation, ...]] | None:
    size = len(elements[0])
    periods = {element: len(closure([element], size) or ()) for element in elements}
    for group in point_groups().values():
        if group.order == len(elements):
            wanted = [PointGroup(name, {name: matrix}).order for name, matrix in group.generators.items()]
            for choice in product(*([e for e in elements if periods[e] == period] for period in wanted)):
                if len(closure(choice, size) or ()) == len(elements) and _paired(group, choice) is not None:
                    return group.name, choice
    return None
