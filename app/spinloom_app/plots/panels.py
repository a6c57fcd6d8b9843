"""The canvas's curves again, with one panel for each region."""

from collections.abc import Sequence

import numpy as np

from spinloom.model.spin_system import Region
from spinloom_app.plots.canvas import Canvas
from spinloom_app.plots.curves import Curve
from spinloom_app.plots.view import Figure, View, new_plot
from spinloom_app.widgets import theme

_MOST_PANELS = 24


class RegionPanels(Figure):
    def show_regions(self, canvas: Canvas, regions_ppm: Sequence[Region]) -> None:
        self.clear()
        regions_ppm = sorted(regions_ppm, reverse=True)[:_MOST_PANELS]
        columns = len(regions_ppm) if len(regions_ppm) <= 3 else int(np.ceil(np.sqrt(len(regions_ppm))))
        for number, region in enumerate(regions_ppm):
            view = View()
            canvas.label_axis(self.add(new_plot(view), *divmod(number, columns)))
            view.setXRange(*region, padding=0)
            heights = [np.zeros(1)]
            for trace in canvas.shown:
                view.addItem(curve := Curve())
                curve.show_data(
                    trace.ppm,
                    trace.intensity,
                    trace.colour,
                    trace.look.scale,
                    trace.look.right_ppm,
                    trace.look.up,
                )
                heights.append(curve.between(*region, 300)[1])
            top = float(np.concatenate(heights).max()) or 1.0
            if canvas.residual is not None:
                view.addItem(curve := Curve())
                curve.show_data(*canvas.residual, theme.current().residual, up=-0.15 * top)
            view.setYRange(-0.3 * top, 1.05 * top, padding=0)
            view.reset_wanted.connect(
                lambda v=view, r=region, t=top: v.setRange(xRange=r, yRange=(-0.3 * t, 1.05 * t))
            )
