"""Peak picking, integrals and multiplet analysis, which prepare a spin system."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QTabWidget

from spinloom.model.multiplet import Multiplet
from spinloom.model.project import Project
from spinloom.model.spectrum import Dataset, Spectrum
from spinloom.model.spin_system import Region
from spinloom.multiplets.analysis import analyse_spectrum
from spinloom.processing.picking import Peak, integral, multiplet_regions, pick_peaks
from spinloom_app.fit.multiplet_table import MultipletTable
from spinloom_app.plots.integrals import IntegralCurves
from spinloom_app.plots.labels import Label
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import boxed, row
from spinloom_app.widgets.table import Table
from spinloom_app.workers.jobs import Lane

_MULTIPLET_RANK = 4.0  # above every other label


class Preparation:
    """Works on the iteration regions if there are any, else on the part of the spectrum in view."""

    def __init__(self, shell: Shell, tabs: QTabWidget) -> None:
        self._shell, self._tabs, self._lane = shell, tabs, Lane(shell.workers)
        self.peak_table, self.integral_table = Table(), Table()
        self._peak_page = boxed(row(self.peak_table, self.integral_table))
        self.multiplets = MultipletTable(shell)
        tabs.addTab(self._peak_page, "Peaks and Integrals")
        tabs.addTab(self.multiplets, "Multiplets")
        self.integral_curves, self._is_active = IntegralCurves(shell.canvas.view), False
        self._peaks: list[Peak] = []
        self._integrals: list[tuple[Region, float]] = []
        self._dataset: Dataset | None = None
        tabs.currentChanged.connect(lambda _: self._draw())
        shell.canvas.layers_changed.connect(self._follow_stacking)
        self._was_stacked = False

    def _scope(self) -> tuple[Spectrum, tuple[Region, ...], Region]:
        assert self._shell.spectrum is not None
        return self._shell.spectrum, self._shell.project.system.regions_ppm, self._shell.canvas.ppm_range

    def pick(self) -> None:
        spectrum, regions, view = self._scope()

        def work(_: object) -> tuple[list[Peak], list[tuple[Region, float]]]:
            integrals = [
                (region, integral(spectrum, region))
                for region in regions or multiplet_regions(spectrum, view)
            ]
            return pick_peaks(spectrum, regions or [view])[::-1], integrals[::-1]

        def done(found: tuple[list[Peak], list[tuple[Region, float]]]) -> None:
            self._peaks, self._integrals = found
            self._tabs.setCurrentWidget(self._peak_page)
            self._show_peaks(spectrum)

        self._lane.submit(work, done)

    def analyse(self) -> None:
        spectrum, regions, view = self._scope()

        def done(multiplets: list[Multiplet]) -> None:
            self._shell.document.set("Analyse multiplets", multiplets=tuple(multiplets))
            self._tabs.setCurrentWidget(self.multiplets)
            self._shell.tell("Check the numbers of nuclei, then press Make Spin System.")

        self._shell.tell("Analysing the multiplets…")
        self._lane.submit(lambda job: analyse_spectrum(spectrum, regions, view, job.cancel), done)

    def refresh(self, old: Project | None) -> None:
        project, self._is_active = self._shell.project, True
        if (dataset := project.dataset) is not self._dataset:
            self._lane.clear()
            self._follow(self._dataset, dataset)
            self._dataset = dataset
            self._show_peaks(self._shell.spectrum)
        self.multiplets.refresh(old)
        if old is None or old.multiplets is not project.multiplets:
            self._draw()

    def _follow(self, old: Dataset | None, new: Dataset | None) -> None:
        """Peaks and integrals move with the reference, and hold for no other change."""
        if old is None or new is None or not np.array_equal(old.spectrum.intensity, new.spectrum.intensity):
            self._peaks, self._integrals = [], []
            return
        offset_hz = float(new.spectrum.hz[0] - old.spectrum.hz[0])
        ppm = offset_hz / new.spectrum.mhz
        self._peaks = [replace(peak, hz=peak.hz + offset_hz) for peak in self._peaks]
        self._integrals = [((low + ppm, high + ppm), area) for (low, high), area in self._integrals]

    def _follow_stacking(self) -> None:
        if self._was_stacked != self._shell.canvas.is_stacked:
            self._was_stacked = self._shell.canvas.is_stacked
            self._draw()

    def withdraw(self) -> None:
        self._is_active = False
        self._draw()

    def _show_peaks(self, spectrum: Spectrum | None) -> None:
        mhz = spectrum.mhz if spectrum else 1.0
        rows = [
            [f"{p.hz / mhz:.4f}", f"{p.hz:.2f}", f"{p.height:.4g}", f"{p.width_hz:.2f}"] for p in self._peaks
        ]
        self.peak_table.show_rows(("Peak [ppm]", "Hz", "Height", "Width [Hz]"), rows)
        rows = [
            [f"{high:.4f}", f"{low:.4f}", f"{area:.5g}", f"{area / self._unit():.3f}"]
            for (low, high), area in self._integrals
        ]
        self.integral_table.show_rows(("From [ppm]", "To [ppm]", "Integral", "Relative"), rows)
        self._draw()

    def _unit(self) -> float:
        """The leftmost integral that is not a trace counts as 1."""
        largest = max(abs(area) for _, area in self._integrals)
        return next((area for _, area in self._integrals if abs(area) > 0.05 * largest), 1.0)

    def _draw(self) -> None:
        canvas, colours, page = self._shell.canvas, theme.current(), self._tabs.currentWidget()
        is_shown = self._is_active and not canvas.is_stacked
        peaks = self._peaks if is_shown and page is self._peak_page else []
        rows = self._shell.project.multiplets if is_shown and page is self.multiplets else ()
        tallest = max((abs(peak.height) for peak in peaks), default=1.0)
        labels = [
            Label(
                f"{p.hz / canvas.mhz:.3f}",
                p.hz / canvas.mhz,
                colours.text,
                "peak",
                p.height,
                p.height / tallest,
            )
            for p in peaks
        ]
        labels += [
            Label(f"{area / self._unit():.2f}", sum(region) / 2, colours.text, "foot", rank=area)
            for region, area in (self._integrals if peaks else ())
        ]
        labels += [
            Label(f"{n}: {row.name} ({row.nuclei})", row.shift, colours.text, rank=_MULTIPLET_RANK)
            for n, row in enumerate(rows, 1)
            if row.nuclei
        ]
        canvas.labels.show("peaks and multiplets", labels)
        regions = [row.region_ppm for row in rows if row.nuclei and row.region_ppm]
        self.integral_curves.show_regions(
            self._shell.spectrum, [r for r, _ in self._integrals] if peaks else regions
        )
