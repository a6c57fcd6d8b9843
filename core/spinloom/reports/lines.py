"""A simulation's lines as a table and JSON."""

from typing import Any

import numpy as np

from spinloom.reports.formatting import approximation_text
from spinloom.reports.report import Report
from spinloom.reports.result_json import approximation_json
from spinloom.simulation.plans import approximation_warnings
from spinloom.simulation.simulate import Simulation


def lines_json(simulation: Simulation) -> dict[str, Any]:
    """From high frequency to low."""
    hz = simulation.hz
    return {
        "lines": np.column_stack([hz, simulation.intensity])[np.argsort(-hz)].tolist(),
        "approximation": approximation_json(simulation.approximation),
        "warnings": approximation_warnings(simulation.approximation),
    }


def lines_report(simulation: Simulation, most_rows: int | None = None) -> Report:
    hz, intensity = simulation.hz, simulation.intensity
    strongest = np.argsort(-intensity)[:most_rows]
    rows = [[f"{hz[i]:.4f}", f"{intensity[i]:.6g}"] for i in strongest[np.argsort(-hz[strongest])]]
    count = f"{len(hz)} lines." if len(rows) == len(hz) else f"The {len(rows)} strongest of {len(hz)} lines."
    method = f"{count} The calculation is {approximation_text(simulation.approximation)}."
    warnings = approximation_warnings(simulation.approximation)
    return Report("Simulation", method, {"Lines": [["Hz", "Intensity"], *rows]}, warnings)
