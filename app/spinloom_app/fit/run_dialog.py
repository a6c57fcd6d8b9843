"""Watches a fit, and then offers its result."""

import time
from collections.abc import Callable

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog, QProgressBar

from spinloom.errors import SpinloomError
from spinloom.fitting.stoppable import stoppable_fit
from spinloom.model.project import Project
from spinloom.model.results import FitResult, Progress
from spinloom.reports.formatting import ESTIMATE_HEADINGS
from spinloom_app.fit.results import ResultView
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import button, column, label, row
from spinloom_app.workers.jobs import timer

_LEAST_WIDTH_PX = 470
_AROUND_TABLE_PX = 50  # margins, frame and scroll bar


class RunDialog(QDialog):
    """Not modal, so that the overlay can be inspected before the result is accepted."""

    def __init__(
        self, shell: Shell, search: bool, preview: Callable[..., None], adopt: Callable[[FitResult], None]
    ) -> None:
        super().__init__(shell.window)
        self.setWindowTitle("Find Solution" if search else "Iteration")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._shell, self._preview, self._adopt = shell, preview, adopt
        self._project, self._began_s = shell.project, time.monotonic()
        self._stage = "Setting up the calculation"
        self.status, self.bar = label(), QProgressBar(maximum=0, textVisible=False)
        self.view = ResultView(shell, Qt.Orientation.Vertical)
        self.view.solution_chosen.connect(self._show_chosen)
        self.stale = label("The spin system or the spectrum has been edited since this fit began.", wrap=True)
        self.stale.setStyleSheet(f"color: {theme.current().warning}")
        self.stop_button = button("Stop", self._stop, "End now and keep the best so far")
        self.accept_button, self.discard_button = (
            button("Accept", self.accept),
            button("Discard", self.reject),
        )
        buttons = row(None, self.stop_button, self.accept_button, self.discard_button)
        self.setLayout(column(self.status, self.bar, self.view, self.stale, buttons))
        for widget in (self.view, self.accept_button, self.stale):
            widget.hide()
        self._clock = timer(self, 200, self._show_status, repeats=True)
        self._clock.start()
        self._show_status()
        self._place(_LEAST_WIDTH_PX, 110)

        project = self._project
        entries = [
            project.entries[project.active],
            *(e for i, e in enumerate(project.entries) if e.joint and i != project.active),
        ]
        spectra, settings = [entry.dataset.spectrum for entry in entries], project.search if search else None
        self._job = shell.workers.start(
            lambda job: stoppable_fit(
                spectra, project.system, project.options, settings, job.report, job.cancel
            ),
            self._offer,
            failed=self._fail,
            progress=self._advance,
            ended=lambda: None if self._job.is_dropped or self.view.chosen else self.reject(),
        )
        shell.document.changed.connect(self._check_staleness)
        shell.document.replaced.connect(self.reject)

    def _place(self, width_px: int, height_px: int) -> None:
        """Over the editor, which leaves the spectrum in view."""
        window = self._shell.window
        self.resize(min(width_px, window.width()), min(height_px, window.height() - 120))
        self.move(window.mapToGlobal(QPoint(window.width() - self.width() - 8, 90)))

    def _show_status(self) -> None:
        self.status.setText(f"{self._stage}   ({time.monotonic() - self._began_s:.0f} s)")

    def _advance(self, progress: Progress) -> None:
        self._stage = f"Best R = {progress.r_percent:.2f} %;  {progress.stage}"
        self.bar.setMaximum(1000)
        self.bar.setValue(int(1000 * progress.fraction))
        self._preview(progress.system, "Best so far", is_moving=True)
        self._show_status()

    def _stop(self) -> None:
        self._job.cancel.cancel()
        self.stop_button.setEnabled(False)

    def _offer(self, result: FitResult) -> None:
        self._clock.stop()
        self.status.setText(
            f"{'Stopped after' if result.stopped else 'Finished in'} "
            f"{time.monotonic() - self._began_s:.1f} s."
        )
        self.view.show_result(result)
        self.view.table.hideColumn(ESTIMATE_HEADINGS.index("Classical s.d."))
        for widget in (self.bar, self.stop_button, self.view, self.accept_button):
            widget.setVisible(widget.isHidden())
        table_px = self.view.table.horizontalHeader().length()
        self._place(max(_LEAST_WIDTH_PX, table_px + _AROUND_TABLE_PX), 560)
        self._show_chosen()
        self._check_staleness()
        if self.stale.isHidden():
            self.accept_button.setDefault(True)
            self.accept_button.setFocus()

    def _show_chosen(self) -> None:
        if (result := self.view.chosen) is not None:
            self._preview(result.system, "Fit, not yet accepted")

    def _check_staleness(self, *_: Project) -> None:
        now = self._shell.project
        is_stale = now.system != self._project.system or now.dataset is not self._project.dataset
        self.stale.setVisible(is_stale)
        self.accept_button.setText("Replace My Edits" if is_stale else "Accept")
        if is_stale:
            self.accept_button.setDefault(False)
            self.discard_button.setFocus()

    def _fail(self, error: SpinloomError) -> None:
        self._shell.complain(str(error))

    def done(self, outcome: int) -> None:
        self._job.drop()
        self._clock.stop()
        if outcome == QDialog.DialogCode.Accepted and (result := self.view.chosen) is not None:
            self._adopt(result)
        self._preview(None)
        super().done(outcome)
