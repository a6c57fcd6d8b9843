"""The list of spectra and traces, which also puts them on the canvas."""

from dataclasses import replace

from PySide6.QtWidgets import QHeaderView

from spinloom.model.project import Entry, Look, Project
from spinloom_app.plots.canvas import Shown
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.table import Cell, Row, Table

TraceKey = tuple[str, int]


class SpectraList(Table):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.document, "spectrum", by_rows=True)
        self._shell = shell
        self._keys: list[TraceKey] = []
        self.setShowGrid(False)
        self.setEditTriggers(Table.EditTrigger.DoubleClicked | Table.EditTrigger.EditKeyPressed)
        self.rows_chosen.connect(self._activate_chosen)
        self.delete_pressed.connect(self.remove_chosen)
        shell.document.changed.connect(self._follow)

    @property
    def chosen(self) -> list[TraceKey]:
        return [self._keys[r] for r in self.chosen_rows()]

    def choose(self, key: TraceKey | None) -> None:
        if key in self._keys:
            self.choose_rows([self._keys.index(key)])

    def _follow(self, old: Project, new: Project) -> None:
        fields = ("entries", "active", "traces")
        if (
            any(getattr(old, f) != getattr(new, f) for f in fields)
            or old.system.has_signal != new.system.has_signal
        ):
            self.refresh()
        if old.dataset is not new.dataset and (old.dataset and old.dataset.source) is not (
            new.dataset and new.dataset.source
        ):
            self._frame(old, new)
        mhz = new.system.mhz or 1.0
        if mhz != self._shell.canvas.mhz:
            self._shell.canvas.set_axis(mhz, self._shell.canvas.unit)

    def _frame(self, old: Project, new: Project) -> None:
        """A spectrum of the same kind keeps the zoom."""
        canvas = self._shell.canvas
        if new.dataset is not None:
            self.choose(("dataset", new.active))
            low, high = canvas.ppm_range
            ends = new.dataset.spectrum.hz[[0, -1]] / new.dataset.spectrum.mhz
            is_alike = old.dataset is not None and old.system.nucleus == new.system.nucleus
            canvas.fit_height() if is_alike and ends[0] - 0.1 < low and high < ends[
                1
            ] + 0.1 else canvas.reset()

    def refresh(self) -> None:
        project, colours, chosen = self._shell.project, theme.current(), self.chosen
        rows: list[Row] = []
        datasets, traces = [], []
        for index, entry in enumerate(project.entries):
            is_active = index == project.active
            colour = colours.observed if is_active else colours.other(index)
            rows.append(self._dataset_row(index, entry, is_active, colour))
            if is_active or entry.look.shown:
                dataset = entry.dataset
                datasets.append(
                    Shown(
                        ("dataset", index),
                        dataset.name,
                        dataset.spectrum.ppm,
                        dataset.spectrum.intensity,
                        colour,
                        entry.look,
                    )
                )
        self._keys = [("dataset", index) for index in range(len(rows))]
        if project.system.has_signal:
            rows.append([Cell("Simulation", colour=colours.calculated), "", ""])
            self._keys.append(("simulation", 0))
        for index, (trace, look) in enumerate(project.traces):
            traces.append(
                Shown(("trace", index), trace.name, trace.ppm, trace.intensity, colours.other(index), look)
            )
            rows.append([Cell(trace.name, colour=colours.other(index), tip=trace.name), "", ""])
            self._keys.append(("trace", index))
        self.show_rows(("Name", "Show", "Joint"), rows)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column in (1, 2):
            self.setColumnHidden(column, len(project.entries) < 2)
        self.choose_rows([r for r, key in enumerate(self._keys) if key in chosen] or [project.active])
        self._shell.canvas.show_layer("datasets", datasets)
        self._shell.canvas.show_layer("traces", traces)

    def _dataset_row(self, index: int, entry: Entry, is_active: bool, colour: str) -> Row:
        spectrum = entry.dataset.spectrum
        heading = f"{entry.dataset.name}: {spectrum.nucleus or ''} {spectrum.mhz:.2f} MHz"
        tip = "\n".join(
            [heading, *(f"{caption}: {text}" for caption, text in entry.dataset.described().items())]
        )

        def rename(project: Project, text: str) -> Project:
            return project.with_dataset(index, replace(entry.dataset, name=text.strip()))

        def show(project: Project, on: bool) -> Project:
            return project.with_entry(index, replace(entry, look=replace(entry.look, shown=on)))

        def join(project: Project, on: bool) -> Project:
            return project.with_entry(index, replace(entry, joint=on))

        return [
            Cell(
                entry.dataset.name, rename, tip=tip, colour=colour if is_active or entry.look.shown else None
            ),
            Cell(ticked=entry.look.shown, tick=show, tip="Show it also while another spectrum is active"),
            Cell(ticked=entry.joint, tick=join, tip="Fit it together with the active spectrum"),
        ]

    def _activate_chosen(self) -> None:
        # A click on a tick box must not make that spectrum the active one.
        if (
            len(chosen := self.chosen) == 1
            and chosen[0][0] == "dataset"
            and self.currentIndex().column() <= 0
        ):
            self._shell.document.edit(
                "Choose spectrum", lambda project: project.activating(chosen[0][1]), "choosing"
            )
        self._shell.actions.refresh()

    def remove_chosen(self) -> None:
        chosen = self.chosen

        def change(project: Project) -> Project:
            traces = tuple(
                trace for index, trace in enumerate(project.traces) if ("trace", index) not in chosen
            )
            return replace(project, traces=traces).removing(
                [index for kind, index in chosen if kind == "dataset"]
            )

        self._shell.document.edit("Remove", change)


def look_of(project: Project, key: TraceKey) -> Look:
    kind, index = key
    return (
        project.entries[index].look
        if kind == "dataset"
        else project.traces[index][1]
        if kind == "trace"
        else project.simulation_look
    )


def with_look(project: Project, key: TraceKey, look: Look) -> Project:
    kind, index = key
    if kind == "dataset":
        return project.with_entry(index, replace(project.entries[index], look=look))
    if kind == "trace":
        return replace(
            project,
            traces=(*project.traces[:index], (project.traces[index][0], look), *project.traces[index + 1 :]),
        )
    return replace(project, simulation_look=look)
