"""A wide line as two columns."""

from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError, located
from spinloom.io.text.columns import Columns
from spinloom.io.text.decays import looks_like_decay
from spinloom.io.text.sources import TableSource, source_name, table_text
from spinloom.model.wide_line import WideLine

UNITS = ("Hz", "kHz", "MHz", "ppm", "G", "mT", "T")


def read_wide_line(source: TableSource) -> WideLine:
    """The axis keeps the unit that the header names, if that is one of UNITS."""
    with located(source_name(source)):
        axis, signal = Columns.of(table_text(source)).take_axis_and_signal("frequency", "shift", "field")
        order = np.argsort(axis.values, kind="stable")
        x, y = axis.values[order], signal.values[order]
        if axis.unit is None and looks_like_decay(x, y):
            raise SpinloomError(
                "It dies away from its first point, like an FID or a decay; if it is a line, name the unit "
                "of its axis in a header."
            )
        unit = axis.unit.name if axis.unit else "Hz"
        if axis.unit and unit not in UNITS:
            unit = {"frequency": "Hz", "shift": "ppm", "field": "mT"}[axis.unit.quantity]
            x = x * axis.unit.size * (1e3 if unit == "mT" else 1.0)
        return WideLine(Path(source_name(source)).name, x, y, unit)
