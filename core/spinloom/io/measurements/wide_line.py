"""A wide line as two columns."""

import re
from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError, located
from spinloom.io.text.sources import TableSource, source_name, table_text
from spinloom.io.text.tables import parse_table
from spinloom.model.wide_line import WideLine

UNITS = ("Hz", "kHz", "MHz", "ppm", "G", "mT", "T")


def read_wide_line(source: TableSource) -> WideLine:
    """The axis comes first, unless the header says otherwise. Its unit is taken from the header."""
    with located(source_name(source)):
        table = parse_table(table_text(source))
        y_column = table.column_named("intensity", "y", "derivative", "absorption", "signal")
        if y_column is None and table.values.shape[1] > 2:
            raise SpinloomError(f"It has {table.values.shape[1]} columns; name the values 'intensity'.")
        x_column = int(y_column == 0)
        words = re.findall(r"[a-z]+", table.names[x_column].replace("gauss", "g")) if table.names else []
        unit = next((unit for unit in UNITS if unit.lower() in words), "Hz")
        rows = table.values[np.argsort(table.values[:, x_column], kind="stable")]
        return WideLine(
            Path(source_name(source)).name,
            rows[:, x_column].copy(),
            rows[:, 1 if y_column is None else y_column].copy(),
            unit,
        )
