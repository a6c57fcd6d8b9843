"""Brings rotation series and peak tables into the Crystal workspace."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from spinloom.crystal.editing import without_mounting_data
from spinloom.crystal.measuring import points_of_clusters, with_points, with_series
from spinloom.errors import MissingFieldError, SpinloomError
from spinloom.io.measurements.rotation_peaks import read_rotation_peaks
from spinloom.io.spectra.datasets import open_datasets
from spinloom.io.spectra.finding import natural_order
from spinloom.io.text.decoding import parse_number
from spinloom.model.crystal import Crystal, Points
from spinloom.model.project import Entry
from spinloom_app.crystal.bench import Bench
from spinloom_app.widgets.controls import Choice, Control, Field
from spinloom_app.widgets.forms import ask
from spinloom_app.widgets.messages import files_to_open, folder_to_open
from spinloom_app.workers.jobs import Job


def number_list(text: str) -> list[float]:
    """Set off by spaces or semicolons, or by commas where those cannot be decimal marks."""
    cells = [cell for cell in re.split(r",?[\s;]+", text.strip()) if cell]
    return [parse_number(cell) for cell in (cells[0].split(",") if len(cells) == 1 else cells)]


class Loader:
    def __init__(self, bench: Bench, show_look: Callable[[str], object]) -> None:
        self._bench, self._shell, self._show_look = bench, bench.shell, show_look
        self._angles = {"start": 0.0, "step": 9.0}

    def ask_folder(self) -> None:
        self.open_series(folder_to_open(self._shell.window, "Load Rotation Series"))

    def ask_files(self) -> None:
        self.open_series(files_to_open(self._shell.window, "Load Rotation Series"))

    def ask_table(self) -> None:
        for path in files_to_open(
            self._shell.window, "Import Peak Table", "Peak tables (*.csv *.tsv *.txt *.xlsx)"
        )[:1]:
            self.open_table(path)

    def open_table(self, path: Path) -> None:
        self._shell.document.inputs.append(path)
        self._bench.compute(
            "Import peak table",
            lambda current, _: with_points(
                current, read_rotation_peaks(path, current.mountings, current.mhz)
            ),
            lambda: self._show_look("plot"),
        )

    def open_series(self, paths: Sequence[Path]) -> None:
        mhz = self._bench.crystal.mhz

        def read(job: Job) -> list[Entry]:
            entries: list[Entry] = []
            for path in sorted(paths, key=natural_order):
                try:
                    datasets, complaints = open_datasets(path, mhz, cancel=job.cancel)
                except MissingFieldError:
                    raise SpinloomError(
                        f"{path.name} does not hold the spectrometer frequency; enter that first."
                    ) from None
                if complaints:  # a gap would put every later spectrum at the wrong angle
                    raise SpinloomError(complaints[0])
                entries += map(Entry, datasets)
            return entries

        if paths:
            self._shell.tasks.run("Loading the series", read, self.ask_angles)

    def ask_angles(self, entries: Sequence[Entry]) -> None:
        """Peaks that the spectra have already come along."""
        crystal = self._bench.crystal
        filled = {series.mounting for series in crystal.series}

        def apply(mounting: int, start: float, step: float, listed: list[float]) -> None:
            angles = listed or [start + n * step for n in range(len(entries))]
            if len(angles) != len(entries):
                raise SpinloomError(f"There are {len(entries)} spectra but {len(angles)} angles.")
            self._angles = {"start": start, "step": step}

            def work(current: Crystal, _: Job) -> Crystal:
                current, points = (
                    with_series(
                        without_mounting_data(current, mounting),
                        mounting,
                        [e.dataset.spectrum for e in entries],
                        angles,
                    ),
                    Points(),
                )
                for entry, angle in zip(entries, angles, strict=True):
                    points = points.joined(points_of_clusters(mounting, angle, entry.clusters))
                return with_points(current, points) if len(points) else current

            self._bench.compute("Load rotation series", work, lambda: self._show_look("stack"))

        rows: dict[str, tuple[str, Control]] = {
            "mounting": (
                "Mounting",
                Choice({n: mounting.name for n, mounting in enumerate(crystal.mountings)}),
            ),
            "start": ("First angle [°]", Field()),
            "step": ("Step [°]", Field()),
            "listed": ("Or each angle", Field(number_list, hint="0 9 18 …")),
        }
        text = f"{len(entries)} spectra, from {entries[0].dataset.name} to {entries[-1].dataset.name}."
        free = next((n for n in range(len(crystal.mountings)) if n not in filled), 0)
        ask(self._shell.window, "Rotation Series", rows, apply, text, mounting=free, **self._angles)
