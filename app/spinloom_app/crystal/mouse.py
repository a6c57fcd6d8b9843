"""What the mouse does in a mounting's plot."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPolygonF

from spinloom.arrays import Ints
from spinloom.crystal import editing
from spinloom.model.crystal import UNASSIGNED
from spinloom_app.crystal.bench import Bench
from spinloom_app.crystal.plot import MountingPlot
from spinloom_app.plots.view import REACH_PIXELS, Drag, Tool

MEASURING = "Drag a peak to correct it; click it and press Delete to remove it. The wheel zooms."
ASSIGNING = (
    "Click or lasso points into the chosen curve. Drag a point onto another curve, or off all. The wheel "
    "zooms."
)


class Mouse:
    def __init__(self, bench: Bench, plot: MountingPlot) -> None:
        self._bench, self._plot = bench, plot
        self._grabbed: int | None = None
        self._path: list[QPointF] = []
        self.tools = {
            "measure": Tool(
                "measure",
                click=lambda at: bench.choose(plot.point_at(at)),
                drag=self._correct,
                grabs=lambda at: plot.point_at(at) is not None,
            ),
            "add": Tool("add", click=self._add),
            "assign": Tool("assign", click=self._toggle, drag=self._gather),
        }

    def _add(self, at: QPointF) -> None:
        place = self._plot.placed(at.x(), at.y())
        if self._bench.edit(
            "Add peak", lambda crystal: editing.with_new_point(crystal, self._plot.mounting, *place)
        ):
            self._bench.choose(len(self._bench.crystal.points) - 1)

    def _correct(self, drag: Drag) -> None:
        if drag.is_start:
            self._bench.choose(self._plot.point_at(drag.start))
        if (point := self._bench.point) is not None:
            _, hz = self._plot.placed(drag.now.x(), drag.now.y())
            self._bench.edit(
                "Move peak",
                lambda crystal: editing.with_point_changed(crystal, point, "hz", hz),
                drag.gesture,
            )

    def _assign(self, points: Ints, curve: int | None) -> None:
        label = "Free point" if curve == UNASSIGNED else "Assign points"
        self._bench.edit(label, lambda crystal: editing.with_points_in(crystal, points, curve))

    def _into_chosen_curve(self, points: Ints) -> None:
        """Or into a new one, if none of this mounting is chosen."""
        curve = self._bench.curve
        is_here = curve is not None and self._bench.crystal.curves[curve].mounting == self._plot.mounting
        self._assign(points, curve if is_here else None)
        self._bench.choose(int(points[0]))

    def _toggle(self, at: QPointF) -> None:
        bench = self._bench
        if (point := self._plot.point_at(at)) is None:
            return
        if (curve := int(bench.crystal.points.curve[point])) == UNASSIGNED:
            self._into_chosen_curve(np.array([point]))
        elif curve != bench.curve:
            bench.choose(point)
        else:
            others = [member for member in bench.members(curve).tolist() if member != point]
            self._assign(np.array([point]), UNASSIGNED)
            bench.choose(next(iter(others), None))

    def _gather(self, drag: Drag) -> None:
        plot = self._plot
        if drag.is_start:
            self._grabbed, self._path = plot.point_at(drag.start), [drag.start]
        self._path = [*(self._path if self._grabbed is None else self._path[:1]), drag.now]
        shown = [] if drag.is_finish else [*self._path, drag.start]
        plot.trail.setData([corner.x() for corner in shown], [corner.y() for corner in shown])
        if not drag.is_finish:
            return
        if self._grabbed is not None:
            self._assign(np.array([self._grabbed]), self._curve_at(drag.now))
            return
        members, lasso = plot.members, QPolygonF(self._path)
        if not drag.modifiers & Qt.KeyboardModifier.ShiftModifier:
            members = members[self._bench.crystal.points.curve[members] == UNASSIGNED]
        inside = [
            lasso.containsPoint(QPointF(x, y), Qt.FillRule.WindingFill)
            for x, y in zip(*plot.places(members), strict=True)
        ]
        if any(inside):
            self._into_chosen_curve(members[inside])

    def _curve_at(self, at: QPointF) -> int:
        plot, worked, numbers = self._plot, self._bench.worked, self._bench.crystal.points.curve
        if (point := plot.point_at(at)) is not None and numbers[point] != UNASSIGNED:
            return int(numbers[point])
        if not (fitted := worked.fitted_hz.get(plot.mounting)):
            return UNASSIGNED
        angles = worked.angles_deg[plot.mounting]
        nearest = plot.view.nearest(
            at,
            *plot.placed(np.tile(angles, len(fitted)), np.ravel(list(fitted.values()))),
            1.5 * REACH_PIXELS,
        )
        return UNASSIGNED if nearest is None else list(fitted)[nearest // len(angles)]
