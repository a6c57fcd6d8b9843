"""Spectra as columns of text."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import MissingFieldError, MissingUnitError, SpinloomError
from spinloom.io.text.atomic import write_text
from spinloom.io.text.decoding import parse_number
from spinloom.io.text.tables import Table, parse_table
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Unit

_FINEST_STEP_HZ, _LARGEST_PPM = 0.02, 400.0
_UNITS: tuple[Unit, ...] = ("ppm", "hz")


def parse_text_spectrum(text: str, mhz: float | None, unit: Unit | None) -> Spectrum:
    table = _topspin_table(text) or parse_table(text)
    if not table.names and (file_mhz := _topspin_ascii_mhz(table.values)):
        table, mhz = Table(["", "intensity", "", "ppm"], table.values), file_mhz
    axis_column, unit, intensity_column = _columns(table, unit)
    if mhz is None:
        raise MissingFieldError("A text spectrum does not hold the spectrometer frequency; give it in MHz.")
    axis, intensity = table.values[:, axis_column], table.values[:, intensity_column]
    order = np.argsort(axis, kind="stable")
    axis = _evened(axis[order])
    if (repeated := np.flatnonzero(np.diff(axis) == 0)).size:
        raise SpinloomError(f"The axis holds the value {axis[repeated[0]]:g} twice.")
    return Spectrum(axis * (mhz if unit == "ppm" else 1.0), intensity[order], mhz)


def _topspin_table(text: str) -> Table | None:
    """TopSpin's totxt gives the ends of the axis in a comment, and then one value a line."""
    ends = re.search(r"#\s*LEFT\s*=\s*(\S+)\s*ppm\.?\s*RIGHT\s*=\s*(\S+)", text[:4000])
    if ends is None:
        return None
    values = parse_table(text, least_columns=1).values[:, 0]
    ppm = np.linspace(parse_number(ends[1]), parse_number(ends[2]), len(values))
    return Table(["ppm", "intensity"], np.column_stack([ppm, values]))


def _topspin_ascii_mhz(values: Floats) -> float | None:
    """convbin2asc writes point number, intensity, Hz and ppm."""
    if (
        values.shape[1] != 4
        or len(values) < 3
        or (np.abs(np.diff(values[:, 0])) != 1).any()
        or not np.ptp(values[:, 3])
    ):
        return None
    mhz = float(np.ptp(values[:, 2]) / np.ptp(values[:, 3]))
    return mhz if np.allclose(values[:, 2], mhz * values[:, 3], atol=1e-4 * np.ptp(values[:, 2])) else None


def _columns(table: Table, unit: Unit | None) -> tuple[int, Unit, int]:
    axes = {name: column for name in _UNITS if (column := table.column_named(name)) is not None}
    width = table.values.shape[1]
    others = [column for column in range(width) if column not in (axes.values() if axes else [0])]
    intensity = table.column_named("intensity", "observed", "real", "amplitude", "y")
    if intensity is None and len(others) == 1:
        intensity = others[0]
    if intensity is None or (not axes and width > 2):
        raise SpinloomError(
            f"It has {width} columns; name the axis 'ppm' or 'hz' and the values 'intensity'."
        )
    if axes:
        unit = next(iter(axes))
        return axes[unit], unit, intensity
    # No spectrometer gives points as close as this in Hz.
    if unit is None and np.ptp(table.values[:, 1 - intensity]) < _FINEST_STEP_HZ * len(table.values):
        unit = "ppm" if np.abs(table.values[:, 1 - intensity]).max() < _LARGEST_PPM else None
    if unit is None:
        raise MissingUnitError(
            "It does not say whether its axis is in ppm or Hz; name the column or give the unit."
        )
    return 1 - intensity, unit, intensity


def _evened(axis: Floats) -> Floats:
    """Undoes the rounding of an even axis that was printed with few digits."""
    if len(axis) < 3:
        return axis
    index = np.arange(len(axis))
    step, start = np.polyfit(index, axis, 1)
    even = start + step * index
    digits = next((d for d in range(10) if np.allclose(axis, axis.round(d), rtol=0, atol=1e-12)), 10)
    deviation = np.abs(axis - even).max()
    return even if 1e-7 * step < deviation < min(0.55 * 10.0**-digits, 0.002 * np.ptp(axis)) else axis


def write_columns(path: Path, spectrum: Spectrum, columns: Mapping[str, Floats]) -> None:
    """A CSV file with the ppm axis first, from high to low."""
    rows = np.column_stack([spectrum.ppm, *columns.values()])[::-1].tolist()
    pattern = "%.10f" + ",%.10g" * len(columns) + "\n"
    write_text(path, ",".join(["ppm", *columns]) + "\n" + "".join(pattern % tuple(row) for row in rows))
