"""A shaded region that can be dragged, without taking the whole plot from the other tools."""

from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt

from spinloom_app.widgets import theme

_GRIP_SHARE = 0.05  # of the height


class Band(pg.LinearRegionItem):
    """Its edges move one by one, and the bar at its foot moves it whole. A right click removes it."""

    is_handle = True

    def __init__(self, moved: Callable[["Band"], object], remove: Callable[["Band"], object]) -> None:
        colour = theme.current().accent
        super().__init__(
            span=(0, _GRIP_SHARE),
            brush=theme.translucent(colour, 110),
            hoverBrush=theme.translucent(colour, 170),
            pen=pg.mkPen(theme.translucent(colour, 110)),
            hoverPen=pg.mkPen(colour, width=3),
        )
        self._remove = remove
        self._shade = pg.LinearRegionItem(
            movable=False, brush=theme.translucent(colour, 16), pen=pg.mkPen(None)
        )
        self._shade.setParentItem(self)
        for line in self.lines:
            line.setSpan(0, 0.8)
            line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.setToolTip("Drag this bar or an edge; right-click the bar to remove the region")
        self.sigRegionChanged.connect(lambda _: self._shade.setRegion(self.getRegion()))
        self._is_placing = False
        self.sigRegionChangeFinished.connect(lambda _: None if self._is_placing else moved(self))

    def place(self, region: tuple[float, float]) -> None:
        self._is_placing = True
        self.setRegion(region)
        self._shade.setRegion(region)
        self._is_placing = False

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton and not self.moving:
            event.accept()
            self._remove(self)
        else:
            super().mouseClickEvent(event)


class Bands:
    """The callbacks are given the number of the region."""

    def __init__(
        self,
        view: pg.ViewBox,
        moved: Callable[[int, tuple[float, float]], object],
        removed: Callable[[int], object],
    ) -> None:
        self._view, self._moved, self._removed = view, moved, removed
        self.bands: list[Band] = []

    def show(self, regions: Sequence[tuple[float, float]]) -> None:
        while len(self.bands) > len(regions):
            self._view.removeItem(self.bands.pop())
        while len(self.bands) < len(regions):
            self.bands.append(
                Band(
                    lambda band: self._moved(self.bands.index(band), band.getRegion()),
                    lambda band: self._removed(self.bands.index(band)),
                )
            )
            self._view.addItem(self.bands[-1], ignoreBounds=True)
        for band, region in zip(self.bands, regions, strict=True):
            band.place(region)
