"""A marker for each spin, by which its shift is dragged."""

from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt

from spinloom.model import keys, ties
from spinloom.model.keys import Key
from spinloom.model.spin_system import SpinSystem
from spinloom_app.plots.labels import Label
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme

_NAME_REACH_PX = 200


class SpinMarkers:
    def __init__(self, shell: Shell, set_dragging: Callable[[bool], None]) -> None:
        self._shell, self._set_dragging = shell, set_dragging
        self.markers: dict[Key, pg.InfiniteLine] = {}
        self._gesture = object()
        shell.canvas.labels.arranged.connect(self._follow_names)

    def show(self, system: SpinSystem | None) -> None:
        wanted: dict[Key, str] = {}
        for members in ties.tie_classes(system) if system is not None and system.mhz else ():
            assert system is not None
            shifts = [
                k
                for k in members
                if k.kind == "shift" and system.is_observed(system.fragments[k.fragment].spin(k.spins[0]))
            ]
            if shifts:
                wanted[shifts[0]] = ",".join(dict.fromkeys(key.spins[0] for key in shifts))
        for key in self.markers.keys() - wanted.keys():
            self._shell.canvas.view.removeItem(self.markers.pop(key))
        names, colour = [], theme.current().calculated
        for key, text in wanted.items():
            assert system is not None
            marker = self.markers.get(key) or self._new(key)
            if not marker.moving:
                marker.setValue(keys.get(system, key).value / system.mhz_of(system.nucleus))
            marker.setToolTip(theme.tooltip(f"Drag to move the shift of {text}"))
            names.append(Label(text, marker.value(), colour, "top", reach_px=_NAME_REACH_PX))
        self._shell.canvas.labels.show("spins", names)

    def _follow_names(self) -> None:
        for marker in self.markers.values():
            marker.setSpan(*self._shell.canvas.labels.marker_span)

    def _new(self, key: Key) -> pg.InfiniteLine:
        colour = theme.current().calculated
        marker = self.markers[key] = pg.InfiniteLine(
            movable=True,
            span=self._shell.canvas.labels.marker_span,
            pen=pg.mkPen(colour, width=3),
            hoverPen=pg.mkPen(colour, width=5),
        )
        marker.is_handle = True
        marker.setZValue(20)
        marker.setCursor(Qt.CursorShape.SizeHorCursor)
        marker.sigDragged.connect(lambda line: self._drag(key, line.value()))
        marker.sigPositionChangeFinished.connect(self._end_drag)
        self._shell.canvas.view.addItem(marker, ignoreBounds=True)
        return marker

    def _drag(self, key: Key, ppm: float) -> None:
        def change(system: SpinSystem) -> SpinSystem:
            return ties.assign(
                system, {key: keys.get(system, key).moved_to(ppm * system.mhz_of(system.nucleus))}
            )

        self._set_dragging(True)
        self._shell.document.edit_system("Move shift", change, self._gesture)

    def _end_drag(self, *_: Any) -> None:
        self._gesture = object()
        self._set_dragging(False)
