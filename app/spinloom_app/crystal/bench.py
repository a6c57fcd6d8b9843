"""What the steps of the Crystal workspace share: the chosen point, and the curves worked out for display."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
from PySide6.QtCore import QObject, Signal

from spinloom.arrays import Floats
from spinloom.crystal.curves import FourierCurve, fitted_curves, mismatches_hz
from spinloom.crystal.measuring import calculated_lines, calculated_spectra
from spinloom.model.crystal import UNASSIGNED, Crystal
from spinloom.model.project import Project
from spinloom_app.plots.shell import Shell
from spinloom_app.workers.jobs import Job, Lane

_CURVE_POINTS = 181
_MOST_SPECTRUM_POINTS = 3000


def on_crystal(change: Callable[..., Crystal]) -> Callable[..., Project]:
    return lambda project, *entered: replace(project, crystal=change(project.crystal, *entered))


@dataclass(frozen=True, eq=False)
class Worked:
    """All but `curves` and `mismatches_hz`, which go by curve, are by mounting."""

    curves: dict[int, FourierCurve] = field(default_factory=dict)
    mismatches_hz: dict[int, float] = field(default_factory=dict)
    angles_deg: dict[int, Floats] = field(default_factory=dict)
    fitted_hz: dict[int, dict[int, Floats]] = field(default_factory=dict)
    calculated_hz: dict[int, Floats] = field(default_factory=dict)  # (lines, angles)
    spectra: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)  # Hz, and (angles, points)


def _worked(crystal: Crystal, with_spectra: bool) -> Worked:
    worked, points = Worked(fitted_curves(crystal)), crystal.points
    labelled = [n for n in worked.curves if crystal.curves[n].site != UNASSIGNED]
    for a, b in combinations(labelled, 2):
        first, second = crystal.curves[a], crystal.curves[b]
        if first.line == second.line and first.mounting != second.mounting:
            worst_hz = float(np.abs(mismatches_hz(crystal, worked.curves, a, b)).max(initial=0))
            worked.mismatches_hz.update({n: max(worked.mismatches_hz.get(n, 0.0), worst_hz) for n in (a, b)})
    for m in np.unique(points.mounting).tolist():
        measured = points.angle_deg[points.mounting == m]
        angles = worked.angles_deg[m] = np.linspace(measured.min(), measured.max(), _CURVE_POINTS)
        worked.fitted_hz[m] = {
            n: curve.at(angles) for n, curve in worked.curves.items() if crystal.curves[n].mounting == m
        }
        if crystal.sites and crystal.mhz:
            worked.calculated_hz[m] = calculated_lines(crystal, m, angles)
    for series in crystal.series if with_spectra and worked.calculated_hz else ():
        hz = np.linspace(series.hz[0], series.hz[-1], min(len(series.hz), _MOST_SPECTRUM_POINTS))
        width_hz = max(float(np.median(points.width_hz)), 2 * float(hz[1] - hz[0]))
        spectra = calculated_spectra(crystal, series.mounting, series.angles_deg, hz, width_hz)
        scale = np.median(series.intensities.max(axis=1)) / np.median(spectra.max(axis=1))
        worked.spectra[series.mounting] = hz, scale * spectra
    return worked


class Bench(QObject):
    worked_out = Signal()
    chosen = Signal()

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.window)
        self.shell, self._lane = shell, Lane(shell.workers)
        self.worked = Worked()
        self.shows_tensors = False  # their calculated curves, in place of the Fourier curves
        self._point: int | None = None

    @property
    def crystal(self) -> Crystal:
        return self.shell.project.crystal

    @property
    def point(self) -> int | None:
        return self._point if self._point is not None and self._point < len(self.crystal.points) else None

    @property
    def curve(self) -> int | None:
        """That of the chosen point, so it stays the same while the curves are renumbered."""
        number = UNASSIGNED if self.point is None else int(self.crystal.points.curve[self.point])
        return None if number == UNASSIGNED else number

    def choose(self, point: int | None) -> None:
        self._point = point
        self.chosen.emit()
        self.shell.actions.refresh()

    def members(self, curve: int) -> np.ndarray:
        return np.flatnonzero(self.crystal.points.curve == curve)

    def choose_curve(self, curve: int | None) -> None:
        self.choose(None if curve is None else next(iter(self.members(curve).tolist()), None))

    def edit(self, label: str, change: Callable[[Crystal], Crystal], gesture: object = None) -> bool:
        return self.shell.document.edit(label, on_crystal(change), gesture)

    def compute(
        self, label: str, work: Callable[[Crystal, Job], Crystal], then: Callable[[], object] = lambda: None
    ) -> None:
        crystal = self.crystal
        self.shell.compute(
            label,
            lambda project: project.crystal,
            lambda job: work(crystal, job),
            on_crystal(lambda _, new: new),
            lambda _: then(),
        )

    def work_out(self, with_spectra: bool) -> None:
        crystal = self.crystal

        def done(worked: Worked) -> None:
            if crystal is self.crystal:
                self.worked = worked
                self.worked_out.emit()

        self._lane.submit(lambda _: _worked(crystal, with_spectra), done)
