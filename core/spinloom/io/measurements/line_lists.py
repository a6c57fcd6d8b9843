"""Lists of lines with a frequency and an intensity."""

from pathlib import Path

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import located
from spinloom.io.text.columns import Columns
from spinloom.io.text.csv_out import write_table
from spinloom.io.text.sources import table_text


def read_line_list(path: Path, mhz: float | None) -> tuple[Floats, Floats]:
    """Frequencies in Hz and intensities, each of shape (lines,). Without a unit, the first are in Hz."""
    with located(path):
        columns = Columns.of(table_text(path))
        if not columns.has_header:
            del columns.left[2:]
        frequency, intensity = columns.take_axis_and_signal("frequency", "shift")
        return frequency.in_hz(mhz), intensity.values


def write_line_list(path: Path, hz: Floats, intensity: Floats) -> None:
    rows = np.column_stack([hz, intensity])[np.argsort(-hz)].tolist()
    write_table(path, [["hz", "intensity"], *([f"{f:.6f}", f"{a:.9g}"] for f, a in rows)])
