"""Starts the window."""

import gc
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.resources import as_file, files
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from spinloom.examples import check_example
from spinloom_app.window.main_window import MainWindow

# The GUI thread waits this long for a worker at every call from Qt into Python; Python's default is 5 ms.
SWITCH_INTERVAL_S = 0.0002


def run_window(paths: Sequence[Path], example: str | None) -> int:
    if example is not None:
        check_example(example)
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    application = QApplication.instance() or QApplication(sys.argv[:1])
    application.setApplicationName("Spinloom")
    QApplication.setDesktopFileName("spinloom")
    with as_file(files("spinloom_resources") / "spinloom.png") as icon:
        QApplication.setWindowIcon(QIcon(str(icon)))
    window = MainWindow()
    sys.excepthook = lambda _, error, __: window.safety.report(error)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()

    def start() -> None:
        # Every job needs these, so the workers would race to load them; the window is painted first.
        application.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        for part in ("fft", "ndimage", "sparse", "special"):
            import_module(f"scipy.{part}")
        gc.freeze()  # what exists by now stays, so collections need not look at it
        if window.safety.offer_recovery():
            return
        if example is not None:
            window.menus.open_example(example)
        window.files.open_paths(paths)

    QTimer.singleShot(0, start)
    return application.exec()
