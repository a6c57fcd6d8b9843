"""A correlation matrix in colour."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from spinloom.arrays import Floats
from spinloom_app.plots.still import StillView
from spinloom_app.plots.view import Figure, new_plot
from spinloom_app.widgets import theme


class HeatMap(Figure):
    def __init__(self) -> None:
        super().__init__()
        self._view = StillView(invertY=True, defaultPadding=0.0)
        self._plot = self.add(new_plot(self._view, left=""))
        self._image = pg.ImageItem()
        self._view.addItem(self._image)
        colours = pg.ColorMap([0, 0.5, 1], ["#0072b2", "#f7f7f7", "#d55e00"])
        self._bar = pg.ColorBarItem(
            values=(-1, 1), colorMap=colours, interactive=False, width=12, colorMapMenu=False
        )
        self._bar.setImageItem(self._image, insert_in=self._plot)
        self._labels: Sequence[str] = ()
        self.matrix: Floats = np.zeros((0, 0))
        self.scene().sigMouseMoved.connect(self._point_at)

    def show_matrix(self, labels: Sequence[str], matrix: Floats | None) -> None:
        self._labels, self.matrix = (labels, matrix) if matrix is not None else ((), np.zeros((0, 0)))
        self._image.setImage(self.matrix, levels=(-1, 1)) if self.matrix.size else self._image.clear()
        for side in ("left", "bottom"):
            # pyqtgraph leaves out the labels of a finer level when they would crowd.
            ticks = [(i + 0.5, text) for i, text in enumerate(self._labels)]
            self._plot.getAxis(side).setTicks([ticks[::8], ticks[4::8], ticks[2::4], ticks[1::2]])
            self._plot.getAxis(side).setStyle(tickLength=0, maxTextLevel=3, maxTickLevel=3)
        self._bar.axis.setTextPen(theme.current().text)
        self._view.autoRange(padding=0)

    def _point_at(self, position: QPointF) -> None:
        point, size = self._view.mapSceneToView(position), len(self._labels)
        if 0 <= point.x() < size and 0 <= point.y() < size:
            a, b = int(point.x()), int(point.y())
            self.setToolTip(
                theme.tooltip(f"{self._labels[a]} and {self._labels[b]}: {self.matrix[a, b]:.3f}")
            )
