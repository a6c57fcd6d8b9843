"""Steps 2 and 3: the curves, and their sites and transitions."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from PySide6.QtWidgets import QWidget

from spinloom.crystal import editing
from spinloom.crystal.curves import completed, usual_interval_hz
from spinloom.crystal.geometry import harmonics
from spinloom.errors import SpinloomError
from spinloom.model.crystal import UNASSIGNED, Crystal
from spinloom.model.tuples import with_item
from spinloom.reports.crystal import nucleus_number
from spinloom_app.crystal.bench import Bench, on_crystal
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Field, Tick, column, label, optional_number, row, whole_number
from spinloom_app.widgets.forms import Form
from spinloom_app.widgets.table import Cell, Row, Table


class CurveStep(QWidget):
    """With a table that has a row for each curve and selects together with the plot."""

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench, self.table = bench, Table(bench.shell.document, "curve", by_rows=True)
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.rows_chosen.connect(lambda: bench.choose_curve(next(iter(self.table.chosen_rows()), None)))
        self.table.delete_pressed.connect(bench.shell.actions["remove_curve"].trigger)
        for signal in (bench.chosen, bench.worked_out):
            signal.connect(self.refresh)

    def headings(self, crystal: Crystal) -> tuple[str, ...]:
        raise NotImplementedError

    def cells(self, crystal: Crystal, number: int) -> Row:
        raise NotImplementedError

    def refresh(self) -> None:
        crystal, curve = self.bench.crystal, self.bench.curve

        def whole_row(number: int) -> Row:
            curve = crystal.curves[number]
            name = Cell(
                f"● {number + 1}",
                colour=theme.current().other(number if curve.site == UNASSIGNED else curve.site),
            )
            return [name, crystal.mountings[curve.mounting].name, *self.cells(crystal, number)]

        self.table.show_made_rows(
            ("Curve", "Mounting", *self.headings(crystal)), len(crystal.curves), whole_row
        )
        self.table.choose_rows([] if curve is None else [curve])


class AssignStep(CurveStep):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        tip = "Complete Curve takes a point only this near to the curve"
        self.form = Form(
            {"interval_hz": ("Interval [Hz]", Field(optional_number, tip=tip, hint="automatic"))}
        )
        self.second_order = Tick(
            "Curves have second-order terms", self._set_terms, "3θ and 4θ, for a quadrupolar nucleus"
        )
        buttons = row(*map(bench.shell.actions.button, ("new_curve", "complete_curve", "remove_curve")))
        self.setLayout(
            column(
                bench.shell.actions.button("assign_curves"), self.table, buttons, self.form, self.second_order
            )
        )

    def headings(self, crystal: Crystal) -> tuple[str, ...]:
        return "Points", "rms [Hz]"

    def cells(self, crystal: Crystal, number: int) -> Row:
        curve, least = (
            self.bench.worked.curves.get(number),
            1 + 2 * len(harmonics(crystal, crystal.curves[number].mounting)),
        )
        return [
            str(np.sum(crystal.points.curve == number)),
            f"needs {least} angles" if curve is None else f"{curve.rms_hz:.1f}",
        ]

    def refresh(self) -> None:
        super().refresh()
        self.second_order.setChecked(self.bench.crystal.second_order_curves)
        self.second_order.setVisible(self.bench.crystal.twice_spin > 1)

    def _set_terms(self) -> None:
        self.bench.edit(
            "Change curve terms",
            lambda crystal: replace(crystal, second_order_curves=self.second_order.isChecked()),
        )

    def complete(self) -> None:
        curve, text = self.bench.curve, self.form["interval_hz"].text()
        assert curve is not None

        def work(crystal: Crystal, _: object) -> Crystal:
            interval_hz = optional_number(text)
            numbers = completed(
                crystal, curve, usual_interval_hz(crystal, curve) if interval_hz is None else interval_hz
            )
            return editing.edited(crystal.with_curve_numbers(numbers))

        self.bench.compute("Complete curve", work)


class CorrelateStep(CurveStep):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        advice = (
            "The curves of one line agree at the coincidence angles. Type another site or transition to "
            "override."
        )
        buttons = row(*map(bench.shell.actions.button, ("correlate", "restart_tensors")))
        self.setLayout(column(buttons, label(advice, wrap=True), self.table))

    def headings(self, crystal: Crystal) -> tuple[str, ...]:
        further = ["Nucleus"] * crystal.has_symmetry + ["Partner"] * bool(crystal.dipolar)
        return "Site", "Transition", *further, "Mismatch [Hz]"

    def cells(self, crystal: Crystal, number: int) -> Row:
        curve, mismatch_hz = crystal.curves[number], self.bench.worked.mismatches_hz.get(number)

        def set_site(current: Crystal, text: str) -> Crystal:
            site = whole_number(text) - 1 if text.strip() else UNASSIGNED
            if not UNASSIGNED <= site < len(current.curves):
                raise SpinloomError("Sites are numbered from 1; leave the cell empty for none.")
            return editing.edited(
                current, curves=with_item(current.curves, number, replace(current.curves[number], site=site))
            )

        nucleus = Cell(
            str(nucleus_number(crystal, curve) or ""),
            on_crystal(lambda current, text: editing.with_nucleus(current, number, whole_number(text))),
            tip="Among those that symmetry relates",
        )
        partner = Cell(
            str(Fraction(curve.twice_partner_m, 2))
            if curve.twice_partner_m in crystal.twice_partner_ms
            else "",
            on_crystal(lambda current, text: editing.with_partner_state(current, number, text)),
            tip="The m of the spin that splits the line",
        )
        return [
            Cell("" if curve.site == UNASSIGNED else str(curve.site + 1), on_crystal(set_site)),
            Cell(
                editing.transition_text(curve.twice_m),
                on_crystal(lambda current, text: editing.with_transition(current, number, text)),
                tip="Type the upper level, such as 3/2",
            ),
            *[nucleus] * crystal.has_symmetry,
            *[partner] * bool(crystal.dipolar),
            Cell(
                "" if mismatch_hz is None else f"{mismatch_hz:.0f}",
                tip="The largest, at the coincidence angles",
            ),
        ]
