"""A fit's result: its verdict, signals, parameters and warnings, and the text for a paper."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QTabWidget, QTextBrowser, QWidget

from spinloom.model.keys import Key
from spinloom.model.results import FitResult
from spinloom.reports import signals
from spinloom.reports.formatting import ESTIMATE_HEADINGS, approximation_text, estimate_rows, other_share_text
from spinloom.reports.journal import journal_text
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Choice, button, column, label, page, row
from spinloom_app.widgets.messages import Notes
from spinloom_app.widgets.table import Cell, Table

_VERDICTS = {
    "consistent": "The spectrum is consistent with the structure.",
    "doubtful": "The structure is doubtful.",
    "inconsistent": "The spectrum is inconsistent with the structure.",
}
# The panel is narrow, so what a paper needs comes first.
_COLUMNS = ("Parameter", "Best", "95 % limit", "Note", "Start", "Std. dev.", "Classical s.d.")
_UNSURE_TIP = "Another assignment fits about as well, or the fit is in doubt here"


def _title(number: int, solution: FitResult) -> str:
    if (verdict := solution.verdict) is None:
        return f"Solution {number + 1}: R = {solution.r_factor:.3f} %"
    if not verdict.change:
        return "The best assignment"
    return (
        f"Rival, 1 to {1 / verdict.odds:.2g}: {verdict.change}"
        if verdict.odds > 0.01
        else f"Unlikely rival: {verdict.change}"
    )


class ResultView(QWidget):
    solution_chosen = Signal()
    shown = Signal()

    def __init__(self, shell: Shell, adopt: Callable[[FitResult], None]) -> None:
        super().__init__()
        self._shell = shell
        self._result: FitResult | None = None
        self._signals: list[signals.Signal] = []
        self.verdict, self.summary = label(wrap=True), label(wrap=True)
        self.out_of_date = label("Out of date: the input has been edited since. Fit again.", wrap=True)
        self.solutions = Choice({}, self._choose, "Solutions that fit as well; choosing one previews it")
        self.adopt = button(
            "Adopt", lambda: adopt(self.chosen) if self.chosen else None, "Take this solution"
        )
        self.signal_table, self.table, self.notes = Table(by_rows=True), Table(), Notes()
        self.signal_table.doubleClicked.connect(
            lambda index: shell.canvas.zoom_around(self._signals[index.row()].region_ppm or (), 5.0)
        )
        self.notes.clicked.connect(self._show_place)
        self.unit = Choice({"ppm": "Shifts in ppm", "hz": "Shifts in Hz"}, self._fill)
        self.text = QTextBrowser()
        self.tabs = QTabWidget(documentMode=True, tabPosition=QTabWidget.TabPosition.South)
        self.tabs.addTab(self.signal_table, "Signals")
        self.tabs.addTab(page(row(self.unit, None), self.table), "Parameters")
        self.tabs.addTab(self.text, "Text for a Paper")
        self._exports = [
            button(text, lambda name=name: shell.actions[name].trigger(), tip)  # type: ignore[misc]
            for text, name, tip in (
                (
                    "Copy Text",
                    "copy_journal",
                    "The line for a paper's experimental part, with its formatting",
                ),
                ("Copy Plain", "copy_journal_plain", "The same without formatting"),
                ("Figure…", "export_figure", "A figure for a journal"),
                ("Report…", "export_report", "For the supporting information, as PDF or HTML"),
            )
        ]
        for widget in self._exports:
            widget.setMinimumWidth(50)
        self._splitter = QSplitter(Qt.Orientation.Vertical)
        for part in (self.notes, self.tabs):
            self._splitter.addWidget(part)
        self._splitter.setSizes([80, 300])
        choice = row(self.solutions, self.adopt)
        choice.setStretch(0, 1)
        layout = column(
            self.out_of_date, self.verdict, self.summary, choice, self._splitter, row(*self._exports)
        )
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setStretch(4, 1)
        self.setLayout(layout)
        self.show_result(None)

    @property
    def chosen(self) -> FitResult | None:
        """With the others as its alternatives."""
        if self._result is None or not (number := self.solutions.value()):
            return self._result
        others = [replace(self._result, alternatives=(), iterations=()), *self._result.alternatives]
        return replace(others.pop(number), alternatives=tuple(others), method=self._result.method)

    @property
    def keys_of_rows(self) -> list[tuple[Key, ...]]:
        return [signal.keys for signal in self._signals]

    def show_result(self, result: FitResult | None, absence: str = "No fit yet.") -> None:
        self._result, self._absence = result, absence
        solutions = (result, *result.alternatives) if result else ()
        self.solutions.set_options({number: _title(number, each) for number, each in enumerate(solutions)})
        self.solutions.setVisible(len(solutions) > 1)
        self._fill()

    def follow(self) -> None:
        """Whether the result is the project's own, and still holds."""
        project, colours = self._shell.project, theme.current()
        is_stored = self._result is not None and self._result is project.result
        self.out_of_date.setStyleSheet(f"color: {colours.warning}; font-weight: bold")
        self.out_of_date.setVisible(is_stored and project.is_result_out_of_date)
        self.adopt.setVisible(is_stored and bool(self._result and self._result.alternatives))
        self.adopt.setEnabled(bool(self.solutions.value()))
        for widget in self._exports:
            widget.setEnabled(is_stored and not self.solutions.value())

    def _show_place(self, number: int) -> None:
        if (result := self.chosen) is not None:
            self._shell.canvas.zoom_around(result.warning_regions_ppm[number] or (), 5.0)

    def _choose(self) -> None:
        self._fill()
        self.solution_chosen.emit()

    def _fill(self) -> None:
        result, colours = self.chosen, theme.current()
        verdict = result.verdict if result else None
        self.verdict.setVisible(verdict is not None)
        if verdict is not None:
            colour = colours.accent if verdict.word == "consistent" else colours.warning
            self.verdict.setStyleSheet(f"color: {colour}; font-weight: bold")
            self.verdict.setText(_VERDICTS[verdict.word])
        self.summary.setText(
            f"R = {result.r_factor:.2f} %; "
            f"{approximation_text(result.approximation)}{other_share_text(result.system, '; ')}"
            if result
            else self._absence
        )
        self.notes.show_notes(result.warnings if result else (), result.warning_regions_ppm if result else ())
        self._signals = signals.signals_of(result) if result else []
        rows = [
            [
                Cell(f"{s.label} ?", tip=_UNSURE_TIP, colour=colours.warning)
                if s.is_sure is False
                else s.label,
                s.ppm_text,
                str(s.nuclei),
                s.multiplicity,
                Cell(s.j_text, tip=s.j_text),
            ]
            for s in self._signals
        ]
        self.signal_table.show_rows(("Spin", "δ [ppm]", "n", "Type", "J [Hz]"), rows)
        texts = estimate_rows(result, self.unit.value()) if result else []
        order = [ESTIMATE_HEADINGS.index(heading) for heading in _COLUMNS]
        cells = [
            [
                Cell(each[n], colour=colours.warning if each[-1] and "sign" not in each[-1] else None)
                for n in order
            ]
            for each in texts
        ]
        self.table.show_rows(_COLUMNS, cells)
        self.table.resizeColumnsToContents()
        self.text.setHtml(journal_text(result, rich=True) if result else "")
        self.follow()
        self.shown.emit()
