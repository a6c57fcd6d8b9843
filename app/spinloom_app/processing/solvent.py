"""The solvent of the active spectrum: its choice, its labels on the plot, and referencing to it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QWidget

from spinloom.model.project import Project
from spinloom.solvents.recognition import Recognition, Sighting, recognise
from spinloom.solvents.table import SOLVENTS
from spinloom_app.plots.canvas import OTHER_SIGNALS
from spinloom_app.plots.labels import Label
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.controls import Choice, button, column, label
from spinloom_app.workers.jobs import Lane

_REFERENCED_PPM = 5e-5
_EXPLAINED_SHARE = 0.7
_RANK = 2.0  # above picked peaks


class SolventPanel(QWidget):
    def __init__(self, shell: Shell, move_axis: Callable[[float], None]) -> None:
        """`move_axis` takes the offset in ppm."""
        super().__init__()
        self._shell, self._move_axis, self._lane = shell, move_axis, Lane(shell.workers)
        self.recognition = Recognition()
        self._wanted: object = None
        self.labels: list[Label] = []
        self._shows_labels = True
        self.choice = Choice(
            {}, self._choose, "The solvent. Automatic takes the file's, and checks it against the spectrum"
        )
        self.reference, self.warning = button("", self._reference), label(wrap=True)
        layout = column(self.choice, self.reference, self.warning)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        shell.actions.add(
            Command(
                "reference_to_solvent",
                "Reference to &TMS or the Solvent",
                self._reference,
                enabled=lambda: self.recognition.references,
            ),
            Command(
                "solvent_labels",
                "Label &Solvent and Impurities",
                self._toggle_labels,
                checked=lambda: self._shows_labels,
            ),
        )
        shell.document.changed.connect(self._follow)
        shell.canvas.layers_changed.connect(self._place_labels)
        self._show(self.recognition)

    def _follow(self, _: Project, project: Project) -> None:
        spectrum, solvent = self._shell.spectrum, project.options.solvent
        if (spectrum, solvent) != self._wanted:
            self._wanted = spectrum, solvent
            if spectrum is None:
                self._lane.clear()
                self._show(Recognition())
            else:
                self._lane.submit(lambda _: recognise(spectrum, solvent), self._show)

    def _show(self, recognition: Recognition) -> None:
        self.recognition, chosen = recognition, self._shell.project.options.solvent
        automatic = (
            "Solvent: automatic" if chosen or not recognition.solvent else f"{recognition.solvent}, automatic"
        )
        self.choice.set_options({None: automatic, **{name: name for name in SOLVENTS}})
        self.choice.set_value(chosen)
        self.warning.setStyleSheet(f"color: {theme.current().warning}")
        self.warning.setText(recognition.warning)
        self.warning.setVisible(bool(recognition.warning))
        self.reference.setVisible(bool(recognition.references))
        for best in recognition.references[:1]:
            self.reference.setText(f"Reference to {best.signal.name}")
            self.reference.setToolTip(f"Moves its line from {best.ppm:.4f} to {best.signal.ppm:.2f} ppm")
            self.reference.setEnabled(abs(best.ppm - best.signal.ppm) > _REFERENCED_PPM)
        self._place_labels()
        self._shell.actions.refresh()

    def _place_labels(self) -> None:
        canvas = self._shell.canvas
        is_shown = self._shows_labels and bool(canvas.layers["datasets"]) and not canvas.is_stacked
        # One line at an impurity's shift could be the compound's own.
        self.labels = [
            Label(
                s.signal.name + "?" * (s.signal.role == "impurity"), s.ppm, theme.current().faint, rank=_RANK
            )
            for s in self.recognition.sightings
            if is_shown and not (s.signal.role == "impurity" and self._is_explained(s))
        ]
        canvas.labels.show("solvent", self.labels)

    def _is_explained(self, sighting: Sighting) -> bool:
        """By a simulated compound."""
        return any(
            np.interp(sighting.ppm, trace.ppm, trace.intensity) > _EXPLAINED_SHARE * sighting.height
            for trace in self._shell.canvas.layers["model"]
            if trace.name != OTHER_SIGNALS
        )

    def _toggle_labels(self) -> None:
        self._shows_labels ^= True
        self._place_labels()

    def _choose(self) -> None:
        options = replace(self._shell.project.options, solvent=self.choice.value())
        self._shell.document.set("Set solvent", options=options)

    def _reference(self) -> None:
        for best in self.recognition.references[:1]:
            self._move_axis(best.signal.ppm - best.ppm)
