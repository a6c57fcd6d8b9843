"""One mounting's resonances: as a rotation plot, over a map of its spectra, or on the stacked spectra."""

from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt

from spinloom.arrays import Floats, Ints
from spinloom.model.crystal import UNASSIGNED, Series
from spinloom_app.crystal.bench import Bench
from spinloom_app.plots.curves import Curves, Dots, Line
from spinloom_app.plots.view import View, new_plot
from spinloom_app.widgets import theme

LOOKS = {"plot": "Rotation plots", "stack": "Stacked spectra", "map": "Map of the spectra"}
_STACK_STEPS = 2.5  # that the tallest peak spans
_MOST_MAP_POINTS = 1200


class _PlaneView(View):
    """The wheel zooms the frequency axis about the pointer; with Ctrl, the angles."""

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        is_x = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier) != self.xInverted()
        self.scaleBy(
            center=self.mapSceneToView(event.scenePos()),
            **{"x" if is_x else "y": 1.25 ** (-event.delta() / 120)},
        )


class MountingPlot:
    def __init__(self, bench: Bench, mounting: int, look: str) -> None:
        self._bench, self.mounting, self._look = bench, mounting, look
        self.is_stacked = look == "stack"
        self.view, colours = _PlaneView(reversed_x=self.is_stacked), theme.current()
        self.plot = new_plot(self.view, *("Angle [°]", "Offset [kHz]")[:: -1 if self.is_stacked else 1])
        self.plot.getAxis("bottom" if self.is_stacked else "left").setScale(1e-3)
        self.plot.setTitle(
            f"Mounting {escape(bench.crystal.mountings[mounting].name)}", color=colours.text, size="10pt"
        )
        self._series = next((series for series in bench.crystal.series if series.mounting == mounting), None)
        self._spectra, self._calculated_spectra = Curves(self.view), Curves(self.view)
        # One item for each colour is many times faster than one colour for each point.
        self._fitted = [Line(pen=colour) for colour in colours.others]
        self._calculated = Line(pen=colours.calculated)
        self._free = Dots(size=6, pen=colours.faint, brush=None)
        self._assigned = [Dots(size=6, pen=None, brush=colour) for colour in colours.others]
        self._ring = Dots(size=11, pen=colours.text, brush=None)
        self.trail = pg.PlotCurveItem(pen=pg.mkPen(colours.text, style=Qt.PenStyle.DashLine))
        self._ring.is_handle = True
        dots = self._free, *self._assigned, self._ring
        items: tuple[pg.GraphicsObject, ...] = (*self._fitted, self._calculated, *dots, self.trail)
        for item in items:
            item.setZValue(5)
            self.view.addItem(item, ignoreBounds=True)
        if self._series is not None and look != "plot":
            self._stack(self._series) if self.is_stacked else self._map(self._series)
        self.view.reset_wanted.connect(self.reset)
        self.reset()

    @property
    def members(self) -> Ints:
        return np.flatnonzero(self._bench.crystal.points.mounting == self.mounting)

    def placed(self, angles_deg: Any, hz: Any) -> tuple[Any, Any]:
        """As x and y; it also leads back."""
        return (hz, angles_deg) if self.is_stacked else (angles_deg, hz)

    def places(self, chosen: Ints) -> tuple[Floats, Floats]:
        points = self._bench.crystal.points
        return self.placed(points.angle_deg[chosen], points.hz[chosen])

    def point_at(self, position: QPointF) -> int | None:
        members = self.members
        return (
            None
            if (nearest := self.view.nearest(position, *self.places(members))) is None
            else int(members[nearest])
        )

    def _stacked(
        self, series: Series, hz: Floats, rows: Floats, colour: str
    ) -> list[tuple[Floats, Floats, str]]:
        scale = _STACK_STEPS * _step_deg(series.angles_deg) / (np.abs(series.intensities).max() or 1.0)
        return [(hz, angle + scale * row, colour) for angle, row in zip(series.angles_deg, rows, strict=True)]

    def _stack(self, series: Series) -> None:
        self._spectra.show(self._stacked(series, series.hz, series.intensities, theme.current().observed))

    def _map(self, series: Series) -> None:
        angles, step, colours = series.angles_deg, _step_deg(series.angles_deg), theme.current()
        grid = np.linspace(angles.min() - step / 2, angles.max() + step / 2, 721)
        starts = np.arange(0, len(series.hz), 1 + len(series.hz) // _MOST_MAP_POINTS)
        values = np.maximum.reduceat(series.intensities, starts, axis=1)[
            np.abs(grid[:, None] - angles).argmin(axis=1)
        ]
        image = pg.ImageItem(values, levels=(0, 0.7 * values.max() or 1.0))
        image.setColorMap(pg.ColorMap([0, 1], [theme.translucent(colours.observed, 0), colours.observed]))
        image.setRect(QRectF(grid[0], series.hz[0], grid[-1] - grid[0], series.hz[-1] - series.hz[0]))
        self.view.addItem(image, ignoreBounds=True)

    def reset(self) -> None:
        points, series = self._bench.crystal.points.taking(self.members), self._series
        angles, hz = points.angle_deg, points.hz
        if series is not None and (self._look != "plot" or not len(points)):
            angles, hz = (
                np.append(
                    series.angles_deg,
                    series.angles_deg.max() + self.is_stacked * _STACK_STEPS * _step_deg(series.angles_deg),
                ),
                series.hz,
            )
        x, y = (
            self.placed(*((values.min(), values.max()) for values in (angles, hz)))
            if len(hz)
            else self.placed((0, 180), (-1e4, 1e4))
        )
        self.view.setRange(xRange=x, yRange=y, padding=0.04)

    def _shade(self, curves: Ints) -> Ints:
        """By site where a curve has one."""
        sites = np.array([curve.site for curve in self._bench.crystal.curves] + [UNASSIGNED])
        site = sites[np.minimum(curves, len(sites) - 1)]
        return np.where(site == UNASSIGNED, curves, site) % len(self._assigned)

    def draw_points(self) -> None:
        bench, members = self._bench, self.members
        curves = bench.crystal.points.curve[members]
        shades = np.where(curves == UNASSIGNED, len(self._assigned), self._shade(curves))
        for shade, item in enumerate((*self._assigned, self._free)):
            _show_changed(item, *self.places(members[shades == shade]))
        chosen = members == bench.point if bench.curve is None else curves == bench.curve
        _show_changed(self._ring, *self.places(members[chosen]))

    def draw_curves(self) -> None:
        worked, m = self._bench.worked, self.mounting
        calculated = worked.calculated_hz.get(m, ())
        fitted = {} if len(calculated) and self._bench.shows_tensors else worked.fitted_hz.get(m, {})
        shades = self._shade(np.array(list(fitted), int))
        for shade, item in enumerate(self._fitted):
            self._show_lines(
                item,
                [hz for hz, curve_shade in zip(fitted.values(), shades, strict=True) if curve_shade == shade],
            )
        self._show_lines(self._calculated, calculated if self._bench.shows_tensors else ())
        has_spectra = self.is_stacked and m in worked.spectra and self._bench.shows_tensors
        self._calculated_spectra.show(
            self._stacked(self._series, *worked.spectra[m], theme.current().calculated)
            if has_spectra and self._series
            else ()
        )

    def _show_lines(self, item: pg.PlotCurveItem, rows: Any) -> None:
        if self.is_stacked or not len(rows):
            _show_changed(item, np.zeros(0), np.zeros(0), connect="all")
            return
        angles = self._bench.worked.angles_deg[self.mounting]
        is_joined = np.tile(angles < angles[-1], len(rows))
        _show_changed(item, np.tile(angles, len(rows)), np.ravel(rows), connect=is_joined)


def _show_changed(item: Dots | pg.PlotCurveItem, x: Floats, y: Floats, **options: Any) -> None:
    """A plot in which nothing has changed is not painted again."""
    if not np.array_equal(item.getData(), (x, y)):
        item.setData(x, y, **options)


def _step_deg(angles_deg: Floats) -> float:
    return float(np.ptp(angles_deg)) / max(len(angles_deg) - 1, 1) or 10.0
