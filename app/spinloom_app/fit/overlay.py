"""Keeps the simulated trace and the residual on the canvas in step with the project."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.fitting.problem.overlay import overlay
from spinloom.fitting.problem.targets import SharpTarget
from spinloom.model.project import Project
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.simulation.drawing import natural_axis_hz
from spinloom.simulation.simulate import simulate_within
from spinloom_app.plots.canvas import Shown
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.workers.jobs import Lane


@dataclass(frozen=True, eq=False)
class Drawn:
    ppm: Floats
    calculated: Floats
    scale: float = 1.0
    residual: Floats | None = None
    r_percent: float | None = None
    regions_ppm: tuple[Region, ...] = ()
    target: SharpTarget | None = None


def _draw(project: Project, system: SpinSystem, target: SharpTarget | None, cancel: CancelToken) -> Drawn:
    simulation = simulate_within(system, project.limits, cancel)
    if project.dataset is None:
        hz = natural_axis_hz(simulation)
        return Drawn(hz / system.mhz_of(system.nucleus), simulation.curve(hz), regions_ppm=system.regions_ppm)
    spectrum = project.dataset.spectrum
    laid = overlay(spectrum, system, simulation, project.options.baseline, target)
    residual = spectrum.intensity - laid.calculated
    return Drawn(
        spectrum.ppm, laid.calculated, laid.scale, residual, laid.r_percent, laid.regions_ppm, laid.target
    )


class LiveOverlay(QObject):
    drawn = Signal()

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.window)
        self._shell, self._lane = shell, Lane(shell.workers)
        self._preview: tuple[SpinSystem, str] | None = None
        self._wanted: object = None
        self._is_active = self._is_dragging = False
        self.latest: Drawn | None = None

    def preview(self, system: SpinSystem | None, name: str = "") -> None:
        """Shows another system than the project's until it is called with None."""
        self._preview = None if system is None else (system, name)
        if self._is_active:
            self.refresh()

    def set_dragging(self, is_dragging: bool) -> None:
        """The regions stay as they are until the drag ends."""
        self._is_dragging = is_dragging
        if self._is_active and not is_dragging:
            self.refresh()

    def refresh(self) -> None:
        self._is_active = True
        project = self._shell.project
        system = self._preview[0] if self._preview else project.system
        wanted = system, self._shell.spectrum, project.limits, project.options.baseline, self._is_dragging
        if not system.has_signal:
            self._lane.clear()
            self._wanted = None
            self._show(None)
        elif wanted != self._wanted:
            self._wanted = wanted
            target = self.latest.target if self.latest and self._is_dragging else None
            self._lane.submit(lambda job: _draw(project, system, target, job.cancel), self._show, self._fail)
        else:
            self._show(self.latest)

    def withdraw(self) -> None:
        self._is_active, self._is_dragging, self._wanted = False, False, None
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
        if drawn is None or drawn.residual is None:
            canvas.show_residual(None)
        else:
            caption = "" if drawn.r_percent is None else f", R = {drawn.r_percent:.2f} %"
            canvas.show_residual((drawn.ppm, drawn.residual), "Residual" + caption)
        canvas.show_layer("model", shown)
        self.drawn.emit()
