"""The Wide line workspace: a line as a series of Hermite functions, and its moments."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QTabWidget

from spinloom.errors import SpinloomError
from spinloom.io.measurements.wide_line import UNITS, read_wide_line
from spinloom.io.spectra.finding import TEXT_SUFFIXES
from spinloom.model.project import Project
from spinloom.model.wide_line import MOST_COMPONENTS, MOST_TERMS, WideLine
from spinloom.reports.report import Report
from spinloom.reports.wide_line import wide_line_report, wide_line_summary, wide_line_tables
from spinloom.wideline.analysis import WideLineResult, analyse_wide_line, logarithmic_plot
from spinloom.wideline.preparing import looks_like_derivative
from spinloom.wideline.taking import wide_line_of
from spinloom_app.plots.chart import Chart
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.wideline.plots import LineFigure, draw_logarithmic, draw_scans
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.controls import Choice, Field, label, optional_number, page, row
from spinloom_app.widgets.forms import Form
from spinloom_app.widgets.messages import Notes, files_to_open
from spinloom_app.widgets.table import Table
from spinloom_app.workers.jobs import Lane

_SOURCES = ("open_curve", "use_spectrum")
_TABLES = ("Moments", "Components", "Branches")
_SETTINGS = ("derivative", "unit", "components", "terms", "squared")


class WideLineWorkspace(Workspace):
    title, menu_title, panel_title = "Wide line", "&Wide Line", "Expansion"
    menu, toolbar = (*_SOURCES, "show_fid"), _SOURCES
    uses_canvas = False

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._lane = Lane(shell.workers)
        self._analysed: WideLine | None = None
        self.result: WideLineResult | None = None
        self.add_commands(
            Command(
                "open_curve",
                "&Open Curve…",
                self._ask_curve,
                "chart-bell-curve",
                tip="Two columns: frequency or field, and signal",
                labelled=True,
            ),
            Command(
                "use_spectrum",
                "&Use the Spectrum",
                self._use_spectrum,
                "import",
                tip="The part of the active spectrum that was last in view",
                enabled=lambda: shell.spectrum,
                labelled=True,
            ),
        )
        self.figure, self.form = LineFigure(), self._form()
        self.name, self.method, self.notes = label(wrap=True), label(wrap=True), Notes()
        self.tables, self.scans, self.logarithmic = {name: Table() for name in _TABLES}, Chart(), Chart()
        self.panel = page(
            row(*map(shell.actions.button, (*_SOURCES, "show_fid"))),
            self.name,
            self.form,
            self.notes,
            self.method,
            None,
        )
        self.scanned = Choice({}, self._draw_charts, "The component whose width parameter is varied")
        self.output = QTabWidget()
        for name, table in self.tables.items():
            self.output.addTab(page(table), name)
        self.output.addTab(page(row(self.scanned, None), self.scans), "Width Scan")
        self.output.addTab(self.logarithmic, "Log Plot")

    def _form(self) -> Form:
        apply, tip = self._apply_form, "The wings beyond are left out"
        functions = {True: "Squared Hermite", False: "Plain Hermite, for asymmetry"}
        terms = {None: "As few as fit"} | {n: str(n) for n in range(1, MOST_TERMS + 1)}
        return Form(
            {
                "derivative": (
                    "The curve is",
                    Choice({False: "An absorption line", True: "A derivative"}, apply),
                ),
                "unit": ("Unit of the axis", Choice({unit: unit for unit in UNITS}, apply)),
                "components": (
                    "Components",
                    Choice({n: str(n) for n in range(1, MOST_COMPONENTS + 1)}, apply),
                ),
                "terms": ("Terms in each", Choice(terms, apply)),
                "squared": ("Functions", Choice(functions, apply)),
                "low": ("Cut below", Field(optional_number, apply, tip, "no cut")),
                "high": ("Cut above", Field(optional_number, apply, tip, "no cut")),
            }
        )

    def _apply_form(self) -> None:
        def change(project: Project) -> Project:
            curve, values = project.wide_line, self.form.values()
            assert curve is not None
            ends = values.pop("low"), values.pop("high")
            low, high = (
                float(limit if end is None else end)
                for end, limit in zip(ends, curve.x[[0, -1]], strict=True)
            )
            return replace(
                project, wide_line=replace(curve, cut=None if ends == (None, None) else (low, high), **values)
            )

        if not self.document.edit("Change expansion", change):
            self._show_form()

    def _show_form(self) -> None:
        curve = self.shell.project.wide_line
        self.form.setEnabled(curve is not None)
        self.name.setText(
            f"{curve.name}, {len(curve.x)} points"
            if curve
            else "Open a curve, or drop its file on the window."
        )
        if curve is not None:
            low, high = (None if end in curve.x[[0, -1]] else end for end in curve.cut or curve.x[[0, -1]])
            self.form.set_values(low=low, high=high, **{name: getattr(curve, name) for name in _SETTINGS})

    def takes(self, paths: Sequence[Path]) -> bool:
        if len(paths) != 1 or paths[0].suffix.lower() not in TEXT_SUFFIXES:
            return False
        self._open(paths[0])
        return True

    def _ask_curve(self) -> None:
        for path in files_to_open(self.shell.window, "Open Curve", "Curves (*.csv *.txt *.dat *.tsv *.xlsx)")[
            :1
        ]:
            self._open(path)

    def _open(self, path: Path) -> None:
        def read(_: object) -> WideLine:
            curve = read_wide_line(path)
            return replace(curve, derivative=looks_like_derivative(curve.y))

        self.document.inputs.append(path)
        self.shell.workers.start(read, lambda curve: self.document.set("Open curve", wide_line=curve))

    def _use_spectrum(self) -> None:
        def change(project: Project) -> Project:
            assert project.dataset is not None
            ends_hz = (end * project.dataset.spectrum.mhz for end in self.canvas.ppm_range)
            return replace(project, wide_line=wide_line_of(project.dataset, *ends_hz))

        self.document.edit("Use the spectrum", change)

    def refresh(self, old: Project | None) -> None:
        curve = self.shell.project.wide_line
        if old is None:
            self.shell.set_centre(self.figure)
            self.figure.apply_theme()
        if old is None or old.wide_line is not curve:
            self._show_form()
            self._show(self.result if curve is self._analysed else None)
            self._lane.clear()
            if curve is not None and self.result is None:
                self.method.setText("Analysing…")
                self._lane.submit(lambda job: analyse_wide_line(curve, job.cancel), self._show, self._fail)

    def withdraw(self) -> None:
        self._lane.clear()

    def _fail(self, error: SpinloomError) -> None:
        self._show(None)
        self.shell.complain(str(error))

    def _show(self, result: WideLineResult | None) -> None:
        self.result, self._analysed = result, self.shell.project.wide_line
        curve = self._analysed
        self.figure.show_line(curve, result)
        self.method.setText(wide_line_summary(curve, result) if curve and result else "")
        self.notes.show_notes(result.warnings if result else ())
        tables = wide_line_tables(curve, result, apart=True) if curve and result else {}
        for name, table in self.tables.items():
            table.show_table(tables.get(name, ()))
        self.scanned.set_options({n: f"Component {n + 1}" for n in range(len(result.scans) if result else 0)})
        self._draw_charts()

    def _draw_charts(self) -> None:
        self.scans.clear()
        self.logarithmic.clear()
        if self.result is not None and (curve := self._analysed) is not None:
            draw_scans(self.scans, self.result, self.scanned.value(), curve.unit)
            draw_logarithmic(self.logarithmic, logarithmic_plot(self.result), curve.unit)

    def report(self) -> Report | None:
        return wide_line_report(self._analysed, self.result) if self._analysed and self.result else None
