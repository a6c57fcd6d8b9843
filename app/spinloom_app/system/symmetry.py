"""The Symmetry Description dialog."""

from PySide6.QtWidgets import QTableWidget

from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.point_groups import detect_symmetry, point_groups, with_symmetry
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import Choice, button, label, row
from spinloom_app.widgets.forms import Prompt

_ADVICE = (
    "For each operation, choose the spin that each spin turns into. "
    "Parameters that the symmetry makes equal take the value of the first of them."
)


class SymmetryDialog(Prompt):
    def __init__(self, shell: Shell, index: int) -> None:
        self._shell, self._index = shell, index
        fragment = shell.project.system.fragments[index]
        self._names = fragment.spin_names
        self.group = Choice({**{name: name for name in point_groups()}, "": "Other"}, self._change_group)
        self.table = QTableWidget(len(self._names), 0)
        self.table.setVerticalHeaderLabels(self._names)
        self.verdict = label(wrap=True)
        detect = button(
            "Detect", self._detect, "Find the symmetry that the shifts and couplings already have"
        )
        parts = (
            row(label("Point group"), self.group, detect, None),
            label(_ADVICE, wrap=True),
            self.table,
            self.verdict,
        )
        super().__init__(shell.window, "Symmetry Description", self._apply_symmetry, *parts)
        self.resize(460, 460)
        self._show(fragment.point_group or ("" if fragment.symmetry else "C1"), list(fragment.symmetry))

    def _show(self, name: str, generators: list[tuple[str, ...]]) -> None:
        name = name if name in point_groups() else ""
        self.group.set_value(name)
        titles = (
            list(point_groups()[name].generators)
            if name
            else [f"P{n + 1}" for n in range(max(len(generators), 3))]
        )
        self.table.setColumnCount(len(titles))
        self.table.setHorizontalHeaderLabels(titles)
        for c in range(len(titles)):
            for r, spin in enumerate(self._names):
                choice = Choice({name: name for name in self._names}, self._check)
                choice.set_value(generators[c][r] if c < len(generators) else spin)
                self.table.setCellWidget(r, c, choice)
        self._check()

    def _generators(self) -> list[tuple[str, ...]]:
        cells = [
            [self.table.cellWidget(r, c) for r in range(len(self._names))]
            for c in range(self.table.columnCount())
        ]
        found = [tuple(cell.value() for cell in row if isinstance(cell, Choice)) for row in cells]
        return found if self.group.value() else [images for images in found if list(images) != self._names]

    def _described(self) -> SpinSystem:
        return with_symmetry(self._shell.project.system, self._index, self.group.value(), self._generators())

    def _check(self) -> None:
        self.verdict.setText("The permutations are consistent." if self.attempt(self._described) else "")

    def _change_group(self) -> None:
        self._show(self.group.value(), self._generators())

    def _detect(self) -> None:
        system = self._shell.project.system

        def done(found: tuple[str, list[tuple[str, ...]]]) -> None:
            self._show(*found)
            if not found[1]:
                self.verdict.setText("No exchange of spins keeps every shift and coupling.")

        job = self._shell.workers.start(lambda _: detect_symmetry(system, self._index), done)
        self.finished.connect(lambda _: job.drop())

    def _apply_symmetry(self) -> None:
        described = self._described()
        self._shell.document.edit_system("Set symmetry", lambda _: described)
