"""Worker threads whose results arrive on the GUI thread."""

import gc
import threading
import time
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from spinloom.cancel import Cancelled, CancelToken
from spinloom.errors import SpinloomError
from spinloom.simulation.threads import one_blas_thread

Callback = Callable[[Any], object]
_SUPERSEDED_AFTER_S = 0.25
_CLOSING_WAIT_S = 3.0


def timer(parent: QObject, interval_ms: int, due: Callable[[], object], repeats: bool = False) -> QTimer:
    """Not yet started."""
    clock = QTimer(parent, singleShot=not repeats, interval=interval_ms)
    clock.timeout.connect(due)
    return clock


class Job:
    """What the work sees of its thread: `cancel` to look at and `report` to call."""

    def __init__(self, post: Callable[[Callable[[], object]], None], progress: Callback | None) -> None:
        self.cancel = CancelToken()
        self.began_s = time.monotonic()
        self.is_dropped = False
        self._post, self._progress = post, progress

    def report(self, value: Any) -> None:
        if (progress := self._progress) is not None:
            self._post(lambda: self.is_dropped or progress(value))

    def drop(self) -> None:
        """Stops it, and nothing more is heard of it."""
        self.is_dropped = True
        self.cancel.cancel()


class Workers(QObject):
    refused = Signal(str)  # bad input that the caller did not ask to hear of
    crashed = Signal(object)
    busy_changed = Signal(bool)
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._threads: dict[Job, threading.Thread] = {}
        self._is_closed = False
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        # Python would otherwise collect cycles on whichever thread runs, and a Qt object that dies on
        # the wrong one takes the program with it.
        gc.disable()
        self._collector = timer(self, 1000, self._collect, repeats=True)
        self._collector.start()

    @property
    def is_busy(self) -> bool:
        return bool(self._threads)

    def start(
        self,
        work: Callable[[Job], Any],
        done: Callback,
        *,
        failed: Callable[[SpinloomError], None] | None = None,
        progress: Callback | None = None,
        ended: Callable[[], None] | None = None,
        must_finish: bool = False,
    ) -> Job:
        """`ended` is called last, however the work ends. Closing waits for work that `must_finish`."""
        job = Job(self._post, progress)

        def deliver(outcome: Any, error: BaseException | None) -> None:
            self._threads.pop(job).join()
            try:
                if not job.is_dropped:
                    self._hand_over(outcome, error, done, failed)
            finally:
                if ended is not None:
                    ended()
                self.busy_changed.emit(self.is_busy)

        def run() -> None:
            outcome, error = None, None
            try:
                with one_blas_thread():
                    outcome = work(job)
            except Exception as raised:
                error = raised
            self._post(lambda: deliver(outcome, error))

        if not self._is_closed:
            self._threads[job] = threading.Thread(target=run, name="spinloom-worker", daemon=not must_finish)
            self._threads[job].start()
            self.busy_changed.emit(True)
        return job

    def _hand_over(
        self,
        outcome: Any,
        error: BaseException | None,
        done: Callback,
        failed: Callable[[SpinloomError], None] | None,
    ) -> None:
        if isinstance(error, MemoryError):
            error = SpinloomError("There is not enough memory for this calculation.")
        if error is None:
            done(outcome)
        elif isinstance(error, SpinloomError):
            failed(error) if failed else self.refused.emit(str(error))
        elif not isinstance(error, Cancelled):
            self.crashed.emit(error)

    def _post(self, action: Callable[[], object]) -> None:
        if not self._is_closed:
            self._posted.emit(action)

    def _call(self, action: Callable[[], object]) -> None:
        if not self._is_closed:
            action()

    def _collect(self) -> None:
        counts, thresholds = gc.get_count(), gc.get_threshold()
        due = [generation for generation in range(3) if counts[generation] > thresholds[generation]]
        if due:
            gc.collect(max(due))

    def close(self) -> None:
        self._is_closed = True
        self._collector.stop()
        deadline_s = time.monotonic() + _CLOSING_WAIT_S
        for job in self._threads:
            job.drop()
        for thread in self._threads.values():
            thread.join(max(deadline_s - time.monotonic(), 0) if thread.daemon else None)
        self._threads.clear()


class Lane:
    """Runs one job at a time and skips all waiting ones but the newest, so results come in order."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._running: Job | None = None
        self._waiting: Callable[[], Job] | None = None

    @property
    def is_busy(self) -> bool:
        return self._running is not None

    def submit(
        self,
        work: Callable[[Job], Any],
        done: Callback,
        failed: Callable[[SpinloomError], None] | None = None,
    ) -> None:
        self._waiting = lambda: self._workers.start(work, done, failed=failed, ended=self._next)
        if self._running is None:
            self._next()
        elif time.monotonic() - self._running.began_s > _SUPERSEDED_AFTER_S:
            # A quick job may finish, which keeps a drag fluid.
            self._running.drop()

    def clear(self) -> None:
        self._waiting = None
        if self._running is not None:
            self._running.drop()

    def _next(self) -> None:
        start, self._waiting = self._waiting, None
        self._running = start() if start else None
