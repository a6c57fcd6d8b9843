"""The middle of the Crystal workspace: a plot for each mounting."""

from PySide6.QtWidgets import QWidget

from spinloom_app.crystal.bench import Bench
from spinloom_app.crystal.mouse import Mouse
from spinloom_app.crystal.plot import LOOKS, MountingPlot
from spinloom_app.plots.view import Figure
from spinloom_app.widgets.controls import Choice, column, row


class CrystalFigure(QWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, self._tool = bench, "measure"
        self._built: object = None
        self.plots: list[MountingPlot] = []
        self._mice: list[Mouse] = []
        self.figure = Figure()
        self.look = Choice(LOOKS, self.refresh)
        self.mounting = Choice({None: "All mountings"}, self.refresh)
        layout = column(row(self.look, self.mounting, None), self.figure)
        layout.setContentsMargins(2, 2, 2, 0)
        self.setLayout(layout)
        bench.worked_out.connect(self._draw_curves)
        bench.chosen.connect(self._draw_points)

    def show_look(self, look: str) -> None:
        self.look.set_value(look)
        self.refresh()

    def set_tool(self, name: str) -> None:
        self._tool = name
        for plot, mouse in zip(self.plots, self._mice, strict=True):
            plot.view.tool = mouse.tools[name]

    def refresh(self, anew: bool = False) -> None:
        crystal, chosen = self._bench.crystal, self.mounting.value()
        names = {None: "All mountings"} | {
            n: f"Mounting {mounting.name}" for n, mounting in enumerate(crystal.mountings)
        }
        chosen = chosen if chosen in names else None
        # The zoom is kept for as long as the same measurements are shown.
        wanted = names, chosen, self.look.value(), crystal.series, set(crystal.points.mounting.tolist())
        if anew or wanted != self._built:
            self._built = wanted
            self.mounting.set_options(names)
            self.mounting.set_value(chosen)
            self.figure.clear()
            self.plots = [
                MountingPlot(self._bench, n, self.look.value())
                for n in range(len(crystal.mountings))
                if chosen in (None, n)
            ]
            self._mice = [Mouse(self._bench, plot) for plot in self.plots]
            for number, panel in enumerate(self.plots):
                self.figure.add(panel.plot, 0, number)
            self.set_tool(self._tool)
        self._draw_points()
        self._bench.work_out(with_spectra=self.look.value() == "stack")

    def _draw_points(self) -> None:
        for plot in self.plots:
            plot.draw_points()

    def _draw_curves(self) -> None:
        for plot in self.plots:
            plot.draw_curves()
