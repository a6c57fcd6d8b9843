"""Fonts, and the room that text takes in them."""

import threading
from dataclasses import dataclass
from functools import cache
from typing import Any

MM_PER_PT = 25.4 / 72
DEFAULT_FAMILY = "DejaVu Sans"  # it comes with matplotlib, and has every symbol that is needed
# Those that journals ask for, and their free twins. STIX, which is like Times, also comes with matplotlib.
_FAMILIES = (
    "Arial", "Helvetica", "Liberation Sans", "Calibri", DEFAULT_FAMILY, "Times New Roman", "Liberation Serif",
    "STIXGeneral", "DejaVu Serif",
)  # fmt: skip
_LINE_SPACING, _MEASURED_PT = 1.35, 100.0
# matplotlib's settings and fonts are shared by all threads.
MATPLOTLIB_LOCK = threading.RLock()


def font_families() -> list[str]:
    """Those on this computer."""
    from matplotlib.font_manager import get_font_names

    installed = get_font_names()
    return [family for family in _FAMILIES if family in installed]


@dataclass(frozen=True)
class Font:
    family: str = DEFAULT_FAMILY
    size_pt: float = 8.0
    is_bold: bool = False

    @property
    def size_mm(self) -> float:
        return self.size_pt * MM_PER_PT

    @property
    def line_mm(self) -> float:
        return _LINE_SPACING * self.size_mm

    def properties(self) -> Any:
        from matplotlib.font_manager import FontProperties

        weight = "bold" if self.is_bold else "normal"
        return FontProperties(family=[self.family, DEFAULT_FAMILY], weight=weight, size=self.size_pt)

    def width_mm(self, text: str) -> float:
        """Without kerning, which only narrows it."""
        return self.size_mm * sum(_advance(self.family, self.is_bold, letter) for letter in text)

    def shortened(self, text: str, width_mm: float) -> str:
        if self.width_mm(text) <= width_mm:
            return text
        return text[: self._letters_within(text, width_mm - self.width_mm("…"))] + "…"

    def wrapped(self, text: str, width_mm: float) -> list[str]:
        """A word is broken only if it is longer than a line."""
        lines, rest = [], " ".join(text.split())
        while (end := self._letters_within(rest, width_mm)) < len(rest):
            space = rest.rfind(" ", 0, end + 1)
            end = space if space > 0 else max(end, 1)
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        return [*lines, rest]

    def _letters_within(self, text: str, width_mm: float) -> int:
        for count, letter in enumerate(text):
            width_mm -= self.width_mm(letter)
            if width_mm < -1e-6:
                return count
        return len(text)


@cache
def _advance(family: str, is_bold: bool, letter: str) -> float:
    """In units of the font's size. It is measured between bars, since a space has no outline."""
    from matplotlib.textpath import text_to_path

    with MATPLOTLIB_LOCK:
        font = Font(family, _MEASURED_PT, is_bold).properties()
        with_it, without = (
            text_to_path.get_text_width_height_descent(text, font, False)[0] for text in (f"|{letter}|", "||")
        )
    return float(with_it - without) / _MEASURED_PT
