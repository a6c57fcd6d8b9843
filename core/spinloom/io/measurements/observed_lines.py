"""Lists of observed lines, as a file or pasted."""

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.io.text.columns import Column, Columns
from spinloom.io.text.units import HZ
from spinloom.model.assignment import ObservedLine

_LARGEST_SIGMA_HZ = 2.0  # no line is picked worse than this
_LARGEST_WIDTH_HZ = 20.0


def parse_observed_lines(text: str, mhz: float | None) -> tuple[list[ObservedLine], list[float | None]]:
    """The lines, and for each the frequency in Hz of the transition meant, if it has one.

    The columns are hz (or ppm), and if wished near, sigma or weight, height and width.
    An empty cell is allowed in those.
    """
    columns = Columns.of(text, 1, allow_gaps=True)
    if not columns.has_header and len(columns.left) > 1:
        raise SpinloomError("It has several columns, so name them: hz, near, sigma, height.")
    near, sigma = columns.take("near"), columns.take("sigma", "σ")
    weight, height = columns.take("weight"), columns.take("height", "intensity", "amplitude")
    width = columns.take("width", "linewidth", "fwhm")
    observed = columns.take_axis("frequency", "shift")
    if observed is None and len(columns.left) != 1:
        raise SpinloomError("It has no column named hz.")
    observed = observed or columns.left[0]
    observed_hz = observed.in_hz(mhz)
    missing = np.full(len(observed_hz), np.nan)
    weights = missing if weight is None else weight.values
    if (weights <= 0).any():
        raise SpinloomError("A weight must be above 0.")
    sigmas_hz = missing if sigma is None else _small_hz(sigma, observed, mhz, _LARGEST_SIGMA_HZ)
    rows = np.column_stack(
        [
            observed_hz,
            np.where(np.isnan(sigmas_hz), weights**-0.5, sigmas_hz),
            missing if height is None else height.values,
            missing if near is None else _near_hz(near, observed, mhz),
            missing if width is None else _small_hz(width, observed, mhz, _LARGEST_WIDTH_HZ),
        ]
    )
    cells = [[None if np.isnan(x) else x for x in row] for row in rows[np.isfinite(observed_hz)].tolist()]
    is_relative = sigma is None and weight is not None
    lines = [ObservedLine(r[0] or 0.0, r[1], r[2], r[4], is_sigma_relative=is_relative) for r in cells]
    return lines, [row[3] for row in cells]


def _near_hz(near: Column, observed: Column, mhz: float | None) -> Floats:
    """Without a unit it is in Hz or in that of the observed lines, whichever brings it near them."""
    readings = near.in_hz(mhz), near.in_hz(mhz, observed.unit or HZ)
    return min(readings, key=lambda hz: float(np.nansum(np.abs(hz - observed.in_hz(mhz)))))


def _small_hz(column: Column, observed: Column, mhz: float | None, largest_hz: float) -> Floats:
    """Without a unit it has that of the observed lines, unless it then is absurd."""
    alike = column.in_hz(mhz, observed.unit or HZ)
    return alike if np.nanmax(alike, initial=0) <= largest_hz else column.in_hz(mhz)
