"""The fitted peaks on the canvas, and the handles that change them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from spinloom.arrays import Floats
from spinloom.model.parameter import Parameter
from spinloom.model.peaks import Cluster
from spinloom.model.project import Project
from spinloom.model.spectrum import Spectrum
from spinloom.model.tuples import with_item
from spinloom.peaks.shapes import baseline_curve, components
from spinloom_app.plots.curves import Curves, Dots
from spinloom_app.plots.labels import Label
from spinloom_app.plots.shell import Shell
from spinloom_app.plots.view import Drag
from spinloom_app.widgets import theme
from spinloom_app.workers.jobs import Lane

PeakPlace = tuple[int, int]  # of a cluster, and of a peak in it
_LEAST_POINTS = 600  # of a drawn curve


def places_of(clusters: Sequence[Cluster]) -> list[PeakPlace]:
    return [(c, p) for c, cluster in enumerate(clusters) for p in range(len(cluster.peaks))]


def _decimals(width_ppm: float) -> int:
    """Down to about a tenth of the width."""
    return int(np.clip(np.ceil(-np.log10(width_ppm / 4)), 0, 4))


@dataclass(frozen=True, eq=False)
class _Drawn:
    parts: list[tuple[Floats, Floats]]
    sums: list[tuple[Floats, Floats]]
    residual: Floats


def _draw(spectrum: Spectrum, clusters: Sequence[Cluster]) -> _Drawn:
    drawn = _Drawn([], [], np.zeros(len(spectrum.hz)))
    for cluster in clusters:
        ends_hz = [end * spectrum.mhz for end in cluster.region_ppm]
        inside = spectrum.between(*ends_hz)
        hz = spectrum.hz[inside]
        drawn.residual[inside] = (
            spectrum.intensity[inside]
            - components(cluster, hz).sum(axis=0)
            - baseline_curve(cluster, hz, spectrum.mhz)
        )
        hz = hz if len(hz) > _LEAST_POINTS else np.linspace(ends_hz[0], ends_hz[1], _LEAST_POINTS)
        parts, baseline = components(cluster, hz), baseline_curve(cluster, hz, spectrum.mhz)
        drawn.parts.extend((hz / spectrum.mhz, part + baseline) for part in parts)
        drawn.sums.append((hz / spectrum.mhz, parts.sum(axis=0) + baseline))
    return drawn


class PeakPlot:
    """Each peak has a handle at its top, for position and height, and one on its flank, for the width."""

    def __init__(self, shell: Shell, choose: Callable[[int], object]) -> None:
        self._shell, self._choose, self._view = shell, choose, shell.canvas.view
        self._lane, self._curves = Lane(shell.workers), Curves(self._view)
        self.tops, self.flanks = Dots(symbol="o"), Dots(symbol="s", size=7)
        for item in (self.tops, self.flanks):
            item.is_handle = True
            item.setZValue(20)
            self._view.addItem(item, ignoreBounds=True)
        self._grabbed: tuple[PeakPlace, bool] | None = None

    def show(self, spectrum: Spectrum | None, clusters: Sequence[Cluster]) -> None:
        if spectrum is None or not clusters:
            self._lane.clear()
            self._curves.show(())
            self._shell.canvas.show_residual(None)
            return

        def done(drawn: _Drawn) -> None:
            colours = theme.current()
            parts = [(*part, colours.other(n)) for n, part in enumerate(drawn.parts)]
            self._curves.show([*parts, *((*total, colours.calculated) for total in drawn.sums)])
            self._shell.canvas.show_residual((spectrum.ppm, drawn.residual), "Residual")

        self._lane.submit(lambda _: _draw(spectrum, clusters), done)

    def _level(self, cluster: Cluster, hz: float) -> float:
        return float(baseline_curve(cluster, np.array([hz]), self._shell.canvas.mhz)[0])

    def show_handles(self, clusters: Sequence[Cluster], chosen: Sequence[int] = ()) -> None:
        rows = [
            (p.hz.value, p.width_hz.value, p.height.value, self._level(cluster, p.hz.value))
            for cluster in clusters
            for p in cluster.peaks
        ]
        (hz, width_hz, height, level), mhz, colours = (
            np.array(rows).reshape(-1, 4).T,
            self._shell.canvas.mhz,
            theme.current(),
        )
        look = {"brush": [pg.mkBrush(colours.other(n)) for n in range(len(rows))], "pen": colours.base}
        self.tops.setData(
            hz / mhz, level + height, size=[13 if n in chosen else 9 for n in range(len(rows))], **look
        )
        self.flanks.setData((hz - width_hz / 2) / mhz, level + height / 2, **look)
        labels = [
            Label(
                f"{n + 1}: {hz[n] / mhz:.{_decimals(width_hz[n] / mhz)}f}",
                hz[n] / mhz,
                colours.other(n),
                y=level[n] + max(height[n], 0),
                rank=np.inf if n in chosen else abs(height[n]),
            )
            for n in range(len(rows))
        ]
        self._shell.canvas.labels.show("fitted peaks", labels)

    def _handle_at(self, point: QPointF) -> tuple[int, bool] | None:
        """The peak's number, and whether it is the top handle."""
        for item in (self.tops, self.flanks):
            if (number := self._view.nearest(point, *item.getData())) is not None:
                return number, item is self.tops
        return None

    def grabs(self, point: QPointF) -> bool:
        return self._handle_at(point) is not None

    def click(self, point: QPointF) -> None:
        if (handle := self._handle_at(point)) is not None:
            self._choose(handle[0])

    def drag(self, drag: Drag) -> None:
        places = places_of(self._shell.project.clusters)
        if drag.is_start and (handle := self._handle_at(drag.start)) is not None:
            self._grabbed = places[handle[0]], handle[1]
            self._choose(handle[0])
        if self._grabbed is None or self._grabbed[0] not in places:
            return
        (c, p), is_top = self._grabbed
        mhz = self._shell.canvas.mhz

        def change(project: Project) -> Project:
            cluster, hz = project.clusters[c], drag.now.x() * mhz
            if is_top:
                hz = float(np.clip(drag.now.x(), *cluster.region_ppm)) * mhz
                values = {"hz": hz, "height": drag.now.y() - self._level(cluster, hz)}
            else:
                values = {
                    "width_hz": max(
                        2 * abs(cluster.peaks[p].hz.value - hz), self._view.viewPixelSize()[0] * mhz
                    )
                }
            for field, value in values.items():
                cluster = cluster.with_parameter(p, field, partial(Parameter.moved_to, value=value))
            return project.with_clusters(with_item(project.clusters, c, cluster))

        self._shell.document.edit("Drag peak", change, drag.gesture)
