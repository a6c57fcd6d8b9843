"""The settings of a deconvolution, its regions, and the parameters of the chosen region's peaks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from spinloom.model.parameter import Parameter
from spinloom.model.peaks import PEAK_FIELDS, Cluster
from spinloom.model.project import Project
from spinloom.model.spin_system import Region
from spinloom.model.tuples import with_item, without_items
from spinloom_app.peaks.plot import places_of
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Choice, Field, button, column, row, whole_number
from spinloom_app.widgets.forms import Form
from spinloom_app.widgets.parameter_cells import PARAMETER_HEADINGS, ParameterCells
from spinloom_app.widgets.table import Cell, Row, Table

_TITLES = ("Shift [ppm]", "Width [Hz]", "Height", "Phase [°]", "Gaussian")


class PeaksPanel(QWidget):
    def __init__(self, shell: Shell, refit: Callable[[int, Cluster], object]) -> None:
        super().__init__()
        self._shell, self._refit, self.index = shell, refit, 0
        shapes = {"mixed": "Gaussian/Lorentzian mixture", "voigt": "Voigt"}
        self.form = Form(
            {
                "shape": ("Lineshape", Choice(shapes, self._apply_form)),
                "baseline_terms": (
                    "Baseline",
                    Choice(dict(enumerate(("None", "Offset", "Offset and tilt"))), self._apply_form),
                ),
                "count": (
                    "Peaks to find",
                    Field(
                        lambda text: whole_number(text) if text.strip() else None,
                        hint="as many as the data support",
                    ),
                ),
            }
        )
        self.form.set_values(baseline_terms=2)  # the tilt takes up the tails of neighbours
        self.regions, self.parameters = Table(by_rows=True), Table(shell.document, "peak")
        self.regions.setMaximumHeight(5 * self.regions.verticalHeader().defaultSectionSize())
        self.regions.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.regions.rows_chosen.connect(
            lambda: self.choose(next(iter(self.regions.chosen_rows()), self.index))
        )
        self.regions.delete_pressed.connect(lambda: self.remove_region(self.index))
        self._remove = button("Remove Region", self.regions.delete_pressed.emit)
        buttons = row(*map(shell.actions.button, ("find_again", "remove_peak")), self._remove)
        self.setLayout(column(self.form, self.regions, buttons, self.parameters))
        self.layout().setContentsMargins(4, 4, 4, 4)  # type: ignore[union-attr]

    def empty_cluster(self, region_ppm: Region) -> Cluster:
        return Cluster(region_ppm, (), self.form["shape"].value(), self.form["baseline_terms"].value())

    def choose(self, index: int) -> None:
        self.index = index
        self.refresh()

    def remove_region(self, index: int) -> None:
        if self._shell.project.clusters:
            self._shell.document.edit(
                "Remove region",
                lambda project: project.with_clusters(without_items(project.clusters, [index])),
            )

    def refresh(self) -> None:
        clusters = self._shell.project.clusters
        self.index = max(min(self.index, len(clusters) - 1), 0)
        rows = [
            [
                *(f"{end:.4f}" for end in cluster.region_ppm[::-1]),
                str(len(cluster.peaks)),
                "not fitted" if cluster.r_percent is None else f"{cluster.r_percent:.2f}",
            ]
            for cluster in clusters
        ]
        self.regions.show_rows(("From [ppm]", "To [ppm]", "Peaks", "R [%]"), rows)
        self.regions.choose_rows([self.index])
        self._remove.setEnabled(bool(clusters))
        if clusters:
            self.form.set_values(
                shape=clusters[self.index].shape, baseline_terms=clusters[self.index].baseline_terms
            )
        members = [(number, peak) for number, (c, peak) in enumerate(places_of(clusters)) if c == self.index]
        self.parameters.show_made_rows(
            ("Peak", "Parameter", "Value", *PARAMETER_HEADINGS),
            len(members) * len(PEAK_FIELDS),
            partial(self._row, clusters, self.index, members),
        )

    def _row(
        self, clusters: tuple[Cluster, ...], index: int, peaks: list[tuple[int, int]], row_number: int
    ) -> Row:
        (number, peak), k = peaks[row_number // len(PEAK_FIELDS)], row_number % len(PEAK_FIELDS)

        def update(project: Project, change: Callable[[Parameter], Parameter]) -> Project:
            cluster = project.clusters[index].with_parameter(peak, PEAK_FIELDS[k], change)
            return project.with_clusters(with_item(project.clusters, index, cluster))

        cells = ParameterCells(
            clusters[index].peaks[peak].parameters[k],
            _TITLES[k],
            update,
            1.0 if k else self._shell.canvas.mhz,
        )
        return [
            Cell("" if k else str(number + 1), colour=theme.current().other(number)),
            _TITLES[k],
            *cells.all(),
        ]

    def _apply_form(self) -> None:
        if clusters := self._shell.project.clusters:
            cluster = clusters[self.index]
            self._refit(self.index, replace(self.empty_cluster(cluster.region_ppm), peaks=cluster.peaks))
