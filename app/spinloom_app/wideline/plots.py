"""The figures of a wide-line analysis."""

import numpy as np

from spinloom.model.wide_line import WideLine
from spinloom.wideline.analysis import WideLineResult
from spinloom_app.plots.chart import Chart
from spinloom_app.plots.curves import Curves
from spinloom_app.plots.view import Figure, View, new_plot
from spinloom_app.widgets import theme


class LineFigure(Figure):
    """From the top: the recorded derivative, the absorption with its expansion, and the residual."""

    def __init__(self) -> None:
        super().__init__()
        self.views = [View(reversed_x=False) for _ in range(3)]
        self.curves = [Curves(view) for view in self.views]
        self._plots = [
            self.add(new_plot(view, left=title), n)
            for n, (view, title) in enumerate(
                zip(self.views, ("Recorded", "Absorption", "Residual"), strict=True)
            )
        ]
        for n, (plot, share) in enumerate(zip(self._plots, (2, 4, 2), strict=True)):
            self.ci.layout.setRowStretchFactor(n, share)
            plot.getAxis("left").setWidth(62)
            plot.showAxis("bottom", n == 2)
            plot.vb.setXLink(self.views[1] if n != 1 else None)
            plot.vb.reset_wanted.connect(self.reset)
        self._shown: object = None

    def show_line(self, curve: WideLine | None, result: WideLineResult | None) -> None:
        colours = theme.current()
        layers: list[list] = [[], [], []]
        if curve is not None and (curve.derivative or result is None):
            layers[0 if curve.derivative else 1] = [(curve.x, curve.y, colours.observed)]
        if result is not None:
            parts = result.expansion.curves(result.x)
            layers[1] = [(result.x, part, colours.other(n)) for n, part in enumerate(parts) if len(parts) > 1]
            layers[1] += [
                (result.x, result.line, colours.observed),
                (result.x, parts.sum(axis=0), colours.calculated),
            ]
            layers[2] = [(result.x, result.line - parts.sum(axis=0), colours.residual)]
        for view, curves, layer in zip(self.views, self.curves, layers, strict=True):
            curves.show(layer)
            if layer:
                view.setYRange(
                    min(y.min() for _, y, _ in layer), max(y.max() for _, y, _ in layer), padding=0.06
                )
        self._plots[0].setVisible(bool(layers[0]))
        self._plots[0].setMaximumHeight(10_000 if layers[0] else 0)
        self._plots[2].setLabel("bottom", curve.unit if curve else "")
        if (shown := curve and (curve.name, curve.cut, result is None)) != self._shown:
            self._shown = shown
            self.reset()

    def reset(self) -> None:
        if ends := [item.whole[0][end] for curves in self.curves for item in curves.items for end in (0, -1)]:
            self.views[1].zoom_to(min(ends), max(ends))


def draw_scans(chart: Chart, result: WideLineResult, component: int, unit: str) -> None:
    sigmas, *quantities = result.scans[component]
    for title, values in zip(("Deviation [%]", "Area"), quantities, strict=True):
        panel = chart.panel(f"σ [{unit}]", title)
        panel.line(sigmas, values, theme.current().other(component))
        panel.mark(float(result.expansion.sigmas[component]))


def draw_logarithmic(chart: Chart, points: tuple[np.ndarray, np.ndarray], unit: str) -> None:
    chart.panel(f"x² [{unit}²]; a Gaussian gives a straight line", "ln(y/x)").points(
        *points, theme.current().observed, size=3
    )
