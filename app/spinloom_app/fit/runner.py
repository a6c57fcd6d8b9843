"""Runs a fit or an analysis, shows its progress above the result, and then offers that result."""

import math
import time
from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from spinloom.errors import SpinloomError
from spinloom.fitting.stoppable import stoppable_fit
from spinloom.model.project import Project
from spinloom.model.results import FitResult, Progress
from spinloom.structure_fit import stoppable
from spinloom_app.fit.result_view import ResultView
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import button, column, label, row
from spinloom_app.workers.jobs import Job, timer


class Runner(QWidget):
    """Nothing is blocked meanwhile, so the overlay can be inspected before the result is accepted."""

    state_changed = Signal()

    def __init__(
        self, shell: Shell, view: ResultView, preview: Callable[..., None], adopt: Callable[[FitResult], None]
    ) -> None:
        super().__init__()
        self._shell, self.view, self._preview, self._adopt = shell, view, preview, adopt
        self._project, self._began_s, self._stage = shell.project, 0.0, ""
        self._job: Job | None = None
        self.is_open = False  # from the start until the result is accepted or discarded
        self.status, self.bar = label(wrap=True), QProgressBar(maximum=0, textVisible=False)
        self.stale = label("The spin system or the spectrum has been edited since this run began.", wrap=True)
        self.stop_button = button("Stop", self._stop, "End now and keep the best so far")
        self.accept_button, self.discard_button = (
            button("Accept", self.accept),
            button("Discard", self.discard),
        )
        buttons = row(self.bar, None, self.stop_button, self.accept_button, self.discard_button)
        buttons.setStretch(0, 100)
        layout = column(self.status, self.stale, buttons)
        layout.setContentsMargins(4, 4, 4, 0)
        self.setLayout(layout)
        self._clock = timer(self, 200, self._show_status, repeats=True)
        shell.document.changed.connect(self._check_staleness)
        shell.document.replaced.connect(self.discard)
        self.hide()

    @property
    def is_running(self) -> bool:
        return self._job is not None

    def fit(self, search: bool) -> None:
        project = self._shell.project
        joint = (entry for i, entry in enumerate(project.entries) if entry.joint and i != project.active)
        spectra = [entry.dataset.spectrum for entry in (project.entries[project.active], *joint)]
        settings = project.search if search else None
        self._start(
            lambda job: stoppable_fit(
                spectra, project.system, project.options, settings, job.report, job.cancel
            )
        )

    def analyse(self) -> None:
        project, spectrum = self._shell.project, self._shell.spectrum
        if spectrum is not None and (structure := project.structure) is not None:
            self._start(
                lambda job: stoppable.analyse(
                    spectrum, structure, project.options, project.analysis, job.report, job.cancel
                )
            )

    def finish(self, rival: FitResult) -> None:
        """A rival assignment has only had a trial fit."""
        project, spectrum = self._shell.project, self._shell.spectrum
        if spectrum is not None:
            self._start(
                lambda job: stoppable.finish(spectrum, rival, project.options, job.report, job.cancel)
            )

    def _start(self, work: Callable[[Job], FitResult]) -> None:
        self.discard()
        self._project, self._began_s, self._stage = (
            self._shell.project,
            time.monotonic(),
            "Setting up the calculation",
        )

        def ended() -> None:
            if self._job is job:  # it was stopped, or failed, before it had anything to offer
                self.discard()

        job = self._job = self._shell.workers.start(
            work, self._offer, failed=self._fail, progress=self._advance, ended=ended
        )
        self.bar.setMaximum(0)
        self.stop_button.setEnabled(True)
        self.view.show_result(None, "")
        self._clock.start()
        self._show_status()
        self._set_open(True)

    def _set_open(self, is_open: bool) -> None:
        self.is_open = is_open
        self.setVisible(is_open)
        for widget in (self.bar, self.stop_button):
            widget.setVisible(self.is_running)
        self.accept_button.setVisible(not self.is_running)
        self._check_staleness()
        self.state_changed.emit()

    def _show_status(self) -> None:
        self.status.setText(f"{self._stage}   ({time.monotonic() - self._began_s:.0f} s)")

    def _advance(self, progress: Progress) -> None:
        is_placed = math.isfinite(progress.r_percent)
        self._stage = (
            f"Best R = {progress.r_percent:.2f} %;  {progress.stage}"
            if is_placed
            else progress.stage.capitalize()
        )
        self.bar.setMaximum(1000)
        self.bar.setValue(int(1000 * progress.fraction))
        self._preview(progress.system, "Best so far" if is_placed else "Prediction", is_moving=True)
        self._show_status()

    def _stop(self) -> None:
        if self._job is not None:
            self._job.cancel.cancel()
        self.stop_button.setEnabled(False)

    def _offer(self, result: FitResult) -> None:
        self._job = None
        self._clock.stop()
        self.status.setText(
            f"{'Stopped after' if result.stopped else 'Finished in'} "
            f"{time.monotonic() - self._began_s:.1f} s."
        )
        self.view.show_result(result)
        self._preview(result.system, "Fit, not yet accepted")
        self._set_open(True)
        # An analysis needs no second look at its start values, and Undo takes it back.
        if result.verdict is not None and not result.stopped and not self._is_stale:
            self._shell.tell(f"Analysed in {time.monotonic() - self._began_s:.0f} s.")
            self.accept()
        else:
            (self.discard_button if self._is_stale else self.accept_button).setFocus()

    @property
    def _is_stale(self) -> bool:
        now, then = self._shell.project, self._project
        return now.system != then.system or now.dataset is not then.dataset or now.structure != then.structure

    def _check_staleness(self, *_: Project) -> None:
        if self.is_open:
            self.stale.setStyleSheet(f"color: {theme.current().warning}")
            self.stale.setVisible(self._is_stale)
            self.accept_button.setText("Replace My Edits" if self._is_stale else "Accept")

    def _fail(self, error: SpinloomError) -> None:
        self._shell.complain(str(error))

    def accept(self) -> None:
        result = self.view.chosen
        self.discard()
        if result is not None:
            self._adopt(result)

    def discard(self) -> None:
        if not self.is_open:
            return
        if self._job is not None:
            self._job.drop()
        self._job = None
        self._clock.stop()
        self._preview(None)
        self._set_open(False)
