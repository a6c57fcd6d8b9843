"""The peaks of all open spectra against their delays, with a decay or a recovery through their areas."""

import re
from dataclasses import replace

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import parse_number
from spinloom.model.peaks import checked_delays
from spinloom.model.project import Entry, Project
from spinloom.peaks.relaxation import PeakSeries, Relaxation
from spinloom.reports.formatting import rounded_text
from spinloom.reports.peak_series import curve_warnings, peak_series_report, relaxation_table, series_warnings
from spinloom.reports.peaks import peak_values_by_name, peak_warnings
from spinloom.reports.report import Report
from spinloom_app.peaks.fitter import series_of
from spinloom_app.plots.series_view import SeriesView
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import Choice, Field, button, page
from spinloom_app.widgets.forms import ask
from spinloom_app.widgets.messages import Notes
from spinloom_app.widgets.table import Table
from spinloom_app.workers.jobs import Lane

_KINDS = {None: "No curve", "decay": "Fit a decay", "recovery": "Fit a recovery"}
_OTHER_PEAKS = "Its peaks are not those of the active spectrum: fit along the series."
_CURVE_POINTS = 400


def _numbers(text: str) -> list[float]:
    """A comma between two digits is a decimal comma, unless the text has no other separator."""
    parts = re.split(r",?\s+|;\s*", text.strip())
    return [parse_number(part) for part in (parts if parts[1:] else parts[0].split(",")) if part]


def _with_delay(entry: Entry, delay_s: float) -> Entry:
    old = entry.dataset
    acquisition = replace(old.spectrum.acquisition, delay_s=delay_s)
    source, spectrum = (
        replace(old.source, acquisition=acquisition),
        replace(old.spectrum, acquisition=acquisition),
    )
    return replace(entry, dataset=replace(old, source=source, spectrum=spectrum))


def _has_same_peaks(entry: Entry, project: Project) -> bool:
    """As the active spectrum. Otherwise one number would stand for different peaks."""
    own, active = ([len(c.peaks) for c in clusters] for clusters in (entry.clusters, project.clusters))
    return bool(own) and own == active


class SeriesTab(SeriesView):
    def __init__(self, shell: Shell) -> None:
        kind = Choice(_KINDS, lambda: shell.document.set("Choose curve", relaxation=kind.value()))
        delays = button("Delays…", lambda: self._ask_delays(), "Of the spectra, where the files do not say")
        super().__init__(shell.actions.button("peak_series"), delays, kind)
        self._shell, self._lane, self.kind = shell, Lane(shell.workers), kind
        self._series: PeakSeries | None = None
        self.curves: list[Relaxation] = []
        self._delays: list[float | None] = []
        self._is_flagged: list[bool] = []
        self.times, self.notes = Table(), Notes()
        self.flags = Notes()
        self.addWidget(self.flags)
        self.setSizes([400, 320, 240])
        self.relaxation_page = page(self.notes.beside(self.times))

    def _entries(self) -> list[Entry]:
        return [self._shell.project.entries[i] for i in series_of(self._shell.project)]

    def _delays_s(self) -> list[float | None]:
        return [entry.dataset.spectrum.acquisition.delay_s for entry in self._entries()]

    def refresh(self) -> None:
        """Fits the curves anew."""
        project = self._shell.project
        self.kind.set_value(project.relaxation)
        alike = [entry for entry in self._entries() if _has_same_peaks(entry, project)]
        spectra = [entry.dataset.spectrum for entry in alike]
        delays_s = [spectrum.acquisition.delay_s for spectrum in spectra]
        series = PeakSeries(
            [e.clusters for e in alike], [s.mhz for s in spectra], delays_s, project.relaxation
        )
        if (wanted := series if alike[1:] else None) != self._series:
            self._series = wanted
            self.flags.show_notes(series_warnings(wanted, []) if wanted else ())
            self._lane.clear()
            self._show_curves([])
            if wanted is not None and wanted.kind:
                self._lane.submit(lambda _: series.relaxations(), self._show_curves, self._fail)

    def _fail(self, error: SpinloomError) -> None:
        self.notes.show_notes([str(error)])
        self._shell.complain(str(error))

    def _show_curves(self, curves: list[Relaxation]) -> None:
        self.curves = curves
        self.times.show_table(relaxation_table(curves))
        self.notes.show_notes(curve_warnings(curves))
        if curves:
            self._draw()

    def show_peaks(self) -> None:
        project, entries, rows, notes = self._shell.project, self._entries(), [], []
        for entry in entries:
            is_alike = _has_same_peaks(entry, project)
            rows.append(peak_values_by_name(entry.clusters, entry.dataset.spectrum.mhz) if is_alike else {})
            notes.append(
                " ".join(peak_warnings(entry.clusters)) if is_alike else _OTHER_PEAKS * bool(entry.clusters)
            )
        self._delays = self._delays_s()
        self._is_flagged = [bool(note) for note in notes]
        self.show_series([entry.dataset.name for entry in entries], rows, notes, "Area")

    def _draw(self) -> None:
        self.chart.clear()
        if (name := self.quantity.value()) is None:
            return
        numbers, colours = [n for n, row in enumerate(self._rows) if name in row], theme.current()
        has_delays = all(self._delays[n] is not None for n in numbers)
        x = np.array([self._delays[n] if has_delays else n + 1 for n in numbers], float)
        values, errors = np.array(
            [(self._rows[n][name][0], self._rows[n][name][1] or 0.0) for n in numbers]
        ).T
        title, peak = "Delay [s]" if has_delays else "Spectrum", int(name.rpartition(" ")[2]) - 1
        curve = self.curves[peak] if name.startswith("Area") and peak < len(self.curves) else None
        if curve is not None:
            is_known = np.isfinite(curve.sd[0])
            title += (
                f"; T = {rounded_text(curve.values[0], curve.sd[0])} s"
                if is_known
                else "; T is not determined"
            )
            title += ", with a warning under Relaxation" * bool(curve.warning)
        panel = self.chart.panel(title, "")
        if curve is None:
            panel.line(np.sort(x), values[np.argsort(x)], colours.faint)
        else:
            delays_s = x.max() * np.linspace(0, 1, _CURVE_POINTS) ** 2
            panel.line(delays_s, curve.curve(delays_s), colours.calculated)
        self.points = panel.points(x, values, colours.observed, errors, 8)
        self.points.setBrush([colours.warning if self._is_flagged[n] else colours.observed for n in numbers])
        self.points.sigClicked.connect(lambda _, spots, *__: self.chosen.emit(numbers[spots[0].index()]))

    def _ask_delays(self) -> None:
        def apply(delays: list[float]) -> None:
            members = series_of(self._shell.project)
            pairs = list(zip(members, checked_delays(delays, len(members)), strict=True))

            def change(project: Project) -> Project:
                for index, delay_s in pairs:
                    project = project.with_entry(index, _with_delay(project.entries[index], delay_s))
                return project

            self._shell.document.edit("Set delays", change)

        known = self._delays_s()
        text = f"One for each of the {len(known)} spectra, in their order, with spaces between."
        shown = "" if None in known else " ".join(f"{delay_s:.9g}" for delay_s in known)
        ask(self, "Delays", {"delays": ("Delays [s]", Field(_numbers))}, apply, text, delays=shown)

    def report(self) -> Report | None:
        return None if self._series is None else peak_series_report(self._series, self.curves)
