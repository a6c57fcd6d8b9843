"""The Assign workspace: transitions are assigned to observed lines, and iterated on."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QTabWidget

from spinloom.assignment.analysis import Analysis
from spinloom.assignment.iteration import iterate, suggestions
from spinloom.model.project import Project
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.assignment import COLUMN_MEANINGS, assignment_report
from spinloom.reports.report import Report
from spinloom_app.assign import sticks
from spinloom_app.assign.linker import Linker, inputs_of
from spinloom_app.assign.results import AssignOutput
from spinloom_app.assign.sources import LineSources
from spinloom_app.assign.tables import ObservedTable, TransitionTable
from spinloom_app.plots.canvas import Shown
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.plots.view import Tool
from spinloom_app.system.editor import SystemEditor
from spinloom_app.widgets import theme
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.controls import button, label, page, row

_RUNS = ("assign_iterate", "suggest", "assign_safe")
_MARGIN_HZ = 3.0


class AssignWorkspace(Workspace):
    title, menu_title, panel_title = "Assign", "&Assign", "Lines"
    menu = (
        "pick_lines",
        "add_line",
        "type_lines",
        "import_lines",
        "-",
        "unassign",
        "unassign_all",
        "-",
        *_RUNS,
        "mend",
    )
    toolbar = ("pick_lines", "add_line", "-", *_RUNS)
    plot_menu = ("-", "pick_lines", "add_line", "unassign", "mend")
    footroom = sticks.FOOTROOM

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.linker = Linker(shell)
        self.plot = sticks.StickPlot(shell, self.linker)
        self.default_tool = self.plot.tool
        self._wants_suggestions = False
        self._add_commands(LineSources(shell))
        self.transitions, self.observed = (
            TransitionTable(shell, self.linker),
            ObservedTable(shell, self.linker),
        )
        self.editor = SystemEditor(shell)
        self.output = self.results = AssignOutput(shell, self.linker)
        self.panel = self.tabs = QTabWidget()
        sources = (shell.actions.button(name) for name in ("pick_lines", "type_lines", "import_lines"))
        self.tabs.addTab(page(self.transitions, label(COLUMN_MEANINGS, wrap=True)), "Transitions")
        self.tabs.addTab(
            page(row(*sources, button("Remove", self.observed.remove_chosen)), self.observed), "Observed"
        )
        self.tabs.addTab(self.editor, "Spin System")
        self.linker.analysed.connect(self._follow_analysis)
        self.linker.selected.connect(shell.actions.refresh)
        self.canvas.delete_pressed.connect(shell.actions["unassign"].trigger)

    def _add_commands(self, sources: LineSources) -> None:
        shell, linker = self.shell, self.linker

        def has_links() -> bool:
            return linker.analysis is not None and bool(shell.project.assignment.links)

        def run(name: str, text: str, go: Callable[[], None], icon: str, key: str, tip: str) -> Command:
            return Command(name, text, go, icon, key, tip, has_links, labelled=name == _RUNS[0])

        add = Tool("add_line", "Click a peak or a shoulder to add it to the observed lines.", sources.add_at)
        self.add_commands(
            Command(
                "pick_lines",
                "&Pick Peaks",
                sources.pick,
                "triangle-down-outline",
                "Ctrl+M",
                "Those in view",
                lambda: shell.spectrum,
            ),
            shell.tool_command(
                add, "&Add Lines", "map-marker-plus-outline", "A", enabled=lambda: self.canvas.shown
            ),
            Command("type_lines", "&Type or Paste…", sources.ask_typed),
            Command("import_lines", "I&mport…", sources.ask_file, tip="A list of observed lines"),
            Command("unassign", "&Unassign Selected", linker.unlink_selected, enabled=lambda: linker.rows),
            Command(
                "unassign_all",
                "Unassign A&ll",
                lambda: linker.edit("Unassign all", lambda assignment: replace(assignment, links=())),
                enabled=has_links,
            ),
            Command(
                "mend",
                "M&end",
                linker.mend,
                tip="Make the change that the first warning names",
                enabled=lambda: linker.remedy,
            ),
            run("assign_iterate", "Run &Iteration", self._iterate, "play", "F5", "Fit the assigned lines"),
            run(
                "suggest",
                "Suggest &Next",
                self._suggest,
                "lightbulb-on-outline",
                "F4",
                "Rank the lines that would teach the most",
            ),
            run(
                "assign_safe",
                "Assign &Safe Lines",
                lambda: self._iterate(True),
                "auto-fix",
                "F6",
                "Assign lines with one candidate, and iterate, until none is left",
            ),
        )

    def refresh(self, old: Project | None) -> None:
        project = self.shell.project
        if old is None:
            self.linker.withdraw()
        if old is None or old.system != project.system or old.dataset is not project.dataset:
            self.editor.refresh()
        if old is None or old.assignment is not project.assignment:
            self.observed.show_lines(project.assignment)
        self.linker.refresh()
        self._show_line_list()
        self.plot.set_shown(True)

    def withdraw(self) -> None:
        self.plot.set_shown(False)
        self.linker.withdraw()
        self.canvas.show_layer("model", ())

    def _show_line_list(self) -> None:
        """Without a spectrum, the observed lines stand in for it."""
        peaks, analysis = self.shell.project.assignment.peaks, self.linker.analysis
        hz = np.concatenate([self.linker.peaks_hz, analysis.lines.hz if analysis else ()])
        if self.shell.spectrum is not None or not len(hz):
            self.canvas.show_layer("model", ())
            return
        margin_hz, rising = _MARGIN_HZ + 0.03 * np.ptp(hz), sorted(peaks, key=lambda peak: peak.hz)
        x = np.array(
            [hz.min() - margin_hz, *(peak.hz for peak in rising for _ in range(3)), hz.max() + margin_hz]
        )
        y = np.array([0, *(height for peak in rising for height in (0, peak.height or 1.0, 0)), 0], float)
        was_bare = not any(layer.intensity.any() for layer in self.canvas.layers["model"])
        self.canvas.show_layer(
            "model", [Shown(("lines", 0), "Observed lines", x / self.canvas.mhz, y, theme.current().observed)]
        )
        if was_bare and peaks:
            self.canvas.reset()

    def _follow_analysis(self) -> None:
        if not self.is_active:
            return
        self._show_line_list()
        self.shell.actions.refresh()
        if self._wants_suggestions:
            self._wants_suggestions = False
            self._show_suggestions()

    def _iterate(self, assign_safe: bool = False, then: Callable[[object], None] = lambda _: None) -> None:
        project = self.shell.project

        def store(current: Project, found: tuple[SpinSystem, Analysis]) -> Project:
            return replace(current, assignment=found[1].assignment).with_system(found[0])

        self.shell.compute(
            "Assign safe lines" if assign_safe else "Iterate on lines",
            inputs_of,
            lambda job: iterate(
                project.system, project.assignment, project.limits.min_intensity, assign_safe, job.cancel
            ),
            store,
            then,
        )

    def _suggest(self) -> None:
        """The deviations hold at the best fit, so it iterates first if need be."""
        if self.linker.analysis is not None and self.linker.analysis.statistics is not None:
            self._show_suggestions()
        else:
            self._iterate(then=lambda _: setattr(self, "_wants_suggestions", True))

    def _show_suggestions(self) -> None:
        def show(found: list) -> None:
            if self.linker.analysis is analysis:
                self.results.show_suggestions(found)
                self.shell.tell(
                    f"{len(found)} lines are unassigned, and {sum(s.is_safe for s in found)} are safe."
                )

        if (analysis := self.linker.analysis) is not None:
            self.shell.workers.start(lambda _: suggestions(analysis), show)

    def report(self) -> Report | None:
        analysis = self.linker.analysis
        return assignment_report(self.linker.system, analysis) if analysis and analysis.statistics else None
