"""Lists of lines with a frequency and an intensity."""

from pathlib import Path

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError, located
from spinloom.io.text.atomic import write_text
from spinloom.io.text.decoding import read_text
from spinloom.io.text.tables import parse_table


def read_line_list(path: Path, mhz: float | None) -> tuple[Floats, Floats]:
    """Frequencies in Hz and intensities. Without a header these are the first two columns."""
    with located(path):
        table = parse_table(read_text(path))
        hz_column, ppm_column = table.column_named("hz", "frequency"), table.column_named("ppm")
        if hz_column is None and ppm_column is not None and mhz is None:
            raise SpinloomError("Its lines are in ppm, so the spectrometer frequency is needed.")
        column = next(column for column in (hz_column, ppm_column, 0) if column is not None)
        intensity = table.column_named("intensity", "area", "height")
        factor = (mhz or 1.0) if hz_column is None and ppm_column is not None else 1.0
        return table.values[:, column] * factor, table.values[
            :, int(column == 0) if intensity is None else intensity
        ]


def write_line_list(path: Path, hz: Floats, intensity: Floats) -> None:
    rows = np.column_stack([hz, intensity])[np.argsort(-hz)].tolist()
    write_text(path, "hz,intensity\n" + "".join(f"{f:.6f},{a:.9g}\n" for f, a in rows))
