"""The tensors, their alternatives and profiles, and the table of resonances."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QTabWidget

from spinloom.crystal import editing
from spinloom.crystal.profiles import PROFILE_LIMIT, Profile
from spinloom.io.text.decoding import parse_number
from spinloom.model.crystal import UNASSIGNED, Crystal
from spinloom.model.project import Project
from spinloom.reports.crystal import (
    CONVENTIONS,
    axes_table,
    cosine_table,
    fourier_table,
    goniometer_table,
    site_table,
)
from spinloom_app.crystal.bench import Bench, on_crystal
from spinloom_app.plots.chart import Chart
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Choice, button, label, page, row, whole_number
from spinloom_app.widgets.messages import Notes
from spinloom_app.widgets.table import Cell, Row, Table


class CrystalOutput(QTabWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.tensors, self.notes = Table(), Notes()
        self.solutions = Choice({}, self._show_tensors, "Solutions that fit as well")
        self.adopt = button("Adopt", self._adopt, "Take this solution")
        self.resonances = Table(bench.shell.document, "resonance", by_rows=True)
        self.resonances.rows_chosen.connect(self._choose)
        self.resonances.delete_pressed.connect(lambda: self.remove(self.resonances.chosen_rows()))
        self.chart, self.limits = Chart(), label("Select a parameter in step 4 and press Profile.")
        self._profile_page = page(self.limits, self.chart)
        self.addTab(page(row(self.solutions, self.adopt), self.notes.beside(self.tensors)), "Tensors")
        self.cosines, self.axes, self.goniometer, self.fourier = Table(), Table(), Table(), Table()
        self.addTab(page(row(self.cosines, self.axes)), "Directions")
        self.addTab(self.goniometer, "Goniometer")
        self._fourier_page = page(
            label("In Hz, with the standard deviation of the last digits."), self.fourier
        )
        self.addTab(self._fourier_page, "Fourier")
        self.addTab(self._profile_page, "Profile")
        self.addTab(self.resonances, "Resonances")
        self.addTab(page(label(CONVENTIONS, wrap=True), None), "Conventions")
        bench.chosen.connect(self._follow_choice)
        bench.worked_out.connect(self._show_fourier)
        self.currentChanged.connect(self._show_fourier)

    def refresh(self) -> None:
        crystal = self._bench.crystal
        self.solutions.set_options(
            {None: "The present solution"}
            | dict(enumerate(alternative.reason for alternative in crystal.alternatives))
        )
        self.solutions.setVisible(bool(crystal.alternatives))
        self.notes.show_notes(crystal.warnings)
        self._show_tensors()
        self.resonances.show_made_rows(
            ("Mounting", "Angle [°]", "Offset [Hz]", "Width [Hz]", "Curve"),
            len(crystal.points),
            partial(self._row, crystal),
        )

    def _show_tensors(self) -> None:
        crystal, number = self._bench.crystal, self.solutions.value()
        if number is not None:
            crystal = editing.as_read(crystal, crystal.alternatives[number])
        tables = {self.tensors: site_table, self.cosines: cosine_table, self.goniometer: goniometer_table}
        for table, rows in (tables | {self.axes: axes_table}).items():
            table.show_table(rows(crystal) if crystal.sites else ())
        self.axes.setVisible(crystal.has_symmetry)
        self.adopt.setVisible(number is not None)

    def _show_fourier(self) -> None:
        crystal = self._bench.crystal
        if self.currentWidget() is self._fourier_page:  # else it would slow every edit among many curves
            fits = {n: fit for n, fit in self._bench.worked.curves.items() if n < len(crystal.curves)}
            self.fourier.show_table(fourier_table(crystal, fits))

    def _adopt(self) -> None:
        number = self.solutions.value()
        self._bench.edit("Adopt alternative", lambda crystal: editing.adopting(crystal, number))

    def _row(self, crystal: Crystal, index: int) -> Row:
        points, curve = crystal.points, int(crystal.points.curve[index])

        def setter(field: str) -> Callable[..., Project]:
            return on_crystal(
                lambda current, text: editing.with_point_changed(current, index, field, parse_number(text))
            )

        def assign(current: Crystal, text: str) -> Crystal:
            number = whole_number(text) - 1 if text.strip() else UNASSIGNED
            return editing.with_points_in(
                current, np.array([index]), None if number == len(current.curves) else number
            )

        return [
            crystal.mountings[points.mounting[index]].name,
            *(
                Cell(f"{getattr(points, name)[index]:.1f}", setter(name))
                for name in ("angle_deg", "hz", "width_hz")
            ),
            Cell("" if curve == UNASSIGNED else str(curve + 1), on_crystal(assign)),
        ]

    def _choose(self) -> None:
        if len(rows := self.resonances.chosen_rows()) == 1:
            self._bench.choose(rows[0])

    def _follow_choice(self) -> None:
        self.resonances.choose_rows([] if self._bench.point is None else [self._bench.point])

    def remove(self, points: list[int]) -> None:
        if points:
            self._bench.choose(None)
            self._bench.edit(
                "Remove peaks", lambda crystal: editing.without_points(crystal, np.array(points))
            )

    def show_profile(self, title: str, profile: Profile) -> None:
        self.chart.clear()
        panel = self.chart.panel(title, "Δχ²")
        panel.line(profile.values, profile.chi_square, theme.current().calculated)
        panel.points(profile.values, profile.chi_square, theme.current().observed)
        panel.mark(PROFILE_LIMIT, is_level=True)
        for limit in (profile.low, profile.high):
            if limit is not None:
                panel.mark(limit)
        low, high = ("no limit" if limit is None else f"{limit:.6g}" for limit in (profile.low, profile.high))
        self.limits.setText(f"95 % limits of {title}, where χ² has risen by {PROFILE_LIMIT}: {low} to {high}")
        self.setCurrentWidget(self._profile_page)
