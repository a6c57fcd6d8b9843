"""The lines of a spin system."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spinloom.api.arguments import check_system, public
from spinloom.arrays import Floats
from spinloom.model.checks import check_number
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.lines import lines_json, lines_report
from spinloom.reports.report import html_tables, text_of
from spinloom.simulation import simulate as simulator
from spinloom.simulation.plans import approximation_warnings

_ROWS_IN_A_NOTEBOOK = 200


class Lines:
    """`hz` and `intensity` have shape (lines,). A fragment's intensities add up to weight × nuclei."""

    def __init__(self, simulation: simulator.Simulation) -> None:
        self._simulation = simulation
        self.hz: Floats = simulation.hz
        self.intensity: Floats = simulation.intensity
        self.warnings: list[str] = approximation_warnings(simulation.approximation)

    def curve(self, hz: ArrayLike) -> Floats:
        """The spectrum at the frequencies `hz`, of shape (points,), in intensity per Hz."""
        return self._simulation.curve(np.asarray(hz, dtype=float))

    def to_dict(self) -> dict[str, Any]:
        """What `spinloom simulate --json` prints."""
        return lines_json(self._simulation)

    def __str__(self) -> str:
        return text_of(lines_report(self._simulation))

    def _repr_html_(self) -> str:
        return html_tables(lines_report(self._simulation, _ROWS_IN_A_NOTEBOOK))


@public
def simulate(system: SpinSystem, *, min_intensity: float | None = None, cluster: int | None = None) -> Lines:
    """The lines of a spin system, without those below `min_intensity`; 0 drops nothing.

    The default is DAISY's: a thousandth of a first-order line. The calculation is exact where that is
    possible, unless `cluster` asks for clusters with at most so many strongly coupled spins.
    """
    check_system(system)
    if min_intensity is not None:
        check_number("min_intensity", min_intensity)
    return Lines(simulator.simulate(system, min_intensity=min_intensity, cluster_spins=cluster))
