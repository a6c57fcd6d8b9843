"""The fit of a spin system to assigned lines."""

from dataclasses import replace

from spinloom.api.arguments import check_system, public
from spinloom.api.result import Result
from spinloom.assignment.analysis import Analysis
from spinloom.assignment.iteration import iterate
from spinloom.assignment.levels import Levels
from spinloom.assignment.linking import assigned_by_frequency
from spinloom.assignment.mending import diagnosed
from spinloom.errors import SpinloomError, located
from spinloom.io.measurements.observed_lines import parse_observed_lines
from spinloom.io.text.sources import TableSource, source_name, table_text
from spinloom.model.checks import check_number
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.assignment import assignment_json, assignment_report


class LineFit(Result):
    """`system` holds the fitted values."""

    def __init__(self, system: SpinSystem, analysis: Analysis) -> None:
        super().__init__(assignment_json(system, analysis), assignment_report(system, analysis))
        self.system: SpinSystem = system


@public
def assign(
    system: SpinSystem, lines: TableSource, *, level: float = 95.0, safe: bool = False, mend: bool = False
) -> LineFit:
    """Fit a spin system to the frequencies of assigned lines.

    `lines` has the columns `hz`, observed; `near`, the frequency in Hz that `system` gives the transition
    meant; and, if wished, `sigma` and `width` in Hz, and `height`. `level` is the report's confidence in %.
    With `safe`, rows without `near` are assigned where only one transition can be meant. With `mend`, a
    remedy for a faulty assignment is carried out, and not only named.
    """
    check_system(system)
    check_number("level", level)
    with located("The spin system"):
        levels = Levels(system)
    with located(source_name(lines)):
        assignment = assigned_by_frequency(levels, *parse_observed_lines(table_text(lines), system.mhz))
        if not assignment.links:
            raise SpinloomError("No row has a value under 'near', so no line is assigned.")
        fitted, analysis = iterate(system, replace(assignment, level=level / 100), assign_safe=safe)
    analysis = diagnosed(fitted, analysis)
    if not mend or (remedy := analysis.remedy) is None:
        return LineFit(fitted, analysis)
    fitted, mended = iterate(remedy.system, remedy.analysis.assignment, assign_safe=safe)
    note = f"This result is mended. As given: {analysis.warnings[0]}"
    return LineFit(fitted, replace(mended, warnings=(note, *mended.warnings)))
