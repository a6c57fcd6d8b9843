"""What the window offers while nothing is open."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from spinloom_app.state import settings
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import button, column, label, row


class Welcome(QWidget):
    def __init__(
        self,
        starters: list[QAction],
        examples: Mapping[str, Callable[[], object]],
        open_path: Callable[[Path], object],
    ) -> None:
        super().__init__()
        title = label("Spinloom")
        title.setStyleSheet("font-size: 22pt")
        self.recent, self.examples = QListWidget(), QListWidget()
        self.examples.addItems(list(examples))
        self._paths: list[Path] = []
        for text, run in (
            (self.recent, lambda item: open_path(self._paths[self.recent.row(item)])),
            (self.examples, lambda item: examples[item.text()]()),
        ):
            text.setMaximumHeight(190)
            text.itemClicked.connect(run)
        lists = row(column(label("Recent"), self.recent), column(label("Examples"), self.examples))
        buttons = row(*(button(action.text().replace("&", ""), action.trigger) for action in starters), None)
        hint = label(
            "Drop a spectrum and its structure anywhere on this window. A spin system or a project "
            "will do too.",
            wrap=True,
        )
        layout = column(None, title, hint, buttons, lists, None)
        layout.setContentsMargins(30, 4, 30, 4)
        layout.setSpacing(10)
        self.setLayout(layout)

    def refresh(self) -> None:
        self._paths = settings.recent_paths()
        self.recent.clear()
        for path in self._paths:
            item = QListWidgetItem(f"{path.parent.name}/{path.name}", self.recent)
            item.setToolTip(theme.tooltip(str(path)) or "")
