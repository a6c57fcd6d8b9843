"""A strip of enlarged multiplets, each with its own residual, that shows at a glance where a fit is poor."""

import math
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QScrollArea, QWidget

from spinloom.arrays import Floats
from spinloom.fitting.tuning import POOR_MULTIPLET_R_PERCENT
from spinloom.model.spin_system import Region
from spinloom_app.fit.overlay import Drawn
from spinloom_app.plots.canvas import Canvas
from spinloom_app.plots.curves import thinned
from spinloom_app.widgets import theme
from spinloom_app.widgets.actions import context_menu, offer

_HEIGHT_PX, _LEAST_WIDTH_PX, _WIDEST_PX = 100, 84, 300
_RESIDUAL_SHARE = 0.2  # of a panel's height


@dataclass(frozen=True, eq=False)
class Panel:
    region_ppm: Region
    names: str
    ppm: Floats
    calculated: Floats
    residual: Floats

    @property
    def r_percent(self) -> float:
        observed = self.calculated + self.residual
        return 100 * math.sqrt(self.residual @ self.residual / (observed @ observed + 1e-300))


class _Panels(QWidget):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._canvas = canvas
        self.panels: list[Panel] = []
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Each multiplet with its residual and its own R. Click one to enlarge it above.")

    def frames(self) -> list[QRectF]:
        """Wide multiplets get wider panels."""
        shares = np.sqrt([panel.ppm[-1] - panel.ppm[0] for panel in self.panels])
        spare_px = max(self.width() - _LEAST_WIDTH_PX * len(shares), 0)
        widths_px = np.minimum(_LEAST_WIDTH_PX + spare_px * shares / max(shares.sum(), 1e-300), _WIDEST_PX)
        lefts_px = np.cumsum(widths_px) - widths_px + (self.width() - widths_px.sum()) / 2
        return [
            QRectF(left + 2, 2, width - 4, self.height() - 4)
            for left, width in zip(lefts_px, widths_px, strict=True)
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            font = painter.font()
            font.setPointSizeF(0.85 * font.pointSizeF())
            painter.setFont(font)
            for panel, frame in zip(self.panels, self.frames(), strict=True):
                is_poor = panel.r_percent > POOR_MULTIPLET_R_PERCENT
                painter.fillRect(frame, QColor(colours.base))
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
                if is_poor:
                    painter.setPen(QColor(colours.warning))
                    painter.drawRect(frame)
                metrics, figure = (
                    painter.fontMetrics(),
                    f"{panel.r_percent:.{int(panel.r_percent < 9.95)}f} %",
                )
                head = frame.adjusted(3, 1, -3, 0)
                painter.setPen(QColor(colours.warning if is_poor else colours.faint))
                painter.drawText(head, Qt.AlignmentFlag.AlignRight, figure)
                painter.setPen(QColor(colours.text))
                room_px = int(head.width()) - metrics.horizontalAdvance(figure) - 4
                painter.drawText(head, metrics.elidedText(panel.names, Qt.TextElideMode.ElideRight, room_px))
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self._draw(painter, panel, frame.adjusted(2, metrics.height() + 2, -2, 0))

    def _draw(self, painter: QPainter, panel: Panel, frame: QRectF) -> None:
        colours, observed = theme.current(), panel.calculated + panel.residual
        floor = min(observed.min(), panel.calculated.min())
        per_unit = (
            (1 - _RESIDUAL_SHARE)
            * frame.height()
            / max(observed.max() - floor, panel.calculated.max() - floor, 1e-300)
        )
        painter.setClipRect(frame)
        for values, share, pen in (
            (observed - floor, _RESIDUAL_SHARE, QPen(theme.translucent(colours.observed, 90), 3.5)),
            (panel.calculated - floor, _RESIDUAL_SHARE, QPen(QColor(colours.calculated), 1.2)),
            (panel.residual, _RESIDUAL_SHARE / 2, QPen(QColor(colours.residual), 1)),
        ):
            ppm, heights = thinned(panel.ppm, values, *panel.region_ppm, int(frame.width()))
            x = frame.right() - (ppm - panel.ppm[0]) / (panel.ppm[-1] - panel.ppm[0]) * frame.width()
            painter.setPen(pen)
            painter.drawPath(pg.arrayToQPath(x, frame.bottom() - share * frame.height() - per_unit * heights))
        painter.setClipping(False)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        offer(context_menu(self), ("reset_zoom", "strip", "-", "export_figure"), event.globalPos())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for panel, frame in zip(self.panels, self.frames(), strict=True):
            if event.button() == Qt.MouseButton.LeftButton and frame.contains(event.position()):
                self._canvas.zoom_around(panel.region_ppm, 5.0)


class MultipletStrip(QScrollArea):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(_HEIGHT_PX)
        self.content = _Panels(canvas)
        self.setWidget(self.content)
        self.hide()

    def show_drawn(self, drawn: Drawn | None) -> None:
        panels = []
        for region_ppm, names in drawn.multiplets if drawn is not None else ():
            assert drawn is not None
            part = slice(*np.searchsorted(drawn.ppm, region_ppm))
            if drawn.residual is not None and part.stop - part.start > 2:
                panels.append(
                    Panel(region_ppm, names, drawn.ppm[part], drawn.calculated[part], drawn.residual[part])
                )
        self.content.panels = panels
        self.content.setMinimumWidth(_LEAST_WIDTH_PX * len(panels))
        self.content.update()
        self.setVisible(bool(panels))
