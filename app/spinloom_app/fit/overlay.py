"""Keeps the simulated trace and the residual on the canvas in step with the project."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QObject, Signal

from spinloom.apart import run_apart
from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError, TooLargeError
from spinloom.fitting.problem.overlay import overlay
from spinloom.fitting.problem.targets import SharpTarget
from spinloom.model.extents import multiplets_of
from spinloom.model.project import Project
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.reports.formatting import approximation_text
from spinloom.simulation.drawing import natural_axis_hz
from spinloom.simulation.plans import STOPPABLE_S, approximation_warnings
from spinloom.simulation.simulate import Simulation, at_once, exact_if_possible, simulate_within
from spinloom.simulation.stopping import exact_work_s
from spinloom_app.plots.canvas import OTHER_SIGNALS, Shown
from spinloom_app.plots.labels import Label
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import label
from spinloom_app.workers.jobs import Lane

_OTHER_SIGNAL_RANK = 3.0  # above the solvent's label for the same line


@dataclass(frozen=True, eq=False)
class Drawn:
    simulation: Simulation
    ppm: Floats
    calculated: Floats
    scale: float = 1.0
    residual: Floats | None = None
    r_percent: float | None = None
    regions_ppm: tuple[Region, ...] = ()
    target: SharpTarget | None = None
    others: Floats | None = None
    multiplets: Sequence[tuple[Region, str]] = ()


def simulated(project: Project, system: SpinSystem, cancel: CancelToken) -> Simulation:
    """Exact where that is quick, and where clusters cannot serve."""
    arguments = system, project.limits, project.options.cluster_spins
    is_slow = STOPPABLE_S < exact_work_s(system) < np.inf
    try:
        if not (is_slow and project.options.cluster_spins):
            return simulate_within(*arguments, cancel=cancel)
    except TooLargeError:
        if not is_slow:
            raise
    return run_apart(simulate_within, *arguments, plan=exact_if_possible, cancel=cancel)


def _draw(
    project: Project, system: SpinSystem, is_moving: bool, last: Drawn | None, cancel: CancelToken
) -> Drawn:
    """While the system `is_moving`, rough clusters will do, and the `last` drawing saves work."""
    if is_moving:
        earlier = last.simulation if last else None
        simulation = simulate_within(system, project.limits, cancel=cancel, plan=at_once, earlier=earlier)
    else:
        simulation = simulated(project, system, cancel)
    if project.dataset is None:
        hz = natural_axis_hz(simulation)
        ppm = hz / system.mhz_of(system.nucleus)
        return Drawn(simulation, ppm, simulation.curve(hz), regions_ppm=system.regions_ppm)
    spectrum = project.dataset.spectrum
    laid = overlay(spectrum, system, simulation, project.options.baseline, last.target if last else None)
    residual = spectrum.intensity - laid.calculated
    return Drawn(
        simulation, spectrum.ppm, laid.calculated, laid.scale, residual, laid.r_percent, laid.regions_ppm,
        laid.target, laid.others, multiplets_of(system),
    )  # fmt: skip


class LiveOverlay(QObject):
    drawn = Signal()

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.window)
        self._shell, self._lane = shell, Lane(shell.workers)
        self._preview: tuple[SpinSystem, str, bool] | None = None
        self._wanted: object = None
        self.accuracy = label()
        self.accuracy.hide()
        shell.window.statusBar().insertPermanentWidget(0, self.accuracy)
        self._is_active = self.is_dragging = False
        self.latest: Drawn | None = None

    def preview(self, system: SpinSystem | None, name: str = "", is_moving: bool = False) -> None:
        """Shows another system than the project's until it is called with None."""
        self._preview = None if system is None else (system, name, is_moving)
        if self._is_active:
            self.refresh()

    @property
    def system(self) -> SpinSystem | None:
        """The one on show."""
        return (
            None if not self._is_active else self._preview[0] if self._preview else self._shell.project.system
        )

    def set_dragging(self, is_dragging: bool) -> None:
        """The regions stay as they are until the drag ends."""
        self.is_dragging = is_dragging
        if self._is_active and not is_dragging:
            self.refresh()

    def refresh(self) -> None:
        self._is_active = True
        project = self._shell.project
        system = self._preview[0] if self._preview else project.system
        is_moving = self.is_dragging or (self._preview is not None and self._preview[2])
        options = project.options.baseline, project.options.cluster_spins
        wanted = system, self._shell.spectrum, project.limits, options, is_moving
        if not system.has_signal:
            self._lane.clear()
            self._wanted = None
            self._show(None)
        elif wanted != self._wanted:
            self._wanted = wanted
            last = self.latest if self.is_dragging else None
            self._lane.submit(
                lambda job: _draw(project, system, is_moving, last, job.cancel), self._show, self._fail
            )
        else:
            self._show(self.latest)

    def withdraw(self) -> None:
        self._is_active, self.is_dragging, self._wanted = False, False, None
        self._lane.clear()
        self._show(None)

    def _fail(self, error: SpinloomError) -> None:
        self._show(None)
        self._shell.complain(str(error))

    def _show(self, drawn: Drawn | None) -> None:
        self.latest, canvas = drawn, self._shell.canvas
        name = self._preview[1] if self._preview else "Simulation"
        look, colour = self._shell.project.simulation_look, theme.current().calculated
        shown = [Shown(("simulation", 0), name, drawn.ppm, drawn.calculated, colour, look)] if drawn else []
        if drawn is not None and drawn.others is not None:
            shown.append(
                Shown(
                    ("other signals", 0),
                    OTHER_SIGNALS,
                    drawn.ppm,
                    drawn.others,
                    theme.current().other(0),
                    look,
                )
            )
        if drawn is None or drawn.residual is None:
            canvas.show_residual(None)
        else:
            caption = "" if drawn.r_percent is None else f", R = {drawn.r_percent:.2f} %"
            canvas.show_residual((drawn.ppm, drawn.residual), "Residual" + caption, drawn.regions_ppm)
        canvas.show_layer("model", shown)
        others = self.system.other_signals if drawn and self.system and not canvas.is_stacked else ()
        canvas.labels.show(
            "other signals",
            [
                Label(other.name, other.ppm.value, theme.current().other(0), rank=_OTHER_SIGNAL_RANK)
                for other in others
                if other.name and other.origin != "removed"
            ],
        )
        self._show_accuracy(drawn)
        self.drawn.emit()

    def _show_accuracy(self, drawn: Drawn | None) -> None:
        self.accuracy.setVisible(drawn is not None)
        approximation = drawn.simulation.approximation if drawn else None
        warning = "".join(approximation_warnings(approximation))
        text = f"Simulation: {approximation_text(approximation)}"
        self.accuracy.setText(text + " (strong coupling or low field)" * bool(warning))
        self.accuracy.setToolTip(warning)
        if (style := f"color: {theme.current().warning}" if warning else "") != self.accuracy.styleSheet():
            self.accuracy.setStyleSheet(style)
