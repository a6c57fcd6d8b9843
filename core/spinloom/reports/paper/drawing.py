"""A picture as a list of marks. Places are in millimetres from its top left corner, and y points down."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from spinloom.arrays import Floats
from spinloom.reports.paper.fonts import Font

INK, GREY, RULE, WARNING = "#000000", "#555555", "#bbbbbb", "#a04000"
Align = Literal["left", "center", "right"]
Box = tuple[float, float, float, float]  # left, top, right, bottom
_LEFT_SHARE = {"left": 0.0, "center": 0.5, "right": 1.0}


@dataclass(frozen=True)
class Text:
    """`y` is the middle of the line. Upright text is centred on `x`, and runs up from `y`."""

    x: float
    y: float
    text: str
    font: Font
    align: Align = "left"
    colour: str = INK
    is_upright: bool = False

    @property
    def box(self) -> Box:
        length, half = self.font.width_mm(self.text), self.font.size_mm / 2
        if self.is_upright:
            return self.x - half, self.y - length, self.x + half, self.y
        left = self.x - _LEFT_SHARE[self.align] * length
        return left, self.y - half, left + length, self.y + half


@dataclass(frozen=True, eq=False)
class Stroke:
    """A line through `points`, of shape (points, 2), which a NaN interrupts."""

    points: Floats
    width_pt: float
    colour: str = INK
    is_filled: bool = False


@dataclass(frozen=True)
class Bitmap:
    png: bytes
    box: Box


Mark = Text | Stroke | Bitmap


@dataclass(eq=False)
class Drawing:
    width_mm: float
    height_mm: float
    _parts: list["tuple[float, float, Mark | Drawing]"] = field(default_factory=list)

    def add(self, part: "Mark | Drawing", x: float = 0.0, y: float = 0.0) -> None:
        self._parts.append((x, y, part))

    def line(self, x: ArrayLike, y: ArrayLike, width_pt: float, colour: str = INK) -> None:
        self.add(Stroke(np.column_stack(np.broadcast_arrays(x, y)).astype(float), width_pt, colour))

    def append(self, part: "Drawing", gap_mm: float = 0.0) -> None:
        """Centred below all that there is."""
        self.add(part, (self.width_mm - part.width_mm) / 2, self.height_mm + gap_mm)
        self.height_mm += gap_mm + part.height_mm

    def marks(self, x: float = 0.0, y: float = 0.0) -> Iterator[tuple[float, float, Mark]]:
        """From back to front, each with its offset."""
        for right, down, part in self._parts:
            if isinstance(part, Drawing):
                yield from part.marks(x + right, y + down)
            else:
                yield x + right, y + down, part


def paragraph(text: str, font: Font, width_mm: float, colour: str = INK) -> Drawing:
    lines = font.wrapped(text, width_mm)
    drawing = Drawing(width_mm, len(lines) * font.line_mm)
    for number, line in enumerate(lines):
        drawing.add(Text(0, (number + 0.5) * font.line_mm, line, font, colour=colour))
    return drawing
