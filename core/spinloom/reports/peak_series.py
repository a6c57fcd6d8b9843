"""The tables and the JSON of peaks along a series, with their decays or recoveries."""

import math
from typing import Any

from spinloom.peaks.misfit import MISFIT_START
from spinloom.peaks.relaxation import PeakSeries, Relaxation
from spinloom.reports.formatting import rounded_pair
from spinloom.reports.peaks import SD_NOTE, cells_of, peak_records, peak_warnings, peaks_json
from spinloom.reports.report import Report

_CURVE = {"time_s": "T [s]", "start": "Start", "end": "End"}
_FORMULAS = {"decay": "Start·exp(−t/T)", "recovery": "End + (Start − End)·exp(−t/T)"}


def _record(curve: Relaxation) -> dict[str, float | None]:
    record: dict[str, float | None] = {}
    for name, value, *errors in zip(_CURVE, curve.values, curve.sd, curve.ci95, strict=True):
        sd, ci95 = (float(error) if 0 < error < math.inf else None for error in errors)
        record |= {name: float(value), f"{name}_sd": sd, f"{name}_ci95": ci95}
    return record


def curve_warnings(curves: list[Relaxation]) -> list[str]:
    return [f"Peak {number}: {curve.warning}" for number, curve in enumerate(curves, 1) if curve.warning]


def series_warnings(series: PeakSeries, curves: list[Relaxation]) -> list[str]:
    """Misfits first. Spectra with the same kind of warning share the first one's."""
    kinds: dict[str, list[tuple[int, str]]] = {}
    for number, fit in enumerate(series.fits, 1):
        for text in peak_warnings(fit):
            kind = MISFIT_START if text.startswith(MISFIT_START) else "".join(filter(str.isalpha, text))
            kinds.setdefault(kind, []).append((number, text))

    def joined(found: list[tuple[int, str]]) -> str:
        first, *others = dict.fromkeys(number for number, _ in found)
        likewise = f" Likewise in {'spectra' if others[1:] else 'spectrum'} {', '.join(map(str, others))}."
        texts = dict.fromkeys(text for number, text in found if number == first)
        return f"Spectrum {first}: {' '.join(texts)}" + likewise * bool(others)

    misfits = [joined(kinds.pop(MISFIT_START))] if MISFIT_START in kinds else []
    return [*misfits, *curve_warnings(curves), *map(joined, kinds.values())]


def relaxation_table(curves: list[Relaxation]) -> list[list[str]]:
    rows = [["Peak", *(text for title in _CURVE.values() for text in (title, "±"))]]
    for number, curve in enumerate(curves, 1):
        known = zip(curve.values.tolist(), curve.sd.tolist(), strict=True)
        pairs = (rounded_pair(value, sd) if sd < math.inf else ["–", "–"] for value, sd in known)
        rows.append([str(number), *(cell for pair in pairs for cell in pair)])
    return rows


def _quantity_table(series: PeakSeries, quantity: str) -> list[list[str]]:
    records = [peak_records(fit, mhz) for fit, mhz in zip(series.fits, series.mhz, strict=True)]
    peaks = (text for number in range(len(records[0])) for text in (f"Peak {number + 1}", "±"))
    rows = [["Spectrum", "Delay [s]", *peaks]]
    for number, (delay_s, row) in enumerate(zip(series.delays_s, records, strict=True), 1):
        cells = (cell for record in row for cell in cells_of(record, quantity))
        rows.append([str(number), "–" if delay_s is None else f"{delay_s:.6g}", *cells])
    return rows


def peak_series_report(series: PeakSeries, curves: list[Relaxation]) -> Report:
    tables = {"Areas": _quantity_table(series, "area"), "Shifts [ppm]": _quantity_table(series, "ppm")}
    method = f"The same peaks were fitted to {len(series.fits)} spectra, each from its neighbour."
    if series.kind and curves:
        tables = {series.kind.capitalize(): relaxation_table(curves)} | tables
        method += f" The areas were fitted with {_FORMULAS[series.kind]}."
    return Report("Peaks along a series", f"{method} {SD_NOTE}", tables, series_warnings(series, curves))


def peak_series_json(series: PeakSeries, curves: list[Relaxation]) -> dict[str, Any]:
    """For a series of one region."""
    spectra = zip(series.delays_s, series.fits, series.mhz, strict=True)
    return {
        "spectra": [{"delay_s": delay_s} | peaks_json(fit[0], mhz) for delay_s, fit, mhz in spectra],
        "relaxation": [_record(curve) for curve in curves],
        "warnings": series_warnings(series, curves),
    }
