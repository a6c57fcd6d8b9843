"""The molecule with its atoms' numbers. An atom can be pointed at, and dragged away."""

from collections.abc import Collection

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QApplication, QWidget

from spinloom.model.drawing import Depiction, DrawnAtom, Point
from spinloom_app.widgets import theme

_LONGEST_BOND_PX, _REACH_BONDS, _HALO_BONDS = 42.0, 0.6, 0.36
_SYMBOL_BONDS, _NUMBER_BONDS, _LEAST_TEXT_PX = 0.44, 0.32, 8


class MoleculeView(QWidget):
    pointed = Signal(object)  # an atom's number, or None
    dragged = Signal(
        int, QPoint, bool
    )  # the atom, the mouse's place on the screen, and whether it was let go

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setMinimumHeight(110)
        self.setToolTip("Point at an atom to see its multiplet. Drag it onto a multiplet to assign it there.")
        self.depiction: Depiction | None = None
        self.lit: Collection[int] = ()
        self._unsure: Collection[int] = ()
        self._pinned: Collection[int] = ()
        self._held: tuple[int, QPointF] | None = None

    def show_molecule(self, depiction: Depiction | None) -> None:
        self.depiction = depiction
        self.update()

    def mark(self, unsure: Collection[int], pinned: Collection[int]) -> None:
        self._unsure, self._pinned = unsure, pinned
        self.update()

    def light(self, atoms: Collection[int]) -> None:
        if atoms != self.lit:
            self.lit = atoms
            self.update()

    @property
    def _bond_px(self) -> float:
        assert self.depiction is not None
        left, bottom, right, top = self.depiction.bounds
        return min(self.width() / (right - left), self.height() / (top - bottom), _LONGEST_BOND_PX)

    def place_of(self, point: Point) -> QPointF:
        assert self.depiction is not None
        left, bottom, right, top = self.depiction.bounds
        offset = QPointF(point[0] - (left + right) / 2, (bottom + top) / 2 - point[1])
        return QRectF(self.rect()).center() + offset * self._bond_px

    def atom_at(self, position: QPointF) -> int | None:
        """The nearest that carries protons."""
        atoms = [atom for atom in self.depiction.atoms if atom.has_protons] if self.depiction else []
        near = [((self.place_of(atom.at) - position).manhattanLength(), atom.number) for atom in atoms]
        return min(near)[1] if near and min(near)[0] < _REACH_BONDS * self._bond_px else None

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.base))
            if self.depiction is None:
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            radius = _HALO_BONDS * self._bond_px
            for atom in self.depiction.atoms:
                is_lit, is_pinned = atom.number in self.lit, atom.number in self._pinned
                painter.setPen(QPen(QColor(colours.observed), 1.5) if is_pinned else Qt.PenStyle.NoPen)
                painter.setBrush(theme.translucent(colours.highlight, 110 * is_lit))
                painter.drawEllipse(self.place_of(atom.at), radius, radius)
            painter.setPen(QPen(QColor(colours.text), 1.3, c=Qt.PenCapStyle.RoundCap))
            painter.setBrush(QColor(colours.text))
            for start, end in self.depiction.lines:
                painter.drawLine(self.place_of(start), self.place_of(end))
            for wedge in self.depiction.wedges:
                painter.drawPolygon(QPolygonF([self.place_of(corner) for corner in wedge]))
            for atom in self.depiction.atoms:
                self._write(painter, atom)

    def _write(self, painter: QPainter, atom: DrawnAtom) -> None:
        def write(text: str, centre: QPointF, bonds: float, colour: str) -> float:
            font = QFont(self.font())
            font.setPixelSize(max(round(bonds * self._bond_px), _LEAST_TEXT_PX))
            painter.setFont(font)
            painter.setPen(QColor(colour))
            painter.drawText(
                QRectF(centre.x() - 50, centre.y() - 20, 100, 40), Qt.AlignmentFlag.AlignCenter, text
            )
            return painter.fontMetrics().horizontalAdvance(text)

        colours, at = theme.current(), self.place_of(atom.at)
        width = write(atom.symbol, at, _SYMBOL_BONDS, colours.text)
        away = (width + painter.fontMetrics().horizontalAdvance(atom.beside)) / 2
        write(
            atom.beside, at + QPointF(-away if atom.is_beside_left else away, 0), _SYMBOL_BONDS, colours.text
        )
        if atom.has_protons:
            is_unsure = atom.number in self._unsure
            colour = colours.warning if is_unsure else colours.observed
            write(f"{atom.number}{'?' * is_unsure}", self.place_of(atom.number_at), _NUMBER_BONDS, colour)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        atom = self.atom_at(event.position())
        self._held = (
            (atom, event.position()) if atom and event.button() == Qt.MouseButton.LeftButton else None
        )

    def _is_dragging(self, event: QMouseEvent) -> bool:
        moved_px = (event.position() - self._held[1]).manhattanLength() if self._held else 0
        return moved_px > QApplication.startDragDistance()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is not None and self._is_dragging(event):
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self.dragged.emit(self._held[0], event.globalPosition().toPoint(), False)
        elif self._held is None:
            atom = self.atom_at(event.position())
            self.setCursor(Qt.CursorShape.OpenHandCursor if atom else Qt.CursorShape.ArrowCursor)
            self.pointed.emit(atom)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held is not None and self._is_dragging(event):
            self.dragged.emit(self._held[0], event.globalPosition().toPoint(), True)
        self._held = None
        self.unsetCursor()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None)
