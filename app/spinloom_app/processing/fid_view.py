"""The FID of the active spectrum, and the controls that say where its time zero lies."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QDialog, QWidget

from spinloom.errors import SpinloomError
from spinloom.model.spectrum import Dataset, Fid, Processing
from spinloom.processing.echoes import echo_top, time_zero, times_s
from spinloom.processing.pipeline import window, with_time_zero
from spinloom_app.plots.curves import Curves
from spinloom_app.plots.shell import Shell
from spinloom_app.plots.view import Figure, Tool, View, new_plot
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Field, Tick, button, column, label, row
from spinloom_app.widgets.forms import Form

Submit = Callable[[str, Callable[[Dataset], Processing]], object]  # the step's name, and its recipe
_HINT = "Click to put time zero there. Drag to zoom, double-click to reset."


def _shifted(dataset: Dataset, points: float) -> Processing:
    return with_time_zero(dataset.source, dataset.processing, points, dataset.processing.whole_echo)


def _at_echo_top(dataset: Dataset) -> Processing:
    assert isinstance(dataset.source, Fid)
    return _shifted(dataset, round(echo_top(dataset.source), 3))


class EchoForm(Form):
    def __init__(self, shell: Shell, submit: Submit) -> None:
        shift_tip = "Points that are dropped from the start of the FID; a fraction is allowed"
        echo_tip = "Transform both sides of an echo, about its top or the left shift"
        super().__init__(
            {
                "left_shift": ("Left shift", Field(entered=self._apply, tip=shift_tip)),
                "whole_echo": ("", Tick("Whole echo", self._apply, echo_tip)),
                "magnitude": ("", Tick("Magnitude", self._apply, "The absolute value, which needs no phase")),
            }
        )
        self._shell, self._submit = shell, submit

    def show_dataset(self, dataset: Dataset | None) -> None:
        self.load(dataset.processing if dataset else Processing())
        for name in ("left_shift", "whole_echo"):
            self.show_row(name, dataset is not None and isinstance(dataset.source, Fid))

    def _apply(self) -> None:
        try:
            typed = self.stored_in(Processing())
        except SpinloomError as error:
            self._shell.complain(str(error))
            self.show_dataset(self._shell.project.dataset)
            return

        def recipe(dataset: Dataset) -> Processing:
            moved = with_time_zero(dataset.source, dataset.processing, typed.left_shift, typed.whole_echo)
            return replace(moved, magnitude=typed.magnitude)

        self._submit("Change processing", recipe)


class FidWindow(QDialog):
    """It stays open beside the main window, so that the spectrum can be watched as it changes."""

    def __init__(self, parent: QWidget, shell: Shell, submit: Submit) -> None:
        super().__init__(parent)
        self.setWindowTitle("FID")
        self._shell, self._submit = shell, submit
        self._fid: Fid | None = None
        self.form, self.figure, self.view = EchoForm(shell, submit), Figure(), View(reversed_x=False)
        self.figure.add(new_plot(self.view, "Time [ms]"))
        self.view.tool = Tool("time_zero", _HINT, self._shift_to)
        self.view.reset_wanted.connect(self._reset)
        self.curves, self.zero, self._legend = Curves(self.view), pg.InfiniteLine(), label(wrap=True)
        self.view.addItem(self.zero, ignoreBounds=True)
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        to_top = button("Shift to the Echo's Top", lambda: submit("Shift left", _at_echo_top))
        to_top.setAutoDefault(False)  # or Enter in the field would press it
        self.setLayout(column(self.figure, self._legend, row(self.form, None, to_top)))
        self.layout().setStretch(0, 1)  # type: ignore[union-attr]
        self.resize(680, 420)

    def show_dataset(self, dataset: Dataset | None) -> None:
        if dataset is None or not isinstance(fid := dataset.source, Fid):
            self._fid = None
            self.hide()
            return
        self.form.show_dataset(dataset)
        colours, times, size = theme.current(), times_s(fid), np.abs(fid.signal)
        zero_s = time_zero(fid, dataset.processing) / fid.sweep_hz
        used = (times >= zero_s - 0.5 / fid.sweep_hz) | dataset.processing.whole_echo
        weights = window(times[used] - zero_s, dataset.processing)
        layers = {
            "window": (times[used], size.max() * weights / weights.max(), colours.other(0)),
            "magnitude": (times, size, colours.faint),
            "imaginary": (times, fid.signal.imag, colours.calculated),
            "real": (times, fid.signal.real, colours.observed),
        }
        self.curves.show([(1e3 * x, y, colour) for x, y, colour in layers.values()])
        keys = (f"<span style='color: {layers[name][2]}'>━ {name}</span>" for name in reversed(layers))
        self._legend.setText(f"{' &nbsp; '.join(keys)}<br>{_HINT}")
        self.zero.setPen(pg.mkPen(colours.text, style=Qt.PenStyle.DashLine))
        self.zero.setValue(1e3 * zero_s)
        self.figure.apply_theme()
        if fid is not self._fid:
            self._fid = fid
            self._reset()

    def _reset(self) -> None:
        if self._fid is not None:
            top, (first, last) = float(np.abs(self._fid.signal).max()), 1e3 * times_s(self._fid)[[0, -1]]
            self.view.setRange(xRange=(first, last), yRange=(-top, top), padding=0.02)

    def _shift_to(self, point: QPointF) -> None:
        if self._fid is not None:
            points = float(max(round(point.x() / 1e3 * self._fid.sweep_hz), 0))
            self._submit("Shift left", lambda dataset: _shifted(dataset, points))
