"""A table with a row for each spectrum, beside a plot of any of its quantities."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSplitter, QWidget

from spinloom.reports.series import Value, value_table
from spinloom_app.plots.chart import Chart
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Choice, boxed, column, page, row
from spinloom_app.widgets.table import Cell, Table


class SeriesView(QSplitter):
    chosen = Signal(int)  # by a click on a row or on a point

    def __init__(self, *controls: QWidget) -> None:
        super().__init__()
        self._rows: Sequence[dict[str, Value]] = ()
        self._quantities: list[str] = []
        self.table, self.chart = Table(by_rows=True), Chart()
        self.quantity = Choice({}, self._draw, "The quantity that is plotted along the series")
        self.table.clicked.connect(lambda index: self.chosen.emit(index.row()))
        self.table.enter_pressed.connect(lambda: self.chosen.emit(self.table.currentIndex().row()))
        self.addWidget(page(row(*controls, None), self.table))
        self.addWidget(boxed(column(self.quantity, self.chart)))
        self.setSizes([400, 320])

    def show_series(
        self, names: Sequence[str], rows: Sequence[dict[str, Value]], notes: Sequence[str], preferred: str
    ) -> None:
        """At first the plot shows the first quantity whose name begins with `preferred`."""
        self._rows, (headings, *numbers) = rows, value_table(rows)
        warning = theme.current().warning

        def cells(number: int) -> list[Cell | str]:
            note = notes[number]
            name = Cell(names[number], tip=note, colour=None if rows[number] or not note else warning)
            return [name, *numbers[number], Cell(note, tip=note, colour=warning)]

        self.table.show_made_rows(("Spectrum", *headings, "Note"), len(names), cells)
        quantities = list(dict.fromkeys(name for row in rows for name in row))
        if quantities != self._quantities:
            self._quantities, before = quantities, self.quantity.value()
            self.quantity.set_options({name: name for name in quantities})
            for name in [
                name
                for name in (before, *(q for q in quantities if q.startswith(preferred)))
                if name in quantities
            ][:1]:
                self.quantity.set_value(name)
        self._draw()

    def _draw(self) -> None:
        self.chart.clear()
        if (name := self.quantity.value()) is None:
            return
        numbers, values, errors = np.array(
            [(n + 1, row[name][0], row[name][1] or 0.0) for n, row in enumerate(self._rows) if name in row]
        ).T
        panel, colour = self.chart.panel("Spectrum", ""), theme.current().observed
        panel.line(numbers, values, theme.current().faint)
        points = panel.points(numbers, values, colour, errors, 8)
        points.sigClicked.connect(lambda _, spots, *__: self.chosen.emit(round(spots[0].pos().x()) - 1))
