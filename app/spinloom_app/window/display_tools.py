"""The display toolbar: stacking, scaling and shifting traces, sums, and the ruler."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyqtgraph as pg

from spinloom.model.project import Look, Project, Trace
from spinloom_app.plots.canvas import Shown
from spinloom_app.plots.curves import Sticks
from spinloom_app.plots.shell import Shell
from spinloom_app.plots.view import ZOOM, Drag, Tool
from spinloom_app.state import settings
from spinloom_app.widgets import theme
from spinloom_app.widgets.actions import Command
from spinloom_app.window.spectra_list import SpectraList, TraceKey, look_of, with_look

TOOLBAR = (
    *("zoom", "reset_zoom", "ruler", "-", "stacked", "labels", "select_trace", "remove_trace", "-"),
    *("double", "halve", "drag_scale", "drag_shift", "reset_look", "difference", "sum"),
)
_PIXELS_PER_DOUBLING = 100


def _combined(name: str, curves: list[Shown], sign: int) -> Trace:
    """The first curve plus `sign` times the others, as they are displayed."""
    first = curves[0]
    ppm, total = first.ppm + first.look.right_ppm, first.intensity * first.look.scale
    for curve in curves[1:]:
        total = total + sign * curve.look.scale * np.interp(
            ppm, curve.ppm + curve.look.right_ppm, curve.intensity, 0, 0
        )
    return Trace(name, ppm, total)


class DisplayTools:
    def __init__(self, shell: Shell, spectra: SpectraList) -> None:
        self._shell, self._spectra, canvas = shell, spectra, shell.canvas
        self._at_start: dict[TraceKey, Look] = {}
        self._ruler, self.ruler_text = Sticks(), pg.TextItem(anchor=(0.5, 1))
        for item in (self._ruler, self.ruler_text):
            canvas.view.addItem(item, ignoreBounds=True)
            canvas.tool_changed.connect(item.hide)

        def any_curve() -> bool:
            return bool(canvas.shown)

        def several() -> bool:
            return len(canvas.shown) > 1

        ruler = Tool("ruler", "Drag between two lines to measure their distance.", drag=self._measure)
        select = Tool(
            "select_trace",
            "Click a trace to select it.",
            click=lambda at: spectra.choose(canvas.key_near(at)),
        )
        scale = Tool("drag_scale", "Drag up or down to scale the selected trace.", drag=self._drag_scale)
        shift = Tool(
            "drag_shift", "Drag to shift the selected trace, sideways or up and down.", drag=self._drag_shift
        )
        shell.actions.add(
            Command(
                "reset_zoom", "Show &All", canvas.reset, "fit-to-screen-outline", "Home", enabled=any_curve
            ),
            shell.tool_command(ZOOM, "&Zoom", "magnify", "Z", enabled=any_curve),
            Command("put_down", "Put the Tool Down", lambda: canvas.set_tool(None), shortcut="Esc"),
            shell.tool_command(ruler, "R&uler", "ruler", "M", enabled=any_curve),
            Command(
                "stacked",
                "&Stacked",
                self._toggle_stacked,
                "format-line-spacing",
                checked=lambda: canvas.is_stacked,
            ),
            Command(
                "labels", "&Labels", self._toggle_labels, "label-outline", checked=lambda: canvas.has_labels
            ),
            shell.tool_command(select, "Select a Trace", "cursor-default-click-outline", enabled=several),
            Command(
                "remove_trace",
                "Remove the Selected Trace",
                spectra.remove_chosen,
                "close-box-outline",
                enabled=lambda: any(kind != "simulation" for kind, _ in spectra.chosen),
            ),
            Command(
                "double",
                "×2",
                lambda: self._scale_by(2.0),
                tip="Scale the selected trace up",
                enabled=any_curve,
            ),
            Command(
                "halve",
                "÷2",
                lambda: self._scale_by(0.5),
                tip="Scale the selected trace down",
                enabled=any_curve,
            ),
            shell.tool_command(scale, "Drag to Scale", "arrow-expand-vertical", enabled=any_curve),
            shell.tool_command(shift, "Drag to Shift", "cursor-move", enabled=any_curve),
            Command(
                "reset_look",
                "Reset Scales and Shifts",
                self._reset_looks,
                "backup-restore",
                enabled=any_curve,
            ),
            Command(
                "difference",
                "&Difference",
                lambda: self._combine("Difference", -1),
                "delta",
                tip="The first trace minus the others",
                enabled=several,
            ),
            Command(
                "sum", "Su&m", lambda: self._combine("Sum", 1), "sigma", tip="Of all traces", enabled=several
            ),
            Command(
                "hz_axis", "Axis in &Hz", self._toggle_unit, shortcut="H", checked=lambda: canvas.unit == "hz"
            ),
        )
        canvas.set_axis(1.0, settings.recall("unit", "ppm"))

    def _toggle_unit(self) -> None:
        canvas = self._shell.canvas
        canvas.set_axis(canvas.mhz, "ppm" if canvas.unit == "hz" else "hz")
        settings.remember("unit", canvas.unit)

    def _toggle_stacked(self) -> None:
        self._shell.canvas.is_stacked ^= True
        self._shell.canvas.refresh()
        self._shell.canvas.fit_height()

    def _toggle_labels(self) -> None:
        self._shell.canvas.has_labels ^= True
        self._shell.canvas.refresh()

    def _restyle(
        self, label: str, looks: dict[TraceKey, Look], restyle: Callable[[Look], Look], gesture: object = None
    ) -> None:
        def change(project: Project) -> Project:
            for key, look in looks.items():
                project = with_look(project, key, restyle(look))
            return project

        self._shell.document.edit(label, change, gesture)

    def _chosen_looks(self, drag: Drag | None = None) -> dict[TraceKey, Look]:
        if drag is None or drag.is_start:
            self._at_start = {key: look_of(self._shell.project, key) for key in self._spectra.chosen}
        return self._at_start

    def _scale_by(self, factor: float, drag: Drag | None = None) -> None:
        self._restyle(
            "Scale trace",
            self._chosen_looks(drag),
            lambda look: replace(look, scale=look.scale * factor),
            drag and drag.gesture,
        )

    def _drag_scale(self, drag: Drag) -> None:
        self._scale_by(2 ** (-drag.pixels.y() / _PIXELS_PER_DOUBLING), drag)

    def _drag_shift(self, drag: Drag) -> None:
        moved, is_sideways = drag.now - drag.start, abs(drag.pixels.x()) > abs(drag.pixels.y())

        def shifted(look: Look) -> Look:
            return (
                replace(look, right_ppm=look.right_ppm + moved.x())
                if is_sideways
                else replace(look, up=look.up + moved.y())
            )

        self._restyle("Shift trace", self._chosen_looks(drag), shifted, drag.gesture)

    def _reset_looks(self) -> None:
        keys = (
            trace.key
            for trace in self._shell.canvas.shown
            if trace.key[0] in ("dataset", "trace", "simulation")
        )
        self._restyle(
            "Reset traces",
            {key: look_of(self._shell.project, key) for key in keys},
            lambda look: Look(shown=look.shown),
        )

    def _combine(self, name: str, sign: int) -> None:
        curves = self._shell.canvas.shown
        self._shell.workers.start(
            lambda _: _combined(name, curves, sign),
            lambda trace: self._shell.document.edit(
                name, lambda p: replace(p, traces=(*p.traces, (trace, Look())))
            ),
        )

    def _measure(self, drag: Drag) -> None:
        (low, high), y, colour = drag.span, drag.now.y(), theme.current().text
        bottom, top = self._shell.canvas.view.viewRange()[1]
        self._ruler.setPen(colour)
        self._ruler.show_segments([low, high, low], [bottom, bottom, y], [low, high, high], [top, top, y])
        self.ruler_text.setText(f"{(high - low) * self._shell.canvas.mhz:.2f} Hz", color=colour)
        self.ruler_text.fill = pg.mkBrush(theme.current().base)
        self.ruler_text.setZValue(30)  # it covers the labels under it
        self.ruler_text.setPos((low + high) / 2, y)
        self._ruler.show()
        self.ruler_text.show()
