"""Light and dark colours. The traces use the colour-blind-safe palette of Okabe and Ito."""

import html
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

THEME_TITLES = {"system": "Follow the Desktop", "light": "Light", "dark": "Dark"}


@dataclass(frozen=True)
class Theme:
    window: str
    base: str
    text: str
    faint: str
    observed: str
    calculated: str
    residual: str
    accent: str
    warning: str
    others: tuple[str, ...]

    @property
    def highlight(self) -> str:
        return self.others[2]

    def other(self, number: int) -> str:
        return self.others[number % len(self.others)]


THEMES = {
    "light": Theme(
        "#f2f2f2", "#ffffff", "#1a1a1a", "#767676", "#0072b2", "#d55e00", "#555555", "#007a5a", "#a04000",
        ("#009e73", "#cc79a7", "#c98a00", "#3d9bd1", "#555555", "#7a4fb0"),
    ),
    "dark": Theme(
        "#2b2d30", "#1b1c1e", "#e6e6e6", "#9a9a9a", "#56b4e9", "#e69f00", "#b0b0b0", "#2fc79b", "#ffb066",
        ("#2fc79b", "#e08fbd", "#f0e442", "#ff8040", "#c0c0c0", "#b08fe0"),
    ),
}  # fmt: skip
_current = THEMES["light"]
_EMPTY_BOXES = """QCheckBox::indicator:unchecked, QAbstractItemView::indicator:unchecked
    {{ border: 1px solid {}; width: 12px; height: 12px }}"""


def current() -> Theme:
    return _current


def apply_theme(name: str) -> None:
    """Any other name than 'light' or 'dark' follows the desktop."""
    global _current
    is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = THEMES.get(name, THEMES["dark" if is_dark else "light"])
    palette, role = QPalette(QColor(_current.window)), QPalette.ColorRole
    for roles, colour in (
        ((role.Base, role.ToolTipBase), _current.base),
        ((role.AlternateBase,), _current.window),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), _current.text),
        ((role.PlaceholderText,), _current.faint),
        ((role.Highlight,), "#2a76b8"),
        ((role.HighlightedText,), "#ffffff"),
        ((role.Link,), _current.observed),
    ):
        for colour_role in roles:
            palette.setColor(colour_role, QColor(colour))
    for colour_role in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, colour_role, QColor(_current.faint))
    if QApplication.style().name() not in ("fusion", ""):  # a style sheet hides the name
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    # Fusion outlines an empty check box in a shade of the window's colour, which is lost on a dark base.
    sheet = _EMPTY_BOXES.format(_current.faint) if _current is THEMES["dark"] else ""
    application = QApplication.instance()
    if isinstance(application, QApplication) and application.styleSheet() != sheet:
        application.setStyleSheet(sheet)


def icon(name: str) -> QIcon:
    import qtawesome

    return qtawesome.icon(f"mdi6.{name}", color=_current.text, color_disabled=_current.faint)


def translucent(colour: str, alpha: int) -> QColor:
    tinted = QColor(colour)
    tinted.setAlpha(alpha)
    return tinted


def tooltip(text: str) -> str | None:
    """Qt guesses whether a tooltip is markup, so a user's text is always marked up and escaped."""
    return f"<qt>{html.escape(text)}</qt>" if text else None
