"""The table of multiplets, in which they are corrected before they become a spin system."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QGridLayout, QWidget

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import parse_number
from spinloom.model.multiplet import MOST_NUCLEI, Multiplet
from spinloom.model.multiplet_links import Link, sure_links
from spinloom.model.multiplet_system import open_couplings, system_from_multiplets
from spinloom.model.project import Project
from spinloom.model.spin_system import SpinSystem
from spinloom.model.tuples import with_item
from spinloom.multiplets import editing
from spinloom.multiplets.editing import Rows
from spinloom_app.plots.shell import Shell
from spinloom_app.plots.view import Tool
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import button, column, label, row, whole_number
from spinloom_app.widgets.table import Cell, Table
from spinloom_app.workers.jobs import Lane

_HEADINGS = ("Shift [ppm]", "Pattern", "J [Hz]", "Partners", "Integral", "Nuclei", "Note")
_PARTNERS_TIP = "For each J, the row that it couples to: 4, or 4+5; ? if it is open; - for none of them"


def _couplings_hz(text: str) -> list[float]:
    """A comma between digits is a decimal comma, unless the text has decimal points."""
    return [
        parse_number(word) for word in re.split(r"[,;\s]+" if "." in text else r"[,;]?\s+|;", text) if word
    ]


def _nuclei(text: str) -> int:
    if not 0 <= (count := whole_number(text)) <= MOST_NUCLEI:
        raise SpinloomError(f"A multiplet has 0 to {MOST_NUCLEI} nuclei.")
    return count


def _gaps(rows: Rows, links: Sequence[Link]) -> str:
    """What the spin system would lack."""
    open_rows = sorted({i + 1 for i, _ in open_couplings(rows, links)})
    unnamed = [n for n, each in enumerate(rows, 1) if each.nuclei and not each.is_first_order]
    return " ".join(
        f"{text}: {'rows' if len(numbers) > 1 else 'row'} {', '.join(map(str, numbers))}."
        for text, numbers in (
            ("Couplings without a sure partner are left out", open_rows),
            ("An m becomes one group of like spins, which may be wrong", unnamed),
        )
        if numbers
    )


class MultipletTable(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self._shell, self._lane, self._link_lane = shell, Lane(shell.workers), Lane(shell.workers)
        self.table, self.gaps = Table(shell.document, "multiplet"), label(wrap=True)
        self.table.verticalHeader().sectionDoubleClicked.connect(self._zoom_to)
        split = Tool(
            "split_multiplet",
            "Click in a multiplet, where it is to be split.",
            click=lambda at: self._rework("Split multiplet", editing.split, at.x()),
        )
        add = Tool(
            "add_multiplet",
            "Drag across the lines of one multiplet.",
            span=lambda *ends: self._rework("Add multiplet", editing.added, ends),
        )
        self._tools = split, add
        self._add = button("Add", lambda: self._take(add), add.hint)
        self._for_rows = (
            button("Split", lambda: self._take(split), split.hint),
            button("Merge", self._merge, "Make one multiplet of the chosen rows"),
            button("Remove", self._remove, "Take the chosen rows out"),
            button("Make Spin System", self._use, "Replace the spin system by these multiplets"),
        )
        buttons = QGridLayout()
        for number, each in enumerate((*self._for_rows[:2], self._add, self._for_rows[2])):
            buttons.addWidget(each, *divmod(number, 2))
        layout = row(column(self.table, self.gaps), column(buttons, self._for_rows[3], None))
        layout.setStretch(0, 1)
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)

    def refresh(self, old: Project | None) -> None:
        project = self._shell.project
        self._add.setEnabled(project.dataset is not None)
        if old is None or old.multiplets is not project.multiplets:
            rows, system = project.multiplets, project.system
            self._show(rows, None)
            self._link_lane.submit(
                lambda _: sure_links(rows, system.mhz, system.nucleus), lambda links: self._show(rows, links)
            )

    def _show(self, rows: Rows, links: Sequence[Link] | None) -> None:
        """Without `links` while they are being worked out."""
        if rows is not self._shell.project.multiplets:
            return
        cells = [self._cells(rows, number, links) for number in range(len(rows))]
        self.table.show_rows(_HEADINGS, cells, [str(number + 1) for number in range(len(rows))])
        for each in self._for_rows:
            each.setEnabled(bool(rows))
        if links is not None:
            self.gaps.setStyleSheet(f"color: {theme.current().warning}")
            self.gaps.setText(_gaps(rows, links))
            self.gaps.setVisible(bool(self.gaps.text()))

    def _cells(self, rows: Rows, number: int, links: Sequence[Link] | None) -> list[Cell]:
        own, colours = rows[number], theme.current()
        colour = None if own.nuclei else colours.faint

        def of_all(text: str, change: Callable[[Rows, int, str], Rows], tip: str) -> Cell:
            def edit(project: Project, typed: str) -> Project:
                return replace(project, multiplets=change(project.multiplets, number, typed))

            return Cell(text, edit, tip=tip, colour=colour)

        def of_own(text: str, change: Callable[[Multiplet, str], Multiplet], tip: str = "") -> Cell:
            return of_all(text, lambda now, n, typed: with_item(now, n, change(now[n], typed)), tip)

        return [
            of_own(f"{own.shift:.4f}", lambda m, typed: replace(m, shift=parse_number(typed))),
            of_own(own.name, Multiplet.with_name, "s, m, or a letter for each J, such as dd or tq"),
            of_own(
                ", ".join(f"{j_hz:.2f}" for j_hz in own.group_j_hz),
                lambda m, typed: m.with_couplings(_couplings_hz(typed)),
                "One for each letter of the pattern",
            ),
            of_all(
                "" if links is None else editing.partners_text(rows, number, links),
                editing.with_partners,
                _PARTNERS_TIP,
            ),
            of_all(
                f"{own.area:.2f}",
                lambda now, n, typed: editing.rescaled(now, n, parse_number(typed)),
                "Type one that you know, and all are scaled to it",
            ),
            of_own(
                str(own.nuclei),
                lambda m, typed: replace(m, nuclei=_nuclei(typed)),
                "0 leaves this multiplet out",
            ),
            Cell(own.note, tip=own.note, colour=colour or colours.warning),
        ]

    def _zoom_to(self, number: int) -> None:
        self._shell.canvas.zoom_around(self._shell.project.multiplets[number].region_ppm or (), 5.0)

    def _take(self, tool: Tool) -> None:
        self._shell.canvas.toggle_tool(tool)
        self._shell.tell(self._shell.canvas.view.tool.hint)

    def _rework(self, title: str, change: Callable[..., Rows], where: object) -> None:
        """`change` takes the spectrum, the rows and `where`."""
        spectrum = self._shell.spectrum
        if self._shell.canvas.view.tool in self._tools:
            self._shell.canvas.set_tool(None)
        if spectrum is None:
            self._shell.complain("Open the spectrum of these multiplets first.")
            return
        rows = self._shell.project.multiplets
        self._shell.compute(
            title,
            lambda project: project.multiplets,
            lambda _: change(spectrum, rows, where),
            lambda project, changed: replace(project, multiplets=changed),
        )

    def _merge(self) -> None:
        self._rework("Merge multiplets", editing.merged, self.table.chosen_rows())

    def _remove(self) -> None:
        rows = editing.without(self._shell.project.multiplets, self.table.chosen_rows())
        self._shell.document.set("Remove multiplets", multiplets=rows)

    def _use(self) -> None:
        project = self._shell.project

        def done(system: SpinSystem) -> None:
            if self._shell.project.system == project.system:
                self._shell.document.edit_system("Make spin system", lambda _: system)
                self._shell.tell(self.gaps.text() or "Every coupling has its partner. Press F5 to fit.")

        self._lane.submit(
            lambda _: system_from_multiplets(project.multiplets, project.system.mhz, project.system.nucleus),
            done,
        )
