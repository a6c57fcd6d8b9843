"""Views of a fit's result: its parameters, the solutions that fit as well, and its history."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit, QSplitter, QTabWidget, QWidget

from spinloom.io.text.atomic import write_text
from spinloom.model.keys import HAMILTONIAN_KINDS
from spinloom.model.results import Estimate, FitResult
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.formatting import ESTIMATE_HEADINGS, approximation_text, estimate_row, other_share_text
from spinloom_app.plots.heat_map import HeatMap
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Choice, boxed, button, column, label, row
from spinloom_app.widgets.messages import Notes, file_to_save
from spinloom_app.widgets.table import Cell, Row, Table

_MOST_SHOWN_CHARACTERS = 400_000


def estimate_rows(estimates: tuple[Estimate, ...]) -> list[Row]:
    colours = {"undetermined": theme.current().warning, "at limit": theme.current().warning}
    return [[Cell(text, colour=colours.get(e.status)) for text in estimate_row(e)] for e in estimates]


class ResultView(QWidget):
    solution_chosen = Signal()

    def __init__(self, shell: Shell, orientation: Qt.Orientation, *buttons: QWidget) -> None:
        super().__init__()
        self._result: FitResult | None = None
        self.summary, self.table, self.notes = label(wrap=True), Table(), Notes()
        self._canvas = shell.canvas
        self.notes.clicked.connect(self._show_place)
        self.solutions = Choice({}, self._choose, "Solutions that fit as well; choosing one previews it")
        self.solutions.setMinimumContentsLength(20)
        splitter = QSplitter(orientation)
        splitter.addWidget(self.table)
        splitter.addWidget(self.notes)
        splitter.setSizes([700, 220])
        layout = column(head := row(self.summary, self.solutions, *buttons), splitter)
        head.setStretch(0, 1)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    @property
    def chosen(self) -> FitResult | None:
        """With the others as its alternatives."""
        if self._result is None or not (number := self.solutions.value()):
            return self._result
        others = [replace(self._result, alternatives=(), iterations=()), *self._result.alternatives]
        return replace(others.pop(number), alternatives=tuple(others), method=self._result.method)

    def show_result(self, result: FitResult | None) -> None:
        self._result = result
        solutions = (result, *result.alternatives) if result else ()
        self.solutions.set_options(
            {n: f"Solution {n + 1}: R = {s.r_factor:.3f} %" for n, s in enumerate(solutions)}
        )
        self.solutions.setVisible(len(solutions) > 1)
        self._fill()

    def _show_place(self, number: int) -> None:
        if (result := self.chosen) is not None:
            self._canvas.zoom_around(result.warning_regions_ppm[number] or (), 5.0)

    def _choose(self) -> None:
        self._fill()
        self.solution_chosen.emit()

    def _fill(self) -> None:
        result = self.chosen
        self.table.show_rows(ESTIMATE_HEADINGS, estimate_rows(result.estimates) if result else [])
        self.table.resizeColumnsToContents()
        self.notes.show_notes(result.warnings if result else (), result.warning_regions_ppm if result else ())
        self.summary.setText(
            f"R = {result.r_factor:.3f} %, {result.degrees_of_freedom} degrees of freedom; "
            f"{approximation_text(result.approximation)}{other_share_text(result.system, '; ')}"
            if result
            else "No fit yet."
        )


class FitOutput(QTabWidget):
    def __init__(
        self, shell: Shell, preview: Callable[..., None], adopt: Callable[[FitResult], None]
    ) -> None:
        super().__init__()
        self._shell, self._preview = shell, preview
        self._result: FitResult | None = None
        self.adopt = button(
            "Adopt",
            lambda: adopt(self.view.chosen) if self.view.chosen else None,
            "Take the values of this solution",
        )
        self.view = ResultView(shell, Qt.Orientation.Horizontal, self.adopt)
        self.view.solution_chosen.connect(self._preview_solution)
        self.history = Table(by_rows=True)
        self.history.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.history.rows_chosen.connect(lambda: preview(self._chosen_iteration(), "Intermediate result"))
        self.restore = button("Restore", self._restore, "Take the values of the chosen iteration")
        self.heat_map = HeatMap()
        self.protocol = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.protocol.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.protocol.setPlaceholderText("A simulation or an iteration writes its protocol here.")
        self.addTab(self.view, "Result")
        self.addTab(boxed(row(self.history, column(self.restore, None))), "History")
        self.addTab(self.heat_map, "Correlation")
        self.protocol_page = boxed(row(self.protocol, column(button("Save…", self._save_protocol), None)))
        self.addTab(self.protocol_page, "Protocol")
        self.currentChanged.connect(lambda _: self.end_preview())

    def show_result(self, result: FitResult | None) -> None:
        self._result = result
        self.view.show_result(result)
        self.adopt.setVisible(bool(result and result.alternatives))
        estimates, iterations = (result.estimates, result.iterations) if result else ((), ())
        shown = [i for i, e in enumerate(estimates) if e.keys and e.keys[0].kind in HAMILTONIAN_KINDS]
        rows = [
            [
                str(n),
                str(iteration.cycle),
                iteration.stage,
                f"{iteration.r_percent:.3f}",
                *(f"{iteration.values[i]:.3f}" for i in shown),
            ]
            for n, iteration in enumerate(iterations, 1)
        ]
        self.history.show_rows(
            ("Iteration", "Cycle", "Stage", "R [%]", *(estimates[i].label for i in shown)), rows
        )
        self.heat_map.show_matrix([e.label for e in estimates], result.correlation if result else None)

    def show_protocol(self, text: str) -> None:
        ending = "\n… Save the protocol to read the rest." if len(text) > _MOST_SHOWN_CHARACTERS else ""
        self.protocol.setPlainText(text[:_MOST_SHOWN_CHARACTERS] + ending)

    def end_preview(self) -> None:
        if self.history.chosen_rows() or self.view.solutions.currentIndex() > 0:
            self.history.choose_rows([])
            self.view.show_result(self._result)
            self._preview(None)

    def _preview_solution(self) -> None:
        chosen = self.view.chosen
        self._preview(
            chosen.system if chosen and self.view.solutions.value() else None, "Alternative solution"
        )

    def _chosen_iteration(self) -> SpinSystem | None:
        rows = self.history.chosen_rows()
        return self._result.system_after(self._result.iterations[rows[0]]) if rows and self._result else None

    def _restore(self) -> None:
        if (system := self._chosen_iteration()) is not None:
            self._shell.document.edit_system("Restore intermediate result", lambda _: system)

    def _save_protocol(self) -> None:
        text = self._shell.project.protocol
        self._shell.write(
            file_to_save(self, "Save Protocol", "protocol", txt="Text"), lambda path: write_text(path, text)
        )
