"""How a fit calculates a spectrum: exactly, or by rough clusters on its way and measured ones at its end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.fitting import tuning
from spinloom.simulation.networks import Network
from spinloom.simulation.planning import Planner
from spinloom.simulation.plans import BEARABLE_S, QUICK_S, SMALL_S, Plan
from spinloom.simulation.shape import shape_entries
from spinloom.simulation.table import ParameterTable


class Solvers:
    """For one spectrum. `values` are always those of its parameter table."""

    def __init__(
        self, table: ParameterTable, networks: Sequence[Network], width_hz: float, cluster_spins: int | None
    ) -> None:
        self._table, self._networks, self._width_hz = table, networks, width_hz
        self._cluster_spins = cluster_spins
        self._entries = np.concatenate([network.operator_entries for network in networks])
        planner = self._planner(table.values, 0.0)
        self.is_exact = all(planner.is_exact(network, SMALL_S) for network in networks)
        self._exact = planner.rough(networks, SMALL_S) if self.is_exact else None
        self._rough: dict[float, tuple[Floats, Plan]] = {}

    def spins_beyond_clusters(self) -> int:
        """In the largest network that needs exact work at the start values; 0 if none does."""
        planner = self._planner(self._table.values, 0.0)
        dense = [
            n
            for n in self._networks
            if not planner.is_exact(n, BEARABLE_S) and planner.by_clusters().needs_exact(n)
        ]
        return max((len(network.topology.particles) for network in dense), default=0)

    def _planner(self, values: Floats, smoothing_hz: float) -> Planner:
        gaussian_hz2 = max(values[shape_entries(self._table)[0]], 0.0)
        return Planner(values, float(np.sqrt(gaussian_hz2 + smoothing_hz**2)), self._cluster_spins)

    def on_the_way(self, values: Floats, smoothing_hz: float) -> Plan:
        """The same plan again while the shifts and couplings stay near those that it was made for."""
        if self._exact is not None:
            return self._exact
        then, plan = self._rough.get(smoothing_hz, (np.inf * np.ones(len(values)), None))
        moved_hz = np.abs(values - then)[self._entries].max()
        if plan is None or moved_hz > tuning.REPLAN_WIDTHS * np.hypot(self._width_hz, smoothing_hz):
            plan = self._planner(values, smoothing_hz).rough(self._networks, SMALL_S)
            self._rough[smoothing_hz] = values, plan
        return plan

    def at_the_end(self, values: Floats, cancel: CancelToken | None) -> tuple[Plan, Plan]:
        """For the curve, and for its slopes, which need not be as good."""
        if self._exact is not None:
            return self._exact, self._exact
        planner = replace(self._planner(values, 0.0), cancel=cancel)
        curve = planner.measured(self._networks, BEARABLE_S, np.inf)
        is_quick = all(planner.is_exact(network, QUICK_S) for network in self._networks)
        return curve, curve if is_quick else planner.rough(self._networks, QUICK_S)
