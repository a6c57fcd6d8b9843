"""How the window speaks to the user without getting in the way, and asks for files."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import (
    QFileDialog,
    QFrame,
    QMessageBox,
    QPlainTextEdit,
    QSizePolicy,
    QSplitter,
    QWidget,
)

from spinloom_app.state import settings
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import flat_button, label, row


class MessageBar(QFrame):
    """Shows a refusal until it is closed or the next edit succeeds."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("messages")
        self._label = label(wrap=True)
        layout = row(self._label, flat_button("✕", self.hide, "Close"))
        layout.setContentsMargins(8, 2, 2, 2)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    @property
    def text(self) -> str:
        return "" if self.isHidden() else self._label.text()

    def say(self, text: str) -> None:
        colour = theme.translucent(theme.current().calculated, 50)
        self.setStyleSheet(f"#messages {{ background: rgba{colour.getRgb()}; }}")
        self._label.setText(text)
        self.show()


class Notes(QPlainTextEdit):
    """Warnings; hidden while there are none."""

    clicked = Signal(int)  # the number of a warning

    def __init__(self) -> None:
        super().__init__(readOnly=True)
        self._places: Sequence[object] = ()
        self.viewport().setMouseTracking(True)
        self.hide()

    def show_notes(self, notes: Sequence[str], places: Sequence[object] = ()) -> None:
        """Those that have a place are marked, and can be clicked."""
        self._places = places
        self.setStyleSheet(f"color: {theme.current().warning}")
        self.setPlainText(
            "\n".join(f"{'▸' if self._has_place(n) else '•'} {note}" for n, note in enumerate(notes))
        )
        self.setToolTip("Click a warning with ▸ to see its place in the spectrum" if any(places) else "")
        self.setVisible(bool(notes))

    def _has_place(self, number: int) -> bool:
        return number < len(self._places) and self._places[number] is not None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        is_link = self._has_place(self.cursorForPosition(event.position().toPoint()).blockNumber())
        self.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if is_link else Qt.CursorShape.IBeamCursor
        )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        number = self.cursorForPosition(event.position().toPoint()).blockNumber()
        if self._has_place(number) and not self.textCursor().hasSelection():
            self.clicked.emit(number)

    def beside(self, *widgets: QWidget) -> QSplitter:
        splitter = QSplitter()
        for widget in (*widgets, self):
            splitter.addWidget(widget)
        splitter.setSizes([700 // len(widgets)] * len(widgets) + [240])
        splitter.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        return splitter


def question(parent: QWidget, title: str, text: str, *answers: str) -> str | None:
    """The answer that was chosen, of which the first is the default; None for Cancel."""
    box = QMessageBox(QMessageBox.Icon.Question, title, text, QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {box.addButton(answer, QMessageBox.ButtonRole.AcceptRole): answer for answer in answers}
    box.setDefaultButton(next(iter(buttons)))
    box.exec()
    box.deleteLater()
    return buttons.get(box.clickedButton())  # type: ignore[call-overload]


def _chosen(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        settings.remember("folder", str(paths[0].parent))
    return paths


def _dialog(parent: QWidget, title: str, filters: str, folder: Path | None = None) -> QFileDialog:
    return QFileDialog(parent, title, str(folder or settings.recall("folder", "")), filters)


def files_to_open(parent: QWidget, title: str, filters: str = "", folder: Path | None = None) -> list[Path]:
    dialog = _dialog(parent, title, ";;".join(filter(None, (filters, "All files (*)"))), folder)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    return _chosen(dialog)


def folder_to_open(parent: QWidget, title: str) -> list[Path]:
    dialog = _dialog(parent, title, "")
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _chosen(dialog)


def file_to_save(parent: QWidget, title: str, name: str, **kinds: str) -> Path | None:
    """`kinds` maps each suffix to its description."""
    filters = {f"{description} (*.{suffix})": suffix for suffix, description in kinds.items()}
    dialog = _dialog(parent, title, ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    dialog.selectFile("".join(c if c.isalnum() or c in " -_" else "_" for c in name))
    return next(iter(_chosen(dialog)), None)
