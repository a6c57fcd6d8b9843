"""Simulation of a whole spin system."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.options import LineLimits, check_cluster_spins
from spinloom.model.results import Approximation
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.clusters.memory import Memory
from spinloom.simulation.networks import Network, networks_of
from spinloom.simulation.other_lines import OtherLines, OtherPattern
from spinloom.simulation.planning import Planner
from spinloom.simulation.plans import QUICK_S, STOPPABLE_S, Plan
from spinloom.simulation.rendering import renderer_at
from spinloom.simulation.satellites import SatelliteLines, SatellitePattern
from spinloom.simulation.shape import Shape
from spinloom.simulation.sticks import NetworkLines, Sticks
from spinloom.simulation.table import ParameterTable
from spinloom.simulation.threads import one_blas_thread

# Farther than this many widths from every line, a curve is below 1e-7 of its peaks and is left at 0.
_REACH_WIDTHS = 2000
_HASTY_CLUSTER_S = 0.0012
_MERGED_HZ, _MERGED_WIDTH_SHARE = 0.01, 0.02


@dataclass(frozen=True, eq=False)
class Simulation:
    """A line list. The intensities of a fragment add up to its weight × its observed nuclei."""

    _parts: tuple[Sticks, ...]
    _shape: Shape
    approximation: Approximation | None = None  # None if it is exact
    _memory: Memory | None = None
    _other_parts: tuple[Sticks, ...] = ()

    @property
    def others(self) -> "Simulation":
        """The signals that the spin system does not hold, which are no part of this one's lines or curve."""
        return Simulation(self._other_parts, self._shape)

    @property
    def shape(self) -> Shape:
        return self._shape

    def with_parts(self, parts: Sequence[Sticks]) -> "Simulation":
        return Simulation(tuple(parts), self._shape, self.approximation)

    @property
    def hz(self) -> Floats:
        return np.concatenate([np.zeros(0), *(part.hz for part in self._parts)])

    @property
    def intensity(self) -> Floats:
        return np.concatenate([np.zeros(0), *(part.area for part in self._parts)])

    @property
    def narrowest_hz(self) -> float:
        """About the least full width at half height."""
        lorentzian_hz = min((np.min(part.width_hz) for part in self._parts if len(part.hz)), default=1.0)
        return float(max(lorentzian_hz, self._shape.gaussian_hz2**0.5))

    def curve(self, hz: Floats) -> Floats:
        """The spectrum at the given frequencies, in intensity per Hz."""
        hz = np.asarray(hz, dtype=float)
        if (hz[1:] > hz[:-1]).all():
            return draw(self._parts, self._shape, hz)
        order = np.argsort(hz, kind="stable")
        curve = np.empty(len(hz))
        curve[order] = draw(self._parts, self._shape, hz[order])
        return curve


def draw(parts: Sequence[Sticks], shape: Shape, rising_hz: Floats) -> Floats:
    """Render once, only where there are lines."""
    curve = np.zeros(len(rising_hz))
    parts = [part for part in parts if len(part.hz)]
    if parts:
        reach_hz = _REACH_WIDTHS * (max(np.max(part.width_hz) for part in parts) + shape.gaussian_hz2**0.5)
        lines_hz = np.concatenate([part.hz for part in parts])
        lines_hz = np.unique(np.round(lines_hz * (8 / reach_hz))) * (reach_hz / 8)
        near = np.zeros(len(rising_hz), bool)
        for first, last in np.searchsorted(rising_hz, lines_hz[:, None] + [-reach_hz, reach_hz]).tolist():
            near[first:last] = True
        if near.any():
            with one_blas_thread():
                curve[near] = renderer_at(rising_hz[near]).curve(parts, shape)
    return curve


def _table_of(system: SpinSystem) -> ParameterTable:
    if not system.has_signal:
        raise SpinloomError(f"The spin system has no {system.nucleus} spin to observe.")
    return ParameterTable.of(system)


def within(lines: NetworkLines, limits: LineLimits) -> Floats:
    """Which of a network's lines are neither disabled nor beyond the frequency limits."""
    hz = lines.sticks.hz
    low_hz = -np.inf if limits.low_hz is None else limits.low_hz
    high_hz = np.inf if limits.high_hz is None else limits.high_hz
    return (hz >= low_hz) & (hz <= high_hz) & (np.asarray(lines.shown) > 0)


def selected(sticks: Sticks, kept: Floats) -> Sticks:
    width_hz = sticks.width_hz[kept] if isinstance(sticks.width_hz, np.ndarray) else sticks.width_hz
    return Sticks(sticks.hz[kept], sticks.area[kept], width_hz)


def solve(
    system: SpinSystem,
    plan: Callable[[Planner, list[Network]], Plan],
    cutoff: float,
    cluster_spins: int | None = None,
    cancel: CancelToken | None = None,
    earlier: Simulation | None = None,
) -> tuple[list[NetworkLines], Simulation]:
    """The lines of each solver of the `plan`, and all of them, with any satellites, as a simulation."""
    table = _table_of(system)
    shape = Shape.of(table, table.values)
    memory = Memory(earlier._memory if earlier else None)
    with one_blas_thread():
        planner = Planner(table.values, shape.gaussian_hz2**0.5, cluster_spins, cancel, memory)
        chosen = plan(planner, networks := networks_of(table))
        solved = [NetworkLines(each, table.values, cutoff, cancel, use_cores=True) for each in chosen.solvers]
    others = (OtherLines(pattern, table.values).sticks,) if (pattern := OtherPattern(table)) else ()
    parts = tuple(lines.sticks for lines in solved)
    if satellites := SatellitePattern(table, networks):
        parts += (SatelliteLines(satellites, table.values).sticks,)
    return solved, Simulation(parts, shape, chosen.approximation, memory, others)


def exact_if_possible(planner: Planner, networks: list[Network]) -> Plan:
    return planner.measured(networks, np.inf, np.inf)


def without_delay(planner: Planner, networks: list[Network]) -> Plan:
    """Exact only where that is quick, or needed and can be stopped within a second."""
    return planner.measured(networks, QUICK_S, STOPPABLE_S)


def at_once(planner: Planner, networks: list[Network]) -> Plan:
    """For a drag, or where only the places of the multiplets matter."""
    return replace(planner, rough_cluster_s=_HASTY_CLUSTER_S).rough(networks, QUICK_S)


def simulate_within(
    system: SpinSystem,
    limits: LineLimits,
    cluster_spins: int | None = None,
    cancel: CancelToken | None = None,
    plan: Callable[[Planner, list[Network]], Plan] = without_delay,
    earlier: Simulation | None = None,
) -> Simulation:
    """Clusters that have not changed since an `earlier` simulation are not solved again."""
    solved, simulation = solve(system, plan, limits.min_intensity, cluster_spins, cancel, earlier)
    parts = [selected(lines.sticks, within(lines, limits)) for lines in solved]
    return replace(simulation, _parts=(*parts, *simulation._parts[len(solved) :]))


def simulate(
    system: SpinSystem, *, min_intensity: float | None = None, cluster_spins: int | None = None
) -> Simulation:
    """The lines of a spin system, without those below `min_intensity`; 0 drops nothing.

    The default is DAISY's: a thousandth of a first-order line.
    """
    if min_intensity is not None and not min_intensity >= 0:
        raise SpinloomError("The minimum intensity cannot be negative.")
    check_cluster_spins(cluster_spins)
    cutoff = LineLimits.min_intensity if min_intensity is None else 0.0
    solved, simulation = solve(system, exact_if_possible, cutoff, cluster_spins)
    parts = []
    for lines in solved:
        sticks = selected(lines.sticks, within(lines, LineLimits()))
        sticks = sticks if lines.is_exact else merged(sticks)
        parts.append(selected(sticks, np.abs(sticks.area) >= (min_intensity or 0.0)))
    return simulation.with_parts([*parts, *simulation._parts[len(solved) :]])


def merged(sticks: Sticks) -> Sticks:
    """Lines of nearly the same frequency and width as one. Clusters give very many such."""
    widths_hz = np.broadcast_to(sticks.width_hz, sticks.hz.shape)
    marks = np.round(sticks.hz / _MERGED_HZ) + 1j * np.round(np.log(widths_hz) / _MERGED_WIDTH_SHARE)
    group, size = np.unique(marks, return_inverse=True)[1], np.abs(sticks.area) + 1e-300
    hz, width_hz = (np.bincount(group, size * v) / np.bincount(group, size) for v in (sticks.hz, widths_hz))
    is_one = isinstance(sticks.width_hz, float)
    return Sticks(hz, np.bincount(group, sticks.area), sticks.width_hz if is_one else width_hz)
