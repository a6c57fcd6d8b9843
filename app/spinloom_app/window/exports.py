"""File > Export: figures, tables, reports, simulated spectra and spin systems."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QApplication

from spinloom.errors import SpinloomError
from spinloom.fitting.problem.overlay import overlay
from spinloom.io.spectra import writing
from spinloom.io.systems.files import write_system
from spinloom.io.text.atomic import write_bytes, write_text
from spinloom.io.text.csv_out import write_table
from spinloom.io.text.outputs import check_suffix
from spinloom.model.project import Project
from spinloom.model.spectrum import Spectrum
from spinloom.reports.report import html_of
from spinloom.simulation.drawing import as_spectrum
from spinloom.simulation.simulate import exact_if_possible, simulate_within
from spinloom_app.plots.export import bytes_of, image_of
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.plots.view import Figure
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.controls import Field, whole_number
from spinloom_app.widgets.forms import ask
from spinloom_app.widgets.messages import file_to_save, question
from spinloom_app.widgets.table import Table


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
        "export_table",
        "export_report",
        "-",
        "export_spectrum",
        "export_procno",
        "export_system",
    )

    def __init__(self, shell: Shell, workspace: Callable[[], Workspace]) -> None:
        self._shell, self._workspace = shell, workspace

        def has_spins() -> bool:
            return shell.project.system.has_signal

        def is_open() -> bool:
            return not shell.project.is_empty

        shell.actions.add(
            Command("export_figure", "&Figure…", self._figure, tip="PNG, SVG or PDF", enabled=is_open),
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
                tip="One HTML file with figure, results and method",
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
        dataset = self._shell.project.dataset
        return dataset.name if dataset else self._workspace().title

    def _figures(self) -> list[Figure]:
        """Those in the middle of the window."""
        centre = self._shell.window.centralWidget() or self._shell.window
        figures = [figure for figure in centre.findChildren(Figure) if figure.isVisible()]
        return figures or [self._shell.canvas]

    def _ask(self, title: str, **kinds: str) -> Path | None:
        return file_to_save(self._shell.window, title, self._name, **kinds)

    def _figure(self) -> None:
        if (path := self._ask("Export Figure", pdf="PDF", svg="SVG", png="PNG")) is None:
            return
        if path.suffix.lower() not in (".pdf", ".svg", ".png"):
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
        if (report := self._workspace().report()) is None:
            self._shell.complain("There is no result to report yet.")
            return
        report = replace(report, title=f"{report.title}: {self._name}")
        figures = [bytes_of(figure, ".svg") for figure in self._figures()]

        def write(path: Path) -> None:
            check_suffix(path, [".html"])
            write_text(path, html_of(report, figures))

        self._shell.write(self._ask("Export Report", html="HTML"), write)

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
        system = self._shell.project.system
        self._shell.write(
            self._ask("Export Spin System", toml="Spinloom", sdf="NMReDATA"),
            lambda path: write_system(system, path),
        )
