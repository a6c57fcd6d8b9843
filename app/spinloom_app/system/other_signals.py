"""The table of the signals that the spin system does not hold."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QWidget

from spinloom.io.text.decoding import parse_number
from spinloom.model.other_signals import OtherSignal
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import SpinSystem
from spinloom.model.tuples import with_item
from spinloom_app.plots.shell import Shell
from spinloom_app.plots.view import Tool
from spinloom_app.system.cells import on_system
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Tick, button, column, row
from spinloom_app.widgets.table import Cell, Table

_NEW_PROTONS = 0.2
_FIELDS = {"ppm": "{:.4f}", "protons": "{:.3f}", "width_hz": "{:.2f}"}
_ORIGINS = {"found": "by the fit", "kept": "by you", "removed": "removed"}


def _held(signal: OtherSignal, is_held: bool) -> OtherSignal:
    fields: dict[str, Any] = {name: replace(getattr(signal, name), vary=not is_held) for name in _FIELDS}
    return replace(signal, **fields, j_hz=replace(signal.j_hz, vary=not is_held and len(signal.heights) > 1))


class OtherSignals(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self._shell, self.table = shell, Table(shell.document)
        self.table.delete_pressed.connect(self._remove)
        self.automatic = Tick(
            "Find other signals in each fit",
            self._set_automatic,
            "Solvent, water and impurities, also under a multiplet",
        )
        tool = Tool(
            "add_other", "Click a line that is not the compound's.", click=lambda at: self._add(at.x())
        )
        self._add_button = button(
            "Add", lambda: shell.canvas.toggle_tool(tool), "Then click its line in the spectrum"
        )
        remove = button(
            "Remove", self._remove, "No fit will put a line there again, until you remove this row too"
        )
        layout = column(row(self._add_button, remove, None), self.table, self.automatic)
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)
        shell.document.changed.connect(self._show_option)

    def _show_option(self, *_: object) -> None:
        self.automatic.setChecked(self._shell.project.options.other_signals)

    def refresh(self) -> None:
        self._show_option()
        self._add_button.setEnabled(self._shell.spectrum is not None)
        rows = [
            self._row(number, signal)
            for number, signal in enumerate(self._shell.project.system.other_signals)
        ]
        self.table.show_rows(("Name", "ppm", "Protons", "Width [Hz]", "Fix", "Placed"), rows)

    def _row(self, number: int, signal: OtherSignal) -> list[Cell]:
        def editor(change: Callable[[OtherSignal, Any], OtherSignal]) -> Any:
            """What the user has touched is kept."""

            def edit(system: SpinSystem, entered: Any) -> SpinSystem:
                changed = replace(change(system.other_signals[number], entered), origin="kept")
                return replace(system, other_signals=with_item(system.other_signals, number, changed))

            return on_system(edit)

        def value(field: str) -> Cell:
            def change(current: OtherSignal, text: str) -> OtherSignal:
                return replace(current, **{field: getattr(current, field).moved_to(parse_number(text))})

            return Cell(_FIELDS[field].format(getattr(signal, field).value), editor(change))

        cells = [
            Cell(signal.name, editor(lambda current, text: replace(current, name=text.strip()))),
            *map(value, _FIELDS),
            Cell(ticked=not signal.ppm.vary, tick=editor(_held), tip="Keep it exactly as it is in every fit"),
            Cell(_ORIGINS[signal.origin], tip="Each fit looks anew for those that a fit has placed"),
        ]
        return (
            [replace(cell, colour=theme.current().faint) for cell in cells]
            if signal.origin == "removed"
            else cells
        )

    def _add(self, ppm: float) -> None:
        def change(system: SpinSystem) -> SpinSystem:
            width_hz = system.fragments[0].linewidth_hz.value if system.fragments else 1.0
            signal = OtherSignal(Parameter(ppm), Parameter(_NEW_PROTONS), Parameter(width_hz))
            return replace(system, other_signals=(*system.other_signals, signal))

        self._shell.document.edit_system("Add other signal", change)
        self._shell.canvas.set_tool(None)

    def _remove(self) -> None:
        chosen = self.table.chosen_rows()

        def change(system: SpinSystem) -> SpinSystem:
            signals = (
                replace(signal, origin="removed") if number in chosen else signal
                for number, signal in enumerate(system.other_signals)
                if not (number in chosen and signal.origin == "removed")
            )
            return replace(system, other_signals=tuple(signals))

        self._shell.document.edit_system("Remove other signal", change)

    def _set_automatic(self) -> None:
        project, on = self._shell.project, self.automatic.isChecked()
        signals = tuple(s for s in project.system.other_signals if on or s.origin != "found")
        self._shell.document.set(
            "Find other signals" if on else "Find no other signals",
            options=replace(project.options, other_signals=on),
            system=replace(project.system, other_signals=signals),
        )
