"""Fits the spin system to a series of spectra, and opens any one of the fits."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from spinloom.batch.pools import ClusterPool, LocalPool
from spinloom.batch.running import fit_series
from spinloom.batch.sources import files_under, read_each
from spinloom.errors import SpinloomError
from spinloom.io.spectra.datasets import open_datasets
from spinloom.model.project import Project
from spinloom.model.series import FitSeries, Recipe, SeriesRow
from spinloom.model.spectrum import Dataset
from spinloom.reports.series import row_values
from spinloom_app.plots.series_view import SeriesView
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import Choice, Control, Field, Tick, button, label
from spinloom_app.widgets.forms import ask
from spinloom_app.widgets.messages import files_to_open, folder_to_open
from spinloom_app.workers.jobs import Job

_SOURCES = {"open": "The open spectra", "folder": "All in a folder…", "files": "Files…"}


def _is_of(row: SeriesRow, dataset: Dataset) -> bool:
    return (row.name, row.path) == (dataset.name, dataset.path)


class SeriesRunner:
    def __init__(self, shell: Shell) -> None:
        self._shell, self._scheduler = shell, ""
        self._job: Job | None = None
        self._expected = 0
        self.status = label()
        self.stop = button("Stop", self._stop, "The finished fits are kept")
        self.resume = button("Resume", self._resume, "Fit the spectra that are left")
        self.view = SeriesView(self.stop, self.resume, self.status)
        self.view.chosen.connect(self._open)
        shell.document.replaced.connect(self._stop)

    @property
    def is_running(self) -> bool:
        return self._job is not None

    def ask(self, began: Callable[[], object]) -> None:
        window, project = self._shell.window, self._shell.project

        def apply(source: str, search: bool, scheduler: str) -> None:
            if source == "open" and not project.entries:
                raise SpinloomError("No spectrum is open.")
            paths = (
                []
                if source == "open"
                else (folder_to_open if source == "folder" else files_to_open)(window, "Fit Series")
            )
            if paths or source == "open":
                recipe = Recipe(project.system, project.options, project.search if search else None)
                self._scheduler = scheduler
                self._shell.document.set("Fit series", series=FitSeries(recipe, tuple(map(str, paths))))
                self._resume()
                began()

        rows: dict[str, tuple[str, Control]] = {
            "source": ("Spectra", Choice(_SOURCES)),
            "search": ("", Tick("Find the solution for each", tip="The global search; slower")),
            "scheduler": ("Dask scheduler", Field(str.strip, hint="this computer")),
        }
        text = "Every fit starts from the present spin system."
        ask(
            window,
            "Fit Series",
            rows,
            apply,
            text,
            source="open" if project.entries[1:] else "folder",
            scheduler=self._scheduler,
        )

    def _resume(self) -> None:
        project, series, scheduler = self._shell.project, self._shell.project.series, self._scheduler
        if series is None:
            return
        found: dict[int, SeriesRow] = {}

        def work(job: Job) -> None:
            files = files_under(map(Path, series.paths))
            sources = (
                read_each(files, map(Path, series.paths), series.recipe.system.mhz)
                if files
                else [entry.dataset for entry in project.entries]
            )
            with closing(ClusterPool(scheduler) if scheduler else LocalPool()) as pool:
                for numbered in fit_series(sources, series.recipe, pool, series.rows, job.cancel):
                    job.report((len(files or project.entries), *numbered))

        def store(is_complete: bool) -> None:
            now = self._shell.project.series
            if now is None or now.recipe is not series.recipe:
                self._stop()  # it was undone
                return
            rows = tuple(found[number] for number in sorted(found))
            if is_complete or len(rows) >= len(now.rows):
                self._shell.document.amend(
                    lambda current: replace(
                        current, series=replace(series, rows=rows, is_complete=is_complete)
                    )
                )

        def advance(report: tuple[int, int, SeriesRow]) -> None:
            self._expected, number, found[number] = report
            store(False)

        def ended() -> None:
            self._job = None
            self.refresh()
            self._shell.actions.refresh()

        self._expected = 0
        self._job = self._shell.workers.start(work, lambda _: store(True), progress=advance, ended=ended)
        self.refresh()

    def _stop(self) -> None:
        if self._job is not None:
            self._job.drop()

    def refresh(self) -> None:
        series = self._shell.project.series
        rows = series.rows if series else ()
        notes = [row.error or " ".join(row.warnings) for row in rows]
        self.view.show_series([row.name for row in rows], [row_values(row) for row in rows], notes, "J")
        self.stop.setVisible(self.is_running)
        self.resume.setVisible(series is not None and not series.is_complete and not self.is_running)
        if self.is_running:
            self.status.setText(
                f"Fitting: {len(rows)}" + f" of {self._expected}" * (self._expected > len(rows)) + " done."
            )
        elif series is None:
            self.status.setText("Fit > Fit Series fills this table.")
        else:
            self.status.setText(
                f"{sum(not row.error for row in rows)} of {len(rows)} fitted; a click opens one."
            )

    def _open(self, number: int) -> None:
        project = self._shell.project
        assert project.series is not None
        row = project.series.rows[number]
        if (system := row.system) is None:
            self._shell.complain(row.error)
            return

        def shown(current: Project, datasets: list[Dataset]) -> Project:
            current = current.adding(datasets) if datasets else current
            index = next((i for i, entry in enumerate(current.entries) if _is_of(row, entry.dataset)), None)
            if index is None:
                raise SpinloomError(f"{row.name} is no longer where it was fitted.")
            return replace(current.activating(index), result=row.as_result(), protocol="").with_system(system)

        def read(_: Job) -> list[Dataset]:
            if any(_is_of(row, entry.dataset) for entry in project.entries) or not row.path:
                return []
            # Of a spectrum inside an archive, only the archive is on the disk.
            path = next(
                (candidate for candidate in (Path(row.path), *Path(row.path).parents) if candidate.is_file()),
                Path(row.path),
            )
            return [
                dataset
                for dataset in open_datasets(path, system.mhz, None, system.nucleus)[0]
                if _is_of(row, dataset)
            ]

        self._shell.compute("Open a fit of the series", lambda project: project.system, read, shown)
