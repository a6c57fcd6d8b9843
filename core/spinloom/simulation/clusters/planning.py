"""Chooses the clusters of a network that is not plainly one for exact work."""

from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import TooLargeError
from spinloom.model.results import Approximation
from spinloom.simulation.clusters.choosing import Chooser, Limits
from spinloom.simulation.clusters.matrices import matrices_of
from spinloom.simulation.clusters.memory import Memory
from spinloom.simulation.clusters.patches import patches_of
from spinloom.simulation.clusters.refining import FIRST_CUTOFF, FIRST_TOLERANCE, Refiner, difference
from spinloom.simulation.clusters.solving import ClusterSolver
from spinloom.simulation.networks import Network
from spinloom.simulation.plans import BEARABLE_S, GOAL, Plan
from spinloom.simulation.sticks import Exact
from spinloom.simulation.topology import exact_seconds

_CLUSTER_S = 0.15  # at most
_FORCED_TOLERANCE, _FORCED_CUTOFF = 1e-3, 1e-5
# A network is too dense if a multiplet has more lines than this in first order, or if its first clusters are
# both expected and measured to be this wrong.
_MOST_SPLITTINGS, _DENSE_EXPECTED_ERROR, _DENSE_ERROR = 2**18, 2.0, 0.2


@dataclass(frozen=True)
class ClusterPlanner:
    """The fields are those of `simulation.planning.Planner`."""

    values: Floats
    blur_hz: float
    cluster_spins: int | None
    cancel: CancelToken | None
    memory: Memory | None
    rough_cluster_s: float

    def _chooser(self, network: Network) -> Chooser:
        matrices = matrices_of(network.topology, self.values[network.operator_entries].tobytes())
        width_hz = np.hypot(self.values[network.width_entries].min(), self.blur_hz)
        return Chooser(network.topology, matrices, float(width_hz))

    def rough(self, network: Network) -> Plan:
        chooser, exact_s = self._chooser(network), exact_seconds(network.topology)
        may_be_exact = exact_s <= BEARABLE_S and self.cluster_spins is None
        limits = Limits(exact_s if may_be_exact else self.rough_cluster_s, self.cluster_spins)
        choices = chooser.within(FIRST_TOLERANCE, limits)
        if may_be_exact and sum(choice.seconds for choice in choices) > exact_s / 2:
            return Plan([Exact(network)])
        clusters = [(chooser.cluster(choice), FIRST_CUTOFF) for choice in choices]
        largest = max(len(cluster.core) for cluster, _ in clusters)
        return Plan(list(patches_of(network, clusters, self.memory)), Approximation(largest, None))

    def needs_exact(self, network: Network) -> bool:
        """Whether it is too dense for clusters. If it is too large for exact work as well, this raises."""
        if self.cluster_spins is not None or not self._is_dense(self._chooser(network)):
            return False
        if exact_seconds(network.topology) == np.inf:
            raise _refusal(network)
        return True

    def _is_dense(self, chooser: Chooser) -> bool:
        if chooser.most_splittings > _MOST_SPLITTINGS:
            return True
        refiner = Refiner(chooser, ClusterSolver(self.cancel, use_cores=True), Limits(_CLUSTER_S))
        if chooser.expected_error(choices := refiner.first_choices()) < _DENSE_EXPECTED_ERROR:
            return False
        refiner.begin(choices)
        refiner.adopt(refiner.next_choices())
        return refiner.error > _DENSE_ERROR

    def measured(self, network: Network, longest_exact_s: float) -> Plan:
        chooser, exact_s = self._chooser(network), exact_seconds(network.topology)
        is_forced = self.cluster_spins is not None
        may_be_exact = exact_s <= longest_exact_s and exact_s < np.inf and not is_forced
        if not is_forced and self._is_dense(chooser):
            if may_be_exact:
                return Plan([Exact(network)])
            raise _refusal(network)
        solver = ClusterSolver(self.cancel, use_cores=True, memory=self.memory or Memory())
        refiner = Refiner(chooser, solver, Limits(_CLUSTER_S))
        refiner.begin(refiner.first_choices())
        while refiner.error > GOAL / (2 if is_forced else 1) and (enlarged := refiner.next_choices()):
            if may_be_exact and sum(choice.seconds for choice, _ in enlarged) > exact_s / 2:
                break
            refiner.adopt(enlarged)
        error, parts = refiner.error, refiner.parts
        uncertainties = [part.change_sticks for part in parts if part.change_sticks is not None]
        if may_be_exact and error > GOAL:
            return Plan([Exact(network)])
        if is_forced:
            best = refiner.curve
            refiner.begin(
                chooser.within(_FORCED_TOLERANCE, Limits(_CLUSTER_S, self.cluster_spins)), _FORCED_CUTOFF
            )
            error = float(np.hypot(error, np.linalg.norm(refiner.curve - best) / np.linalg.norm(best)))
            forced, free = ([part.lines for part in some] for some in (refiner.parts, parts))
            uncertainties.append(difference(forced, free, chooser.width_hz))
            parts = refiner.parts
        clusters = [(part.lines.cluster, part.cutoff) for part in parts]
        weight = self.values[network.weight_entry]
        return Plan(
            list(patches_of(network, clusters, self.memory)),
            Approximation(max(len(cluster.core) for cluster, _ in clusters), 100 * error),
            [replace(sticks, area=weight * sticks.area) for sticks in uncertainties],
        )


def _refusal(network: Network) -> TooLargeError:
    nuclei = sum(particle.count for particle in network.topology.particles)
    return TooLargeError(
        f"The {nuclei} spins coupled to {network.particle_names[0]} are too many for an exact calculation "
        "and too densely coupled for clusters: split them into fragments where a coupling is negligible, "
        "group equivalent spins, or give distant spins another ISO value."
    )
