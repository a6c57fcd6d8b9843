"""A simulation's lines as a table and JSON."""

from typing import Any

import numpy as np

from spinloom.reports.report import Report
from spinloom.simulation.simulate import Simulation


def lines_json(simulation: Simulation) -> dict[str, Any]:
    """From high frequency to low."""
    hz = simulation.hz
    return {"lines": np.column_stack([hz, simulation.intensity])[np.argsort(-hz)].tolist()}


def lines_report(simulation: Simulation, most_rows: int | None = None) -> Report:
    hz, intensity = simulation.hz, simulation.intensity
    strongest = np.argsort(-intensity)[:most_rows]
    rows = [[f"{hz[i]:.4f}", f"{intensity[i]:.6g}"] for i in strongest[np.argsort(-hz[strongest])]]
    count = f"{len(hz)} lines." if len(rows) == len(hz) else f"The {len(rows)} strongest of {len(hz)} lines."
    return Report("Simulation", count, {"Lines": [["Hz", "Intensity"], *rows]})
