"""Simulation of a whole spin system."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.options import LineLimits
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.networks import networks_of
from spinloom.simulation.rendering import renderer_at
from spinloom.simulation.shape import Shape, shape_entries
from spinloom.simulation.sticks import NetworkLines, Sticks
from spinloom.simulation.table import ParameterTable
from spinloom.simulation.threads import one_blas_thread

# Farther than this many widths from every line, a curve is below 1e-7 of its peaks and is left at 0.
_REACH_WIDTHS = 2000


@dataclass(frozen=True, eq=False)
class Simulation:
    """A line list. The intensities of a fragment add up to its weight × its observed nuclei."""

    _parts: tuple[Sticks, ...]
    _shape: Shape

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


def solve(
    system: SpinSystem, cutoff: float, cancel: CancelToken | None = None
) -> tuple[list[NetworkLines], Shape]:
    if not system.has_signal:
        raise SpinloomError(f"The spin system has no {system.nucleus} spin to observe.")
    table = ParameterTable.of(system)
    with one_blas_thread():
        solved = [
            NetworkLines(network, table.values, cutoff, cancel, use_cores=True)
            for network in networks_of(table)
        ]
    return solved, Shape(*table.values[shape_entries(table)])


def within(lines: NetworkLines, limits: LineLimits) -> Floats:
    """Which of a network's lines are neither disabled nor beyond the frequency limits."""
    hz = lines.sticks.hz
    low_hz = -np.inf if limits.low_hz is None else limits.low_hz
    high_hz = np.inf if limits.high_hz is None else limits.high_hz
    return (hz >= low_hz) & (hz <= high_hz) & (np.asarray(lines.shown) > 0)


def selected(sticks: Sticks, kept: Floats) -> Sticks:
    width_hz = sticks.width_hz[kept] if isinstance(sticks.width_hz, np.ndarray) else sticks.width_hz
    return Sticks(sticks.hz[kept], sticks.area[kept], width_hz)


def simulate_within(system: SpinSystem, limits: LineLimits, cancel: CancelToken | None = None) -> Simulation:
    solved, shape = solve(system, limits.min_intensity, cancel)
    return Simulation(tuple(selected(lines.sticks, within(lines, limits)) for lines in solved), shape)


def simulate(system: SpinSystem, *, min_intensity: float | None = None) -> Simulation:
    """The lines of a spin system, without those below `min_intensity`; 0 drops nothing.

    The default is DAISY's: a thousandth of a first-order line.
    """
    if min_intensity is None:
        return simulate_within(system, LineLimits())
    if not min_intensity >= 0:
        raise SpinloomError("The minimum intensity cannot be negative.")
    solved, shape = solve(system, 0.0)
    kept = (within(lines, LineLimits()) & (lines.sticks.area >= min_intensity) for lines in solved)
    return Simulation(tuple(selected(lines.sticks, k) for lines, k in zip(solved, kept, strict=True)), shape)
