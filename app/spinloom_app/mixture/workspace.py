"""The Mixture workspace: how much of each compound, each with its own trace."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget

from spinloom.apart import run_apart
from spinloom.errors import SpinloomError
from spinloom.io.compounds.reading import listed_compounds, of_structure, read_compound
from spinloom.model.mixture import Compound, MixtureResult, MixtureRow, Standard
from spinloom.model.project import Project
from spinloom.quantification import run, series
from spinloom.quantification.purity import check_standard
from spinloom.reports import mixture as reports
from spinloom.reports.mixture_figures import compound_colour, save_report, series_curves
from spinloom.reports.report import Report
from spinloom_app.mixture.library import LibraryDialog, ask_saving, present_compound
from spinloom_app.mixture.panel import MixturePanel, of_mixture
from spinloom_app.molecule.asking import ask_structure
from spinloom_app.plots.canvas import Shown
from spinloom_app.plots.chart import Chart
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.widgets import theme
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.controls import boxed, column, label, page, row
from spinloom_app.widgets.messages import Notes, files_to_open
from spinloom_app.widgets.table import Cell, Row, Table
from spinloom_app.workers.jobs import Job

_ADDING = ("add_from_library", "add_structure", "add_file", "add_fit")
_FILTER = "Structures and spin systems (*.mol *.sdf *.smi *.toml *.xml)"


class MixtureWorkspace(Workspace):
    title, menu_title, panel_title = "Mixture", "&Mixture", "Mixture"
    menu = (*_ADDING, "-", "quantify", "quantify_series")
    toolbar = ("add_from_library", "quantify", "quantify_series", "-")
    panel_width_px, is_output_folded = 420, True

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)

        def can_run() -> bool:
            return bool(shell.spectrum is not None and shell.project.mixture.compounds)

        self.add_commands(
            Command(
                "add_from_library",
                "Add from &Library…",
                lambda: LibraryDialog(shell, self._add).open(),
                "bookshelf",
                "Ctrl+L",
                labelled=True,
            ),
            Command("add_structure", "Add &Structure…", self._ask_structure, tip="A SMILES or a MOL file"),
            Command(
                "add_file",
                "Add &File…",
                lambda: self.takes_molecules(files_to_open(shell.window, "Add Compounds", _FILTER)),
                tip="Structures or spin systems",
            ),
            Command(
                "add_fit",
                "Add the &Present Fit",
                self._add_fit,
                tip="The spin system of the Fit workspace",
                enabled=lambda: shell.project.system.has_signal,
            ),
            Command(
                "quantify",
                "&Quantify",
                self._quantify,
                "play",
                "F5",
                "Find the amounts in the active spectrum",
                can_run,
                labelled=True,
            ),
            Command(
                "quantify_series",
                "Quantify S&eries",
                self._quantify_series,
                "chart-line",
                tip="In all the open spectra",
                enabled=lambda: can_run() and shell.project.entries[1:],
                labelled=True,
            ),
        )
        shell.actions.add(
            Command(
                "save_to_library",
                "Save to Library…",
                lambda: ask_saving(shell),
                tip="For quantifying mixtures",
                enabled=lambda: shell.project.system.has_signal,
            )
        )
        self.editor = MixturePanel(shell)
        self.amounts, self.budget, self.series, self.chart = Table(), Table(), Table(by_rows=True), Chart()
        self.summary, self.notes = label(), Notes()
        self.notes.clicked.connect(self._show_place)
        self._places: Sequence[tuple[float, float] | None] = ()
        result = QSplitter(Qt.Orientation.Vertical)
        for part in (self.notes, self.amounts):
            result.addWidget(part)
        result.setSizes([110, 450])
        self.panel = self.pages = QTabWidget()
        self.pages.addTab(self.editor, "Compounds")
        self.pages.addTab(boxed(column(self.summary, result), 4), "Amounts")
        self.pages.addTab(page(self.budget), "Uncertainty Budget")
        self.output = boxed(row(self.series, self.chart))

    def next_step(self) -> tuple[str, tuple[str, ...]]:
        project = self.shell.project
        if project.dataset is None:
            return "Open a spectrum, or drop it here.", ("open", "open_folder")
        if not project.mixture.compounds:
            return "List the compounds.", ("add_from_library", "add_structure")
        return (
            ("Find the amounts.", ("quantify",))
            if self.result is None
            else ("Check them, then export.", ("export_report",))
        )

    def _add(self, compounds: Sequence[Compound]) -> None:
        self.document.edit(
            "Add compound",
            of_mixture(lambda m: replace(m, compounds=tuple(listed_compounds([*m.compounds, *compounds])))),
        )

    def _add_made(self, make: Callable[[Callable[[str], object]], Sequence[Compound]]) -> None:
        notes: list[str] = []

        def done(compounds: Sequence[Compound]) -> None:
            self._add(compounds)
            if notes:
                self.shell.complain(" ".join(notes))

        self.shell.workers.start(lambda _: make(notes.append), done)

    def takes_molecules(self, paths: Sequence[Path]) -> bool:
        self.document.inputs += paths
        if paths:
            self._add_made(lambda warn: [read_compound(path, warn) for path in paths])
        return True

    def _ask_structure(self) -> None:
        ask_structure(
            self.shell,
            lambda structure: self._add_made(lambda _: [of_structure(structure)]),
            self.takes_molecules,
        )

    def _add_fit(self) -> None:
        project = self.shell.project
        self._add_made(lambda _: [present_compound(project)])

    def _quantify(self) -> None:
        project, spectrum = self.shell.project, self.shell.spectrum

        def work(job: Job) -> MixtureResult:
            arguments = spectrum, project.mixture.compounds, project.options.solvent
            result: MixtureResult = run_apart(
                run.quantify, *arguments, cancel=job.cancel, progress=lambda state: job.report(state[0])
            )
            return result

        self.shell.compute(
            "Quantify",
            lambda current: (current.dataset, current.mixture.recipe),
            work,
            lambda current, result: replace(current, mixture=replace(current.mixture, result=result)),
            lambda result: self._present(result, is_first=project.mixture.result is None),
        )

    def _present(self, result: MixtureResult, is_first: bool) -> None:
        self.pages.setCurrentIndex(1)
        if is_first:
            self.canvas.frame(result.fit.regions_ppm, result.curves.sum(axis=0))

    def _quantify_series(self) -> None:
        project = self.shell.project
        datasets, found = [entry.dataset for entry in project.entries], dict[int, MixtureRow]()

        def work(job: Job) -> tuple[MixtureRow, ...]:
            def keep(numbered: tuple[int, MixtureRow]) -> None:
                found[numbered[0]] = numbered[1]
                job.report(len(found) / (len(datasets) + 1))

            run_apart(
                series.collected,
                datasets,
                project.mixture.compounds,
                project.options.solvent,
                cancel=job.cancel,
                progress=keep,
            )
            return tuple(found[number] for number in sorted(found))

        self.shell.compute(
            "Quantify series",
            lambda current: current.mixture.recipe,
            work,
            lambda current, rows: replace(
                current, mixture=replace(current.mixture, rows=rows, rows_of=current.mixture.compounds)
            ),
            lambda _: self.shell.show_output(),
        )

    @property
    def result(self) -> MixtureResult | None:
        """None once it is out of date."""
        return self.shell.project.mixture.result_for(self.shell.spectrum)

    def _standard(self) -> tuple[Standard | None, list[str]]:
        """Weighings that are not complete yet give ratios alone, and a note."""
        mixture = self.shell.project.mixture
        try:
            if mixture.standard is not None:
                check_standard(mixture.standard, mixture.compounds)
        except SpinloomError as error:
            return mixture.standard and Standard(mixture.standard.name), [str(error)]
        return mixture.standard, []

    def refresh(self, old: Project | None) -> None:
        project = self.shell.project
        if old is not None and old.mixture is project.mixture and old.dataset is project.dataset:
            return
        self.editor.refresh()
        result, (standard, notes) = self.result, self._standard()
        is_stale = result is None and project.mixture.result is not None
        self.summary.setText(
            "Out of date: quantify again."
            if is_stale
            else f"R = {result.fit.r_factor:.1f} %. Each ± is a 95 % limit."
            if result
            else "No amounts yet."
        )
        tables: list[list[list[str]]] = [[], []]
        self._places = ()
        if result is not None:
            tables = [
                make(result.amounts, result.compounds, standard)
                for make in (reports.amount_table, reports.budget_table)
            ]
            notes += reports.warnings_of(result.amounts, result.compounds, standard)
            self._places = (
                *[None] * (len(notes) - len(result.fit.warnings)),
                *result.fit.warning_regions_ppm,
            )
        rows: list[Row] = [
            [Cell(name, colour=compound_colour(n)), *rest] for n, (name, *rest) in enumerate(tables[0][1:])
        ]
        self.amounts.show_rows(tables[0][0] if rows else (), rows)
        self.budget.show_table(tables[1])
        self.notes.show_notes(notes, self._places)
        self._draw(result)
        self._show_series(standard)

    def _show_place(self, number: int) -> None:
        self.canvas.zoom_around(self._places[number] or (), 5.0)

    def _draw(self, result: MixtureResult | None) -> None:
        if result is None or (spectrum := self.shell.spectrum) is None:
            self.withdraw()
            return
        shown = [
            Shown(("compound", number), compound.name, spectrum.ppm, curve, compound_colour(number))
            for number, (compound, curve) in enumerate(zip(result.compounds, result.curves, strict=True))
            if compound.name not in self.shell.project.mixture.hidden
        ]
        if result.fit.other_curve is not None:
            shown.append(
                Shown(
                    ("other signals", 0),
                    "Other signals",
                    spectrum.ppm,
                    result.fit.other_curve,
                    theme.current().faint,
                )
            )
        self.canvas.show_residual(
            (spectrum.ppm, spectrum.intensity - result.fit.calculated), "Residual", result.fit.regions_ppm
        )
        self.canvas.show_layer("model", shown)

    def _show_series(self, standard: Standard | None) -> None:
        mixture = self.shell.project.mixture
        self.chart.clear()
        if not (rows := mixture.current_rows):
            self.series.show_table([])
            return
        self.series.show_table(
            [line[:-1] for line in reports.series_table(rows, mixture.compounds, standard)]
        )
        title, curves = series_curves(rows, mixture.compounds, standard)
        panel = self.chart.panel("Spectrum", title)
        for number, (x, y, limits) in curves.items():
            if mixture.compounds[number].name not in mixture.hidden:
                panel.line(x, y, compound_colour(number))
                panel.points(x, y, compound_colour(number), limits)

    def report(self) -> Report | None:
        return (
            None if (result := self.result) is None else reports.mixture_report(result, self._standard()[0])
        )

    def report_writer(self) -> Callable[[Path], None] | None:
        result, standard, dataset = self.result, self._standard()[0], self.shell.project.dataset
        return (
            None
            if result is None or dataset is None
            else lambda path: save_report(path, result, standard, dataset)
        )

    def withdraw(self) -> None:
        self.canvas.show_residual(None)
        self.canvas.show_layer("model", [])
