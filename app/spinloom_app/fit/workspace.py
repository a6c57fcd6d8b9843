"""The Fit workspace: simulation over experiment, and the total-lineshape iteration."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget

from spinloom.fitting.problem.regions import check_regions
from spinloom.io.systems.regions import read_regions
from spinloom.model.editing import with_regions
from spinloom.model.project import Project
from spinloom.model.results import FitResult
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.model.tuples import with_item, without_items
from spinloom.reports.fit_protocol import fit_protocol, fit_tables
from spinloom.reports.report import Report
from spinloom.reports.simulation_protocol import simulation_protocol
from spinloom.simulation.stopping import stoppably
from spinloom_app.fit import structure_pane
from spinloom_app.fit.generating import Generator
from spinloom_app.fit.handles import SpinMarkers
from spinloom_app.fit.linking import Linker
from spinloom_app.fit.options_dialog import OptionsDialog
from spinloom_app.fit.overlay import LiveOverlay
from spinloom_app.fit.preparing import Preparation
from spinloom_app.fit.result_view import ResultView
from spinloom_app.fit.results import FitOutput
from spinloom_app.fit.runner import Runner
from spinloom_app.fit.series import SeriesRunner
from spinloom_app.fit.strip import MultipletStrip
from spinloom_app.fit.structure_pane import StructurePane
from spinloom_app.plots.band import Bands
from spinloom_app.plots.panels import RegionPanels
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.plots.view import Tool
from spinloom_app.state import settings
from spinloom_app.system.editor import SystemEditor
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.controls import boxed, column
from spinloom_app.widgets.messages import files_to_open
from spinloom_app.workers.jobs import Job, Lane, timer

_TABLES_BEHIND_MS, _STRIP_BEHIND_MS = 200, 100
_RUNS = ("simulate", "iterate", "search", "sequence", "lineshape", "subspectra")


class FitWorkspace(Workspace):
    title, menu_title, panel_title = "Fit", "F&it", "Molecule and Spin System"
    menu = (
        *(*structure_pane.MENU, "-", "place_spin", "draw_region", "import_regions", "clear_regions"),
        *("region_panels", "strip", "-", "pick_peaks", "multiplets", "-", *_RUNS, "save_lines"),
        *("-", "fit_series", "save_to_library", "options"),
    )
    toolbar = (
        "structure",
        "analyse",
        "-",
        "place_spin",
        "draw_region",
        "multiplets",
        "-",
        "iterate",
        "search",
        "options",
        "-",
    )
    plot_menu = (
        "-",
        "place_spin",
        "draw_region",
        "clear_regions",
        "pick_peaks",
        "multiplets",
        "-",
        "reference_to_solvent",
        "strip",
    )
    is_output_folded, panel_width_px = True, 380

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.overlay = LiveOverlay(shell)
        self.markers = SpinMarkers(shell, self._set_dragging)
        self.regions = Bands(shell.canvas.view, self._move_region, self._remove_region)
        self.editor, self.view = SystemEditor(shell), ResultView(shell, self._adopt_chosen)
        self.runner = Runner(shell, self.view, self.overlay.preview, self.adopt)
        self.molecule = StructurePane(
            shell, self.analyse, lambda: self.is_active and not self.runner.is_running
        )
        self.tabs, self._result_page = QTabWidget(), boxed(column(self.runner, self.view), 0)
        self.tabs.addTab(self.editor, "Edit Spin System")
        self.tabs.addTab(self._result_page, "Result")
        self.panel = splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(self.molecule)
        splitter.addWidget(self.tabs)
        splitter.setSizes([170, 460])
        self.footer = boxed(column(strip := MultipletStrip(shell.canvas)), 0)
        self.strip, self._has_strip = strip, settings.recall("strip", "shown") == "shown"
        self.output = self.results = FitOutput(shell, self.overlay.preview)
        self.preparation, self.panels = Preparation(shell, self.results), RegionPanels()
        self.series = SeriesRunner(shell)
        self.results.addTab(self.series.view, "Series")
        self.linker = Linker(shell, self.molecule, lambda: self.overlay.system, self.analyse)
        self.linker.link(self.view.signal_table, lambda: self.view.keys_of_rows)
        self.linker.link(self.editor.frequencies.table, lambda: self.editor.frequencies.keys_of_rows)
        self.view.solution_chosen.connect(self._preview_solution)
        self.view.shown.connect(lambda: self.molecule.mark_for(self.view.chosen))
        self.runner.state_changed.connect(self._follow_run)
        self.tabs.currentChanged.connect(lambda _: self._end_preview())
        self._strip_due = timer(self, _STRIP_BEHIND_MS, self._draw_strip)
        self.overlay.drawn.connect(self._ask_for_strip)
        self._has_panels = False
        self._protocol_lane = Lane(shell.workers)
        shell.document.replaced.connect(self._protocol_lane.clear)
        self._tables_due = timer(self, _TABLES_BEHIND_MS, self._show_system)
        self.overlay.drawn.connect(self._draw_panels)
        self._add_commands(Generator(shell, self.overlay))

    def _add_commands(self, generator: Generator) -> None:
        shell = self.shell

        def has_spins() -> bool:
            return self.is_active and shell.project.system.has_signal

        def has_spectrum() -> bool:
            return self.is_active and shell.spectrum is not None

        def can_fit() -> bool:
            return has_spins() and has_spectrum() and not self.runner.is_running

        place = Tool(
            "place_spin",
            "Click the centre of each multiplet.",
            click=lambda at: self.editor.place_spin(at.x()),
        )
        draw = Tool(
            "draw_region", "Drag across the signals to be fitted.", span=lambda *ends: self._add_region(ends)
        )
        shell.actions.add(
            shell.tool_command(place, "Place &Spins", "map-marker-plus-outline", "S", enabled=has_spectrum),
            shell.tool_command(draw, "Draw &Regions", "arrow-expand-horizontal", "R", enabled=has_spectrum),
            Command(
                "import_regions",
                "I&mport Regions…",
                self._ask_regions,
                tip="TopSpin's intrng or integrals.txt",
                enabled=has_spectrum,
            ),
            Command(
                "clear_regions",
                "&Clear Regions",
                lambda: self._set_regions("Clear regions", ()),
                enabled=lambda: shell.project.system.regions_ppm,
            ),
            Command(
                "region_panels",
                "One Panel for Each Region",
                self._toggle_panels,
                "view-grid-outline",
                enabled=has_spins,
                checked=lambda: self._has_panels,
            ),
            Command("strip", "Strip of Multiplets", self._toggle_strip, checked=lambda: self._has_strip),
            Command(
                "pick_peaks",
                "Pick &Peaks and Integrate",
                self.preparation.pick,
                tip="In the regions, or else in view",
                enabled=has_spectrum,
            ),
            Command(
                "multiplets",
                "Analyse M&ultiplets",
                self.preparation.analyse,
                "file-tree-outline",
                "Ctrl+M",
                "First-order analysis of the regions, or else of the view",
                has_spectrum,
            ),
            Command(
                "simulate",
                "Run Simulation",
                self._simulate,
                "calculator-variant-outline",
                "F4",
                "Write the protocol of the simulation",
                has_spins,
            ),
            Command(
                "iterate",
                "Run &Iteration",
                lambda: self.run(False),
                "play",
                "F5",
                "Fit the lineshape from these start values",
                can_fit,
                labelled=True,
            ),
            Command(
                "search",
                "&Find Solution",
                lambda: self.run(True),
                "magnify-scan",
                "F6",
                "Search far from the start, over signs and swaps too",
                can_fit,
                labelled=True,
            ),
            Command(
                "sequence",
                "Run Simulation Se&quence…",
                generator.ask_sequence,
                tip="Step shifts, couplings or the field",
                enabled=has_spins,
            ),
            Command(
                "lineshape",
                "Generate &Lineshape…",
                generator.ask_lineshape,
                tip="From a stored line list",
                enabled=lambda: self.is_active,
            ),
            Command("subspectra", "Generate Su&bspectra…", generator.ask_subspectra, enabled=has_spins),
            Command(
                "fit_series",
                "Fit S&eries…",
                lambda: self.series.ask(lambda: self.results.setCurrentWidget(self.series.view)),
                tip="Fit this spin system to many spectra",
                enabled=lambda: has_spins() and not self.series.is_running,
            ),
            Command("save_lines", "Save Line List…", generator.save_lines, enabled=has_spins),
            Command(
                "options",
                "Advanced &Options…",
                lambda: OptionsDialog(shell, _RUNS).open(),
                "tune",
                "F7",
                enabled=lambda: self.is_active,
            ),
        )

    def refresh(self, old: Project | None) -> None:
        project = self.shell.project
        if old is None:
            self.withdraw()  # so that everything takes the current theme
        is_edited = old is None or old.system != project.system or old.dataset is not project.dataset
        if is_edited:
            self._end_preview()
        self.overlay.refresh()  # first, so that its worker runs while the tables are filled
        # Tables and names take as long as a redraw, so during a drag they follow a little behind.
        if is_edited and not self.overlay.is_dragging:
            self._show_system()
        elif is_edited and not self._tables_due.isActive():
            self._tables_due.start()
        if old is None or old.result is not project.result:
            self.results.show_result(project.result)
            if not self.runner.is_open:
                self.view.show_result(project.result)
        self.view.follow()
        self.molecule.refresh(old)
        self.molecule.mark_for(self.view.chosen)
        if old is None or old.protocol is not project.protocol:
            self.results.show_protocol(project.protocol)
        if old is None or old.series is not project.series:
            self.series.refresh()
        self.preparation.refresh(old)

    def _ask_for_strip(self) -> None:
        """During a drag it waits for a pause."""
        if self.overlay.is_dragging or not self._strip_due.isActive():
            self._strip_due.start()

    def _set_dragging(self, is_dragging: bool) -> None:
        self.overlay.set_dragging(is_dragging)
        self.canvas.labels.follows_curves = not is_dragging
        if not is_dragging:
            self._tables_due.stop()
            self._show_system()

    def _show_system(self) -> None:
        system = self.shell.project.system
        self.editor.refresh()
        self.markers.show(system)
        self.regions.show(system.regions_ppm)

    def withdraw(self) -> None:
        self._tables_due.stop()
        self.linker.light(())
        self.overlay.withdraw()
        self.markers.show(None)
        self.regions.show(())
        self.preparation.withdraw()

    def next_step(self) -> tuple[str, tuple[str, ...]]:
        project = self.shell.project
        if self.runner.is_open:
            return (
                "Working…" if self.runner.is_running else "Look at the fit, then accept or discard it."
            ), ()
        if project.dataset is None:
            return "Open a spectrum, or drop it here.", ("open", "open_folder")
        if project.result is not None and not project.is_result_out_of_date and not project.result.stopped:
            return "Check the result, then export it.", ("export_report",)
        if project.structure is not None and not any(
            s.atoms for f in project.system.fragments for s in f.spins
        ):
            return "Assign and fit the structure.", ("analyse",)
        if project.system.has_signal:
            return "Fit the spin system.", ("iterate",)
        return "Give the structure, or describe the spins.", ("structure", "multiplets")

    def report(self) -> Report | None:
        result = self.shell.project.result
        if result is None:
            return None
        notes = result.warnings
        if self.shell.project.is_result_out_of_date:
            notes += ("The input has been edited since this fit, and the figure shows the edited one.",)
        return replace(fit_tables(result), warnings=notes)

    def run(self, search: bool) -> None:
        self.runner.fit(search)

    def analyse(self) -> None:
        self.runner.analyse()

    def _follow_run(self) -> None:
        if self.runner.is_open:
            self.canvas.set_tool(None)
            self.tabs.setCurrentWidget(self._result_page)
        else:
            self.view.show_result(self.shell.project.result)
        self.shell.actions.refresh()

    def _preview_solution(self) -> None:
        if (chosen := self.view.chosen) is not None and self.runner.is_open:
            self.overlay.preview(chosen.system, "Fit, not yet accepted")
        else:
            self.overlay.preview(chosen.system if chosen and self.view.solutions.value() else None, "Rival")

    def _end_preview(self) -> None:
        self.results.end_preview()
        if not self.runner.is_open and self.view.solutions.currentIndex() > 0:
            self.view.show_result(self.shell.project.result)
            self.overlay.preview(None)

    def _adopt_chosen(self, chosen: FitResult) -> None:
        self.overlay.preview(None)
        (self.adopt if chosen.verdict is None else self.runner.finish)(chosen)

    def _toggle_strip(self) -> None:
        self._has_strip = not self._has_strip
        settings.remember("strip", "shown" if self._has_strip else "hidden")
        self._draw_strip()

    def _draw_strip(self) -> None:
        self.strip.show_drawn(self.overlay.latest if self._has_strip else None)

    def adopt(self, result: FitResult) -> None:
        project = self.shell.project
        is_new = result.verdict is not None and not project.system.has_signal
        self.document.edit(
            "Accept fit", lambda p: replace(p, result=result, protocol="").with_system(result.system)
        )
        self.tabs.setCurrentWidget(self._result_page)
        if is_new:
            others = result.other_curve
            self.canvas.frame(result.regions_ppm, result.calculated - (0 if others is None else others))

        def store(text: str) -> None:
            if self.shell.project.result is result:
                self.document.amend(lambda project: replace(project, protocol=text))

        def write(job: Job) -> str:
            arguments = result, project.limits, project.sections, project.options.cluster_spins
            return stoppably(result.system, fit_protocol, *arguments, cancel=job.cancel)

        self._protocol_lane.submit(write, store)

    def _simulate(self) -> None:
        project = self.shell.project

        def store(text: str) -> None:
            self.document.set("Run simulation", protocol=text)
            self.results.setCurrentWidget(self.results.protocol_page)

        arguments = project.system, project.limits, project.sections, project.options.cluster_spins
        self._protocol_lane.clear()
        self.shell.tasks.run(
            "Simulation",
            lambda job: stoppably(project.system, simulation_protocol, *arguments, cancel=job.cancel),
            store,
        )

    def _set_regions(self, label: str, regions_ppm: tuple[Region, ...]) -> None:
        def change(system: SpinSystem) -> SpinSystem:
            if self.shell.spectrum is not None:
                check_regions(self.shell.spectrum, set(regions_ppm) - set(system.regions_ppm))
            return with_regions(system, regions_ppm)

        self.document.edit_system(label, change)

    def _add_region(self, ends: tuple[float, ...]) -> None:
        self._set_regions("Draw region", (*self.shell.project.system.regions_ppm, (ends[0], ends[1])))

    def _move_region(self, number: int, region: Region) -> None:
        self._set_regions("Move region", with_item(self.shell.project.system.regions_ppm, number, region))
        self.regions.show(self.shell.project.system.regions_ppm)

    def _remove_region(self, number: int) -> None:
        self._set_regions("Remove region", without_items(self.shell.project.system.regions_ppm, [number]))

    def _ask_regions(self) -> None:
        dataset = self.shell.project.dataset
        folder = Path(dataset.path).parent if dataset and dataset.path else None
        for path in files_to_open(
            self.shell.window, "Import Regions", "TopSpin regions (intrng integrals.txt)", folder
        )[:1]:
            self.import_regions(path)

    def import_regions(self, path: Path) -> None:
        self.shell.workers.start(
            lambda _: read_regions(path), lambda regions: self._set_regions("Import regions", regions)
        )

    def _toggle_panels(self) -> None:
        self._has_panels = not self._has_panels
        self._draw_panels()

    def _draw_panels(self) -> None:
        drawn = self.overlay.latest
        regions_ppm = drawn.regions_ppm if drawn and self._has_panels else ()
        if regions_ppm:
            self.panels.show_regions(self.canvas, regions_ppm)
        if self.is_active:
            self.shell.set_centre(self.panels if regions_ppm else None)
