"""A wide line as two columns."""

import re
from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError, located
from spinloom.io.text.decoding import read_text
from spinloom.io.text.tables import parse_table
from spinloom.model.wide_line import WideLine

UNITS = ("Hz", "kHz", "MHz", "ppm", "G", "mT", "T")


def read_wide_line(path: Path) -> WideLine:
    """The axis comes first, unless the header says otherwise. Its unit is taken from the header."""
    with located(path):
        table = parse_table(read_text(path))
        y_column = table.column_named("intensity", "y", "derivative", "absorption", "signal")
        if y_column is None and table.values.shape[1] > 2:
            raise SpinloomError(f"It has {table.values.shape[1]} columns; name the values 'intensity'.")
        x_column = int(y_column == 0)
        words = re.findall(r"[a-z]+", table.names[x_column].replace("gauss", "g")) if table.names else []
        unit = next((own for own in UNITS if own.lower() in words), "Hz")
        rows = table.values[np.argsort(table.values[:, x_column], kind="stable")]
        return WideLine(
            path.name, rows[:, x_column].copy(), rows[:, 1 if y_column is None else y_column].copy(), unit
        )
