"""Spectra as columns of text, TopSpin's two exports among them."""

import re

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import MissingFieldError, MissingUnitError, NotSpectrumError, SpinloomError
from spinloom.io.spectra.recording import Recording, refusal_of_2d
from spinloom.io.text.columns import Column, Columns
from spinloom.io.text.decays import looks_like_decay
from spinloom.io.text.decoding import parse_number
from spinloom.io.text.tables import Table, parse_table
from spinloom.io.text.units import HZ, PPM
from spinloom.model.spectrum import MAX_POINTS, Spectrum, check_size
from spinloom.model.spin_system import Unit

_FINEST_STEP_HZ, _LARGEST_PPM = 0.02, 400.0
_MOST_LISTED_LINES = 500  # an uneven axis with more points is a spectrum's
_TOTXT_ENDS = re.compile(
    r"#\s*LEFT\s*=\s*(\S+?)\s*([a-z]+)\.?\s+RIGHT\s*=\s*(\S+?)\s*[a-z]*\.?\s*$", re.I | re.M
)
_IMAGINARY_PART = re.compile(
    r"(?<=[\d.])[ \t]*[+-][ \t]*-?[\d.,]+(?:[eE][+-]?\d+)?[ \t]*\*?[ij][ \t]*$", re.M
)


def parse_text_spectrum(text: str, mhz: float | None, unit: Unit | None) -> Recording:
    if text.count("\n") > 2 * MAX_POINTS:
        check_size(text.count("\n"))
    table = _totxt_table(text) or parse_table(text)
    check_size(len(table.values))
    if file_mhz := _convbin2asc_mhz(table):
        table, mhz = Table(["point", "intensity", "hz", "ppm"], table.values), file_mhz
    axis, signal = Columns(table, 2).take_axis_and_signal("shift", "frequency")
    order = np.argsort(axis.values, kind="stable")
    axis, intensity = Column(axis.title, _evened(axis.values[order])), signal.values[order]
    _check_is_spectrum(axis, intensity)
    warnings = []
    if axis.unit is None and unit is None:
        # No spectrometer gives points as close as this in Hz.
        if np.ptp(axis.values) >= _FINEST_STEP_HZ * len(order) or np.abs(axis.values).max() >= _LARGEST_PPM:
            raise MissingUnitError(
                "It does not say whether its axis is in ppm or Hz; name the column or give the unit."
            )
        warnings.append("It does not name the unit of its axis, which was taken to be ppm.")
    if mhz is None:
        raise MissingFieldError("A text spectrum does not hold the spectrometer frequency; give it in MHz.")
    hz = axis.in_hz(mhz, HZ if unit == "hz" else PPM)
    return Recording([Spectrum(hz, intensity, mhz)], warnings=tuple(warnings))


def _check_is_spectrum(axis: Column, intensity: Floats) -> None:
    steps = np.diff(axis.values)
    if (repeated := np.flatnonzero(steps == 0)).size:
        raise SpinloomError(f"The axis holds the value {axis.values[repeated[0]]:g} twice.")
    if axis.unit is None and looks_like_decay(axis.values, intensity):
        raise NotSpectrumError(
            "It dies away from its first point, like an FID or a decay; if it is a spectrum, name its axis "
            "'ppm' or 'hz' in a header."
        )
    if 1 < len(steps) < _MOST_LISTED_LINES and np.median(np.abs(np.log(steps[1:] / steps[:-1]))) > np.log(2):
        raise NotSpectrumError("Its axis has uneven steps, so it is a list of lines, not a spectrum.")


def _totxt_table(text: str) -> Table | None:
    """TopSpin's totxt gives the ends of the axis in a comment, and then one value a line."""
    head = text[:4000]
    if re.search(r"#\s*F[12]LEFT\s*=", head):
        raise refusal_of_2d()
    if (ends := _TOTXT_ENDS.search(head)) is None:
        return None
    values = parse_table(_IMAGINARY_PART.sub("", text), least_columns=1).values[:, 0]
    if (size := re.search(r"#\s*SIZE\s*=\s*(\d+)", head)) and int(size[1]) != len(values):
        raise SpinloomError(f"It holds {len(values)} points, but its SIZE is {size[1]}.")
    axis = np.linspace(parse_number(ends[1]), parse_number(ends[3]), len(values))
    return Table([f"[{ends[2]}]", "intensity"], np.column_stack([axis, values]))


def _convbin2asc_mhz(table: Table) -> float | None:
    """Below a title, TopSpin's convbin2asc writes point number, intensity, Hz and ppm."""
    if table.values.shape[1] != 4 or len(table.values) < 3:
        return None
    number, _, hz, ppm = table.values.T
    if (np.abs(np.diff(number)) != 1).any() or not np.ptp(ppm) or np.ptp(hz) <= np.ptp(ppm):
        return None
    mhz = float(np.ptp(hz) / np.ptp(ppm))
    return mhz if np.allclose(hz, mhz * ppm, atol=1e-4 * np.ptp(hz)) else None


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
