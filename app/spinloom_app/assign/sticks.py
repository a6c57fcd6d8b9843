"""The calculated sticks under the spectrum, their connectors, and dragging them onto peaks."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication

from spinloom.arrays import Floats
from spinloom.assignment.linking import coincident_with, dropped_on
from spinloom_app.assign.linker import Linker
from spinloom_app.plots.curves import Dots, Sticks
from spinloom_app.plots.labels import Label
from spinloom_app.plots.shell import Shell
from spinloom_app.plots.view import REACH_PIXELS, Drag, Tool
from spinloom_app.widgets import theme

FOOTROOM = 0.55
# Shares of the view's height.
_SHORTEST, _TALLEST, _ZONE = 0.025, 0.215, 0.24
_NAMES_PIXELS, _MOST_NAMES = 19, 100  # under the sticks
_SNAP_PIXELS = 12
_MOST_BANDS = 1500
_HINT = (
    "Drag a stick onto a peak; with Shift, its whole multiplet. Drag beside the sticks to select several. "
    "Delete unassigns."
)


class StickPlot:
    def __init__(self, shell: Shell, linker: Linker) -> None:
        self._shell, self._linker, self._view = shell, linker, shell.canvas.view
        self._bands = pg.BarGraphItem(x0=[], x1=[], y0=[], y1=[], pen=pg.mkPen(None))
        self._free, self._assigned, self._suspect, self._chosen = (Sticks() for _ in range(4))
        self.connectors, self._ghost = Sticks(), Sticks()
        self._marks = Dots(symbol="t", size=8, pen=None)
        sticks = self._free, self._assigned, self._suspect, self._chosen
        self._items = self._bands, self.connectors, *sticks, self._marks, self._ghost
        self._is_shown = False
        self._grabbed: int | None = None
        self.tool = Tool("assign", _HINT, self._click, self._drag, grabs=self._is_in_zone)
        for signal in (linker.analysed, linker.selected, self._view.sigRangeChanged, self._view.sigResized):
            signal.connect(self.draw)

    def set_shown(self, shown: bool) -> None:
        for item in self._items if shown != self._is_shown else ():
            self._view.addItem(item, ignoreBounds=True) if shown else self._view.removeItem(item)
        self._is_shown = shown
        self.draw()

    def level(self, share: float | Floats) -> float | Floats:
        bottom, top = self._view.viewRange()[1]
        return bottom + share * (top - bottom)

    @property
    def _floor(self) -> float:
        return float(min(_NAMES_PIXELS / max(self._view.height(), 1), _TALLEST / 2))

    def _names(self) -> list[Label]:
        """Each stick's spin. The selected ones come first, and then the tallest."""
        if not self._is_shown or (analysis := self._linker.analysis) is None:
            return []
        lines, colours, (low, high) = analysis.lines, theme.current(), self._shell.canvas.ppm_range
        ppm, ranks = lines.hz / self._shell.canvas.mhz, lines.intensity.copy()
        ranks[self._linker.rows] += ranks.max(initial=0)
        in_view = np.flatnonzero((ppm > low) & (ppm < high))
        return [
            Label(lines.origin[row], ppm[row], colours.text, "foot", rank=ranks[row], reach_px=2)
            for row in in_view[np.argsort(-ranks[in_view])][:_MOST_NAMES]
        ]

    def _is_in_zone(self, point: QPointF) -> bool:
        return self._linker.analysis is not None and bool(point.y() < self.level(_ZONE))

    def _geometry(self) -> tuple[Floats, Floats]:
        """Each stick's place and top."""
        if (analysis := self._linker.analysis) is None:
            return np.zeros(0), np.zeros(0)
        ppm, (low, high) = analysis.lines.hz / self._shell.canvas.mhz, self._shell.canvas.ppm_range
        tallest = analysis.lines.intensity[(ppm > low) & (ppm < high)].max(initial=1e-9)
        least = self._floor + _SHORTEST
        shares = least + (_TALLEST - least) * np.minimum(analysis.lines.intensity / tallest, 1)
        return ppm, np.asarray(self.level(shares))

    def _peak_tops(self) -> tuple[Floats, Floats]:
        hz, spectrum = self._linker.peaks_hz, self._shell.spectrum
        if spectrum is None:
            heights = np.array([peak.height or 1.0 for peak in self._shell.project.assignment.peaks])
        else:
            heights = spectrum.intensity[np.searchsorted(spectrum.hz, hz).clip(0, len(spectrum.hz) - 1)]
        return hz / self._shell.canvas.mhz, heights

    def draw(self, *_: object) -> None:
        self._shell.canvas.labels.show("sticks", self._names())
        if not self._is_shown:
            return
        analysis, colours, floor = self._linker.analysis, theme.current(), self.level(self._floor)
        (ppm, tops), (peaks_ppm, heights) = self._geometry(), self._peak_tops()
        self._marks.setData(peaks_ppm, heights + 7 * self._view.viewPixelSize()[1], brush=colours.accent)
        is_assigned = analysis.peak_of >= 0 if analysis else np.zeros(0, bool)
        statistics = analysis and analysis.statistics
        for item, shown, colour, width in (
            (self._free, ~is_assigned, colours.calculated, 2),
            (self._assigned, is_assigned, colours.accent, 2),
            (self._suspect, statistics.suspect if statistics else is_assigned & False, colours.other(1), 3),
            (self._chosen, np.array(self._linker.rows, int), colours.text, 3),
        ):
            item.setPen(colour, width=width)
            item.show_segments(ppm[shown], floor, ppm[shown], tops[shown])
        ends = analysis.observed_hz[is_assigned] / self._shell.canvas.mhz if analysis else ppm
        self.connectors.setPen(colours.faint)
        self.connectors.show_segments(
            ppm[is_assigned], tops[is_assigned], ends, max(0.0, float(self.level(_ZONE)))
        )
        reach = statistics.deviation_hz / self._shell.canvas.mhz if statistics else np.zeros(len(ppm))
        wide = np.flatnonzero(reach > self._view.viewPixelSize()[0])[:_MOST_BANDS]
        self._bands.setVisible(bool(len(wide)))
        if len(wide):
            brush = theme.translucent(colours.calculated, 45)
            self._bands.setOpts(
                x0=(ppm - reach)[wide], x1=(ppm + reach)[wide], y0=floor, y1=tops[wide], brush=brush
            )

    def _stick_at(self, point: QPointF) -> int | None:
        """Of those within a pixel or two of each other, the tallest."""
        ppm, tops = self._geometry()
        pixels = np.abs(ppm - point.x()) / self._view.viewPixelSize()[0]
        if not len(ppm) or pixels.min() > REACH_PIXELS:
            return None
        return int(np.where(pixels < pixels.min() + 1.0, tops, -np.inf).argmax())

    def _click(self, point: QPointF) -> None:
        if (analysis := self._linker.analysis) is None:
            return
        if self._is_in_zone(point):
            rows = [] if (row := self._stick_at(point)) is None else coincident_with(analysis.lines, row)
        else:
            peak = dropped_on(
                np.array([point.x() * self._shell.canvas.mhz]), self._linker.peaks_hz, self._snap_hz
            )[0]
            rows = np.flatnonzero(analysis.peak_of == peak).tolist()
        is_adding = QApplication.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier
        self._linker.select(list(set(rows) ^ set(self._linker.rows)) if is_adding else rows)

    @property
    def _snap_hz(self) -> float:
        return float(_SNAP_PIXELS * self._view.viewPixelSize()[0] * self._shell.canvas.mhz)

    def _grab(self, drag: Drag) -> None:
        assert self._linker.analysis is not None
        lines = self._linker.analysis.lines
        self._grabbed = row = self._stick_at(drag.start)
        if row is not None and drag.modifiers & Qt.KeyboardModifier.ShiftModifier:
            # The weak combination lines of a spin lie anywhere.
            is_of_spin = (np.array(lines.origin) == lines.origin[row]) & (
                lines.intensity >= 0.05 * lines.intensity[row]
            )
            self._linker.select(np.flatnonzero(is_of_spin).tolist())
        elif row is not None and row not in self._linker.rows:
            self._linker.select(coincident_with(lines, row))

    def _drag(self, drag: Drag) -> None:
        if self._linker.analysis is None:
            return
        if drag.is_start:
            self._grab(drag)
        ppm, tops = self._geometry()
        if self._grabbed is None or self._grabbed >= len(ppm) or not self._linker.rows:
            self._linker.select(np.flatnonzero((ppm >= drag.span[0]) & (ppm <= drag.span[1])).tolist())
            return
        rows, mhz, peaks_hz = self._linker.rows, self._shell.canvas.mhz, self._linker.peaks_hz
        at_hz = drag.now.x() * mhz
        if (anchor := dropped_on(np.array([at_hz]), peaks_hz, self._snap_hz)[0]) is not None:
            at_hz = peaks_hz[anchor]
        moved_hz = (ppm[rows] - ppm[self._grabbed]) * mhz + at_hz
        peaks = [None] * len(rows) if anchor is None else dropped_on(moved_hz, peaks_hz, self._snap_hz)
        ends = np.array(
            [hz if peak is None else peaks_hz[peak] for hz, peak in zip(moved_hz, peaks, strict=True)]
        )
        self._ghost.setPen(theme.current().faint if anchor is None else theme.current().accent, width=2)
        self._ghost.show_segments(ppm[rows], tops[rows], ends / mhz, drag.now.y())
        self._ghost.setVisible(not drag.is_finish)
        if drag.is_finish:
            self._linker.link(dict(zip(rows, peaks, strict=True)))
