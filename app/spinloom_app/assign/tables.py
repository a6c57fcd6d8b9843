"""The tables of transitions and of observed lines."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spinloom.assignment.analysis import Analysis
from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import parse_number
from spinloom.model.assignment import Assignment, ObservedLine
from spinloom.model.project import Project
from spinloom.reports.assignment import LINE_HEADINGS, line_row
from spinloom_app.assign.linker import Linker
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import optional_number
from spinloom_app.widgets.table import Cell, Row, Table

_OBSERVED = LINE_HEADINGS.index("Obs. [Hz]")


class TransitionTable(Table):
    def __init__(self, shell: Shell, linker: Linker) -> None:
        super().__init__(shell.document, "assignment", by_rows=True)
        self._linker = linker
        self.rows_chosen.connect(lambda: linker.select(self.chosen_rows()))
        self.delete_pressed.connect(linker.unlink_selected)
        self.enter_pressed.connect(linker.link_selected_to_nearest)
        linker.analysed.connect(self._fill)
        linker.selected.connect(lambda: self.choose_rows(linker.rows))

    def _fill(self) -> None:
        if (analysis := self._linker.analysis) is None:
            self.show_rows(LINE_HEADINGS, ())
        else:
            self.show_made_rows(LINE_HEADINGS, len(analysis.lines.ids), partial(self._row, analysis))
            self.choose_rows(self._linker.rows)

    def _row(self, analysis: Analysis, row: int) -> Row:
        is_suspect = analysis.statistics is not None and analysis.statistics.suspect[row]
        cells = [
            Cell(text, colour=theme.current().warning if is_suspect else None)
            for text in line_row(analysis, row)
        ]

        def assign(project: Project, text: str) -> Project:
            return self._linker.changed(project, lambda assignment: self._typed(assignment, row, text))

        tip = "Type a frequency, or press Enter for the nearest peak"
        cells[_OBSERVED] = replace(cells[_OBSERVED], edit=assign, tip=tip)
        return cells

    def _typed(self, assignment: Assignment, row: int, text: str) -> Assignment:
        """The observed line that rounds to the typed number, or else a new one."""
        if (hz := optional_number(text)) is None:
            return self._linker.linked(assignment, {row: None})
        decimals = len(text.strip().replace(",", ".").partition(".")[2])
        distances_hz = np.array([abs(peak.hz - hz) for peak in assignment.peaks] + [0.501 * 10.0**-decimals])
        if (peak := int(distances_hz.argmin())) == len(assignment.peaks):
            assignment = replace(assignment, peaks=(*assignment.peaks, ObservedLine(hz)))
        return self._linker.linked(assignment, {row: peak})


class ObservedTable(Table):
    def __init__(self, shell: Shell, linker: Linker) -> None:
        super().__init__(shell.document, "observed line", by_rows=True)
        self._linker = linker
        self._order: list[int] = []
        self.delete_pressed.connect(self.remove_chosen)

    def show_lines(self, assignment: Assignment) -> None:
        self._order = order = sorted(range(len(assignment.peaks)), key=lambda n: -assignment.peaks[n].hz)
        uses = np.bincount([link.peak for link in assignment.links], minlength=len(order))
        self.show_made_rows(
            ("Observed [Hz]", "Sigma [Hz]", "Weight", "Height", "Width [Hz]", "Transitions"),
            len(order),
            lambda row: [*self._cells(order[row], assignment.peaks[order[row]]), str(uses[order[row]] or "")],
        )

    def _cells(self, number: int, peak: ObservedLine) -> list[Cell]:
        def cell(
            value: float | None, pattern: str, field: str, parse: Callable[[str], Any], tip: str = ""
        ) -> Cell:
            def edit(project: Project, text: str) -> Project:
                changed = replace(project.assignment.peaks[number], **{field: parse(text)})
                return replace(project, assignment=project.assignment.with_peak(number, changed))

            return Cell("" if value is None else format(value, pattern), edit, tip=tip)

        tip = "Weight = 1/sigma². A line without one counts like the median line"
        return [
            cell(peak.hz, ".3f", "hz", parse_number),
            cell(peak.sigma_hz, ".3g", "sigma_hz", optional_number, tip),
            cell(peak.sigma_hz and peak.sigma_hz**-2, ".4g", "sigma_hz", _sigma_of_weight, tip),
            cell(peak.height, ".4g", "height", optional_number),
            cell(
                peak.width_hz,
                ".2f",
                "width_hz",
                optional_number,
                "A line is good to a tenth of the usual width",
            ),
        ]

    def remove_chosen(self) -> None:
        chosen = {self._order[row] for row in self.chosen_rows()}
        self._linker.edit("Remove observed lines", lambda assignment: assignment.without_peaks(chosen))


def _sigma_of_weight(text: str) -> float | None:
    if (weight := optional_number(text)) is not None and weight <= 0:
        raise SpinloomError("A weight must be above 0.")
    return None if weight is None else float(weight**-0.5)
