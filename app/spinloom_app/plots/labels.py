"""Places a plot's labels and legend so that none touches another, and keeps them off the curves.

Places are worked out in pixels from the top left. Where there is no room, the less important are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import pyqtgraph as pg
import scipy
from PySide6.QtCore import QObject, QRectF, Signal
from PySide6.QtGui import QFont, QFontMetricsF

from spinloom.arrays import Floats
from spinloom.reports.paper.labels import spread
from spinloom_app.plots.curves import Curve, Sticks
from spinloom_app.widgets import theme

_MARKER_TOP, _MARKER_FOOT, _DEEPEST_SHARE = 0.095, 0.14, 0.2  # of the height, from the top
_LEADER_PX, _GAP_PX, _TICKS_PX = 12, 5, 3
_FARTHEST_PX = 30  # that a level name may stand from its marker
_LEADER_SLOPE = 0.3  # flatter lines could not be told apart
_MOST_TRIED = 150
_SAME_PX = 20  # a text that is repeated this near is shown once
Place = Literal["top", "peak", "foot"]


@dataclass(frozen=True)
class Label:
    """At the "top" it names a marker. At a "peak" it stands upright, and at the "foot" it lies level."""

    text: str
    x: float
    colour: str
    place: Place = "peak"
    y: float | None = None  # of its peak; else that of the curves there
    rank: float = 0.0  # the higher are kept
    reach_px: float = 36.0  # how far aside it may stand


@dataclass(frozen=True)
class Entry:
    """Of the legend. With `y` it stands at the left, on that level."""

    text: str
    colour: str
    y: float | None = None


@dataclass(frozen=True)
class _Placed:
    text: str
    colour: str
    box: QRectF
    place: Place | None = None
    leader: tuple[float, float, float, float] | None = None
    is_upright: bool = False


@lru_cache(4096)
def _length_px(text: str) -> float:
    return QFontMetricsF(QFont()).horizontalAdvance(text)


def _in_a_row(labels: Sequence[Label], wanted: Floats, widths: Floats, room: float) -> dict[int, float]:
    """The centres of those that find room, from left to right."""
    reaches = np.array([label.reach_px for label in labels])

    def attempt(chosen: Sequence[int]) -> dict[int, float]:
        order = sorted(chosen, key=lambda n: (wanted[n], -labels[n].x))
        found = spread(wanted[order], widths[order], room)
        inside = np.clip(wanted[order], widths[order] / 2, room - widths[order] / 2)
        if found is None or (np.abs(found - inside) > reaches[order]).any():
            return {}
        return dict(zip(order, found.tolist(), strict=True))

    if placed := attempt(range(len(labels))):
        return placed
    for number in sorted(range(len(labels)), key=lambda n: -labels[n].rank)[:_MOST_TRIED]:
        placed = attempt([*placed, number]) or placed
    return placed


class _Page:
    """One arrangement."""

    def __init__(self, view: pg.ViewBox, labels: Sequence[Label], legend: Sequence[Entry]) -> None:
        self._view, self._width, self._height = view, int(view.width()), view.height()
        self._line = QFontMetricsF(QFont()).height()
        (self._low, self._high), (self._bottom, self._top) = view.viewRange()
        self._skyline = self._curve_tops()
        shown = [label for label in labels if self._low <= label.x <= self._high]
        top, peak, foot = ([each for each in shown if each.place == p] for p in ("top", "peak", "foot"))
        self._floor = self._height - (self._line + _TICKS_PX) * bool(foot)
        placed = self._top_row(top)
        placed += [
            _Placed(f.text, f.colour, self._level(f, x, self._floor), "foot") for f, x, _ in self._row(foot)
        ]
        placed += self._upright(peak)
        names = self._legend(legend, placed)
        self.placed = names + [p for p in placed if not any(p.box.intersects(name.box) for name in names)]

    def _x(self, x: Floats) -> Floats:
        share = (x - self._low) / (self._high - self._low)
        return self._width * (1 - share if self._view.xInverted() else share)

    def _y(self, y: Floats | float) -> Floats:
        return self._height * (self._top - np.asarray(y)) / (self._top - self._bottom)

    def point(self, x_px: float, y_px: float) -> tuple[float, float]:
        share = 1 - x_px / self._width if self._view.xInverted() else x_px / self._width
        y = self._top - y_px / self._height * (self._top - self._bottom)
        return self._low + share * (self._high - self._low), y

    def _curve_tops(self) -> Floats:
        """For each column of pixels."""
        tops, columns = np.full(self._width + 1, self._height), np.arange(self._width + 1)
        for curve in self._view.childGroup.childItems():
            if isinstance(curve, Curve) and curve.isVisible() and len(curve.getData()[0]):
                step = -1 if self._view.xInverted() else 1
                x, y = self._x(curve.getData()[0])[::step], self._y(curve.getData()[1])[::step]
                tops = np.fmin(tops, np.interp(columns, x, y, self._height, self._height))
                is_inside = (x >= 0) & (x <= self._width)
                np.fmin.at(tops, x[is_inside].astype(int), y[is_inside])
        return tops

    def _highest(self, left: float, right: float) -> float:
        return float(self._skyline[max(int(left), 0) : int(right) + 1].min(initial=self._height))

    def _row(self, labels: Sequence[Label], is_upright: bool = False) -> list[tuple[Label, float, float]]:
        """Each that finds room, with its centre and the place that it names."""
        wanted = self._x(np.array([label.x for label in labels]))
        widths = np.array([self._line if is_upright else _length_px(each.text) + _GAP_PX for each in labels])
        return [(labels[n], x, wanted[n]) for n, x in _in_a_row(labels, wanted, widths, self._width).items()]

    def _level(self, label: Label, x: float, top: float) -> QRectF:
        return QRectF(x - _length_px(label.text) / 2, top, _length_px(label.text), self._line)

    def _top_row(self, labels: Sequence[Label]) -> list[_Placed]:
        """Crowded names are turned upright, and their markers move down to make room."""
        row, depth, line = self._row(labels), self._line, self._line
        longest = max((_length_px(label.text) for label in labels), default=0.0)
        is_crowded = len(row) < len(labels) or any(abs(x - own) > _FARTHEST_PX for _, x, own in row)
        if is_upright := is_crowded and longest < _DEEPEST_SHARE * self._height:
            row, depth = self._row(labels, True), longest + 2
        marker_top = depth + (1.5 * _LEADER_PX if is_upright else _LEADER_PX)
        marker_top = marker_top if is_upright else max(min(marker_top, _MARKER_TOP * self._height), line)
        marker_foot = max(_MARKER_FOOT * self._height, marker_top + _LEADER_PX)
        self.marker_span = 1 - marker_foot / self._height, 1 - marker_top / self._height
        self._ceiling = 2 + (marker_foot if labels else 0.0)
        placed = []
        for label, x, own in row:
            length = _length_px(label.text)
            box = (
                QRectF(x - line / 2, depth - length, line, length) if is_upright else self._level(label, x, 0)
            )
            placed.append(
                _Placed(label.text, label.colour, box, "top", (x, depth, own, marker_top), is_upright)
            )
        return placed

    def _upright(self, labels: Sequence[Label]) -> list[_Placed]:
        """They keep their order, and step aside from peaks that are too tall to stand on."""
        labels = self._distinct(labels)
        if not labels:
            return []
        line, peaks_x = self._line, self._x(np.array([label.x for label in labels]))
        lowest_foot = self._ceiling + max(_length_px(label.text) for label in labels)
        nearby = scipy.ndimage.minimum_filter1d(self._skyline, int(line) + 3)
        free = np.flatnonzero(nearby > lowest_foot + _GAP_PX)
        if not len(free) or lowest_foot > self._floor:
            return []
        # The row is laid out along the free columns alone, which can only widen its gaps.
        nearest = np.abs(free - peaks_x[:, None]).argmin(axis=1).astype(float)
        along = _in_a_row(labels, nearest, np.full(len(labels), line + 1), len(free))
        places = {n: float(free[int(x)]) for n, x in along.items()}
        runs: list[list[int]] = []
        for n in (n for n, x in places.items() if abs(x - peaks_x[n]) < 2 * labels[n].reach_px):
            if runs and places[n] - places[runs[-1][-1]] < 1.5 * line:
                runs[-1].append(n)
            else:
                runs.append([n])
        placed = []
        for run in runs:
            ends = [x for n in run for x in (places[n] - line / 2, places[n] + line / 2, peaks_x[n])]
            rise = _LEADER_PX + _LEADER_SLOPE * max(abs(places[n] - peaks_x[n]) for n in run)
            foot = min(max(self._highest(min(ends), max(ends)) - rise, lowest_foot), self._floor)
            for n in run:
                label, x, length = labels[n], peaks_x[n], _length_px(labels[n].text)
                tip = (self._highest(x - 1, x + 1) if label.y is None else float(self._y(label.y))) - 3
                box = QRectF(places[n] - line / 2, foot - length, line, length)
                leader = places[n], foot + 2, x, max(tip, foot + _GAP_PX + 2)
                placed.append(_Placed(label.text, label.colour, box, "peak", leader, True))
        return placed

    def _distinct(self, labels: Sequence[Label]) -> list[Label]:
        same, kept = _SAME_PX * (self._high - self._low) / self._width, list[Label]()
        for label in sorted(labels, key=lambda label: -label.rank)[:_MOST_TRIED]:
            if not any(
                o.text.rstrip("?") == label.text.rstrip("?") and abs(o.x - label.x) < same for o in kept
            ):
                kept.append(label)
        return kept

    def _legend(self, entries: Sequence[Entry], others: Sequence[_Placed]) -> list[_Placed]:
        """A list stands leftmost where it hides fewest labels, and then least of the curves."""
        listed = [entry for entry in entries if entry.y is None]
        width = max((_length_px(entry.text) for entry in listed), default=0.0)

        def cost(left: float) -> tuple[int, float]:
            box = QRectF(left, self._ceiling, width, len(listed) * self._line).adjusted(-3, 0, 3, 0)
            under = self._skyline[int(left) : int(left + width) + 1]
            return sum(box.intersects(p.box) for p in others), np.maximum(box.bottom() - under, 0).sum()

        left = min(np.linspace(4, max(self._width - width - 4, 4), 40).tolist(), key=cost) if listed else 4.0
        placed: list[_Placed] = []
        for number, entry in enumerate(entries):
            top = (
                self._ceiling + number * self._line if entry.y is None else self._y(entry.y) - self._line - 2
            )
            box = QRectF(left, float(top), _length_px(entry.text), self._line)
            is_inside = self._ceiling <= box.top() and box.bottom() <= self._floor
            if is_inside and not any(box.adjusted(0, 0.1, 0, -0.1).intersects(p.box) for p in placed):
                placed.append(_Placed(entry.text, entry.colour, box))
        return placed


class Labels(QObject):
    """All labels of one view. Each owner shows its own, and they are arranged just before a paint."""

    arranged = Signal()

    def __init__(self, view: pg.ViewBox) -> None:
        super().__init__(view)
        self.marker_span = 1 - _MARKER_FOOT, 1 - _MARKER_TOP  # under the top row, as shares of the height
        self._view, self._is_due = view, False
        self.follows_curves = True  # or else labels move only when they change, which is quicker
        self._labels: dict[str, Sequence[Label]] = {}
        self._legend: Sequence[Entry] = ()
        self._items: dict[tuple[str, str, Place | None, bool], list[pg.TextItem]] = {}
        self._leaders: dict[Place, Sticks] = {"top": Sticks(), "peak": Sticks()}
        for leaders in self._leaders.values():
            view.addItem(leaders, ignoreBounds=True)
        self._leaders["top"].is_handle = True
        for signal in (view.sigRangeChanged, view.sigResized):
            signal.connect(self._ask)
        view.scene().sigPrepareForPaint.connect(self._arrange)

    @property
    def items(self) -> list[pg.TextItem]:
        return [item for alike in self._items.values() for item in alike]

    def show(self, owner: str, labels: Sequence[Label]) -> None:
        old = self._labels.get(owner, ())
        if (labels or old) and (self.follows_curves or list(labels) != list(old)):
            self._labels[owner] = labels
            self._ask()

    def show_legend(self, entries: Sequence[Entry]) -> None:
        if self.follows_curves or list(entries) != list(self._legend):
            self._legend = entries
            self._ask()

    def _ask(self, *_: object) -> None:
        self._is_due = True
        self._view.update()

    def _arrange(self) -> None:
        if not self._is_due or min(self._view.width(), self._view.height()) < 2:
            return
        self._is_due = False
        page = _Page(self._view, [label for own in self._labels.values() for label in own], self._legend)
        spare, self._items = self._items, {}
        for placed in page.placed:
            key = placed.text, placed.colour, placed.place, placed.is_upright
            item = spare[key].pop() if spare.get(key) else self._new(placed)
            item.setPos(*page.point(placed.box.center().x(), placed.box.center().y()))
            self._items.setdefault(key, []).append(item)
        for item in (item for alike in spare.values() for item in alike):
            self._view.removeItem(item)
        for place, leaders in self._leaders.items():
            ends = [
                (*page.point(*p.leader[:2]), *page.point(*p.leader[2:]))
                for p in page.placed
                if p.leader and p.place == place
            ]
            leaders.setPen(theme.translucent(theme.current().faint, 150))
            leaders.show_segments(*np.reshape(ends, (-1, 4)).T)
        self.marker_span = page.marker_span
        self.arranged.emit()

    def _new(self, placed: _Placed) -> pg.TextItem:
        item = pg.TextItem(placed.text, placed.colour, anchor=(0.5, 0.5), angle=90 * placed.is_upright)
        item.textItem.document().setDocumentMargin(0)
        item.is_handle = placed.place == "top"
        if placed.place != "foot":  # a line may run behind it
            item.fill = pg.mkBrush(theme.translucent(theme.current().base, 215))
        item.setZValue(15)
        self._view.addItem(item, ignoreBounds=True)
        return item
