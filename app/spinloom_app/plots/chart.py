"""Small plots of results, which frame whatever they show."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from spinloom_app.plots.still import StillView
from spinloom_app.plots.view import Figure, new_plot
from spinloom_app.widgets import theme


class Panel:
    def __init__(self, view: pg.ViewBox) -> None:
        self.view = view

    def line(self, x: Any, y: Any, colour: str) -> None:
        self.view.addItem(
            pg.PlotCurveItem(np.asarray(x, float), np.asarray(y, float), pen=colour, antialias=True)
        )

    def points(self, x: Any, y: Any, colour: str, errors: Any = None, size: int = 6) -> pg.ScatterPlotItem:
        x, y = np.asarray(x, float), np.asarray(y, float)
        if errors is not None and len(x):
            self.view.addItem(pg.ErrorBarItem(x=x, y=y, height=2 * np.asarray(errors, float), pen=colour))
        self.view.addItem(item := pg.ScatterPlotItem(x, y, size=size, pen=None, brush=colour))
        return item

    def mark(self, place: float, is_level: bool = False) -> None:
        pen = pg.mkPen(theme.current().faint, style=Qt.PenStyle.DashLine)
        self.view.addItem(pg.InfiniteLine(place, 0 if is_level else 90, pen), ignoreBounds=True)


class Chart(Figure):
    """Panels side by side. `clear` removes them all."""

    def panel(self, bottom: str, left: str) -> Panel:
        view = StillView(defaultPadding=0.06)
        self.add(new_plot(view, bottom, left), 0, len(self.ci.items))
        return Panel(view)
