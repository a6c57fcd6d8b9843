"""Curves that draw only as many points as there are pixels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QWidget

from spinloom.arrays import Floats

_POINTS_PER_PIXEL = 2
_RIM_OPACITY = 0.75


def thinned(x: Floats, y: Floats, low: float, high: float, pixels: int) -> tuple[Floats, Floats]:
    """The part of a curve with rising `x` between two limits, as each pixel's least and greatest value."""
    first, last = max(int(np.searchsorted(x, low)) - 1, 0), int(np.searchsorted(x, high)) + 1
    x, y = x[first:last], y[first:last]
    if len(x) <= 2 * _POINTS_PER_PIXEL * pixels:
        return x, y
    starts = np.unique(np.minimum(np.searchsorted(x, np.linspace(x[0], x[-1], pixels + 1)), len(x) - 1))
    extremes = np.column_stack([np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)])
    is_falling = y[starts] > y[np.append(starts[1:] - 1, len(y) - 1)]
    extremes[is_falling] = extremes[is_falling, ::-1]
    return np.repeat(x[starts], 2), extremes.ravel()


class Line(pg.PlotCurveItem):
    """On a dense screen a hairline is too faint, and drawing it twice is far faster than a wide pen."""

    is_wide = False  # so that it still shows where another line lies on it

    def paint(self, painter: QPainter, option: Any, widget: QWidget | None) -> None:
        ratio, transform = 1.0 if widget is None else widget.devicePixelRatioF(), painter.transform()
        core = 2 if ratio >= 1.5 else 1
        for pixels in range(-self.is_wide, core + self.is_wide):
            painter.setOpacity(1.0 if 0 <= pixels < core else _RIM_OPACITY)
            painter.setTransform(transform * QTransform.fromTranslate(pixels / ratio, pixels / ratio))
            super().paint(painter, option, widget)


class Curve(Line):
    """Shows y·scale + up at x + right."""

    def __init__(self) -> None:
        super().__init__(skipFiniteCheck=True)
        self.whole: tuple[Floats, Floats] = np.zeros(0), np.zeros(0)
        self.placing = 1.0, 0.0, 0.0
        self.colour = ""
        self.oversampling = 1
        self._drawn: object = None

    def show_data(
        self, x: Floats, y: Floats, colour: str, scale: float = 1.0, right: float = 0.0, up: float = 0.0
    ) -> None:
        if x is not self.whole[0] or y is not self.whole[1] or (scale, right, up) != self.placing:
            self.whole, self.placing, self._drawn = (x, y), (scale, right, up), None
        if colour != self.colour:
            self.colour = colour
            # Wider or smoothed pens are ten to a hundred times slower.
            self.setPen(pg.mkPen(colour, width=1))
        self.redraw()

    def between(self, low: float, high: float, pixels: int) -> tuple[Floats, Floats]:
        scale, right, up = self.placing
        x, y = thinned(*self.whole, low - right, high - right, pixels)
        return x + right, y * scale + up

    def redraw(self) -> None:
        view = self.getViewBox()
        if isinstance(view, pg.ViewBox):
            wanted = *view.viewRange()[0], max(int(view.width() * 1.5), 200) * self.oversampling
            if wanted != self._drawn:
                self._drawn = wanted
                self.setData(*self.between(*wanted))

    def viewRangeChanged(self, *_: Any) -> None:
        self.redraw()


class Sticks(Line):
    """Vertical lines, or any other separate segments."""

    def __init__(self, colour: str = "#888888", width: int = 1) -> None:
        super().__init__(connect="pairs", pen=pg.mkPen(colour, width=width))

    def show_segments(self, x0: Any, y0: Any, x1: Any, y1: Any) -> None:
        x0, y0, x1, y1 = np.broadcast_arrays(*(np.asarray(ends, float) for ends in (x0, y0, x1, y1)))
        self.setData(np.column_stack([x0, x1]).ravel(), np.column_stack([y0, y1]).ravel(), connect="pairs")


class Curves:
    """Any number of curves in one view."""

    def __init__(self, view: pg.ViewBox) -> None:
        self._view = view
        self.items: list[Curve] = []

    def show(self, curves: Sequence[tuple[Floats, Floats, str]]) -> None:
        while len(self.items) > len(curves):
            self._view.removeItem(self.items.pop())
        while len(self.items) < len(curves):
            self.items.append(Curve())
            self._view.addItem(self.items[-1], ignoreBounds=True)
        for item, curve in zip(self.items, curves, strict=True):
            item.show_data(*curve)


class Dots(pg.ScatterPlotItem):
    """They leave clicks to the view's tool."""

    def mouseClickEvent(self, event: Any) -> None:
        event.ignore()
