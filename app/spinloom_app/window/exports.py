"""File > Export: figures, tables, reports, simulated spectra and spin systems."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QApplication

from spinloom.errors import SpinloomError
from spinloom.fitting.problem.overlay import overlay
from spinloom.io.spectra import writing
from spinloom.io.systems.files import write_system
from spinloom.io.text.atomic import write_bytes
from spinloom.io.text.csv_out import write_table
from spinloom.io.text.outputs import FIGURE_SUFFIXES
from spinloom.model.project import Project
from spinloom.model.spectrum import Dataset, Spectrum
from spinloom.model.wide_line import WideLine
from spinloom.reports.paper.samples import Sample
from spinloom.simulation.drawing import as_spectrum
from spinloom.simulation.simulate import exact_if_possible, simulate_within
from spinloom_app.crystal.workspace import CrystalWorkspace
from spinloom_app.fit.workspace import FitWorkspace
from spinloom_app.mixture.workspace import MixtureWorkspace
from spinloom_app.plots.export import bytes_of, image_of
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.plots.view import Figure
from spinloom_app.wideline.workspace import WideLineWorkspace
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.controls import Field, whole_number
from spinloom_app.widgets.forms import ask
from spinloom_app.widgets.messages import file_to_save, question
from spinloom_app.widgets.table import Table
from spinloom_app.window.reporting import copy_journal, save_fit_report, save_report

if TYPE_CHECKING:
    from spinloom.reports.paper.style import FigureStyle


def _simulated(project: Project) -> Spectrum:
    """On the axis and scale of the active spectrum, if there is one."""
    system = project.system
    simulation = simulate_within(
        system, project.limits, project.options.cluster_spins, plan=exact_if_possible
    )
    if project.dataset is None:
        return as_spectrum(simulation, system.mhz_of(system.nucleus), system.nucleus)
    measured = project.dataset.spectrum
    scale = overlay(measured, system, simulation, project.options.baseline).scale
    return Spectrum(measured.hz, scale * simulation.curve(measured.hz), measured.mhz, system.nucleus)


class Exports:
    menu = (
        "export_figure",
        "export_view",
        "export_table",
        "export_report",
        "-",
        "copy_journal",
        "copy_journal_plain",
        "-",
        "export_spectrum",
        "export_procno",
        "export_system",
    )

    def __init__(self, shell: Shell, workspace: Callable[[], Workspace]) -> None:
        self._shell, self._workspace = shell, workspace
        self._style: FigureStyle | None = None  # of the last figure
        shell.document.replaced.connect(self._forget_ranges)

        def has_result() -> bool:
            return shell.project.result is not None

        def has_spins() -> bool:
            return shell.project.system.has_signal

        def is_open() -> bool:
            return not shell.project.is_empty

        shell.actions.add(
            Command("export_figure", "&Figure…", self._figure, tip="PNG, SVG or PDF", enabled=is_open),
            Command(
                "export_view",
                "&View as Shown…",
                self._view,
                tip="The plot on the screen, as PNG, SVG or PDF",
                enabled=is_open,
            ),
            Command(
                "copy_journal",
                "Copy &Journal String",
                lambda: copy_journal(shell, rich=True),
                tip="With superscripts and italics, where the program that you paste into takes them",
                enabled=has_result,
            ),
            Command(
                "copy_journal_plain",
                "Copy Journal String as &Plain Text",
                lambda: copy_journal(shell, rich=False),
                enabled=has_result,
            ),
            Command(
                "copy_figure", "&Copy Figure", self._copy_figure, shortcut="Ctrl+Shift+C", enabled=is_open
            ),
            Command(
                "export_table",
                "&Table…",
                self._table,
                tip="The table last clicked, or else the results, as CSV or for Excel",
                enabled=is_open,
            ),
            Command(
                "export_report",
                "&Report…",
                self._report,
                tip="For supporting information, as HTML or PDF",
                enabled=is_open,
            ),
            Command(
                "export_spectrum",
                "&Simulated Spectrum…",
                self._spectrum,
                tip="Text or JCAMP-DX",
                enabled=has_spins,
            ),
            Command("export_procno", "Simulation as &Bruker PROCNO…", self._procno, enabled=has_spins),
            Command(
                "export_system",
                "Spin S&ystem…",
                self._system,
                tip="TOML or NMReDATA",
                enabled=lambda: shell.project.system.fragments,
            ),
        )

    @property
    def _name(self) -> str:
        sample = self._sample
        return sample.name if isinstance(sample, Dataset | WideLine) else self._workspace().title

    @property
    def _is_fit(self) -> bool:
        return isinstance(self._workspace(), FitWorkspace)

    @property
    def _sample(self) -> Sample:
        """What the workspace on show analyses."""
        project, workspace = self._shell.project, self._workspace()
        if isinstance(workspace, CrystalWorkspace):
            return project.crystal
        return (
            project.wide_line if isinstance(workspace, WideLineWorkspace) else project.dataset
        ) or project.system

    def _forget_ranges(self) -> None:
        if self._style is not None:
            self._style = self._style.without_ranges()

    def _figures(self) -> list[Figure]:
        """Those in the middle of the window."""
        centre = self._shell.window.centralWidget() or self._shell.window
        figures = [figure for figure in centre.findChildren(Figure) if figure.isVisible()]
        return figures or [self._shell.canvas]

    def _ask(self, title: str, **kinds: str) -> Path | None:
        return file_to_save(self._shell.window, title, self._name, **kinds)

    def _figure(self) -> None:
        project = self._shell.project
        if not (self._is_fit and project.dataset and (project.result or project.system.has_signal)):
            self._view()
            return
        from spinloom_app.window.figure_dialog import FigureDialog

        dialog = FigureDialog(self._shell, self._name, self._style)
        dialog.finished.connect(lambda _: setattr(self, "_style", dialog.figure_style))
        dialog.open()

    def _view(self) -> None:
        if (path := self._ask("Export Figure", pdf="PDF", svg="SVG", png="PNG")) is None:
            return
        if path.suffix.lower() not in FIGURE_SUFFIXES:
            self._shell.complain(f"{path.name}: A figure is saved as .pdf, .svg or .png.")
            return
        data = bytes_of(self._figures()[0], path.suffix.lower())
        self._shell.write(path, lambda target: write_bytes(target, data))

    def _copy_figure(self) -> None:
        QApplication.clipboard().setImage(image_of(self._figures()[0]))
        self._shell.tell("The figure is on the clipboard.")

    def _table(self) -> None:
        workspace = self._workspace()
        candidates = [
            self._shell.window.focusWidget(),
            *workspace.output.findChildren(Table),
            *workspace.panel.findChildren(Table),
        ]
        tables = (
            widget.text_rows() for widget in candidates if isinstance(widget, Table) and widget.isVisible()
        )
        if (rows := next((rows for rows in tables if rows[1:]), None)) is None:
            self._shell.complain("No table with rows is on show.")
        else:
            self._shell.write(
                self._ask("Export Table", csv="CSV", xlsx="Excel"), lambda path: write_table(path, rows)
            )

    def _report(self) -> None:
        project = self._shell.project
        if self._is_fit and project.result is not None:
            self._shell.write(
                self._ask("Export Report", html="HTML", pdf="PDF"),
                lambda path: save_fit_report(project, path),
            )
        elif isinstance(workspace := self._workspace(), MixtureWorkspace) and (
            save := workspace.report_writer()
        ):
            self._shell.write(self._ask("Export Report", html="HTML", pdf="PDF"), save)
        elif (report := workspace.report()) is None:
            self._shell.complain("There is no result to report yet.")
        elif path := self._ask("Export Report", html="HTML", pdf="PDF"):
            is_named = isinstance(self._sample, Dataset | WideLine)
            report = replace(report, title=report.title + f": {self._name}" * is_named)
            save_report(self._shell, report, self._sample, self._figures(), path)

    def _spectrum(self) -> None:
        project, title = self._shell.project, f"Simulation of {self._name}"
        path = file_to_save(
            self._shell.window,
            "Export Simulated Spectrum",
            f"{self._name} simulated",
            csv="Text",
            jdx="JCAMP-DX",
        )
        self._shell.write(path, lambda target: writing.write_spectrum(target, _simulated(project), title))

    def _procno(self) -> None:
        project, name = self._shell.project, self._name
        if (pdata := writing.pdata_of(project.dataset.path if project.dataset else "")) is None:
            self._shell.complain("The active spectrum is not in a Bruker dataset on this computer.")
            return

        def apply(number: int) -> None:
            if number < 1:
                raise SpinloomError("A PROCNO is 1 or more.")
            folder, text = pdata / str(number), f"PROCNO {number} holds an earlier simulation."
            if not writing.holds_our_simulation(folder) or question(
                self._shell.window, "Replace", text, "Replace"
            ):
                self._shell.write(
                    folder, lambda target: writing.write_procno(target, _simulated(project), name)
                )

        rows = {"number": ("PROCNO", Field(whole_number))}
        ask(
            self._shell.window,
            "Export as PROCNO",
            rows,
            apply,
            "The next free one is filled in.",
            number=writing.next_procno(pdata),
        )

    def _system(self) -> None:
        project = self._shell.project
        assumed = project.result.assumed if project.result else set()
        self._shell.write(
            self._ask("Export Spin System", toml="Spinloom", sdf="NMReDATA"),
            lambda path: write_system(project.system, path, project.structure, assumed),
        )
