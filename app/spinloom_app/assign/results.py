"""The error analysis: parameters, correlations, combinations, residuals and suggestions."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg
import scipy
from PySide6.QtWidgets import QTabWidget

from spinloom.assignment.analysis import Analysis
from spinloom.assignment.iteration import Suggestion
from spinloom.reports.assignment import moments_text, statistics_tables, summary_text
from spinloom_app.assign.linker import Linker
from spinloom_app.plots.chart import Chart
from spinloom_app.plots.heat_map import HeatMap
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Field, label, page, row
from spinloom_app.widgets.messages import Notes
from spinloom_app.widgets.table import Table

_BIN = 0.5


class AssignOutput(QTabWidget):
    def __init__(self, shell: Shell, linker: Linker) -> None:
        super().__init__()
        self._shell, self._linker = shell, linker
        self._suggested: list[Suggestion] = []
        self.summary, self.moments, self.notes = label(wrap=True), label(wrap=True), Notes()
        self.level = Field(entered=self._set_level, tip="Of the confidence limits, by Student's t")
        self.level.setMaximumWidth(50)
        self.parameters, self.combinations, self.suggestions = Table(), Table(), Table(by_rows=True)
        self.heat_map, self.histogram = HeatMap(), Chart()
        self.mend = shell.actions.button("mend")
        heading = row(self.summary, self.mend, label("Confidence [%]"), self.level)
        heading.setStretch(0, 1)
        halves = self.notes.beside(self.parameters)
        halves.setSizes([420, 400])
        self.addTab(page(heading, halves), "Result")
        self.addTab(self.heat_map, "Correlation")
        self.addTab(self.combinations, "Combinations")
        self.addTab(page(self.moments, self.histogram), "Residuals")
        self._suggestion_page = page(label("Enter or a double click assigns a safe line."), self.suggestions)
        self.addTab(self._suggestion_page, "Suggestions")
        self.suggestions.rows_chosen.connect(
            lambda: linker.select([suggestion.row for suggestion in self._chosen()])
        )
        self.suggestions.enter_pressed.connect(self._take_suggestions)
        self.suggestions.doubleClicked.connect(self._take_suggestions)
        linker.analysed.connect(self._fill)

    def _set_level(self) -> None:
        self._linker.edit(
            "Change confidence level", lambda assignment: replace(assignment, level=self.level.value() / 100)
        )
        self.level.set_value(100 * self._shell.project.assignment.level)

    def _fill(self) -> None:
        analysis = self._linker.analysis
        statistics = analysis.statistics if analysis else None
        self.level.set_value(100 * self._shell.project.assignment.level)
        self.summary.setText(summary_text(analysis) if analysis else "Describe a spin system to assign.")
        self.notes.show_notes(analysis.warnings if analysis else ())
        self.mend.setVisible(self._linker.remedy is not None)
        if analysis is not None and analysis.is_faulty:
            self._shell.show_output()
            self.setCurrentIndex(0)
        tables = statistics_tables(self._linker.system, analysis).values() if analysis else ((), ())
        for table, rows in zip((self.parameters, self.combinations), tables, strict=True):
            table.show_table(rows)
        labels = [estimate.label for estimate in statistics.estimates] if statistics else []
        self.heat_map.show_matrix(labels, statistics.correlation if statistics else None)
        self.moments.setText(
            f"Normalised residuals: {moments_text(analysis)}" if analysis and statistics else ""
        )
        self._draw_histogram(analysis)
        self.show_suggestions([])

    def _draw_histogram(self, analysis: Analysis | None) -> None:
        self.histogram.clear()
        if analysis is None or analysis.statistics is None:
            return
        t = analysis.statistics.t[np.isfinite(analysis.statistics.t)]
        end = max(np.ceil(np.abs(t).max(initial=0)), 3.0)
        counts, edges = np.histogram(t, np.arange(-end, end + _BIN / 2, _BIN))
        panel, colours = self.histogram.panel("t, with Student's distribution", "Lines"), theme.current()
        panel.view.addItem(
            pg.BarGraphItem(
                x0=edges[:-1], width=_BIN, height=counts, brush=colours.observed, pen=colours.base
            )
        )
        x = np.linspace(-end, end, 200)
        panel.line(x, len(t) * _BIN * scipy.stats.t.pdf(x, analysis.statistics.freedom), colours.calculated)

    def show_suggestions(self, suggested: list[Suggestion]) -> None:
        self._suggested, analysis = suggested, self._linker.analysis

        def cells(number: int) -> list[str]:
            assert analysis is not None
            suggestion, lines = suggested[number], analysis.lines
            candidates = ", ".join(
                f"{analysis.assignment.peaks[peak].hz:.3f}" for peak in suggestion.peaks[:4]
            )
            numbers = lines.hz[suggestion.row], lines.intensity[suggestion.row], suggestion.deviation_hz
            return [
                lines.origin[suggestion.row],
                *(f"{x:.3f}" for x in numbers),
                candidates or "none",
                "safe" * suggestion.is_safe,
            ]

        headings = "Spin", "Calc. [Hz]", "Intensity", "Deviation [Hz]", "Candidate peaks [Hz]", "Note"
        self.suggestions.show_made_rows(headings, len(suggested), cells)
        if suggested:
            self.setCurrentWidget(self._suggestion_page)
            self.suggestions.selectRow(0)
            self.suggestions.setFocus()

    def _chosen(self) -> list[Suggestion]:
        return [self._suggested[number] for number in self.suggestions.chosen_rows()]

    def _take_suggestions(self) -> None:
        self._linker.link(
            {
                suggestion.row: suggestion.peaks[0]
                for suggestion in self._chosen()
                if len(suggestion.peaks) == 1
            }
        )
