"""Step 4: what the refinement varies, holds, shares and ties."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from spinloom.crystal import editing
from spinloom.errors import SpinloomError
from spinloom.model.crystal import Crystal, Relation
from spinloom.model.parameter import Parameter
from spinloom.reports.crystal import TITLES, shown_fields
from spinloom_app.crystal.bench import Bench, on_crystal
from spinloom_app.crystal.measure_step import vector, vector_text
from spinloom_app.widgets.controls import Choice, Control, Field, button, column, row
from spinloom_app.widgets.forms import Form, ask
from spinloom_app.widgets.parameter_cells import PARAMETER_HEADINGS, ParameterCells
from spinloom_app.widgets.table import Row, Table


class RefineStep(QWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, action = bench, bench.shell.actions.button
        self.site = Choice({}, self.refresh)
        self.tie = button(
            "Tie by Symmetry…", self._ask_relation, "Make this site an earlier one, turned about an axis"
        )
        self.table = Table(bench.shell.document, "tensor")
        self.form = Form(
            {
                "exact": (
                    "Theory",
                    Choice({True: "Exact diagonalisation", False: "Second order"}, self._apply_form),
                ),
                "by_width": ("Weights", Choice({False: "Equal", True: "By linewidth"}, self._apply_form)),
            }
        )
        self.setLayout(
            column(
                row(self.site, self.tie),
                self.table,
                self.form,
                row(*map(action, ("refine", "reassign", "profile"))),
            )
        )

    def chosen_parameter(self) -> tuple[int, int]:
        """Its site and field."""
        fields = shown_fields(self._bench.crystal)
        field = next(iter(self.table.chosen_rows()), 6 if len(fields) > 6 else 1)
        if field >= len(fields):
            raise SpinloomError("Select a parameter of the site; an angle offset has no profile.")
        return self.site.value(), field

    def refresh(self) -> None:
        crystal = self._bench.crystal
        number = min(self.site.value() or 0, len(crystal.sites) - 1)
        self.site.set_options(
            {
                n: f"Site {n + 1}" + (f", tied to {s.relation.site + 1}" if s.relation else "")
                for n, s in enumerate(crystal.sites)
            }
        )
        self.site.setCurrentIndex(number)
        self.tie.setEnabled(number > 0)
        self.form.load(crystal)
        rows = []
        for k, name in enumerate(shown_fields(crystal) if crystal.sites else ()):
            site = crystal.sites[number]
            cells = self._row(TITLES[name], site.parameters[k], partial(_changing_site, number, k))
            rows.append(
                [TITLES[name], f"{site.values[k]:.3f}", "tied", "", "", ""] if site.relation else cells
            )
        for m, mounting in enumerate(crystal.mountings if crystal.sites else ()):
            rows.append(
                self._row(f"Offset {mounting.name} [°]", mounting.offset_deg, partial(_changing_offset, m))
            )
        self.table.show_rows(("Parameter", "Value", *PARAMETER_HEADINGS), rows)

    def _row(self, title: str, parameter: Parameter, update: Callable[..., Crystal]) -> Row:
        return [title, *ParameterCells(parameter, title, on_crystal(update)).all()]

    def _apply_form(self) -> None:
        self._bench.edit("Change refinement", lambda crystal: editing.edited(crystal, **self.form.values()))

    def _ask_relation(self) -> None:
        number, crystal = self.site.value(), self._bench.crystal
        now = crystal.sites[number].relation or Relation(0, (0, 0, 1), 180.0)

        def apply(site: int | None, axis: tuple[float, float, float], angle_deg: float) -> None:
            tied = editing.with_relation(
                self._bench.crystal, number, None if site is None else Relation(site, axis, angle_deg)
            )
            self._bench.edit("Tie site", lambda _: tied)

        rows: dict[str, tuple[str, Control]] = {
            "site": (
                f"Site {number + 1} is",
                Choice({None: "Not tied"} | {n: f"Site {n + 1}, turned" for n in range(number)}),
            ),
            "axis": ("About the axis", Field(vector, tip="In the holder's frame")),
            "angle_deg": ("By [°]", Field()),
        }
        ask(
            self,
            "Tie by Symmetry",
            rows,
            apply,
            site=now.site,
            axis=vector_text(now.axis),
            angle_deg=now.angle_deg,
        )


def _changing_site(
    site: int, field: int, crystal: Crystal, change: Callable[[Parameter], Parameter]
) -> Crystal:
    return editing.with_site_parameter(crystal, site, field, change)


def _changing_offset(mounting: int, crystal: Crystal, change: Callable[[Parameter], Parameter]) -> Crystal:
    return editing.with_offset(crystal, mounting, change)
