"""Autosave, recovery after a crash, and the dialog for unexpected errors."""

import platform
import sys
import traceback
import uuid
from pathlib import Path

from PySide6.QtCore import QLockFile
from PySide6.QtWidgets import QApplication, QPlainTextEdit

from spinloom.errors import SpinloomError, located
from spinloom.io.project_file import SUFFIX, load_project, save_project
from spinloom.model.project import Project
from spinloom.version import __version__
from spinloom_app.plots.shell import Shell
from spinloom_app.state import settings
from spinloom_app.widgets.controls import button, label, row
from spinloom_app.widgets.forms import Prompt
from spinloom_app.widgets.messages import question
from spinloom_app.window.files import Files
from spinloom_app.workers.jobs import timer

AUTOSAVE_MS = 20_000  # after the first unsaved edit


def _lock_for(path: Path) -> QLockFile:
    """Held while its window lives. Qt sees when the holder has died."""
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class SafetyNet:
    def __init__(self, shell: Shell, files: Files) -> None:
        self._shell, self._files = shell, files
        self._folder = settings.settings_folder() / "autosave"
        self._adopt(self._folder / f"{uuid.uuid4().hex}{SUFFIX}")
        self._is_saving = False
        self._error_dialog: Prompt | None = None
        self.timer = timer(shell.window, AUTOSAVE_MS, self._autosave)
        for signal in (shell.document.changed, shell.document.saved, shell.document.replaced):
            signal.connect(self._follow)
        shell.workers.crashed.connect(self.report)

    def _adopt(self, path: Path, lock: QLockFile | None = None) -> None:
        self.path, self._lock = path, lock or _lock_for(path)

    def _follow(self, *_: object) -> None:
        if not self._shell.document.is_modified:
            self.timer.stop()
            self._remove()
        elif not self.timer.isActive():
            self.timer.start()

    def _autosave(self) -> None:
        if self._is_saving:
            self.timer.start()
            return
        project, path, lock = self._shell.project, self.path, self._lock

        def work(_: object) -> None:
            with located(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
            if not lock.isLocked():
                lock.tryLock(0)
            save_project(project, path)

        def ended() -> None:
            self._is_saving = False
            if not self._shell.document.is_modified:
                self._remove()

        self._is_saving = True
        self._shell.workers.start(
            work,
            lambda _: None,
            failed=lambda error: self._shell.complain(f"Autosave failed. {error}"),
            ended=ended,
            must_finish=True,
        )

    def _remove(self) -> None:
        if self._lock.isLocked() and not self._is_saving:
            self.path.unlink(missing_ok=True)
            self._lock.unlock()

    def close(self) -> None:
        self.timer.stop()
        self._is_saving = False
        self._remove()

    def offer_recovery(self) -> bool:
        """Whether work is being recovered. What is neither recovered nor deleted is offered again."""
        for path in sorted(self._folder.glob(f"*{SUFFIX}"), key=lambda path: -path.stat().st_mtime):
            if not (lock := _lock_for(path)).tryLock(0):
                continue
            text = "Spinloom did not close properly, and it left unsaved work."
            answer = question(self._shell.window, "Recover Work", text, "Recover", "Delete It")
            if answer == "Recover":
                self._recover(path, lock)
                return True
            if answer == "Delete It":
                path.unlink(missing_ok=True)
            lock.unlock()
        return False

    def _recover(self, path: Path, lock: QLockFile) -> None:
        def show(project: Project) -> None:
            self._shell.document.reset(project, None, is_stored=False)
            self._adopt(path, lock)
            self._shell.canvas.reset()

        def fail(error: SpinloomError) -> None:
            lock.unlock()
            self._shell.complain(str(error))

        self._shell.workers.start(lambda _: load_project(path), show, failed=fail)

    def report(self, error: BaseException) -> None:
        """The project is an immutable value, so no error can have left it half changed."""
        details = f"Spinloom {__version__}, Python {platform.python_version()}, {platform.platform()}\n\n"
        details += "".join(traceback.format_exception(error))
        if sys.stderr is not None:
            print(details, file=sys.stderr)
        if self._error_dialog is not None:
            return
        text = label(
            "Something went wrong inside Spinloom. Your work is unharmed, and you can save it and go on.",
            wrap=True,
        )
        copy = button("Copy Details", lambda: QApplication.clipboard().setText(details))
        parts = text, QPlainTextEdit(details, readOnly=True), row(copy, None)
        self._error_dialog = Prompt(
            self._shell.window, "Unexpected Error", self._files.save, *parts, ok="Save Project"
        )
        self._error_dialog.finished.connect(lambda _: setattr(self, "_error_dialog", None))
        self._error_dialog.resize(640, 380)
        self._error_dialog.open()
