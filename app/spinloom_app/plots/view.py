"""A view box whose left mouse button belongs to a tool."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent

from spinloom.arrays import Floats
from spinloom_app.widgets import theme
from spinloom_app.widgets.actions import context_menu, offer

REACH_PIXELS = 8
_WHEEL_FACTOR = 1.25  # for one notch


@dataclass(frozen=True)
class Drag:
    start: QPointF  # in the plot's units
    now: QPointF
    pixels: QPointF  # moved since the start
    gesture: object  # the same throughout one drag
    is_start: bool
    is_finish: bool
    modifiers: Qt.KeyboardModifier

    @property
    def span(self) -> tuple[float, float]:
        return min(self.start.x(), self.now.x()), max(self.start.x(), self.now.x())


@dataclass(frozen=True)
class Tool:
    """Without `drag` a drag zooms. With `span` it hands over a band's ends, unless Shift is held."""

    name: str
    hint: str = ""
    click: Callable[[QPointF], object] | None = None
    drag: Callable[[Drag], object] | None = None
    span: Callable[[float, float], object] | None = None
    grabs: Callable[[QPointF], bool] = lambda _: True  # whether a drag from here is the tool's


ZOOM = Tool(
    "zoom", "Drag to zoom, turn the wheel to scale, drag with the right button to pan, double-click to reset."
)


class View(pg.ViewBox):
    reset_wanted = Signal()
    zoomed = Signal()

    def __init__(self, reversed_x: bool = True) -> None:
        super().__init__(enableMenu=False, invertX=reversed_x, defaultPadding=0.0)
        self.tool = ZOOM
        self.disableAutoRange()
        self._band = pg.LinearRegionItem(
            movable=False, brush=theme.translucent("#888888", 60), pen=pg.mkPen(None)
        )
        self._band.hide()
        self.addItem(self._band, ignoreBounds=True)
        self._start, self._gesture, self._is_grabbed = QPointF(), object(), False

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        if event.button() != Qt.MouseButton.LeftButton:
            figure = self.scene().views()[0]
            menu = context_menu(figure)
            menu.addAction("Show Everything", self.reset_wanted.emit)
            offer(
                menu,
                (*getattr(figure, "menu", ()), "-", "copy_figure", "export_figure"),
                event.screenPos().toPoint(),
            )
        elif event.double():
            self.reset_wanted.emit()
        elif self.tool.click is not None:
            self.tool.click(self.mapSceneToView(event.scenePos()))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        now = self.mapSceneToView(event.scenePos())
        if event.button() != Qt.MouseButton.LeftButton:
            self.translateBy(self.mapSceneToView(event.lastScenePos()) - now)
            return
        if event.isStart():
            self._start, self._gesture = self.mapSceneToView(event.buttonDownScenePos()), object()
            self._is_grabbed = self.tool.drag is not None and self.tool.grabs(self._start)
        moved = QPointF(event.scenePos() - event.buttonDownScenePos())
        drag = Drag(
            self._start, now, moved, self._gesture, event.isStart(), event.isFinish(), event.modifiers()
        )
        if self._is_grabbed and self.tool.drag is not None:
            self.tool.drag(drag)
            return
        self._band.setRegion(drag.span)
        self._band.setVisible(not drag.is_finish)
        if drag.is_finish and abs(moved.x()) > 3:
            is_zoom = drag.modifiers & Qt.KeyboardModifier.ShiftModifier
            (self.zoom_to if is_zoom or self.tool.span is None else self.tool.span)(*drag.span)

    def nearest(self, point: QPointF, x: Floats, y: Floats, reach_pixels: float = REACH_PIXELS) -> int | None:
        """Which of these points the mouse is on."""
        width, height = self.viewPixelSize()
        distances = np.hypot((x - point.x()) / width, (y - point.y()) / height)
        return int(distances.argmin()) if len(distances) and distances.min() <= reach_pixels else None

    def zoom_to(self, low: float, high: float) -> None:
        self.setXRange(low, high, padding=0)
        self.zoomed.emit()

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        factor = _WHEEL_FACTOR ** (-event.delta() / 120)
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier or axis == 0:
            self.scaleBy(x=factor, center=self.mapSceneToView(event.scenePos()))
        else:
            low, high = self.viewRange()[1]
            self.scaleBy(y=factor, center=QPointF(0, min(max(0.0, low), high)))


def new_plot(view: pg.ViewBox, bottom: str = "", left: str | None = None) -> pg.PlotItem:
    """Without `left` there is no vertical axis."""
    plot = pg.PlotItem(viewBox=view, enableMenu=False)
    plot.hideButtons()
    for side, text in (("bottom", bottom), ("left", left)):
        plot.getAxis(side).enableAutoSIPrefix(False)
        plot.showAxis(side, text is not None)
        if text:
            plot.setLabel(side, text)
    return plot


class Figure(pg.GraphicsLayoutWidget):
    """Follows the theme."""

    delete_pressed = Signal()
    left = Signal()  # by the mouse
    menu: tuple[str, ...] = ()  # the names of further actions for a right click

    def __init__(self) -> None:
        super().__init__()
        self.ci.setContentsMargins(8, 4, 8, 2)
        self.ci.setSpacing(2)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.left.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.delete_pressed.emit()
        else:
            super().keyPressEvent(event)

    def apply_theme(self, colours: theme.Theme | None = None) -> None:
        colours = colours or theme.current()
        self.setBackground(colours.base)
        for plot in self.ci.items:
            for side in ("bottom", "left") if isinstance(plot, pg.PlotItem) else ():
                plot.getAxis(side).setPen(colours.faint)
                plot.getAxis(side).setTextPen(colours.text)

    def add(self, plot: pg.PlotItem, row: int = 0, column: int = 0) -> pg.PlotItem:
        self.addItem(plot, row, column)
        self.apply_theme()
        return plot
