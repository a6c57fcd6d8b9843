"""The peaks of a single crystal at each angle."""

from collections.abc import Sequence

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError, located
from spinloom.io.text.columns import Column, Columns
from spinloom.io.text.sources import TableSource, source_name, table_text
from spinloom.io.text.units import HZ
from spinloom.model.crystal import Mounting, Points

_LEAST_TURN_DEG = 7.0  # more than a whole turn in radians


def read_rotation_peaks(source: TableSource, mountings: Sequence[Mounting], mhz: float | None) -> Points:
    """Columns axis, angle and hz, and if wished width. An axis is a mounting's name, or its number from 1."""
    with located(source_name(source)):
        names = {mounting.name.lower(): number for number, mounting in enumerate(mountings, 1)}
        columns = Columns.of(table_text(source), 3, words=names)
        width = columns.take("width", "linewidth", "fwhm")
        found = [
            columns.take("axis", "mounting"),
            columns.take("angle", "theta", "θ", "deg", "degrees", "°", "rad"),
            columns.take_axis("frequency", "shift"),
        ]
        if not columns.has_header:
            found = list(columns.left[:3])
        axis, angle, frequency = found
        if axis is None or angle is None or frequency is None:
            raise SpinloomError("It needs the columns axis, angle and hz.")
        numbers = axis.values + (axis.values.min() == 0)
        if (unknown := numbers[~np.isin(numbers, list(names.values()))]).size:
            raise SpinloomError(
                f"This goniometer has no axis {unknown[0]:g}; its axes are {', '.join(names)}."
            )
        widths_hz = None if width is None else width.in_hz(mhz, frequency.unit or HZ)
        return Points.unassigned(numbers - 1, _degrees(angle), frequency.in_hz(mhz), widths_hz)


def _degrees(angle: Column) -> Floats:
    if angle.unit is None:
        if 0 < np.ptp(angle.values) < _LEAST_TURN_DEG:
            raise SpinloomError(
                f"Its angles span only {np.ptp(angle.values):.3g}; name the column 'angle (rad)' or "
                "'angle (deg)'."
            )
        return angle.values
    if angle.unit.quantity != "angle":
        raise SpinloomError(f"The column '{angle.title}' is in {angle.unit.name}, not in degrees.")
    return angle.values * angle.unit.size
