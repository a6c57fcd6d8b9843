"""The processing of the active spectrum: its form, and phasing and referencing by mouse."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QWidget

from spinloom.errors import SpinloomError
from spinloom.model.project import Project
from spinloom.model.referencing import with_reprocessed
from spinloom.model.spectrum import Dataset, Fid, Processing
from spinloom.processing.pipeline import reprocessed, with_automatic_phase
from spinloom.wideline.taking import taken_again
from spinloom_app.plots.shell import Shell
from spinloom_app.plots.view import Drag, Tool
from spinloom_app.processing.fid_view import EchoForm, FidWindow
from spinloom_app.processing.solvent import SolventPanel
from spinloom_app.widgets import theme
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.controls import Choice, Field, button, column, label, row
from spinloom_app.widgets.forms import Form, ask
from spinloom_app.workers.jobs import Lane

_DEGREES_PER_PIXEL = 0.25
_FID_ONLY = ("line_broadening_hz", "gaussian_hz", "points")
MENU = ("show_fid", "auto_phase", "phase", "baseline", "reference", "reference_to_solvent", "solvent_labels")


def _with_origin(typed: Processing, before: Processing) -> Processing:
    """The form shows the phases rounded, so they count as typed only if they differ by more."""
    change_deg = max(abs(typed.phase0_deg - before.phase0_deg), abs(typed.phase1_deg - before.phase1_deg))
    return replace(typed, phase_origin="manual" if change_deg > 1e-3 else before.phase_origin)


class ProcessingPanel(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self._shell, self._lane = shell, Lane(shell.workers)
        self._dataset: Dataset | None = None  # what our pending jobs will replace
        self._at_drag_start = Processing()
        enter = self._apply_form
        sizes: dict[int | None, str] = {None: "Automatic"}
        sizes |= {2**n: f"{2 ** (n - 10)} k" for n in range(12, 23)}
        orders: dict[int | None, str] = {None: "As measured", 0: "Offset"}
        orders |= {n: f"Order {n}" for n in (1, 2, 3, 5, 7)}
        self.form = Form(
            {
                "line_broadening_hz": (
                    "Exp. [Hz]",
                    Field(entered=enter, tip="Exponential broadening; below 0 it sharpens"),
                ),
                "gaussian_hz": (
                    "Gauss [Hz]",
                    Field(entered=enter, tip="Gaussian broadening, full width at half height"),
                ),
                "points": ("Size", Choice(sizes, enter, "Points after zero filling")),
                "phase0_deg": ("Phase 0 [°]", Field(entered=enter, tip="Phase at the left end")),
                "phase1_deg": ("Phase 1 [°]", Field(entered=enter, tip="Added across the spectrum")),
                "baseline_order": (
                    "Baseline",
                    Choice(orders, enter, "A polynomial through the points without signal"),
                ),
                "reference_hz": ("Shift [Hz]", Field(entered=enter, tip="Added to the frequency axis")),
            }
        )
        self.about, self.warnings = label(wrap=True), label(wrap=True)
        self.about.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.solvent = SolventPanel(shell, self._move_axis)
        self.echo = EchoForm(shell, self._submit)
        self.fid_window: FidWindow | None = None  # made when it is first wanted
        self._fid_button = button("Show FID", self._show_fid)
        buttons = row(button("Auto Phase", self._auto_phase), self._fid_button)
        self.setLayout(column(self.form, self.echo, buttons, self.solvent, self.warnings, self.about, None))
        self.layout().setContentsMargins(4, 4, 4, 4)  # type: ignore[union-attr]
        phase = Tool(
            "phase",
            "Drag up or down for zero order; drag sideways for first order about the point grabbed. "
            "Shift is finer.",
            drag=self._drag_phase,
        )
        reference = Tool("reference", "Click a peak and give its shift.", click=self._reference_at)

        def has_spectrum() -> object:
            return shell.spectrum

        shell.actions.add(
            Command(
                "show_fid",
                "Show &FID…",
                self._show_fid,
                tip="With its left shift, whole echo and magnitude mode",
                enabled=self._has_fid,
            ),
            Command("auto_phase", "&Automatic Phase", self._auto_phase, enabled=has_spectrum),
            shell.tool_command(phase, "&Phase by Dragging", "sine-wave", "P", enabled=has_spectrum),
            Command("baseline", "Correct &Baseline", self._correct_baseline, enabled=has_spectrum),
            shell.tool_command(reference, "&Reference the Axis", "ray-vertex", enabled=has_spectrum),
        )
        shell.document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self, *_: object) -> None:
        dataset = self._shell.project.dataset
        self.setEnabled(dataset is not None)
        if dataset is not self._dataset:
            self._lane.clear()  # an undo, or another spectrum, came in between
            self._dataset = dataset
            self._show(dataset.processing if dataset else Processing())
        described = dataset.described() if dataset else {}
        self.about.setText("\n".join(f"{caption}: {text}" for caption, text in described.items()))
        self.warnings.setStyleSheet(f"color: {theme.current().warning}")
        self.warnings.setText("\n".join(dataset.warnings if dataset else ()))
        self.warnings.setVisible(bool(self.warnings.text()))
        for name in _FID_ONLY:
            self.form.show_row(name, self._has_fid())
        self._fid_button.setVisible(self._has_fid())
        self._show_echo()

    def _has_fid(self) -> bool:
        return (dataset := self._shell.project.dataset) is not None and isinstance(dataset.source, Fid)

    def _show_echo(self) -> None:
        self.echo.show_dataset(self._dataset)
        if self.fid_window is not None and self.fid_window.isVisible():
            self.fid_window.show_dataset(self._dataset)

    def _show_fid(self) -> None:
        self.fid_window = self.fid_window or FidWindow(self._shell.window, self._shell, self._submit)
        self.fid_window.show()
        self.fid_window.raise_()
        self._show_echo()

    def _show(self, processing: Processing) -> None:
        self.form.load(processing)
        self.form.set_values(
            **{n: round(getattr(processing, n), 3) for n in ("phase0_deg", "phase1_deg", "reference_hz")}
        )

    def _submit(self, step: str, recipe: Callable[[Dataset], Processing], gesture: object = None) -> None:
        if (dataset := self._dataset) is None:
            return

        def done(new: Dataset) -> None:
            def change(project: Project) -> Project:
                line = taken_again(project.wide_line, project.dataset or dataset, new)
                return replace(with_reprocessed(project, new), wide_line=line)

            self._dataset = new
            self._shell.document.edit(step, change, gesture)
            if not any(field.isModified() for field in self.form.findChildren(Field)):
                self._show(new.processing)

        def failed(error: SpinloomError) -> None:
            self._shell.complain(str(error))
            self._show(dataset.processing)
            self._show_echo()

        self._lane.submit(lambda _: reprocessed(dataset, recipe(dataset)), done, failed)

    def _apply_form(self) -> None:
        try:
            processing = self.form.stored_in(self._dataset.processing if self._dataset else Processing())
        except SpinloomError as error:
            self._shell.complain(str(error))
            self._show(self._dataset.processing if self._dataset else Processing())
        else:
            self._submit("Change processing", lambda dataset: _with_origin(processing, dataset.processing))

    def _auto_phase(self) -> None:
        self._submit(
            "Phase automatically", lambda dataset: with_automatic_phase(dataset.source, dataset.processing)
        )

    def _correct_baseline(self) -> None:
        self._submit("Correct baseline", lambda dataset: replace(dataset.processing, baseline_order=3))

    def _drag_phase(self, drag: Drag) -> None:
        if self._dataset is None:
            return
        if drag.is_start:
            self._at_drag_start = self._dataset.processing
        ppm, start = self._dataset.spectrum.ppm[[0, -1]], self._at_drag_start
        rate = _DEGREES_PER_PIXEL * (0.1 if drag.modifiers & Qt.KeyboardModifier.ShiftModifier else 1.0)
        is_first_order = abs(drag.pixels.x()) > abs(drag.pixels.y())
        slope_deg = drag.pixels.x() * rate if is_first_order else 0.0
        pivot = float((ppm[1] - drag.start.x()) / (ppm[1] - ppm[0]))
        turn_deg = -slope_deg * pivot if is_first_order else -drag.pixels.y() * rate
        phased = start.phased(start.phase0_deg + turn_deg, start.phase1_deg + slope_deg, "manual")
        self._submit("Phase", lambda _: phased, drag.gesture)

    def _move_axis(self, offset_ppm: float) -> None:
        def moved(dataset: Dataset) -> Processing:
            reference_hz = dataset.processing.reference_hz + offset_ppm * dataset.spectrum.mhz
            return replace(dataset.processing, reference_hz=reference_hz)

        self._submit("Reference", moved)

    def _reference_at(self, point: QPointF) -> None:
        if self._dataset is None:
            return
        spectrum, reach = self._dataset.spectrum, 6 * self._shell.canvas.view.viewPixelSize()[0]
        near = spectrum.between((point.x() - reach) * spectrum.mhz, (point.x() + reach) * spectrum.mhz)
        has_points = near.stop > near.start
        peak_hz = (
            float(spectrum.hz[near][np.argmax(spectrum.intensity[near])])
            if has_points
            else point.x() * spectrum.mhz
        )

        def apply(ppm: float) -> None:
            self._move_axis(ppm - peak_hz / spectrum.mhz)
            self._shell.canvas.set_tool(None)

        text = f"The peak is now at {peak_hz / spectrum.mhz:.4f} ppm."
        ask(
            self,
            "Reference the Axis",
            {"ppm": ("Its shift [ppm]", Field())},
            apply,
            text,
            ppm=round(peak_hz / spectrum.mhz, 4),
        )
