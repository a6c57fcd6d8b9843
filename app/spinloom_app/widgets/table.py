"""A table that shows cells made from the project and turns typing, ticking and pasting into edits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QApplication, QTableView, QWidget

from spinloom.errors import located
from spinloom.io.text.csv_out import inert
from spinloom.io.text.decoding import to_number
from spinloom.model.project import Project
from spinloom_app.state.document import Document
from spinloom_app.widgets import theme
from spinloom_app.widgets.actions import context_menu, offer

_Role, _Flag = Qt.ItemDataRole, Qt.ItemFlag
_ROWS_MEASURED = 30  # for the widths of the columns


@dataclass(frozen=True)
class Cell:
    text: str = ""
    edit: Callable[[Project, str], Project] | None = None
    ticked: bool | None = None
    tick: Callable[[Project, bool], Project] | None = None
    activate: Callable[[], object] | None = None  # on a double click or Enter, in place of typing
    tip: str = ""
    colour: str | None = None


Row = Sequence[Cell | str]


def _cells(row: Row) -> list[Cell]:
    return [Cell(cell) if isinstance(cell, str) else cell for cell in row]


class _Rows:
    """Each is made when it is first looked at, so a long table costs no more than a short one."""

    def __init__(self, count: int = 0, make: Callable[[int], Row] = lambda _: ()) -> None:
        self._count, self._row = count, cache(lambda number: _cells(make(number)))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, number: int) -> list[Cell]:
        return self._row(number)


class _Model(QAbstractTableModel):
    def __init__(self, table: "Table") -> None:
        super().__init__(table)
        self._table = table
        self.headings: Sequence[str] = ()
        self.names: Sequence[str] = ()
        self.rows = _Rows()

    def rowCount(self, parent: Any = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        texts = self.headings if orientation == Qt.Orientation.Horizontal else self.names
        return texts[section] if role == _Role.DisplayRole and section < len(texts) else None

    def flags(self, index: Any) -> Qt.ItemFlag:
        if not index.isValid():
            return _Flag.NoItemFlags
        cell, flags = self.rows[index.row()][index.column()], _Flag.ItemIsEnabled | _Flag.ItemIsSelectable
        flags |= _Flag.ItemIsEditable if cell.edit and not cell.activate else _Flag.NoItemFlags
        return flags | (_Flag.ItemIsUserCheckable if cell.tick else _Flag.NoItemFlags)

    def data(self, index: Any, role: int = 0) -> Any:
        if role == _Role.BackgroundRole and index.row() in self._table.lit_rows:
            return theme.translucent(theme.current().highlight, 60)
        if role not in _ROLES:
            return None
        return _ROLES[role](self.rows[index.row()][index.column()])

    def setData(self, index: Any, value: Any, role: int = _Role.EditRole) -> bool:
        cell, document = self.rows[index.row()][index.column()], self._table.document
        if role == _Role.CheckStateRole and (tick := cell.tick) is not None and document is not None:
            is_on = Qt.CheckState(value) == Qt.CheckState.Checked
            return document.edit(self._table.edit_label(index.column()), lambda project: tick(project, is_on))
        # Leaving a cell as it is must not round its value to the digits shown.
        return value != cell.text and self._table.enter({(index.row(), index.column()): value})


_RIGHT = (Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter).value
_ROLES: dict[int, Callable[[Cell], Any]] = {
    _Role.DisplayRole.value: lambda cell: cell.text,
    _Role.EditRole.value: lambda cell: cell.text,
    _Role.ToolTipRole.value: lambda cell: theme.tooltip(cell.tip),
    _Role.ForegroundRole.value: lambda cell: QColor(cell.colour) if cell.colour else None,
    _Role.TextAlignmentRole.value: lambda cell: (
        _RIGHT if cell.text == "–" or to_number(cell.text.partition(", ")[0]) is not None else None
    ),
    _Role.CheckStateRole.value: lambda cell: (
        None if cell.ticked is None else Qt.CheckState.Checked if cell.ticked else Qt.CheckState.Unchecked
    ),
}


class Table(QTableView):
    rows_chosen = Signal()  # by the user
    delete_pressed = Signal()
    enter_pressed = Signal()
    row_pointed = Signal(int)  # -1 for none

    def __init__(self, document: Document | None = None, subject: str = "", by_rows: bool = False) -> None:
        super().__init__()
        self.document, self._subject, self._by_rows = document, subject, by_rows
        self.lit_rows: Sequence[int] = ()
        self._model = _Model(self)
        self.setMouseTracking(True)
        self._is_quiet = False
        self.setModel(self._model)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setMinimumSectionSize(30)
        self.horizontalHeader().setResizeContentsPrecision(_ROWS_MEASURED)
        self.horizontalHeader().setHighlightSections(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        if by_rows:
            self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.doubleClicked.connect(self._activate)
        self.selectionModel().selectionChanged.connect(
            lambda *_: None if self._is_quiet else self.rows_chosen.emit()
        )

    def show_rows(self, headings: Sequence[str], rows: Sequence[Row], names: Sequence[str] = ()) -> None:
        self.show_made_rows(headings, len(rows), rows.__getitem__, names)

    def show_table(self, table: Sequence[Sequence[str]]) -> None:
        """With the headings first."""
        self.show_rows(table[0] if table else (), table[1:])

    def show_made_rows(
        self, headings: Sequence[str], count: int, make: Callable[[int], Row], names: Sequence[str] = ()
    ) -> None:
        """The selection and an open editor survive if the table keeps its shape."""
        model, old, rows = self._model, self._model.rows, _Rows(count, make)
        if (list(headings), count, list(names)) != (list(model.headings), len(old), list(model.names)):
            model.beginResetModel()
            model.headings, model.names, model.rows = headings, names, rows
            model.endResetModel()
            self.verticalHeader().setVisible(bool(names))
            self.resizeColumnsToContents()
            return
        model.rows, top = rows, max(self.rowAt(0), 0)
        grown = {
            c
            for r in range(top, min(top + _ROWS_MEASURED, count))
            for c, (before, cell) in enumerate(zip(old[r], rows[r], strict=True))
            if len(cell.text) > len(before.text) or (cell.ticked is None) != (before.ticked is None)
        }
        for c in grown:
            self.setColumnWidth(c, max(self.columnWidth(c), self.sizeHintForColumn(c)))
        self.viewport().update()

    def text_rows(self) -> list[list[str]]:
        """With the headings first."""

        def text(cell: Cell) -> str:
            return cell.text or {True: "yes", False: "no", None: ""}[cell.ticked]

        rows = self._model.rows
        return [list(self._model.headings), *([text(cell) for cell in rows[r]] for r in range(len(rows)))]

    def chosen_rows(self) -> list[int]:
        spans = self.selectionModel().selection()
        return sorted({r for span in spans for r in range(span.top(), span.bottom() + 1)})  # type: ignore[attr-defined]

    def choose_rows(self, rows: Sequence[int]) -> None:
        rows = [r for r in rows if r < len(self._model.rows)]
        if rows == self.chosen_rows():
            return
        selection, flag = QItemSelection(), QItemSelectionModel.SelectionFlag
        for r in rows:
            selection.select(self._model.index(r, 0), self._model.index(r, len(self._model.headings) - 1))
        self._is_quiet = True
        if rows:
            self.selectionModel().setCurrentIndex(
                self._model.index(rows[0], max(self.currentIndex().column(), 0)), flag.NoUpdate
            )
        self.selectionModel().select(selection, flag.ClearAndSelect)
        self._is_quiet = False

    def light_rows(self, rows: Sequence[int]) -> None:
        if list(rows) != list(self.lit_rows):
            self.lit_rows = rows
            if rows and not self.underMouse():
                self.scrollTo(self._model.index(rows[0], max(self.columnAt(0), 0)))
            self.viewport().update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self.row_pointed.emit(self.rowAt(int(event.position().y())))

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self.row_pointed.emit(-1)
        # A table that takes typing has the first claim on Paste, before the window's structure.
        elif (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and self._takes_paste(event)
        ):
            event.accept()
            return True
        return super().event(event)

    def _takes_paste(self, event: QKeyEvent) -> bool:
        return (
            event.matches(QKeySequence.StandardKey.Paste)
            and self.document is not None
            and self.currentIndex().isValid()
        )

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Enter moves down, as in a spreadsheet."""
        super().closeEditor(editor, hint)
        below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
        if (
            hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache
            and below.isValid()
            and not self._by_rows
        ):
            self.setCurrentIndex(below)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.setFocus()
        menu = context_menu(self)
        menu.addAction("Copy", self._copy).setEnabled(bool(self.selectedIndexes()))
        menu.addAction("Copy Whole Table", self._copy_all)
        if self.document is not None:
            menu.addAction("Paste", self._paste)
        offer(menu, ("-", "export_table"), event.globalPos())

    def _copy_all(self) -> None:
        QApplication.clipboard().setText(
            "".join("\t".join(map(inert, row)) + "\n" for row in self.text_rows())
        )

    def edit_label(self, column: int) -> str:
        return f"Edit {self._subject or self._model.headings[column]}"

    def enter(self, texts: dict[tuple[int, int], str]) -> bool:
        """All or nothing, as one step of the history."""
        cells = {place: self._model.rows[place[0]][place[1]] for place in texts}
        if self.document is None or not any(cell.edit for cell in cells.values()):
            return False

        def change(project: Project) -> Project:
            for (r, c), cell in cells.items():
                if cell.edit is not None:
                    with located(f"Row {r + 1}, {self._model.headings[c]}"):
                        project = cell.edit(project, texts[r, c])
            return project

        return self.document.edit(self.edit_label(next(iter(texts))[1]), change)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_editing = self.state() == QTableView.State.EditingState
        if event.matches(QKeySequence.StandardKey.Copy):
            self._copy()
        elif event.matches(QKeySequence.StandardKey.Paste):
            self._paste()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and not is_editing:
            if self._by_rows:
                self.delete_pressed.emit()
            else:
                self.enter({(index.row(), index.column()): "" for index in self.selectedIndexes()})
        elif (
            event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
            and not is_editing
            and self.currentIndex().isValid()
        ):
            self._activate(self.currentIndex())
            self.enter_pressed.emit()
        else:
            super().keyPressEvent(event)

    def _activate(self, index: QModelIndex) -> None:
        if (activate := self._model.rows[index.row()][index.column()].activate) is not None:
            activate()

    def _copy(self) -> None:
        indices, table = self.selectedIndexes(), self.text_rows()
        rows, columns = sorted({i.row() + 1 for i in indices}), sorted({i.column() for i in indices})
        is_whole = len(rows) == len(table) - 1 and len(columns) == len(table[0]) and not self._model.names
        lines = ("\t".join(inert(table[r][c]) for c in columns) for r in [0] * is_whole + rows)
        QApplication.clipboard().setText("\n".join(lines) + "\n")

    def _paste(self) -> None:
        corner = self.currentIndex()
        if not corner.isValid() or self.document is None:
            return
        lines = [line.split("\t") for line in QApplication.clipboard().text().rstrip("\r\n").splitlines()]
        texts = {
            (corner.row() + r, corner.column() + c): t
            for r, line in enumerate(lines)
            for c, t in enumerate(line)
        }
        if any(r >= len(self._model.rows) or c >= len(self._model.headings) for r, c in texts):
            size = f"{len(lines)} rows of {max(map(len, lines))} cells"
            self.document.refused.emit(f"The pasted {size} do not fit below and beside this cell.")
        elif texts:
            self.enter(texts)
