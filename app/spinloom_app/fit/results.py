"""The details of a fit, below the spectrum: its history, correlations and protocol."""

from collections.abc import Callable

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from spinloom.io.text.atomic import write_text
from spinloom.model.keys import HAMILTONIAN_KINDS
from spinloom.model.results import FitResult
from spinloom.model.spin_system import SpinSystem
from spinloom_app.plots.heat_map import HeatMap
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import boxed, button, column, row
from spinloom_app.widgets.messages import file_to_save
from spinloom_app.widgets.table import Table

_MOST_SHOWN_CHARACTERS = 400_000


class FitOutput(QTabWidget):
    def __init__(self, shell: Shell, preview: Callable[..., None]) -> None:
        super().__init__()
        self._shell, self._preview = shell, preview
        self._result: FitResult | None = None
        self.history = Table(by_rows=True)
        self.history.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.history.rows_chosen.connect(lambda: preview(self._chosen_iteration(), "Intermediate result"))
        self.restore = button("Restore", self._restore, "Take the values of the chosen iteration")
        self.heat_map = HeatMap()
        self.protocol = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.protocol.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.protocol.setPlaceholderText("A simulation or an iteration writes its protocol here.")
        self.addTab(boxed(row(self.history, column(self.restore, None))), "History")
        self.addTab(self.heat_map, "Correlation")
        self.protocol_page = boxed(row(self.protocol, column(button("Save…", self._save_protocol), None)))
        self.addTab(self.protocol_page, "Protocol")
        self.currentChanged.connect(lambda _: self.end_preview())

    def setCurrentWidget(self, page: QWidget) -> None:
        self._shell.show_output()
        super().setCurrentWidget(page)

    def show_result(self, result: FitResult | None) -> None:
        self._result = result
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
        if self.history.chosen_rows():
            self.history.choose_rows([])
            self._preview(None)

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
