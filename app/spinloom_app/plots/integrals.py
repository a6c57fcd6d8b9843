"""Integral curves, which rise from left to right over their signals."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from spinloom.arrays import Floats
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region
from spinloom.processing.picking import above_baseline
from spinloom_app.plots.curves import Curves
from spinloom_app.widgets import theme

_FOOT, _RISE = 0.2, 0.35  # of the view's height; the rise is that of the largest integral in view


class IntegralCurves(Curves):
    def __init__(self, view: pg.ViewBox) -> None:
        super().__init__(view)
        self._sums: list[tuple[Floats, Floats]] = []
        view.sigRangeChanged.connect(self._draw)

    def show_regions(self, spectrum: Spectrum | None, regions_ppm: Sequence[Region]) -> None:
        self._sums = []
        for region_ppm in regions_ppm if spectrum else ():
            assert spectrum is not None
            hz, values = above_baseline(spectrum, region_ppm)
            if len(hz) > 1:
                steps = np.diff(hz) * (values[1:] + values[:-1]) / 2
                self._sums.append((hz / spectrum.mhz, np.append(np.cumsum(steps[::-1])[::-1], 0)))
        self._draw()

    def _draw(self, *_: object) -> None:
        (low, high), (bottom, top) = self._view.viewRange()
        in_view = [(ppm, sums) for ppm, sums in self._sums if ppm[0] < high and low < ppm[-1]]
        largest = max((abs(sums[0]) for _, sums in in_view), default=0.0) or 1.0
        self.show(
            [
                (ppm, bottom + (top - bottom) * (_FOOT + _RISE * sums / largest), theme.current().accent)
                for ppm, sums in in_view
            ]
        )
