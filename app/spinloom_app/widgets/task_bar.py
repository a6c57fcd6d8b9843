"""The corner of the status bar that shows work in progress, and stops it."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QProgressBar, QWidget

from spinloom_app.widgets.controls import flat_button, label, row
from spinloom_app.workers.jobs import Job, Workers, timer

_SHOWN_AFTER_MS = 300  # work that ends at once should not make it flicker
_STEPS = 1000


class TaskBar(QWidget):
    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self._workers = workers
        self._tasks: dict[Job, str] = {}
        self._text, self._bar = label(), QProgressBar(maximum=0, textVisible=False)
        self._bar.setMaximumSize(110, 14)
        self.stop_button = flat_button("Stop", self.stop)
        layout = row(self._text, self._bar, self.stop_button)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.hide()
        delay = timer(self, _SHOWN_AFTER_MS, lambda: self.setVisible(workers.is_busy))
        workers.busy_changed.connect(lambda busy: delay.start() if busy else self.hide())
        self._follow()

    def run(self, text: str, work: Callable[[Job], Any], done: Callable[[Any], object]) -> None:
        """The work may report the fraction that it has done."""

        def ended() -> None:
            del self._tasks[job]
            self._follow()

        job = self._workers.start(work, done, progress=self._advance, ended=ended)
        self._tasks[job] = text
        self._follow()

    def stop(self) -> None:
        for job in self._tasks:
            job.drop()

    def _advance(self, fraction: float) -> None:
        self._bar.setMaximum(_STEPS)
        self._bar.setValue(int(_STEPS * fraction))

    def _follow(self) -> None:
        self._text.setText(next(reversed(self._tasks.values()), ""))
        self._bar.setMaximum(0)
        self.stop_button.setVisible(bool(self._tasks))
