"""The Frequencies, Scalars and Lineshapes tables of one fragment."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

from PySide6.QtWidgets import QWidget

from spinloom.model import editing, keys, ties
from spinloom.model.isotopes import canonical_name, isotope
from spinloom.model.keys import LINESHAPE_FIELDS, Key, Kind, pair_key
from spinloom.model.parameter import ABSENT
from spinloom.model.project import Project
from spinloom.model.spin_system import Spin, SpinSystem
from spinloom_app.plots.shell import Shell
from spinloom_app.system.cells import SystemCells, is_independent, on_system
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Choice, Part, Tick, button, column, row, whole_number
from spinloom_app.widgets.parameter_cells import PARAMETER_HEADINGS
from spinloom_app.widgets.periodic_table import choose_isotope
from spinloom_app.widgets.table import Cell, Row, Table


class FragmentPage(QWidget):
    """With the buttons that act on a whole table."""

    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.shell, self.index = shell, 0
        self.table = Table(shell.document)
        self.iterate_all = Tick(
            "Iterate all", self._set_iterating, "Tick or untick every parameter of this table"
        )
        self.limits = Tick(
            "Default limits", self._set_limits, "DAISY's: ±10 Hz for shifts and ±2 Hz for couplings"
        )

    def kinds(self) -> tuple[Kind, ...]:
        raise NotImplementedError

    def fill(self, system: SpinSystem) -> None:
        raise NotImplementedError

    def lay_out(self, *parts: Part) -> None:
        layout = column(*parts, row(self.iterate_all, self.limits, None))
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)

    def show_fragment(self, index: int) -> None:
        self.index, system = index, self.shell.project.system
        self.fill(system)
        shown_keys = [
            key for key in keys.all_keys(system) if key.kind in self.kinds() and key.fragment in (index, -1)
        ]
        self.iterate_all.setChecked(
            bool(shown_keys) and all(keys.get(system, key).vary for key in shown_keys)
        )
        limited = [keys.get(system, key).min is not None for key in shown_keys if key.fragment == index]
        self.limits.setChecked(bool(limited) and all(limited))

    def _set_iterating(self) -> None:
        on = self.iterate_all.isChecked()
        self.shell.document.edit_system(
            "Iterate all", lambda s: editing.with_all_iterating(s, self.index, self.kinds(), on)
        )

    def _set_limits(self) -> None:
        on = self.limits.isChecked()
        self.shell.document.edit_system(
            "Set limits", lambda s: editing.with_limits(s, self.index, self.kinds(), on)
        )


class Frequencies(FragmentPage):
    def __init__(self, shell: Shell, add_spin: Callable[[], None]) -> None:
        super().__init__(shell)
        self._names: list[str] = []
        self.unit = Choice({"ppm": "ppm", "hz": "Hz"}, self._set_unit, "The unit of the shifts")
        self.lay_out(
            row(button("Add Spin", add_spin), button("Remove Spin", self._remove), None, self.unit),
            self.table,
        )

    def kinds(self) -> tuple[Kind, ...]:
        return ("shift",)

    def fill(self, system: SpinSystem) -> None:
        fragment = system.fragments[self.index]
        spins = [s for s in fragment.spins if is_independent(system, Key("shift", self.index, (s.name,)))]
        self._names = [spin.name for spin in spins]
        if not system.mhz and spins:
            self.unit.set_value(spins[0].unit)
        headings = [
            "Spin",
            "Nucleus",
            "Spins",
            f"Shift [{self.unit.currentText()}]",
            *PARAMETER_HEADINGS,
            "ISO",
            "Disable",
        ]
        rows = [self._row(system, spin) for spin in spins]
        if fragment.symmetry:
            headings.insert(1, "Same as")
            for cells, spin in zip(rows, spins, strict=True):
                images = ties.symmetry_images(system, Key("shift", self.index, (spin.name,)))[1:]
                cells.insert(1, Cell(" ".join(key.spins[0] for key in images), colour=theme.current().faint))
        self.table.show_rows(headings, rows)

    def _row(self, system: SpinSystem, spin: Spin) -> list[Cell]:
        index, place = self.index, system.fragments[self.index].spin_names.index(spin.name)

        def name_in(current: SpinSystem) -> str:
            return current.fragments[index].spins[place].name  # a paste may have just renamed it

        def setter(field: str, parse: Callable[[Any], Any]) -> Any:
            return on_system(
                lambda s, entered: editing.with_spin_changed(s, index, name_in(s), **{field: parse(entered)})
            )

        set_isotope = setter("isotope", lambda text: canonical_name(text) or text)

        def choose() -> None:
            edit = self.shell.document.edit
            choose_isotope(
                self, spin.isotope, lambda name: edit("Change isotope", lambda p: set_isotope(p, name))
            )

        def following(cell: Cell, number: int) -> Cell:
            def cells(edited: SpinSystem) -> SystemCells:
                current = edited.fragments[index].spins[place]
                return SystemCells(
                    edited, Key("shift", index, (current.name,)), self._hz_per_unit(edited, current)
                )

            def edit(project: Project, text: str) -> Project:
                edit = cells(project.system).all()[number].edit
                return edit(project, text) if edit else project

            return replace(cell, edit=cell.edit and edit)

        shift = SystemCells(system, Key("shift", index, (spin.name,)), self._hz_per_unit(system, spin)).all()
        return [
            Cell(spin.name, on_system(lambda s, text: editing.with_spin_renamed(s, index, name_in(s), text))),
            Cell(
                spin.isotope,
                set_isotope,
                activate=choose,
                tip=f"I = {isotope(spin.isotope).spin_text}; double-click to change",
            ),
            Cell(
                str(spin.count),
                setter("count", whole_number),
                tip="Magnetically equivalent spins in this group",
            ),
            *(following(cell, number) for number, cell in enumerate(shift)),
            Cell(
                str(spin.iso),
                setter("iso", whole_number),
                tip="Spins of different ISO value couple weakly (X approximation)",
            ),
            Cell(
                ticked=spin.disabled,
                tick=setter("disabled", bool),
                tip="Hide its lines but keep its couplings",
            ),
        ]

    @property
    def keys_of_rows(self) -> list[tuple[Key]]:
        return [(Key("shift", self.index, (name,)),) for name in self._names]

    def _hz_per_unit(self, system: SpinSystem, spin: Spin) -> float:
        """The column has one unit, whichever each spin is stored in."""
        return system.hz_per_unit(replace(spin, unit=self.unit.value()))

    def _set_unit(self) -> None:
        self.shell.document.edit_system(
            "Change unit", lambda system: editing.in_unit(system, self.unit.value())
        )
        if self.shell.project.system.fragments:
            self.show_fragment(self.index)

    def _remove(self) -> None:
        system, chosen = (
            self.shell.project.system,
            [self._names[r] for r in self.table.chosen_rows()] or self._names[-1:],
        )
        images = (ties.symmetry_images(system, Key("shift", self.index, (name,))) for name in chosen)
        names = [key.spins[0] for image in images for key in image]
        self.shell.document.edit_system(
            "Remove spin", lambda system: editing.without_spins(system, self.index, names)
        )


class Scalars(FragmentPage):
    """The matrix takes values; the list below has the rest for each coupling that there is."""

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.matrix = Table(shell.document, "coupling")
        kinds = {"j": "Scalar J", "d": "Dipolar D and quadrupolar"}
        self.kind = Choice(kinds, lambda: self.show_fragment(self.index), "D is for oriented molecules")
        self.kind.setMinimumContentsLength(22)
        self.lay_out(row(self.kind, None), self.matrix, self.table)

    def kinds(self) -> tuple[Kind, ...]:
        return ("j",) if self.kind.value() == "j" else ("d", "quadrupole")

    def fill(self, system: SpinSystem) -> None:
        fragment, kind = system.fragments[self.index], self.kind.value()
        size, listed = len(fragment.spins), []
        cells = [[Cell() for _ in range(size)] for _ in range(size)]
        for a, b in combinations_with_replacement(range(size), 2):
            first, second = fragment.spins[a], fragment.spins[b]
            key = pair_key(kind, self.index, first.name, second.name)
            if (a == b and (kind == "j" or first.count == 1)) or not is_independent(system, key):
                cells[a][b] = cells[b][a] = Cell(
                    "·", tip="Has no effect, or follows from symmetry", colour=theme.current().faint
                )
                continue
            cells[a][b] = cells[b][a] = SystemCells(system, key).value()
            listed += [key] * (keys.get(system, key) != ABSENT)
        self.matrix.show_rows(fragment.spin_names, cells, fragment.spin_names)
        for c in range(size):
            self.matrix.setColumnWidth(c, max(self.matrix.columnWidth(c), 58))
        if kind == "d":
            quadrupolar = (
                Key("quadrupole", self.index, (s.name,))
                for s in fragment.spins
                if isotope(s.isotope).twice_spin > 1
            )
            listed += [key for key in quadrupolar if is_independent(system, key)]
        rows: list[Row] = [
            [keys.label(system, key, brief=True), *SystemCells(system, key).all()] for key in listed
        ]
        self.table.show_rows(("Coupling", "Hz", *PARAMETER_HEADINGS), rows)


class Lineshapes(FragmentPage):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.spin_widths = Tick(
            "A width for each spin", self._set_spin_widths, "Else one width serves the whole fragment"
        )
        self.satellites = Tick(
            "¹³C satellites",
            self._set_satellites,
            "Of every proton; a coupling of 0 leaves out those of an OH or NH",
        )
        self.lay_out(row(self.spin_widths, self.satellites), self.table)
        self.limits.hide()

    def kinds(self) -> tuple[Kind, ...]:
        return ("width", "response", "j_ch", *LINESHAPE_FIELDS)

    def fill(self, system: SpinSystem) -> None:
        self.spin_widths.setChecked(system.fragments[self.index].spin_widths)
        self.satellites.setChecked(system.satellites)
        self.satellites.setEnabled(system.nucleus == "1H")
        shown_keys = [
            key
            for key in keys.all_keys(system)
            if key.kind in self.kinds() and key.fragment in (self.index, -1)
        ]
        rows: list[Row] = [
            [
                keys.label(system, key, brief=True) + (f" [{key.unit}]" if key.unit else ""),
                *SystemCells(system, key).all(),
            ]
            for key in shown_keys
            if not key.spins or is_independent(system, key)
        ]
        self.table.show_rows(("Parameter", "Value", *PARAMETER_HEADINGS), rows)

    def _set_satellites(self) -> None:
        on = self.satellites.isChecked()
        self.shell.document.edit_system("Change satellites", lambda system: replace(system, satellites=on))

    def _set_spin_widths(self) -> None:
        on = self.spin_widths.isChecked()
        self.shell.document.edit_system(
            "Change widths", lambda system: editing.with_spin_widths(system, self.index, on)
        )
