"""The Peaks workspace: deconvolution of one spectrum or of a series."""

from PySide6.QtWidgets import QTabWidget

from spinloom.errors import SpinloomError
from spinloom.model.assignment import ObservedLine
from spinloom.model.peaks import Cluster
from spinloom.model.project import Project
from spinloom.model.spin_system import Region
from spinloom.reports.peaks import SD_NOTE, peak_table, peak_warnings, peaks_report
from spinloom.reports.report import Report
from spinloom_app.peaks.fitter import Fitter, series_of
from spinloom_app.peaks.panel import PeaksPanel
from spinloom_app.peaks.plot import PeakPlot, places_of
from spinloom_app.peaks.series_tab import SeriesTab
from spinloom_app.plots.band import Bands
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.plots.view import Tool
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.controls import label, page, row
from spinloom_app.widgets.messages import Notes
from spinloom_app.widgets.table import Table

_HINT = (
    "Drag over peaks to deconvolve them; with Shift, to zoom. Drag a handle to change a peak, and press F5."
)
_OF_THE_SERIES = ("entries", "active", "relaxation")
_RUNS = ("fit_peaks", "fit_visible", "peak_series")


class PeaksWorkspace(Workspace):
    title, menu_title, panel_title = "Peaks", "Pea&ks", "Deconvolution"
    menu = ("add_peak", "remove_peak", "find_again", "-", *_RUNS, "-", "to_assign", "to_crystal")
    toolbar = ("add_peak", "-", *_RUNS)

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.fitter, self.plot = Fitter(shell, self._choose_cluster), PeakPlot(shell, self._choose_peak)
        self.default_tool = Tool(
            "deconvolve",
            _HINT,
            self.plot.click,
            self.plot.drag,
            lambda *ends: self._find(ends),
            self.plot.grabs,
        )
        self.table, self.notes = Table(by_rows=True), Notes()
        self._add_commands()
        self.panel = self.settings = PeaksPanel(shell, self.fitter.refit)
        self.bands = Bands(self.canvas.view, self._move_region, self.settings.remove_region)
        self.series = SeriesTab(shell)
        self.output = self.tabs = QTabWidget()
        senders = row(
            label(SD_NOTE),
            None,
            *map(shell.actions.button, ("to_assign", "to_crystal")),
        )
        self.tabs.addTab(page(senders, self.notes.beside(self.table)), "Peaks")
        self.tabs.addTab(self.series, "Series")
        self.tabs.addTab(self.series.relaxation_page, "Relaxation")
        self.tabs.currentChanged.connect(lambda _: self._show_series())
        self.table.rows_chosen.connect(self._follow_choice)
        for pressed in (self.table.delete_pressed, self.canvas.delete_pressed):
            pressed.connect(shell.actions["remove_peak"].trigger)
        self.series.chosen.connect(self._activate)

    def _add_commands(self) -> None:
        shell, fitter = self.shell, self.fitter

        def has_peaks() -> bool:
            return bool(shell.project.clusters)

        def in_view() -> Cluster:
            return self.settings.empty_cluster(self.canvas.ppm_range)

        add = Tool(
            "add_peak", "Click where a peak is missing.", lambda at: fitter.add_peak(at.x(), in_view())
        )
        self.add_commands(
            shell.tool_command(
                add, "&Add Peaks", "map-marker-plus-outline", "A", enabled=lambda: shell.spectrum
            ),
            Command(
                "remove_peak",
                "&Remove Peak",
                self._remove_peaks,
                tip="The selected ones",
                enabled=self.table.chosen_rows,
            ),
            Command(
                "find_again",
                "Find A&gain",
                lambda: self._find(shell.project.clusters[self.settings.index].region_ppm),
                tip="The peaks of the chosen region, from scratch",
                enabled=has_peaks,
            ),
            Command(
                "fit_peaks",
                "Run &Iteration",
                fitter.refit_all,
                "play",
                "F5",
                "Fit the peaks from where they are",
                has_peaks,
                labelled=True,
            ),
            Command(
                "fit_visible",
                "Fit All &Visible",
                lambda: fitter.find_all(in_view()),
                "auto-fix",
                "F6",
                "Find and fit every cluster in view",
                lambda: shell.spectrum,
                labelled=True,
            ),
            Command(
                "peak_series",
                "Fit Along the &Series",
                lambda: fitter.along_series(lambda _: self.tabs.setCurrentWidget(self.series)),
                "chart-timeline-variant",
                "F7",
                "Fit these peaks to every open spectrum, each from the one before",
                lambda: has_peaks() and series_of(shell.project)[1:],
            ),
            Command(
                "to_assign",
                "Send to Assi&gn",
                self._send_to_assign,
                tip="As observed lines",
                enabled=has_peaks,
            ),
            Command(
                "to_crystal",
                "Send to &Crystal…",
                self._send_to_crystal,
                tip="The open spectra and their peaks, as one rotation series",
                enabled=has_peaks,
            ),
        )

    def refresh(self, old: Project | None) -> None:
        project = self.shell.project
        if old is None:
            self.withdraw()
        if old is None or old.clusters is not project.clusters or old.dataset is not project.dataset:
            self.settings.refresh()
            self.table.show_table(peak_table(project.clusters, self.canvas.mhz))
            self.notes.show_notes(peak_warnings(project.clusters))
            self.bands.show([cluster.region_ppm for cluster in project.clusters])
            self.plot.show(self.shell.spectrum, project.clusters)
            self.plot.show_handles(project.clusters, self.table.chosen_rows())
        if old is None or any(getattr(old, name) is not getattr(project, name) for name in _OF_THE_SERIES):
            self.series.refresh()
            self._show_series()

    def withdraw(self) -> None:
        self.plot.show(None, ())
        self.plot.show_handles(())
        self.bands.show(())

    def _show_series(self) -> None:
        if self.tabs.currentWidget() is self.series:
            self.series.show_peaks()

    def _activate(self, number: int) -> None:
        self.document.edit(
            "Choose spectrum", lambda project: project.activating(series_of(project)[number]), "choosing"
        )

    def _find(self, ends: tuple[float, ...]) -> None:
        if self.shell.spectrum is not None:
            try:
                self.fitter.find(
                    self.settings.empty_cluster((ends[0], ends[1])), self.settings.form.values()["count"]
                )
            except SpinloomError as error:
                self.shell.complain(str(error))

    def _move_region(self, index: int, region_ppm: Region) -> None:
        cluster, mhz = self.shell.project.clusters[index], self.canvas.mhz
        inside = tuple(peak for peak in cluster.peaks if region_ppm[0] < peak.hz.value / mhz < region_ppm[1])
        self.fitter.refit(index, cluster.edited(region_ppm=tuple(region_ppm), peaks=inside))

    def _choose_cluster(self, cluster: Cluster) -> None:
        self.settings.choose(self.shell.project.clusters.index(cluster))

    def _choose_peak(self, number: int) -> None:
        self.table.choose_rows([number])
        self._follow_choice()

    def _follow_choice(self) -> None:
        clusters, rows = self.shell.project.clusters, self.table.chosen_rows()
        self.plot.show_handles(clusters, rows)
        if rows:
            self.settings.choose(places_of(clusters)[rows[0]][0])
        self.shell.actions.refresh()

    def _remove_peaks(self) -> None:
        clusters = self.shell.project.clusters
        chosen = [places_of(clusters)[number] for number in self.table.chosen_rows()]
        gone = ([p for c, p in chosen if c == index] for index in range(len(clusters)))
        left = [
            cluster.without_peaks(peaks) if peaks else cluster
            for cluster, peaks in zip(clusters, gone, strict=True)
        ]
        self.document.edit(
            "Remove peak", lambda project: project.with_clusters(cluster for cluster in left if cluster.peaks)
        )

    def _send_to_assign(self) -> None:
        peaks = (peak for cluster in self.shell.project.clusters for peak in cluster.peaks)
        lines = [ObservedLine(peak.hz.value, None, peak.height.value, peak.width_hz.value) for peak in peaks]
        self.document.set("Send peaks to Assign", assignment=self.shell.project.assignment.with_peaks(lines))
        self.shell.show_workspace("Assign")

    def _send_to_crystal(self) -> None:
        self.shell.show_workspace("Crystal")
        self.shell.actions["series_from_open"].trigger()

    def report(self) -> Report | None:
        if not self.shell.project.clusters:
            return None
        report = peaks_report(self.shell.project.clusters, self.canvas.mhz)
        if (series := self.series.report()) is None:
            return report
        method = f"{report.method.removesuffix(SD_NOTE)}{series.method}"
        return Report(report.title, method, {**report.tables, **series.tables}, series.warnings)
