"""Keeps the analysis in step with the project, and turns rows of it into edits of the assignment."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from spinloom.arrays import Floats
from spinloom.assignment.analysis import Analysis, Remedy, analyse
from spinloom.assignment.levels import Levels
from spinloom.assignment.linking import carried_over
from spinloom.assignment.mending import diagnosed
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.assignment import Assignment, Link
from spinloom.model.project import Project
from spinloom.simulation.plans import BEARABLE_S
from spinloom_app.plots.shell import Shell
from spinloom_app.workers.jobs import Lane


def inputs_of(project: Project) -> object:
    return project.system, project.assignment, project.limits.min_intensity


def _analysed(project: Project, cancel: CancelToken) -> Analysis:
    levels = Levels(project.system, BEARABLE_S)
    assignment = carried_over(project.assignment, levels)
    analysis = analyse(levels, levels.start, assignment, project.limits.min_intensity)
    if analysis.statistics is not None and not analysis.statistics.is_converged:
        note = "The errors hold at the best fit only; iterate (F5) to see them."
        analysis = replace(analysis, statistics=None, warnings=(note,))
    analysis = diagnosed(project.system, analysis, project.limits.min_intensity, cancel)
    if lost := len(project.assignment.links) - len(assignment.links):
        note = f"{lost} assignments find no transition in the edited spin system; undo brings them back."
        analysis = replace(analysis, warnings=(*analysis.warnings, note))
    return analysis


class Linker(QObject):
    analysed = Signal()
    selected = Signal()

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.window)
        self._shell, self._lane = shell, Lane(shell.workers)
        self._inputs: object = None
        self._analysed_inputs: object = None
        self.analysis: Analysis | None = None
        self.system = shell.project.system  # of the analysis, which may lag behind an edit
        self.rows: list[int] = []  # the selected transitions

    @property
    def peaks_hz(self) -> Floats:
        return np.array([peak.hz for peak in self._shell.project.assignment.peaks])

    def refresh(self) -> None:
        project = self._shell.project
        if not project.system.has_signal:
            self.withdraw()
        elif inputs_of(project) != self._inputs:
            self._inputs = inputs_of(project)

            def done(analysis: Analysis) -> None:
                self.system = project.system
                self._show(analysis)

            self._lane.submit(lambda job: _analysed(project, job.cancel), done, self._fail)

    def withdraw(self) -> None:
        self._lane.clear()
        self._inputs = None
        self._show(None)

    def _fail(self, error: SpinloomError) -> None:
        self._show(None)
        self._shell.complain(str(error))

    def _show(self, analysis: Analysis | None) -> None:
        chosen = {self.analysis.lines.ids[row] for row in self.rows} if self.analysis else set()
        self.analysis, self._analysed_inputs = analysis, self._inputs
        self.rows = [row for row, line in enumerate(analysis.lines.ids if analysis else ()) if line in chosen]
        self.analysed.emit()

    def select(self, rows: Sequence[int]) -> None:
        self.rows = sorted(rows)
        self.selected.emit()

    def changed(self, project: Project, change: Callable[[Assignment], Assignment]) -> Project:
        """Links to the blocks of an earlier spin system are first brought up to date."""
        assignment = project.assignment
        if self.analysis is not None and assignment.structure != self.analysis.assignment.structure:
            shown = self.analysis.assignment
            links = tuple(link for link in shown.links if link.peak < len(assignment.peaks))
            assignment = replace(assignment, links=links, structure=shown.structure)
        return replace(project, assignment=change(assignment))

    def edit(self, label: str, change: Callable[[Assignment], Assignment]) -> None:
        self._shell.document.edit(label, lambda project: self.changed(project, change))

    def linked(self, assignment: Assignment, peak_of: Mapping[int, int | None]) -> Assignment:
        """A row whose peak is None loses its assignment."""
        assert self.analysis is not None
        lines = self.analysis.lines
        links = (
            Link(lines.ids[r], peak, float(lines.hz[r])) for r, peak in peak_of.items() if peak is not None
        )
        return assignment.linking(links).unlinking(
            {lines.ids[r] for r, peak in peak_of.items() if peak is None}
        )

    def link(self, peak_of: Mapping[int, int | None]) -> None:
        if self.analysis is not None and peak_of:
            label = "Unassign" if set(peak_of.values()) == {None} else "Assign"
            self.edit(label, lambda assignment: self.linked(assignment, peak_of))

    @property
    def remedy(self) -> Remedy | None:
        """None too while the analysis lags behind an edit."""
        is_current = self.analysis is not None and self._analysed_inputs == inputs_of(self._shell.project)
        return self.analysis.remedy if self.analysis and is_current else None

    def mend(self) -> None:
        if (remedy := self.remedy) is not None:
            self._shell.document.edit(
                "Mend assignment",
                lambda p: replace(p, assignment=remedy.analysis.assignment).with_system(remedy.system),
            )

    def unlink_selected(self) -> None:
        self.link(dict.fromkeys(self.rows))

    def link_selected_to_nearest(self) -> None:
        if self.analysis is not None and len(peaks_hz := self.peaks_hz):
            self.link(
                {row: int(np.abs(peaks_hz - self.analysis.lines.hz[row]).argmin()) for row in self.rows}
            )
