"""Shows the manual, whose pages are those under docs/."""

from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from spinloom_app.widgets.controls import button, column, row

_IMAGE_WIDTH = 820


def manual_folder() -> Path:
    """A wheel carries the pages; a checkout has them at its top."""
    resources = Path(str(files("spinloom_resources")))
    return resources / "docs" if (resources / "docs").is_dir() else resources.parent.parent / "docs"


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        path = manual_folder() / QUrl(name).path()
        if path.suffix == ".png":
            return QImage(str(path)).scaledToWidth(_IMAGE_WIDTH, Qt.TransformationMode.SmoothTransformation)
        return super().loadResource(kind, name)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Spinloom Manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.browser = _Browser()
        self.browser.setSource(QUrl.fromLocalFile(manual_folder() / "index.md"))
        self.setLayout(
            column(
                row(button("Contents", self.browser.home), button("Back", self.browser.backward), None),
                self.browser,
            )
        )
        self.resize(900, 660)
