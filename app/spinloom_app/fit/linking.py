"""Pointing at an atom, a multiplet or a row lights the other two. Dropping an atom pins it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import pyqtgraph as pg
from PySide6.QtCore import QObject, QPoint, QPointF

from spinloom.model import keys
from spinloom.model.extents import multiplet_region
from spinloom.model.keys import Key
from spinloom.model.project import Project
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.model.structure import Pin
from spinloom_app.molecule.view import MoleculeView
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.table import Table

_REACH_PX = 4
_SAME_PPM = 1e-6


class Linker(QObject):
    """`shown` gives the spin system on the canvas. `solve` is called once an atom has been pinned."""

    def __init__(
        self,
        shell: Shell,
        molecule: MoleculeView,
        shown: Callable[[], SpinSystem | None],
        solve: Callable[[], object],
    ) -> None:
        super().__init__(shell.window)
        self._shell, self._molecule, self._shown, self._solve = shell, molecule, shown, solve
        self._tables: list[tuple[Table, Callable[[], Sequence[Collection[Key]]]]] = []
        self._known: tuple[SpinSystem | None, dict[Key, Region]] = None, {}
        self.bands: list[pg.LinearRegionItem] = []
        molecule.pointed.connect(
            lambda atom: self.light([key for key in self._regions if atom in self._atoms(key)])
        )
        molecule.dragged.connect(self._drag)
        shell.canvas.scene().sigMouseMoved.connect(self._point_at_canvas)
        shell.canvas.left.connect(lambda: self.light(()))

    def link(self, table: Table, keys_of_rows: Callable[[], Sequence[Collection[Key]]]) -> None:
        self._tables.append((table, keys_of_rows))
        table.row_pointed.connect(
            lambda row: self.light(keys_of_rows()[row] if 0 <= row < len(keys_of_rows()) else ())
        )

    @property
    def _regions(self) -> dict[Key, Region]:
        if (system := self._shown()) is not self._known[0]:
            shifts = (
                [key for key in keys.all_keys(system) if key.kind == "shift"] if system and system.mhz else []
            )
            self._known = (
                system,
                {key: r for key in shifts if system and (r := multiplet_region(system, key))},
            )
        return self._known[1]

    def _atoms(self, key: Key) -> tuple[int, ...]:
        assert self._known[0] is not None
        return self._known[0].fragments[key.fragment].spin(key.spins[0]).atoms

    def light(self, shifts: Collection[Key]) -> None:
        regions = self._regions
        shifts = [key for key in shifts if key in regions]
        self._molecule.light({atom for key in shifts for atom in self._atoms(key)})
        self._shade({regions[key] for key in shifts})
        for table, keys_of_rows in self._tables:
            table.light_rows([row for row, listed in enumerate(keys_of_rows()) if set(listed) & set(shifts)])

    def _shade(self, regions: Collection[Region]) -> None:
        view = self._shell.canvas.view
        if {tuple(band.getRegion()) for band in self.bands} == set(regions):
            return
        while self.bands:
            view.removeItem(self.bands.pop())
        for region in regions:
            band = pg.LinearRegionItem(
                region,
                movable=False,
                brush=theme.translucent(theme.current().highlight, 60),
                pen=pg.mkPen(None),
            )
            band.is_handle = True
            view.addItem(band, ignoreBounds=True)
            self.bands.append(band)

    def _point_at_canvas(self, position: QPointF) -> None:
        view = self._shell.canvas.view
        ppm, reach_ppm = view.mapSceneToView(position).x(), _REACH_PX * view.viewPixelSize()[0]
        off_ppm = {
            k: abs(ppm - (low + high) / 2)
            for k, (low, high) in self._regions.items()
            if low - reach_ppm < ppm < high + reach_ppm
        }
        self.light([key for key, off in off_ppm.items() if off < min(off_ppm.values()) + _SAME_PPM])

    def _drag(self, atom: int, screen_place: QPoint, is_dropped: bool) -> None:
        canvas = self._shell.canvas
        place = canvas.viewport().mapFromGlobal(screen_place)
        is_over = (
            canvas.isVisible()
            and canvas.viewport().rect().contains(place)
            and self._shell.spectrum is not None
        )
        ppm, reach_ppm = (
            canvas.view.mapSceneToView(canvas.mapToScene(place)).x(),
            _REACH_PX * canvas.view.viewPixelSize()[0],
        )
        self._shade([(ppm - reach_ppm, ppm + reach_ppm)] if is_over and not is_dropped else [])
        if not is_over:
            return
        if not is_dropped:
            self._shell.tell(f"Let go to assign atom {atom} to the multiplet at {ppm:.2f} ppm.")
            return
        spectrum = self._shell.spectrum
        assert spectrum is not None
        # In a wide view a pixel is wider than a multiplet.
        near = spectrum.between((ppm - reach_ppm) * spectrum.mhz, (ppm + reach_ppm) * spectrum.mhz)
        if near.stop > near.start:
            ppm = float(spectrum.ppm[near][spectrum.intensity[near].argmax()])
        shifts = len({region for key, region in self._regions.items() if atom in self._atoms(key)})
        if self._shell.document.edit(
            f"Pin atom {atom}", lambda project: _pinned(project, Pin(atom, ppm), shifts)
        ):
            self._solve()


def _pinned(project: Project, pin: Pin, shifts: int) -> Project:
    """An atom keeps as many pins as it has `shifts`, the latest ones."""
    pins = project.analysis.pins
    earlier = [other for other in pins if other.atom == pin.atom][::-1][: max(shifts - 1, 0)]
    others = (other for other in pins if other.atom != pin.atom)
    return replace(project, analysis=replace(project.analysis, pins=(*others, *earlier, pin)))
