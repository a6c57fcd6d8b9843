"""The expansion of a wide line."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from spinloom.api.arguments import as_numbers, as_region, public
from spinloom.api.result import Result
from spinloom.api.spectra import LeftShift, checked_dataset
from spinloom.errors import ArgumentError, located
from spinloom.io.measurements.wide_line import read_wide_line
from spinloom.io.spectra.finding import is_instrument_data
from spinloom.io.text.sources import TableSource, source_name
from spinloom.model.checks import check_whole_number
from spinloom.model.spectrum import Dataset, Processing, Spectrum
from spinloom.model.wide_line import WideLine
from spinloom.reports.wide_line import wide_line_json, wide_line_report
from spinloom.wideline import analysis
from spinloom.wideline.taking import wide_line_of


def _part_of(dataset: Dataset, region: Sequence[float] | None) -> WideLine:
    ends_ppm = () if region is None else as_region(region)
    return wide_line_of(dataset, *(end * dataset.spectrum.mhz for end in ends_ppm))


@public
def analyse_wide_line(
    curve: TableSource | Spectrum,
    signal: ArrayLike | None = None,
    *,
    derivative: bool = False,
    components: int = 1,
    terms: int | None = None,
    plain: bool = False,
    region: Sequence[float] | None = None,
    mhz: float | None = None,
    trace: int = 1,
    left_shift: LeftShift = 0,
    whole_echo: bool = False,
    magnitude: bool = False,
) -> Result:
    """Expand a wide line in Hermite functions, for its area and its second and fourth moments.

    `curve` is a table of frequency or field, and signal; or it is the axis alone, and `signal` its values,
    both of shape (points,). The results are in the unit that the table's header names, or else in Hz.
    `derivative` says that a derivative was recorded, and `plain` allows an asymmetric line.

    `curve` may also be a spectrum, or the path of one or of a FID, which is opened as by `read_spectrum`.
    The results are then in Hz. `region` is the part to use: in ppm, or for a table in its own unit.
    """
    check_whole_number("components", components)
    if terms is not None:
        check_whole_number("terms", terms)
    if signal is not None:
        curve = {"hz": as_numbers("curve", curve), "intensity": as_numbers("signal", signal)}
    is_opened_so = bool(left_shift or whole_echo or magnitude or mhz is not None or trace != 1)
    name = "The spectrum" if isinstance(curve, Spectrum) else source_name(curve)
    if isinstance(curve, str | os.PathLike) and (is_opened_so or is_instrument_data(Path(curve))):
        line = _part_of(checked_dataset(curve, mhz, None, trace, left_shift, whole_echo, magnitude), region)
    elif is_opened_so:
        raise ArgumentError("mhz, trace, left_shift, whole_echo and magnitude apply only to a file.")
    elif isinstance(curve, Spectrum):
        line = _part_of(Dataset(name, curve, Processing(), curve), region)
    else:
        line = read_wide_line(curve)
        line = line if region is None else replace(line, cut=as_region(region))
    line = replace(line, derivative=derivative, components=components, terms=terms, squared=not plain)
    with located(name):
        result = analysis.analyse_wide_line(line)
    return Result(wide_line_json(result), wide_line_report(line, result))
