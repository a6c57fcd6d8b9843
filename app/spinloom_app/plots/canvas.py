"""The spectrum with its residual below, shared by the workspaces. Its x axis is in ppm, whatever it shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal

from spinloom.arrays import Floats
from spinloom.model.project import Look
from spinloom.model.spin_system import Region
from spinloom_app.plots.curves import Curve
from spinloom_app.plots.labels import Entry, Labels
from spinloom_app.plots.view import ZOOM, Figure, Tool, View, new_plot
from spinloom_app.widgets import theme

FOOTROOM, _HEADROOM = 0.09, 0.19  # of the curves' height
OTHER_SIGNALS = "Other signals"  # the name of their trace
_DEPTHS = {"dataset": -0.5, "other signals": -0.2}  # below the simulation
_RESIDUAL_SHARE = 5  # the spectrum is this much taller


@dataclass(frozen=True, eq=False)
class Shown:
    key: tuple[str, int]  # such as ("dataset", 0)
    name: str
    ppm: Floats
    intensity: Floats
    colour: str
    look: Look = Look()


class Canvas(Figure):
    pointed = Signal(str)  # the cursor's read-out
    tool_changed = Signal()
    layers_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.view, self.lower_view = View(), View()
        self.plot = self.add(new_plot(self.view))
        self.lower_plot = self.add(new_plot(self.lower_view), 1)
        self.lower_view.setXLink(self.view)
        self.ci.layout.setRowStretchFactor(0, _RESIDUAL_SHARE)
        self.ci.layout.setRowStretchFactor(1, 1)
        self.mhz, self.unit = 1.0, "ppm"
        self.is_stacked, self.has_labels = False, True
        self.default_tool, self.footroom = ZOOM, FOOTROOM
        self.layers: dict[str, Sequence[Shown]] = {"datasets": (), "model": (), "traces": ()}
        self.residual: tuple[Floats, Floats] | None = None
        self._curves: dict[tuple[str, int], Curve] = {}
        self.labels = Labels(self.view)
        self._residual, self._caption = Curve(), ""
        self._regions_ppm: Sequence[Region] = ()
        self.lower_view.addItem(self._residual)
        self.caption = pg.TextItem(anchor=(1, 0))
        self.caption.setParentItem(self.lower_view)
        for view in (self.view, self.lower_view):
            view.reset_wanted.connect(self.reset)
            view.zoomed.connect(self.fit_height)
        self.view.sigRangeChanged.connect(self._place_caption)
        self.view.sigResized.connect(self._place_caption)
        self.scene().sigMouseMoved.connect(self._read_out)
        self.show_residual(None)

    @property
    def shown(self) -> list[Shown]:
        return [trace for layer in self.layers.values() for trace in layer]

    @property
    def ppm_range(self) -> tuple[float, float]:
        low, high = self.view.viewRange()[0]
        return low, high

    def set_tool(self, tool: Tool | None) -> None:
        self.view.tool = tool or self.default_tool
        self.setCursor(Qt.CursorShape.ArrowCursor if tool in (None, ZOOM) else Qt.CursorShape.CrossCursor)
        self.tool_changed.emit()

    def toggle_tool(self, tool: Tool) -> None:
        self.set_tool(None if self.view.tool.name == tool.name else tool)

    def set_axis(self, mhz: float, unit: str) -> None:
        self.mhz, self.unit = mhz, unit
        for plot in (self.plot, self.lower_plot):
            self.label_axis(plot)

    def label_axis(self, plot: pg.PlotItem) -> None:
        plot.getAxis("bottom").setScale(self.mhz if self.unit == "hz" else 1.0)
        plot.getAxis("bottom").setLabel("Hz" if self.unit == "hz" else "ppm")

    def show_layer(self, name: str, curves: Sequence[Shown]) -> None:
        was_empty = not self.shown
        self.layers[name] = curves
        self.refresh()
        if was_empty and curves:
            self.reset()

    def show_residual(
        self, residual: tuple[Floats, Floats] | None, caption: str = "", regions_ppm: Sequence[Region] = ()
    ) -> None:
        """The strip is scaled to hold what lies in the regions, or all of it if there are none."""
        self._caption, self._regions_ppm = caption, regions_ppm
        if (residual is None) != (self.residual is None) or residual is None:
            self.lower_plot.setVisible(residual is not None)
            self.lower_plot.setMaximumHeight(0 if residual is None else 10_000)
            self.plot.showAxis("bottom", residual is None)
        self.residual = residual
        ppm, values = residual or (np.zeros(0), np.zeros(0))
        self._residual.show_data(ppm, values, theme.current().residual)
        self.caption.fill = pg.mkBrush(theme.translucent(theme.current().base, 220))
        self._place_caption()

    def refresh(self) -> None:
        shown = {trace.key: trace for trace in self.shown}
        for key in self._curves.keys() - shown.keys():
            self.view.removeItem(self._curves.pop(key))
        step, legend = 0.0, []
        if self.is_stacked and shown:
            step = max(
                float(np.abs(trace.intensity).max()) * abs(trace.look.scale) for trace in shown.values()
            )
            step *= 1.05 if len(shown) <= 4 else 0.6 if len(shown) <= 12 else 0.15
        for number, trace in enumerate(shown.values()):
            if trace.key not in self._curves:
                self._curves[trace.key] = Curve()
                self.view.addItem(self._curves[trace.key], ignoreBounds=True)
            curve = self._curves[trace.key]
            curve.is_wide = trace.key[0] == "dataset" and bool(self.layers["model"]) and not self.is_stacked
            curve.setZValue(_DEPTHS.get(trace.key[0], 0.0))
            curve.update()
            curve.show_data(
                trace.ppm,
                trace.intensity,
                trace.colour,
                trace.look.scale,
                trace.look.right_ppm,
                trace.look.up + number * step,
            )
            legend.append(Entry(trace.name, trace.colour, curve.placing[2] if self.is_stacked else None))
        self.labels.show_legend(legend if self.has_labels else ())
        self._follow_height()
        self.layers_changed.emit()

    def reset(self) -> None:
        ends = [trace.ppm[end] + trace.look.right_ppm for trace in self.shown for end in (0, -1)]
        if ends:
            self.view.zoom_to(min(ends), max(ends))

    def zoom_around(self, ppm: Sequence[float], margin_hz: float = 30.0) -> None:
        if len(ppm):
            margin = margin_hz / self.mhz + 0.04 * (max(ppm) - min(ppm))
            self.view.zoom_to(min(ppm) - margin, max(ppm) + margin)

    def frame(self, regions_ppm: Sequence[tuple[float, float]], model: Floats) -> None:
        """Fills the plot with a result, however tall the solvent between its regions is."""
        self.zoom_around([ppm for region in regions_ppm for ppm in region])
        if (top := float(model.max())) > 0:
            self.view.setYRange(-self.footroom * top, (1 + _HEADROOM) * top, padding=0)

    def fit_height(self) -> None:
        parts = [curve.between(*self.ppm_range, 400)[1] for curve in self._curves.values()]
        values = np.concatenate([np.zeros(1), *parts])
        if (span := float(np.ptp(values))) > 0:
            self.view.setYRange(
                values.min() - self.footroom * span, values.max() + _HEADROOM * span, padding=0
            )

    def key_near(self, point: QPointF) -> tuple[str, int] | None:
        """The curve that passes nearest."""
        reach = 4 * self.view.viewPixelSize()[0]

        def distance(key: tuple[str, int]) -> float:
            values = self._curves[key].between(point.x() - reach, point.x() + reach, 8)[1]
            return max(values.min() - point.y(), point.y() - values.max(), 0.0) if len(values) else np.inf

        return min(self._curves, key=distance, default=None)

    def _follow_height(self) -> None:
        """The residual is drawn on the spectrum's own scale, unless it would then be cut off."""
        ratio = (self.lower_view.height() or 1) / (self.view.height() or _RESIDUAL_SHARE)
        half = float(np.ptp(self.view.viewRange()[1])) * ratio / 2
        left, right = self.ppm_range
        in_view = [
            (max(low, left), min(high, right))
            for low, high in self._regions_ppm
            if low < right and high > left
        ]
        parts = (self._residual.between(*ends, 200)[1] for ends in in_view or [(left, right)])
        largest = 1.05 * max((float(np.abs(part).max(initial=0)) for part in parts), default=0.0)
        text = self._caption + (f" (drawn at {half / largest:.2g} ×)" if 0 < 1.05 * half < largest else "")
        if text != self.caption.toPlainText() or self.caption.color.name() != theme.current().text:
            self.caption.setText(text, color=theme.current().text)
        if (half := max(half, largest)) > 0:
            self.lower_view.setYRange(-half, half, padding=0)

    def _place_caption(self) -> None:
        self.caption.setPos(self.lower_view.width(), -2)
        self._follow_height()

    def _read_out(self, position: QPointF) -> None:
        point = self.view.mapSceneToView(position)
        self.pointed.emit(f"{point.x():.4f} ppm   {point.x() * self.mhz:.2f} Hz   intensity {point.y():.4g}")
