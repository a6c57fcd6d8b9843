"""Small controls and layouts."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import parse_number

Part = QWidget | QLayout | None


def _filled(layout: QBoxLayout, parts: tuple[Part, ...]) -> QBoxLayout:
    layout.setSpacing(4)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: Part) -> QBoxLayout:
    """None stretches."""
    return _filled(QHBoxLayout(), parts)


def column(*parts: Part) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts)


def boxed(layout: QLayout, margin: int = 4) -> QWidget:
    widget = QWidget()
    layout.setContentsMargins(margin, margin, margin, margin)
    widget.setLayout(layout)
    return widget


def label(text: str = "", wrap: bool = False) -> QLabel:
    """Plain, so that a user's text is never taken for markup."""
    widget = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return widget


def button(text: str, clicked: Callable[[], object], tip: str = "") -> QPushButton:
    widget = QPushButton(text, autoDefault=False)
    widget.setToolTip(tip)
    widget.clicked.connect(lambda: clicked())
    return widget


def flat_button(text: str, clicked: Callable[[], object], tip: str = "") -> QToolButton:
    widget = QToolButton(autoRaise=True)
    widget.setText(text)
    widget.setToolTip(tip)
    widget.clicked.connect(lambda: clicked())
    return widget


def page(*parts: Part) -> QWidget:
    return boxed(column(*parts))


def whole_number(text: str) -> int:
    number = parse_number(text)
    if number != int(number):
        raise SpinloomError(f"'{text.strip()}' is not a whole number.")
    return int(number)


def optional_number(text: str) -> float | None:
    return parse_number(text) if text.strip() else None


class Choice(QComboBox):
    def __init__(
        self, options: Mapping[Any, str], chosen: Callable[[], object] | None = None, tip: str = ""
    ) -> None:
        super().__init__()
        self.setToolTip(tip)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(min(max(map(len, options.values()), default=8), 18))
        self.set_options(options)
        if chosen is not None:
            self.activated.connect(lambda _: chosen())

    def set_options(self, options: Mapping[Any, str]) -> None:
        self._values = list(options)
        self.clear()
        self.addItems(list(options.values()))

    def value(self) -> Any:
        return self._values[self.currentIndex()] if self._values else None

    def set_value(self, value: Any) -> None:
        if value not in self._values:
            self._values.append(value)
            self.addItem(str(value))
        self.setCurrentIndex(self._values.index(value))


class Field(QLineEdit):
    """`value` raises a SpinloomError if the text is no good. Numbers may have a decimal comma."""

    def __init__(
        self,
        parse: Callable[[str], Any] = parse_number,
        entered: Callable[[], object] | None = None,
        tip: str = "",
        hint: str = "",
    ) -> None:
        super().__init__(placeholderText=hint)
        self.setToolTip(tip)
        self._parse, self._entered = parse, entered
        self.editingFinished.connect(self._finish)

    def _finish(self) -> None:
        if self.isModified() and self._entered is not None:
            self.setModified(False)
            self._entered()

    def value(self) -> Any:
        return self._parse(self.text())

    def set_value(self, value: Any) -> None:
        self.setText("" if value is None else f"{value:z.9g}" if isinstance(value, float) else str(value))


class Tick(QCheckBox):
    def __init__(self, text: str = "", clicked: Callable[[], object] | None = None, tip: str = "") -> None:
        super().__init__(text)
        self.setToolTip(tip)
        if clicked is not None:
            self.clicked.connect(lambda: clicked())

    def value(self) -> bool:
        return self.isChecked()

    def set_value(self, value: bool) -> None:
        self.setChecked(value)


Control = Choice | Field | Tick
