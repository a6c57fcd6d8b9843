"""Changes that leave the spectrum as it is: other names for the spins, and the overall sign."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, permutations

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.fitting import tuning
from spinloom.fitting.problem.problem import Problem
from spinloom.model.keys import Key, Kind
from spinloom.model.partition import partition
from spinloom.simulation.graph import SpinGraph, orbits, symmetry_generators
from spinloom.simulation.groups import closure

_SIGNED_KINDS: tuple[Kind, ...] = ("j", "d", "quadrupole")


class Relabeller:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        variables = problem.variables
        self._weights = variables.of_kind("shift") + tuning.COUPLING_WEIGHT * variables.of_kind(
            *_SIGNED_KINDS
        )
        self._variable_of = {
            (v.experiment, key): i for i, v in enumerate(variables.items) for key in v.members
        }

    def distance(self, x: Floats) -> float:
        return float(self._weights @ (x - self._problem.variables.start) ** 2)

    def nearest(self, x: Floats, reference: Floats | None = None) -> Floats:
        """The same solution, named and signed as near as can be to the start, or to `reference`."""
        variables = self._problem.variables
        goal = variables.start if reference is None else reference
        x = self._signed(x, goal)
        while len(self._orders):
            options = np.array([self._signed(x[order], goal) for order in self._orders])
            distances = (options - goal) ** 2 @ self._weights
            distances[((options < variables.low) | (options > variables.high)).any(axis=1)] = np.inf
            if not distances.min() < (x - goal) ** 2 @ self._weights * (1 - 1e-9):
                break
            x = options[distances.argmin()]
        return x

    def is_same(self, first: Floats, second: Floats) -> bool:
        """Apart from names and the overall sign."""
        effective, tolerance_hz = self._problem.effective, tuning.SAME_WIDTHS * self._problem.width_hz
        if (
            np.abs(np.sort(np.abs(first[effective])) - np.sort(np.abs(second[effective]))).max(initial=0)
            > tolerance_hz
        ):
            return False
        return bool(np.abs(self.nearest(first, second) - second)[effective].max(initial=0) < tolerance_hz)

    def _signed(self, x: Floats, goal: Floats) -> Floats:
        variables = self._problem.variables
        for members in self.reversible_sets:
            allowed = (-x[members] >= variables.low[members]) & (-x[members] <= variables.high[members])
            if x[members] @ goal[members] < 0 and allowed.all():
                x = x.copy()
                x[members] *= -1
        return x

    @cached_property
    def reversible_sets(self) -> list[Ints]:
        """The couplings of each network whose signs can all be reversed, because none of them is held."""
        table = self._problem.tables[0]
        entries = [e for e in table.entries(*_SIGNED_KINDS) if table.values[e] or table.parameters[e].vary]
        links: list[tuple[object, object]] = [
            (entry, (key.fragment, name))
            for entry in entries
            for key in table.members[entry]
            for name in key.spins
        ]
        effective = {
            entry for network in self._problem.networks[0] for entry in network.operator_entries.tolist()
        }
        found = []
        for part in partition([end for link in links for end in link], links):
            indices = [
                self._variable_of.get((0, table.members[e][0]))
                for e in part
                if isinstance(e, int) and e in effective
            ]
            if indices and None not in indices:
                found.append(np.array(indices))
        return found

    @cached_property
    def _orders(self) -> list[Ints]:
        """x[order] is the same solution under other names."""
        found = {}
        for fragment in range(len(self._problem.systems[0].fragments)):
            for renaming in self._renamings(fragment):
                order = self._order(fragment, renaming)
                if order is not None and (order != np.arange(len(order))).any():
                    found[order.tobytes()] = order
        return list(found.values())

    def _renamings(self, fragment: int) -> Iterator[dict[str, str]]:
        table = self._problem.tables[0]

        def label(key: Key) -> object:
            if (0, key) in self._variable_of:
                return "free", len(table.members[table.index[key]])
            return (table.values[table.index[key]] or None) if key in table.index else None

        graph = SpinGraph.of(table.system, fragment, label)
        names = [spin.name for spin in graph.spins]
        nodes = [(*node, spin.count) for node, spin in zip(graph.nodes, graph.spins, strict=True)]
        generators = symmetry_generators(nodes, graph.edges)
        group = closure(generators, len(names), tuning.WHOLE_GROUP_UP_TO)
        for images in group or generators:
            yield {name: names[image] for name, image in zip(names, images, strict=True)}
        if group is None:
            alike = [pair for orbit in orbits(len(names), generators) for pair in combinations(orbit, 2)]
            yield from ({names[a]: names[b], names[b]: names[a]} for a, b in alike)
            tied = (table.members[entry] for entry in table.entries("shift"))
            sets = [[key.spins[0] for key in members if key.fragment == fragment] for members in tied]
            for first, second in combinations(sets, 2):
                if 1 < len(first) == len(second) <= 3:
                    for others in permutations(second):
                        yield dict(zip([*first, *others], [*others, *first], strict=True))

    def _order(self, fragment: int, renaming: dict[str, str]) -> Ints | None:
        variables, table = self._problem.variables, self._problem.tables[0]

        def image(key: Key) -> Key:
            if key.fragment != fragment:
                return key
            return key._replace(spins=tuple(sorted(renaming.get(name, name) for name in key.spins)))

        order = np.arange(len(variables))
        for index, variable in enumerate(variables.items):
            images = {self._variable_of.get((variable.experiment, image(key))) for key in variable.members}
            if len(images) > 1 or (target := images.pop()) is None:
                return None
            order[index] = index if variable.is_reference else target
        for key, entry in table.index.items():
            other = table.index.get(image(key))
            if (0, key) not in self._variable_of and table.values[entry] != (
                0 if other is None else table.values[other]
            ):
                return None
        return order if len(set(order.tolist())) == len(order) else None
