"""Step 1: the nucleus, the goniometer and the measurements."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from types import SimpleNamespace
from typing import Any

from PySide6.QtWidgets import QWidget

from spinloom.crystal import editing
from spinloom.crystal.diagnosis import INFERRED_GEOMETRY
from spinloom.errors import SpinloomError
from spinloom.model.crystal import LAUE_CLASSES, Crystal, standard_mountings
from spinloom.model.isotopes import isotope_table
from spinloom.model.tuples import with_item
from spinloom_app.crystal.bench import Bench, on_crystal
from spinloom_app.crystal.loading import number_list
from spinloom_app.widgets.controls import (
    Choice,
    Field,
    button,
    column,
    label,
    optional_number,
    row,
    whole_number,
)
from spinloom_app.widgets.forms import Form
from spinloom_app.widgets.table import Cell, Row, Table

_GONIOMETERS = {"three-axis": "Three-axis", "two-axis": "Two-axis (inferred)", "custom": "My own axes"}
_LAUE_TIP = "Related nuclei then share one tensor, and one or two mountings can be enough"
_LIKE = "like"
_OF_SITES = (
    "isotope",
    "transitions",
    "laue",
    "dipolar",
    "like_spins",
)  # with others, the sites no longer hold


def _partners() -> dict[str | None, str]:
    return {None: "Nothing", _LIKE: "A like spin"} | {name: f"An unlike {name}" for name in isotope_table()}


def vector(text: str) -> tuple[float, float, float]:
    if len(numbers := number_list(text)) != 3:
        raise SpinloomError("A direction is three numbers, such as 0 0 1.")
    return numbers[0], numbers[1], numbers[2]


def vector_text(numbers: tuple[float, ...]) -> str:
    return " ".join(f"{x:.4g}" for x in numbers)


class MeasureStep(QWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, apply, action = bench, self._apply_form, bench.shell.actions.button
        self.form = Form(
            {
                "isotope": ("Nucleus", Choice({name: name for name in isotope_table()}, apply)),
                "mhz": ("Frequency [MHz]", Field(optional_number, apply)),
                "transitions": ("Transitions", Choice({"central": "Central line", "all": "All"}, apply)),
                "laue": (
                    "Laue class",
                    Choice({None: "Not used"} | {c: c for c in LAUE_CLASSES}, apply, _LAUE_TIP),
                ),
                "partner": (
                    "Split by",
                    Choice(_partners(), apply, "One other spin, with a dipolar coupling"),
                ),
                "goniometer": ("Goniometer", Choice(_GONIOMETERS, apply)),
                "phi_deg": (
                    "φ [°]",
                    Field(entered=apply, tip="Between the rotation axis and the holder's z"),
                ),
            }
        )
        self.note = label(INFERRED_GEOMETRY, wrap=True)
        self.table = Table(bench.shell.document, "mounting", by_rows=True)
        self.table.delete_pressed.connect(self._clear)
        self._clear_button = button(
            "Clear Mounting", self._clear, "Remove the spectra and peaks of the selected mountings"
        )
        sources = row(*map(action, ("series_folder", "series_files", "peak_table")))
        self.setLayout(
            column(
                self.form,
                self.note,
                self.table,
                sources,
                row(action("deconvolve_series"), action("add_resonance"), self._clear_button),
            )
        )

    def refresh(self) -> None:
        crystal = self._bench.crystal
        self.form.load(
            SimpleNamespace(**vars(crystal), partner=_LIKE if crystal.like_spins else crystal.dipolar)
        )
        self.form.show_row("phi_deg", crystal.goniometer == "two-axis")
        self.note.setVisible(crystal.goniometer == "two-axis")
        self.table.show_rows(
            ("Mounting", "Spectra", "Peaks", "Axis", "Field at 0°", "Sense"),
            [self._row(crystal, n) for n in range(len(crystal.mountings))],
        )

    def _row(self, crystal: Crystal, number: int) -> Row:
        mounting = crystal.mountings[number]

        def cell(text: str, field: str, parse: Callable[[str], Any], tip: str) -> Cell:
            def change(current: Crystal, entered: str) -> Crystal:
                changed = replace(current.mountings[number], **{field: parse(entered)})
                return editing.with_mountings(
                    current, with_item(current.mountings, number, changed), goniometer="custom"
                )

            return Cell(text, on_crystal(change), tip=tip)

        return [
            mounting.name,
            str(sum(len(series.angles_deg) for series in crystal.series if series.mounting == number)),
            str((crystal.points.mounting == number).sum()),
            cell(
                vector_text(mounting.axis),
                "axis",
                vector,
                "The rotation axis in the holder's frame; type your own",
            ),
            cell(vector_text(mounting.zero), "zero", vector, "The field's direction at an angle of 0"),
            cell(
                str(mounting.sense),
                "sense",
                whole_number,
                "1 if the field turns right-handedly about the axis, else −1",
            ),
        ]

    def _apply_form(self) -> None:
        def change(crystal: Crystal) -> Crystal:
            values = self.form.values()
            geometry = values["goniometer"], values["phi_deg"]
            is_kept = geometry[0] == "custom" or geometry == (crystal.goniometer, crystal.phi_deg)
            is_like = (partner := values.pop("partner")) == _LIKE
            values |= {"dipolar": values["isotope"] if is_like else partner, "like_spins": is_like}
            if any(values[name] != getattr(crystal, name) for name in _OF_SITES):
                crystal = editing.without_solution(crystal)
            return editing.with_mountings(
                crystal, crystal.mountings if is_kept else standard_mountings(*geometry), **values
            )

        if not self._bench.edit("Change experiment", change):
            self.refresh()

    def _clear(self) -> None:
        def change(crystal: Crystal) -> Crystal:
            if not (chosen := self.table.chosen_rows()):
                raise SpinloomError("Select a mounting in the table first.")
            return reduce(editing.without_mounting_data, chosen, crystal)

        self._bench.edit("Clear mounting", change)
