"""Edit Spin System: the fragments, and the tables of the chosen one."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QHeaderView, QMenu, QPushButton, QTabWidget, QWidget

from spinloom.errors import SpinloomError
from spinloom.examples import templates
from spinloom.model import editing
from spinloom.model.keys import Key
from spinloom.model.spin_system import Fragment, SpinSystem
from spinloom_app.plots.shell import Shell
from spinloom_app.system.cells import SystemCells, on_system
from spinloom_app.system.other_signals import OtherSignals
from spinloom_app.system.satellites import ask_satellites
from spinloom_app.system.symmetry import SymmetryDialog
from spinloom_app.system.tables import FragmentPage, Frequencies, Lineshapes, Scalars
from spinloom_app.widgets.controls import Field, button, column, optional_number, row
from spinloom_app.widgets.forms import Form
from spinloom_app.widgets.periodic_table import choose_isotope
from spinloom_app.widgets.table import Cell, Table

_DEFAULT_MHZ = 400.0  # for a system that is built with no spectrum open


class SystemEditor(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self._shell, self.index = shell, 0
        self.fragments = Table(shell.document, by_rows=True)
        self.fragments.setMaximumHeight(5 * self.fragments.verticalHeader().defaultSectionSize())
        self.fragments.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.fragments.rows_chosen.connect(self._choose)
        self.fragments.delete_pressed.connect(self._delete)
        self.frequencies, self.scalars, self.lineshapes = (
            Frequencies(shell, self._add_spin),
            Scalars(shell),
            Lineshapes(shell),
        )
        self.tabs = QTabWidget()
        for page in (self.frequencies, self.scalars, self.lineshapes):
            self.tabs.addTab(page, type(page).__name__)
        self.other_signals = OtherSignals(shell)
        self.tabs.addTab(self.other_signals, "Other Signals")
        self.tabs.currentChanged.connect(lambda _: self.refresh())

        self.add_button = QPushButton("Add")
        self.add_button.setToolTip("An empty fragment, or one from a template")
        self.add_button.setMenu(menu := QMenu(self))
        menu.addAction("Empty Fragment", lambda: self._add(None))
        menu.addSeparator()
        for template in templates():
            menu.addAction(template.name, partial(self._add, template))
        self._fragment_buttons = [
            button("Copy", lambda: self._add(self._system.fragments[self.index])),
            button("Delete", self._delete),
            button(
                "Symmetry…",
                lambda: SymmetryDialog(shell, self.index).open(),
                "Chemical equivalence by a point group",
            ),
            button(
                "Satellites…",
                lambda: ask_satellites(shell, self.index),
                "Add the 13C, or another, isotopologue",
            ),
        ]
        for widget in (self.add_button, *self._fragment_buttons):
            widget.setMinimumWidth(50)
        self.field = Form({"mhz": ("Frequency [MHz]", Field(optional_number, self._set_field))})
        self.nucleus = button("", self._choose_nucleus, "The observed nucleus")
        layout = column(
            row(self.field, self.nucleus),
            self.fragments,
            row(self.add_button, *self._fragment_buttons),
            self.tabs,
        )
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)

    @property
    def _system(self) -> SpinSystem:
        return self._shell.project.system

    def refresh(self) -> None:
        system, spectrum = self._system, self._shell.spectrum
        self.index = max(min(self.index, len(system.fragments) - 1), 0)
        self.field.set_values(mhz=system.mhz)
        self.field.setEnabled(spectrum is None)
        self.nucleus.setText(system.nucleus)
        self.nucleus.setEnabled(spectrum is None or spectrum.nucleus is None)
        self.fragments.show_rows(
            ("Fragment", "Weight", "Iterate", "Group"), [self._row(i) for i in range(len(system.fragments))]
        )
        if self.fragments.horizontalHeader().sectionResizeMode(0) != QHeaderView.ResizeMode.Stretch:
            self.fragments.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.fragments.choose_rows([self.index])
        for widget in self._fragment_buttons:
            widget.setEnabled(bool(system.fragments))
        page = self.tabs.currentWidget()
        if not isinstance(page, FragmentPage):
            self.other_signals.refresh()
            return
        if system.fragments:
            page.show_fragment(self.index)
        else:
            for table in page.findChildren(Table):
                table.show_rows((), ())
        page.setEnabled(bool(system.fragments) or page is self.frequencies)

    def _row(self, index: int) -> list[Cell]:
        def rename(system: SpinSystem, text: str) -> SpinSystem:
            return system.with_fragment(index, replace(system.fragments[index], name=text.strip()))

        weight = SystemCells(self._system, Key("weight", index))
        title = Cell(self._system.fragments[index].name, on_system(rename))
        return [
            title,
            replace(weight.value(), tip="Statistical weight: the mole ratio"),
            weight.iterate(),
            weight.group(),
        ]

    def _choose(self) -> None:
        self.index = next(iter(self.fragments.chosen_rows()), self.index)
        self.refresh()

    def _add(self, fragment: Fragment | None) -> None:
        self.index = len(self._system.fragments)
        self._shell.document.edit_system(
            "Add fragment", lambda s: editing.with_new_fragment(_with_field(s), fragment)
        )

    def _delete(self) -> None:
        self._shell.document.edit_system(
            "Delete fragment", lambda system: editing.without_fragment(system, self.index)
        )

    def _add_spin(self) -> None:
        low, high = self._shell.canvas.ppm_range if self._shell.canvas.shown else (0.0, 8.0)
        count = len(self._system.fragments[self.index].spins) if self._system.fragments else 0
        # Golden-ratio steps spread new spins over the view without putting two in one place.
        self.place_spin(round(high - (0.2 + 0.6 * (count * 0.618 % 1)) * (high - low), 3))

    def place_spin(self, ppm: float) -> None:
        def change(system: SpinSystem) -> SpinSystem:
            system = _with_field(system)
            return editing.with_new_spin(system, self.index, ppm * system.mhz_of(system.nucleus))

        self._shell.document.edit_system("Add spin", change)

    def _set_field(self) -> None:
        def change(system: SpinSystem) -> SpinSystem:
            if (mhz := self.field["mhz"].value()) is None:
                raise SpinloomError("Give the spectrometer frequency in MHz.")
            return replace(system, mhz=mhz)

        self._shell.document.edit_system("Change frequency", change)
        self.refresh()

    def _choose_nucleus(self) -> None:
        edit = self._shell.document.edit_system
        choose_isotope(
            self,
            self._system.nucleus,
            lambda name: edit("Change nucleus", lambda s: editing.observing(s, name)),
        )


def _with_field(system: SpinSystem) -> SpinSystem:
    return system if system.mhz else replace(system, mhz=_DEFAULT_MHZ)
