"""Keeps the next step in view, with buttons that take it."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from spinloom_app.widgets.actions import Actions
from spinloom_app.widgets.controls import label, row


class NextStep(QWidget):
    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self._actions, self.text = actions, label()
        self.text.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._buttons: dict[str, QPushButton] = {}
        self._row = row(self.text)
        self._row.setStretch(0, 1)
        self._row.setContentsMargins(8, 1, 4, 1)
        self.setLayout(self._row)

    def show_step(self, text: str, names: tuple[str, ...]) -> None:
        self.setToolTip(f"Next: {text}" if names else text)
        for name in names:
            if name not in self._buttons:
                self._buttons[name] = self._actions.button(name)
                self._row.addWidget(self._buttons[name])
        for name, button in self._buttons.items():
            button.setVisible(name in names)
        self._fit_text()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_text()

    def _fit_text(self) -> None:
        """Between two open panels there may be room for the buttons alone."""
        self._row.activate()
        mode = Qt.TextElideMode.ElideRight
        self.text.setText(self.fontMetrics().elidedText(self.toolTip(), mode, self.text.width()))
