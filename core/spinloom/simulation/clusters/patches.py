"""A few neighbouring clusters, which answer the same calls as a network that is solved exactly."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.simulation.clusters.cluster import Cluster
from spinloom.simulation.clusters.matrices import Matrices, matrices_of
from spinloom.simulation.clusters.memory import Memory
from spinloom.simulation.clusters.slopes import ClusterDirections, cluster_slopes
from spinloom.simulation.clusters.solving import ClusterLines, ClusterSolver
from spinloom.simulation.derivatives import TransitionSlopes
from spinloom.simulation.networks import Network

# A patch's slopes are one array of all its variables by all its lines, so it must not grow with the molecule.
_OWNERS_IN_A_PATCH = 16


class Patch:
    """`clusters` come with their cutoffs. `network` has only the line classes that these hold."""

    with_share_slopes = False

    def __init__(
        self, network: Network, clusters: Sequence[tuple[Cluster, float]], memory: Memory | None
    ) -> None:
        self.clusters, self._memory = clusters, memory
        particles = network.topology.particles
        classes = sorted({particles[i].line_class for c, _ in clusters for i in c.core} - {-1})
        self.network = replace(
            network,
            class_names=[network.class_names[number] for number in classes],
            width_entries=network.width_entries[classes],
            response_entries=network.response_entries[classes],
            hidden=network.hidden[classes],
        )
        self.memberships = [
            1.0 * np.equal.outer(classes, [particles[i].line_class for i in c.core]) for c, _ in clusters
        ]

    def acting(self, operators: Floats) -> Floats:
        cores = {i for cluster, _ in self.clusters for i in cluster.core}
        is_near = [a in cores or b in cores for _, a, b in self.network.topology.operators]
        return operators * np.array(is_near)[:, None]

    def perturbations(self, operators: Floats) -> list["PatchDirections"]:
        return [PatchDirections(self, operators)] if operators.shape[1] else []

    def transitions(
        self, values_hz: Floats, cutoff: float, cancel: CancelToken | None, use_cores: bool
    ) -> "PatchTransitions":
        """The clusters have cutoffs of their own, which are part of their error."""
        matrices = matrices_of(self.network.topology, values_hz.tobytes())
        solver = ClusterSolver(cancel, use_cores, self._memory)
        return PatchTransitions(self, matrices, solver.solve(self.clusters, matrices), cancel)


class PatchDirections:
    def __init__(self, patch: Patch, operators: Floats) -> None:
        self.count = operators.shape[1]
        self.each = [ClusterDirections(c, patch.network.topology, operators) for c, _ in patch.clusters]


class PatchTransitions:
    def __init__(
        self, patch: Patch, matrices: Matrices, solved: list[ClusterLines], cancel: CancelToken | None
    ) -> None:
        self._patch, self._matrices, self._solved, self._cancel = patch, matrices, solved, cancel
        self.hz: Floats = np.concatenate([lines.hz.ravel() for lines in solved])
        self.intensity: Floats = np.concatenate([lines.area.ravel() for lines in solved])

    @cached_property
    def shares(self) -> Floats:
        """(classes, lines)"""
        pairs = zip(self._patch.memberships, self._solved, strict=True)
        return np.hstack([np.tile(member @ lines.shares.T, len(lines.hz)) for member, lines in pairs])

    def slopes(self, directions: PatchDirections, class_values: tuple[Floats, ...] = ()) -> TransitionSlopes:
        areas, shifts = np.zeros((2, directions.count, len(self.hz)))
        end = 0
        for lines, each in zip(self._solved, directions.each, strict=True):
            if self._cancel is not None:
                self._cancel.raise_if_cancelled()
            part = slice(end, end := end + lines.hz.size)
            if len(each.variables):
                for target, slopes in zip(
                    (areas, shifts), cluster_slopes(lines, each, self._matrices), strict=True
                ):
                    target[each.variables, part] = slopes.reshape(len(slopes), -1)
        return TransitionSlopes(areas, shifts, [])


def patches_of(
    network: Network, clusters: Sequence[tuple[Cluster, float]], memory: Memory | None = None
) -> Iterator[Patch]:
    """What the `memory` holds is not solved again."""
    count = len(network.topology.particles)
    _, first, second = zip(*network.topology.operators, strict=True)
    graph = scipy.sparse.csr_array((np.ones(len(first)), (first, second)), shape=(count, count))
    is_one = sum(len(cluster.owners) for cluster, _ in clusters) <= _OWNERS_IN_A_PATCH
    rank = np.arange(count) if is_one else np.argsort(scipy.sparse.csgraph.reverse_cuthill_mckee(graph))
    group: list[tuple[Cluster, float]] = []
    for item in sorted(clusters, key=lambda item: rank[item[0].core[item[0].owners[0]]]):
        if sum(len(cluster.owners) for cluster, _ in (*group, item)) > _OWNERS_IN_A_PATCH and group:
            yield Patch(network, group, memory)
            group = []
        group.append(item)
    yield Patch(network, group, memory)
