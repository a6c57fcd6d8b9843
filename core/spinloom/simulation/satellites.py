"""The ¹³C satellites of every proton of a molecule.

A satellite is the multiplet of one carbon's protons, moved by half their coupling to it. At half a per cent
of the parent, first order in all other couplings is enough.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.isotopes import isotope
from spinloom.model.keys import Key
from spinloom.simulation.clusters.cluster import Cluster, effective_of
from spinloom.simulation.clusters.matrices import matrices_of
from spinloom.simulation.clusters.solving import ClusterLines
from spinloom.simulation.networks import Network
from spinloom.simulation.sticks import Sticks, StickSlopes
from spinloom.simulation.table import ParameterTable

_ISOTOPE_SHIFT_PPM = -0.002
_GEMINAL_BELOW_HZ = -8.0  # protons with such a coupling are taken to share a carbon
_MOST_PARTNERS = 8
_CUTOFF = 1e-2


@dataclass(frozen=True)
class _Carrier:
    network: Network
    cluster: Cluster
    entries: tuple[int, int, int, int, int]  # of its coupling to carbon, shift, width, response and weight


class SatellitePattern:
    """Which spins have satellites, and the entries of the table that these depend on."""

    def __init__(self, table: ParameterTable, networks: Sequence[Network]) -> None:
        self.carriers: list[_Carrier] = []
        for network in networks if table.system.satellites else ():
            zz = matrices_of(network.topology, table.values[network.operator_entries].tobytes()).zz
            for number, particle in enumerate(network.topology.particles):
                names = (network.particle_names[number].split(",")[0],)
                entry = table.index.get(Key("j_ch", network.fragment, names))
                if entry is None or not table.values[entry]:
                    continue
                partners = [i for i in np.argsort(-np.abs(zz[number])).tolist() if zz[number, i]]
                species = [network.topology.particles[i].species for i in partners]
                geminal = [
                    i
                    for i, s in zip(partners, species, strict=True)
                    if zz[number, i] < _GEMINAL_BELOW_HZ and s == particle.species
                ]
                core = (number, *geminal[:1])
                splitting = tuple(i for i in partners if i not in core)[:_MOST_PARTNERS]
                cluster = Cluster(network.topology.particles, core, (), splitting, (1, 0)[: len(core)])
                line_class = particle.line_class
                shift = table.index[Key("shift", network.fragment, names)]
                width, response = (
                    int(network.width_entries[line_class]),
                    int(network.response_entries[line_class]),
                )
                entries = entry, shift, width, response, network.weight_entry
                self.carriers.append(_Carrier(network, cluster, entries))
        self.offset_hz = _ISOTOPE_SHIFT_PPM * table.system.mhz_of("1H") if self.carriers else 0.0

    def __bool__(self) -> bool:
        return bool(self.carriers)


class SatelliteDirections:
    """`mapping` has shape (table entries, variables). Only the two that place a satellite are followed."""

    splits_widths = False

    def __init__(self, pattern: SatellitePattern, mapping: Floats) -> None:
        moves = mapping[np.array([carrier.entries[:2] for carrier in pattern.carriers]).T]
        self.variables = np.flatnonzero(moves.any(axis=(0, 1)))
        self.j_ch, self.shift = moves[:, :, self.variables].mT


class SatelliteLines:
    """`carrier` and `side` have shape (lines,): whose each line is, and +½ or −½."""

    def __init__(self, pattern: SatellitePattern, values: Floats) -> None:
        share, parts = isotope("13C").abundance_percent / 200, []
        for number, carrier in enumerate(pattern.carriers):
            j_hz, _, width_hz, response, weight = values[list(carrier.entries)]
            matrices = matrices_of(
                carrier.network.topology, values[carrier.network.operator_entries].tobytes()
            )
            effective = effective_of(
                carrier.cluster, replace(matrices, flip=_inner(matrices.flip, carrier.cluster))
            )
            lines = ClusterLines(carrier.cluster, effective, _CUTOFF)
            for side in (-0.5, 0.5):
                hz = lines.hz.ravel() + side * j_hz + pattern.offset_hz
                area = lines.area.ravel() * (share * response * weight)
                parts.append(np.broadcast_arrays(hz, area, width_hz, number, side))
        hz, area, width_hz, carrier_number, self.side = np.hstack(parts)
        self.carrier, self.sticks = carrier_number.astype(int), Sticks(hz, area, width_hz)

    def slopes(self, directions: SatelliteDirections, exact: bool = True) -> StickSlopes:
        moves = directions.shift[:, self.carrier] + directions.j_ch[:, self.carrier] * self.side
        count = len(directions.variables)
        return StickSlopes(
            directions.variables, np.zeros(moves.shape), moves * self.sticks.area, None, np.zeros(count)
        )


def _inner(flip: Floats, cluster: Cluster) -> Floats:
    inner, among = np.zeros_like(flip), np.ix_(list(cluster.core), list(cluster.core))
    inner[among] = flip[among]
    return inner
