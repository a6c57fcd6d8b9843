"""The peaks of a single crystal at each angle."""

from collections.abc import Sequence

import numpy as np

from spinloom.errors import SpinloomError, located
from spinloom.io.text.sources import TableSource, source_name, table_text
from spinloom.io.text.tables import parse_table
from spinloom.model.crystal import Mounting, Points


def read_rotation_peaks(source: TableSource, mountings: Sequence[Mounting]) -> Points:
    """Columns axis, angle and hz, and if wished width. An axis is a mounting's name, or its number from 1."""
    with located(source_name(source)):
        names = {mounting.name.lower(): number for number, mounting in enumerate(mountings, 1)}
        table = parse_table(table_text(source), 3, words=names)
        columns = [
            table.column_named("axis", "mounting"),
            table.column_named("angle", "theta"),
            table.column_named("hz", "frequency", besides=("width",)),
        ]
        if table.names and None in columns:
            raise SpinloomError("It needs the columns axis, angle and hz.")
        axis, angle, hz = table.values[:, np.array(columns if table.names else range(3))].T
        axis = axis + (axis.min() == 0)
        if (unknown := axis[~np.isin(axis, list(names.values()))]).size:
            raise SpinloomError(
                f"This goniometer has no axis {unknown[0]:g}; its axes are {', '.join(names)}."
            )
        width = table.column_named("width")
        return Points.unassigned(axis - 1, angle, hz, None if width is None else table.values[:, width])
