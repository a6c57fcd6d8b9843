"""Forms of labelled controls, and dialogs made of one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from spinloom.errors import SpinloomError, located
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Control, Part, column, label

T = TypeVar("T")


class Form(QWidget):
    """`rows` maps the name of a value to its caption and its control."""

    def __init__(self, rows: Mapping[str, tuple[str, Control]]) -> None:
        super().__init__()
        self._rows = rows
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setVerticalSpacing(4)
        for name, (caption, control) in rows.items():
            control.setObjectName(name)
            self._layout.addRow(caption, control) if caption else self._layout.addRow(control)

    def __getitem__(self, name: str) -> Any:
        return self._rows[name][1]

    def show_row(self, name: str, shown: bool) -> None:
        self._layout.setRowVisible(self[name], shown)

    def values(self) -> dict[str, Any]:
        found = {}
        for name, (caption, control) in self._rows.items():
            with located(caption or name):
                found[name] = control.value()
        return found

    def set_values(self, **values: Any) -> None:
        for name, value in values.items():
            self[name].set_value(value)

    def load(self, source: object) -> None:
        """From the attributes of the same names."""
        self.set_values(**{name: getattr(source, name) for name in self._rows})

    def stored_in(self, target: T) -> T:
        return replace(target, **self.values())  # type: ignore[type-var]


class Prompt(QDialog):
    """Stays open, with the reason shown, while `apply` refuses what was entered."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        apply: Callable[[], object],
        *parts: Part,
        ok: str = "OK",
        stays_open: bool = False,
    ) -> None:
        """If it `stays_open`, `apply` only starts the work, and whoever ends that closes it."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._apply, self._stays_open = apply, stays_open
        self.complaint = label(wrap=True)
        self.complaint.setStyleSheet(f"color: {theme.current().warning}")
        self.complaint.hide()
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.buttons.button(standard.Ok).setText(ok)
        self.setLayout(column(*parts, self.complaint, self.buttons))
        self.setMinimumWidth(340)

    def complain(self, text: str) -> None:
        self.complaint.setText(text)
        self.complaint.show()

    def attempt(self, action: Callable[[], object]) -> bool:
        try:
            action()
        except SpinloomError as error:
            self.complain(str(error))
            return False
        self.complaint.hide()
        return True

    def accept(self) -> None:
        if self.attempt(self._apply) and not self._stays_open:
            super().accept()


def ask(
    parent: QWidget,
    title: str,
    rows: Mapping[str, tuple[str, Control]],
    apply: Callable[..., object],
    text: str = "",
    **values: Any,
) -> Prompt:
    """Calls `apply` with the values by name."""
    form = Form(rows)
    form.set_values(**values)
    prompt = Prompt(
        parent, title, lambda: apply(**form.values()), *([label(text, wrap=True)] if text else []), form
    )
    prompt.open()
    form[next(iter(rows))].setFocus(Qt.FocusReason.TabFocusReason)
    return prompt
