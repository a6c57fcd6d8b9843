"""Step 4: what the refinement varies, holds, shares and ties."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from spinloom.crystal import editing
from spinloom.crystal.readings import with_errors_free
from spinloom.errors import SpinloomError
from spinloom.model.crystal import ALL_FIELDS, Crystal, Relation
from spinloom.model.parameter import Parameter
from spinloom.reports.crystal import ERROR_TITLES, TITLES
from spinloom_app.crystal.bench import Bench, on_crystal
from spinloom_app.crystal.measure_step import vector, vector_text
from spinloom_app.widgets.controls import Choice, Control, Field, Tick, button, column, row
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
        self.offsets = Tick(
            "Refine offsets and tilts",
            self._set_offsets,
            "Of every mounting. Unticking it puts them back to 0",
        )
        self.setLayout(
            column(
                row(self.site, self.tie),
                self.table,
                self.offsets,
                self.form,
                row(*map(action, ("refine", "reassign", "profile"))),
            )
        )

    def chosen_parameter(self) -> tuple[int, int]:
        """Its site and field."""
        fields = self._bench.crystal.field_numbers
        chosen = next(iter(self.table.chosen_rows()), 6 if len(fields) > 6 else 1)
        if chosen >= len(fields):
            raise SpinloomError("Select a parameter of the site; an offset or a tilt has no profile.")
        return self.site.value(), fields[chosen]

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
        for k in crystal.field_numbers if crystal.sites else ():
            site, name = crystal.sites[number], ALL_FIELDS[k]
            cells = self._row(TITLES[name], site.parameters[k], partial(_changing_site, number, k))
            rows.append(
                [TITLES[name], f"{site.values[k]:.3f}", "tied", "", "", ""] if site.relation else cells
            )
        for k, title in enumerate(ERROR_TITLES.values()):
            for m in crystal.measured_mountings:
                mounting, update = crystal.mountings[m], partial(_changing_error, m, k)
                rows.append(self._row(f"{title} {mounting.name} [°]", mounting.errors[k], update))
        self.offsets.setChecked(any(error.vary for m in crystal.mountings for error in m.errors))
        self.table.show_rows(("Parameter", "Value", *PARAMETER_HEADINGS), rows)

    def _row(self, title: str, parameter: Parameter, update: Callable[..., Crystal]) -> Row:
        return [title, *ParameterCells(parameter, title, on_crystal(update)).all()]

    def _apply_form(self) -> None:
        self._bench.edit("Change refinement", lambda crystal: editing.edited(crystal, **self.form.values()))

    def _set_offsets(self) -> None:
        def change(crystal: Crystal) -> Crystal:
            if self.offsets.isChecked():
                return editing.edited(with_errors_free(crystal))
            return editing.edited(editing.with_errors_cleared(crystal, range(len(crystal.mountings))))

        self._bench.edit("Change offsets and tilts", change)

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
            "axis": ("About the axis", Field(vector, tip="In the frame of the tensors")),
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


def _changing_error(
    mounting: int, field: int, crystal: Crystal, change: Callable[[Parameter], Parameter]
) -> Crystal:
    return editing.with_mounting_error(crystal, mounting, field, change)
