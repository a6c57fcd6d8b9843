"""Decides which networks are solved exactly and which by clusters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.simulation.clusters.memory import Memory
from spinloom.simulation.networks import Network
from spinloom.simulation.plans import Plan, joined
from spinloom.simulation.sticks import Exact
from spinloom.simulation.topology import exact_seconds

if TYPE_CHECKING:
    from spinloom.simulation.clusters.planning import ClusterPlanner


@dataclass(frozen=True)
class Planner:
    """`values` are those of the parameter table, and `blur_hz` widens all lines.

    With `cluster_spins`, every network with more particles than that gets clusters with no larger cores.
    """

    values: Floats
    blur_hz: float = 0.0
    cluster_spins: int | None = None
    cancel: CancelToken | None = None
    memory: Memory | None = None
    rough_cluster_s: float = 0.01  # at most

    def is_exact(self, network: Network, up_to_s: float) -> bool:
        """Whether it is solved exactly without a look at its clusters."""
        seconds = exact_seconds(network.topology)
        if self.cluster_spins is not None and seconds < np.inf:
            return len(network.topology.particles) <= self.cluster_spins
        return seconds <= up_to_s and seconds < np.inf

    def rough(self, networks: Sequence[Network], exact_up_to_s: float) -> Plan:
        """Chosen at once, with an error of 1 or 2 % at high field, which is not measured."""
        return joined([self._plan(network, exact_up_to_s, None) for network in networks])

    def measured(self, networks: Sequence[Network], exact_up_to_s: float, longest_exact_s: float) -> Plan:
        """Good to `GOAL` unless that is too costly. A network that is too dense raises TooLargeError.

        Up to `longest_exact_s`, exact work takes over where clusters are no cheaper or fall short.
        """
        return joined([self._plan(network, exact_up_to_s, longest_exact_s) for network in networks])

    def _plan(self, network: Network, exact_up_to_s: float, longest_exact_s: float | None) -> Plan:
        if self.is_exact(network, exact_up_to_s):
            return Plan([Exact(network)])
        if longest_exact_s is None:
            return self.by_clusters().rough(network)
        return self.by_clusters().measured(network, longest_exact_s)

    def by_clusters(self) -> "ClusterPlanner":
        from spinloom.simulation.clusters.planning import (
            ClusterPlanner,
        )  # a small fit starts faster without it

        return ClusterPlanner(
            self.values, self.blur_hz, self.cluster_spins, self.cancel, self.memory, self.rough_cluster_s
        )
