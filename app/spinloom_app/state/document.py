"""The open project. Every edit swaps one immutable project for another, which makes undo trivial."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from spinloom.errors import SpinloomError
from spinloom.model.project import Project
from spinloom.model.spin_system import SpinSystem

Change = Callable[[Project], Project]
_UNDO_LIMIT = 300


def of_system(change: Callable[[SpinSystem], SpinSystem]) -> Change:
    return lambda project: project.with_system(change(project.system))


class _Swap(QUndoCommand):
    def __init__(self, document: "Document", label: str, after: Project, gesture: object) -> None:
        super().__init__(label)
        self._document, self._before, self._after, self._gesture = document, document.project, after, gesture

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Swap) or other._gesture != self._gesture:
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._document.show(self._after)

    def undo(self) -> None:
        self._after = self._document.project  # with any amendment
        self._document.show(self._before)


class Document(QObject):
    changed = Signal(object, object)  # the old project and the new
    replaced = Signal()  # by another project altogether
    refused = Signal(str)
    saved = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = Project()
        self.generation = 0  # counts the projects that have been open
        self.path: Path | None = None
        self.inputs: list[Path] = []  # tables and records that were read, and that no export may replace
        self._stored: Project | None = self.project
        self.history = QUndoStack(self, undoLimit=_UNDO_LIMIT)

    @property
    def is_modified(self) -> bool:
        return self.project is not self._stored

    def edit(self, label: str, change: Change, gesture: object = None) -> bool:
        """Edits in a row with the same `gesture` undo as one. A refused edit changes nothing."""
        try:
            after = change(self.project)
        except SpinloomError as error:
            self.refused.emit(str(error))
            return False
        if not _is_same(self.project, after):
            self.history.push(_Swap(self, label, after, gesture))
        return True

    def edit_system(
        self, label: str, change: Callable[[SpinSystem], SpinSystem], gesture: object = None
    ) -> bool:
        return self.edit(label, of_system(change), gesture)

    def set(self, label: str, **fields: Any) -> bool:
        return self.edit(label, lambda project: replace(project, **fields))

    def amend(self, change: Change) -> None:
        """Completes the last edit with what a worker has added to it, without a step of its own."""
        self.show(change(self.project))

    def show(self, project: Project) -> None:
        old, self.project = self.project, project
        self.changed.emit(old, project)

    def reset(self, project: Project, path: Path | None = None, is_stored: bool = True) -> None:
        self.generation += 1
        self.history.clear()
        self.inputs = []
        self.path, self._stored = path, project if is_stored else None
        self.show(project)
        self.replaced.emit()

    def mark_saved(self, project: Project, path: Path) -> None:
        self.path, self._stored = path, project
        self.saved.emit()


def _is_same(first: Project, second: Project) -> bool:
    return vars(first) == vars(second)
