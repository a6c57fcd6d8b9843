"""One table of actions that feeds menus, toolbars and shortcuts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QPushButton, QToolBar, QToolButton, QWidget

from spinloom_app.widgets.controls import button
from spinloom_app.widgets.theme import icon


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    run: Callable[[], object]
    icon: str = ""
    shortcut: str = ""
    tip: str = ""
    enabled: Callable[[], object] = lambda: True
    checked: Callable[[], bool] | None = None
    labelled: bool = False  # on a toolbar


def _both(first: Callable[[], object], second: Callable[[], object]) -> object:
    return first() and second()


class Actions:
    def __init__(self, window: QWidget) -> None:
        self._window = window
        self._actions: dict[str, tuple[Command, QAction]] = {}

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name][1]

    def add(self, *commands: Command, only_while: Callable[[], bool] = lambda: True) -> None:
        for command in commands:
            command = replace(command, enabled=partial(_both, only_while, command.enabled))
            action = QAction(command.text, self._window, checkable=command.checked is not None)
            action.setObjectName(command.name)
            action.setShortcut(QKeySequence(command.shortcut))
            title = command.text.replace("&", "").rstrip("…") + (
                f" ({command.shortcut})" if command.shortcut else ""
            )
            action.setToolTip(f"{title}\n{command.tip}".strip())
            action.setStatusTip(command.tip)
            if command.icon:
                action.setIcon(icon(command.icon))
            action.triggered.connect(lambda _=False, chosen=command: self._run(chosen))
            self._actions[command.name] = command, action

    def _run(self, command: Command) -> None:
        command.run()
        self.refresh()

    def fill(self, holder: QMenu | QToolBar, names: Iterable[str]) -> None:
        """A '-' stands for a separator."""
        for name in names:
            if name == "-":
                holder.addSeparator()
                continue
            holder.addAction(self[name])
            widget = holder.widgetForAction(self[name]) if isinstance(holder, QToolBar) else None
            if isinstance(widget, QToolButton) and self._actions[name][0].labelled:
                widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def button(self, name: str) -> QPushButton:
        """It follows its action."""
        action = self[name]
        push_button = button(action.text().replace("&", ""), action.trigger, action.toolTip())
        push_button.setCheckable(action.isCheckable())
        push_button.setEnabled(action.isEnabled())
        action.enabledChanged.connect(push_button.setEnabled)
        action.toggled.connect(push_button.setChecked)
        return push_button

    def refresh(self) -> None:
        for command, action in self._actions.values():
            action.setEnabled(bool(command.enabled()))
            if command.checked is not None:
                action.setChecked(command.checked())

    def repaint_icons(self) -> None:
        for command, action in self._actions.values():
            if command.icon:
                action.setIcon(icon(command.icon))


def context_menu(parent: QWidget) -> QMenu:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


def offer(menu: QMenu, names: Iterable[str], place: QPoint) -> None:
    """Shows it at a place on the screen, with the main window's actions of these names added."""
    window = menu.parentWidget()
    while window is not None and window.parentWidget() is not None:
        window = window.parentWidget()
    for name in names:
        if name == "-":
            menu.addSeparator()
        elif window is not None and (action := window.findChild(QAction, name)) is not None:
            menu.addAction(action)
    menu.popup(place)
