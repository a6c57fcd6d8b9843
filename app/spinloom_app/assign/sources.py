"""Where observed lines come from: peak picking, a click, typing or a file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QPlainTextEdit

from spinloom.assignment.levels import Levels
from spinloom.assignment.linking import assigned_by_frequency
from spinloom.errors import located
from spinloom.io.measurements.observed_lines import parse_observed_lines
from spinloom.io.text.sources import table_text
from spinloom.model.assignment import Assignment, ObservedLine
from spinloom.model.project import Project
from spinloom.model.spectrum import Spectrum
from spinloom.processing.picking import pick_peaks
from spinloom.simulation.plans import BEARABLE_S
from spinloom_app.assign.linker import inputs_of
from spinloom_app.plots.shell import Shell
from spinloom_app.plots.view import REACH_PIXELS
from spinloom_app.widgets.controls import label
from spinloom_app.widgets.forms import Prompt
from spinloom_app.widgets.messages import files_to_open

_ADVICE = (
    "One frequency in Hz on each line, or a table with a header: hz or ppm, and if wished near, sigma, "
    "height, width."
)


def _with_list(
    project: Project, peaks: Sequence[ObservedLine], near_hz: Sequence[float | None]
) -> Assignment:
    """A list that comes with its assignments replaces the old one; any other adds to it."""
    if any(hz is not None for hz in near_hz) and project.system.has_signal:
        return replace(
            assigned_by_frequency(Levels(project.system, BEARABLE_S), peaks, near_hz),
            level=project.assignment.level,
        )
    return project.assignment.with_peaks(dict.fromkeys(peaks))


def _step_hz(spectrum: Spectrum) -> float:
    return float(spectrum.hz[-1] - spectrum.hz[0]) / (len(spectrum.hz) - 1)


def _stored(project: Project, assignment: Assignment) -> Project:
    return replace(project, assignment=assignment)


class LineSources:
    def __init__(self, shell: Shell) -> None:
        self._shell = shell

    def pick(self) -> None:
        project, spectrum, view = self._shell.project, self._shell.spectrum, self._shell.canvas.ppm_range
        assert spectrum is not None

        def work(_: object) -> Assignment:
            # A top that is interpolated is good to a part of the distance between points.
            resolution_hz = _step_hz(spectrum) / 4
            return project.assignment.with_peaks(
                ObservedLine(peak.hz, None, peak.height, peak.width_hz or None, resolution_hz)
                for peak in pick_peaks(spectrum, [view], 0.02)
            )

        self._shell.compute("Pick peaks", inputs_of, work, _stored)

    def add_at(self, point: QPointF) -> None:
        """At the top of a peak if one is near, else just there, as for a shoulder."""
        canvas, spectrum = self._shell.canvas, self._shell.spectrum
        pixel_hz = float(canvas.view.viewPixelSize()[0] * canvas.mhz)
        line = ObservedLine(point.x() * canvas.mhz, resolution_hz=2 * pixel_hz)
        if spectrum is not None:
            reach_hz = REACH_PIXELS * pixel_hz
            near = spectrum.between(line.hz - reach_hz, line.hz + reach_hz)
            if (
                len(values := spectrum.intensity[near])
                and 0 < (top := int(np.argmax(values))) < len(values) - 1
            ):
                line = ObservedLine(
                    float(spectrum.hz[near][top]), None, float(values[top]), None, _step_hz(spectrum)
                )
        self._shell.document.edit("Add observed line", lambda p: _stored(p, p.assignment.with_peaks([line])))

    def ask_typed(self) -> None:
        text = QPlainTextEdit(placeholderText="1201.34\n1194.52")

        def apply() -> None:
            project = self._shell.project
            lines = parse_observed_lines(text.toPlainText(), project.system.mhz)
            self._shell.compute(
                "Add observed lines", inputs_of, lambda _: _with_list(project, *lines), _stored
            )

        Prompt(self._shell.window, "Type or Paste Lines", apply, label(_ADVICE, wrap=True), text).open()
        text.setFocus()

    def ask_file(self) -> None:
        paths = files_to_open(self._shell.window, "Import Lines", "Line lists (*.csv *.tsv *.txt *.xlsx)")
        project = self._shell.project

        def work(_: object) -> Assignment:
            with located(paths[0]):
                return _with_list(project, *parse_observed_lines(table_text(paths[0]), project.system.mhz))

        if paths:
            self._shell.document.inputs.append(paths[0])
            self._shell.compute("Import lines", inputs_of, work, _stored)
