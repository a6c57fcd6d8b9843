"""The expansion of a wide line."""

from dataclasses import replace

from numpy.typing import ArrayLike

from spinloom.api.arguments import as_numbers, public
from spinloom.api.result import Result
from spinloom.errors import located
from spinloom.io.measurements.wide_line import read_wide_line
from spinloom.io.text.sources import TableSource, source_name
from spinloom.model.checks import check_whole_number
from spinloom.reports.wide_line import wide_line_json, wide_line_report
from spinloom.wideline import analysis


@public
def analyse_wide_line(
    curve: TableSource,
    signal: ArrayLike | None = None,
    *,
    derivative: bool = False,
    components: int = 1,
    terms: int | None = None,
    plain: bool = False,
) -> Result:
    """Expand a wide line in Hermite functions, for its area and its second and fourth moments.

    `curve` is a table of frequency or field, and signal; or it is the axis alone, and `signal` its values,
    both of shape (points,). The results are in the unit that the table's header names, or else in Hz.
    `derivative` says that a derivative was recorded, and `plain` allows an asymmetric line.
    """
    check_whole_number("components", components)
    if terms is not None:
        check_whole_number("terms", terms)
    if signal is not None:
        curve = {"hz": as_numbers("curve", curve), "intensity": as_numbers("signal", signal)}
    line = replace(
        read_wide_line(curve), derivative=derivative, components=components, terms=terms, squared=not plain
    )
    with located(source_name(curve)):
        result = analysis.analyse_wide_line(line)
    return Result(wide_line_json(result), wide_line_report(line, result))
