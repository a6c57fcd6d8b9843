"""The Crystal workspace: from rotation series to tensors, in four steps."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QTabWidget

from spinloom.crystal import editing
from spinloom.crystal.labelling import restarted
from spinloom.crystal.matching import reassigned
from spinloom.crystal.measuring import measured
from spinloom.crystal.profiles import profile
from spinloom.crystal.solving import assessed, correlated, solved
from spinloom.crystal.tracking import with_all_curves
from spinloom.errors import SpinloomError
from spinloom.io.spectra.finding import TEXT_SUFFIXES
from spinloom.model.crystal import ALL_FIELDS, UNASSIGNED, Crystal
from spinloom.model.project import Project
from spinloom.reports.crystal import TITLES, crystal_report
from spinloom.reports.report import Report
from spinloom_app.crystal import mouse
from spinloom_app.crystal.bench import Bench
from spinloom_app.crystal.curve_steps import AssignStep, CorrelateStep
from spinloom_app.crystal.figure import CrystalFigure
from spinloom_app.crystal.loading import Loader
from spinloom_app.crystal.measure_step import MeasureStep
from spinloom_app.crystal.refine_step import RefineStep
from spinloom_app.crystal.results import CrystalOutput
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.plots.view import Tool
from spinloom_app.widgets.actions import Command
from spinloom_app.workers.jobs import Job

_STEPS = ("1 Measure", "2 Assign", "3 Correlate", "4 Refine")


def _solved_from_anywhere(crystal: Crystal, job: Job) -> Crystal:
    return solved(crystal if len(crystal.points) else measured(crystal, job.cancel, job.report), job.cancel)


class CrystalWorkspace(Workspace):
    title, menu_title, panel_title = "Crystal", "&Crystal", "Steps"
    menu = (
        *(
            "series_folder",
            "series_files",
            "series_from_open",
            "peak_table",
            "deconvolve_series",
            "add_resonance",
            "-",
        ),
        *(
            "new_curve",
            "complete_curve",
            "remove_curve",
            "assign_curves",
            "-",
            "correlate",
            "restart_tensors",
            "-",
        ),
        *("refine", "reassign", "profile", "-", "solve_crystal"),
    )
    toolbar = ("add_resonance", "-", "refine", "solve_crystal")
    default_tool = Tool("zoom", mouse.MEASURING)
    uses_canvas = False

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.bench = Bench(shell)
        self.figure = CrystalFigure(self.bench)
        self.loader = Loader(self.bench, self.figure.show_look)
        self._add_commands()
        self.measure, self.assign = MeasureStep(self.bench), AssignStep(self.bench)
        self.correlate, self.refine = CorrelateStep(self.bench), RefineStep(self.bench)
        self._pages = self.measure, self.assign, self.correlate, self.refine
        self.output = self.results = CrystalOutput(self.bench)
        self.panel = self.steps = QTabWidget()
        for step, title in zip(self._pages, _STEPS, strict=True):
            self.steps.addTab(step, title)
        self.steps.currentChanged.connect(self._enter_step)
        self.canvas.tool_changed.connect(self._choose_tool)
        self.figure.figure.delete_pressed.connect(self._delete)

    def _add_commands(self) -> None:
        bench, loader, shell = self.bench, self.loader, self.shell

        def run(
            name: str,
            text: str,
            step: int,
            work: Callable[[Crystal, Job], Crystal],
            needs: Callable[[Crystal], object],
            tip: str,
            icon: str = "",
            key: str = "",
        ) -> Command:
            """Its result shows in the given step."""

            def start() -> None:
                bench.compute(
                    text.replace("&", "").capitalize(), work, lambda: self.steps.setCurrentIndex(step)
                )

            return Command(
                name, text, start, icon, key, tip, lambda: needs(bench.crystal), labelled=bool(icon)
            )

        def has_curve() -> bool:
            return bench.curve is not None

        self.add_commands(
            Command(
                "series_folder",
                "Load &Folder…",
                loader.ask_folder,
                tip="One mounting's series: a Varian array, a pseudo-2D or numbered experiments",
            ),
            Command(
                "series_files",
                "Load Fi&les…",
                loader.ask_files,
                tip="One mounting's series, a file for each angle",
            ),
            Command(
                "series_from_open",
                "Use the &Open Spectra…",
                lambda: loader.ask_angles(shell.project.entries),
                tip="With their deconvolved peaks",
                enabled=lambda: shell.project.entries,
            ),
            Command(
                "peak_table",
                "Import &Table…",
                loader.ask_table,
                tip="Peaks with the columns axis, angle and hz",
            ),
            run(
                "deconvolve_series",
                "&Deconvolve All",
                0,
                lambda crystal, job: measured(crystal, job.cancel, job.report),
                lambda crystal: crystal.series,
                "Find the peaks of every spectrum",
            ),
            shell.tool_command(
                Tool("add_resonance", "Click where a peak is missing."),
                "&Add Peaks",
                "map-marker-plus-outline",
                "A",
                enabled=lambda: bench.crystal.series or len(bench.crystal.points),
            ),
            Command(
                "new_curve",
                "&New Curve",
                lambda: bench.choose(None),
                shortcut="N",
                tip="The next point begins one",
                enabled=has_curve,
            ),
            Command(
                "complete_curve",
                "&Complete Curve",
                lambda: self.assign.complete(),
                shortcut="C",
                tip="Two scans outwards from its points",
                enabled=has_curve,
            ),
            Command(
                "remove_curve",
                "Re&move Curve",
                self._remove_curve,
                tip="Its points become free",
                enabled=has_curve,
            ),
            run(
                "assign_curves",
                "A&ssign All",
                1,
                lambda crystal, job: editing.edited(with_all_curves(crystal, job.cancel)),
                lambda crystal: len(crystal.points),
                "Find every curve among the free points",
            ),
            run(
                "correlate",
                "Matc&h Curves",
                2,
                lambda crystal, job: correlated(crystal, job.cancel),
                lambda crystal: crystal.curves,
                "Label the curves by site and transition, and find starting tensors",
            ),
            run(
                "restart_tensors",
                "Start from This Ta&ble",
                3,
                lambda crystal, _: restarted(crystal),
                lambda crystal: any(c.site != UNASSIGNED for c in crystal.curves),
                "Starting tensors from the labels as they stand",
            ),
            run(
                "refine",
                "&Refine",
                3,
                lambda crystal, job: assessed(crystal, job.cancel),
                lambda crystal: crystal.sites,
                "Optimise all sites together",
                "play",
                "F5",
            ),
            run(
                "reassign",
                "R&eassign Points",
                3,
                lambda crystal, _: editing.edited(reassigned(crystal)),
                lambda crystal: crystal.sites,
                "Give every point to the calculated line near it",
            ),
            Command(
                "profile",
                "&Profile",
                self._profile,
                tip="χ² along the selected parameter",
                enabled=lambda: bench.crystal.sites,
            ),
            run(
                "solve_crystal",
                "Find Sol&ution",
                3,
                _solved_from_anywhere,
                lambda crystal: crystal.series or len(crystal.points),
                "All four steps, unaided",
                "auto-fix",
                "F6",
            ),
        )

    def refresh(self, old: Project | None) -> None:
        crystal = self.bench.crystal
        if old is None:
            self.shell.set_centre(self.figure)
            self._choose_tool()
        if old is None or old.crystal is not crystal:
            if crystal.series and not len(crystal.points) and self.figure.look.value() == "plot":
                self.figure.look.set_value("stack")
            elif not crystal.series:
                self.figure.look.set_value("plot")
            self.figure.refresh(anew=old is None)
            self._pages[self.steps.currentIndex()].refresh()
            self.results.refresh()

    def withdraw(self) -> None:
        """It draws nothing on the canvas."""

    def _enter_step(self, step: int) -> None:
        self.bench.shows_tensors = step == len(_STEPS) - 1
        if step and len(self.bench.crystal.points) and self.figure.look.value() == "stack":
            self.figure.look.set_value("plot")
        self.figure.refresh()
        self._pages[step].refresh()
        self.canvas.set_tool(None)

    def _choose_tool(self) -> None:
        if not self.is_active:
            return
        is_measuring = self.steps.currentIndex() == 0
        if self.canvas.view.tool.name == "add_resonance":
            self.figure.set_tool("add")
        else:
            self.figure.set_tool("measure" if is_measuring else "assign")
            self.canvas.view.tool = Tool("zoom", mouse.MEASURING if is_measuring else mouse.ASSIGNING)

    def _delete(self) -> None:
        if self.steps.currentIndex():
            self.shell.actions["remove_curve"].trigger()
        elif self.bench.point is not None:
            self.results.remove([self.bench.point])

    def _remove_curve(self) -> None:
        if (curve := self.bench.curve) is not None:
            members = self.bench.members(curve)
            self.bench.edit(
                "Remove curve", lambda crystal: editing.with_points_in(crystal, members, UNASSIGNED)
            )

    def _profile(self) -> None:
        self.steps.setCurrentWidget(self.refine)
        crystal = self.bench.crystal
        try:
            site, field = self.refine.chosen_parameter()
        except SpinloomError as error:
            self.shell.complain(str(error))
            return
        title = f"{TITLES[ALL_FIELDS[field]]} of site {site + 1}"
        self.shell.tasks.run(
            "Profile",
            lambda job: profile(crystal, site, field, job.cancel),
            lambda found: self.results.show_profile(title, found),
        )

    def takes(self, paths: Sequence[Path]) -> bool:
        if len(paths) == 1 and paths[0].suffix.lower() in TEXT_SUFFIXES:
            self.loader.open_table(paths[0])
        else:
            self.loader.open_series(paths)
        return True

    def report(self) -> Report | None:
        return crystal_report(self.bench.crystal) if self.bench.crystal.sites else None
