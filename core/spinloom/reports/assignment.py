"""The tables and the JSON of a line assignment."""

from typing import Any

import numpy as np

from spinloom.assignment.analysis import Analysis, Statistics
from spinloom.model.results import Estimate
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.formatting import decimals_for, shown_as, with_error
from spinloom.reports.report import Report
from spinloom.reports.result_json import fragments_json

LINE_HEADINGS = ("Spin", "Calc. [Hz]", "Obs. [Hz]", "Error", "Deviation", "t", "Intensity", "Note")
COLUMN_MEANINGS = (
    "Error is observed minus calculated. Deviation is how far the calculated line may be off, as a standard "
    "deviation. Both are in Hz."
)


def _text(value: float, digits: int) -> str:
    return f"{value:.{digits}f}" if np.isfinite(value) else ""


def _accuracy_hz(statistics: Statistics) -> float:
    return float(np.median(statistics.judgement.accuracy_hz))


def line_row(analysis: Analysis, row: int) -> list[str]:
    lines, statistics, observed_hz = analysis.lines, analysis.statistics, analysis.observed_hz[row]
    frequencies = lines.hz[row], observed_hz, observed_hz - lines.hz[row]
    errors = (statistics.deviation_hz[row], statistics.t[row]) if statistics else (np.nan, np.nan)
    return [
        lines.origin[row],
        *(_text(value, 3) for value in (*frequencies, errors[0])),
        _text(errors[1], 2),
        _text(lines.intensity[row], 3),
        "suspect" if statistics and statistics.suspect[row] else "",
    ]


def summary_text(analysis: Analysis) -> str:
    statistics, count = analysis.statistics, f"{len(analysis.assignment.links)} lines assigned"
    if statistics is None:
        return count
    return (
        f"{count}; RMS {statistics.rms_hz:.4f} Hz, σ̂ {statistics.sigma_hz:.4f} Hz, "
        f"{statistics.freedom} degrees of freedom; lines good to {_accuracy_hz(statistics):.2g} Hz"
    )


def moments_text(analysis: Analysis) -> str:
    moments = analysis.statistics.t_moments if analysis.statistics else {}
    return ", ".join(f"{name.replace('_', ' ')} {value:.3f}" for name, value in moments.items())


def _parameter_row(system: SpinSystem, estimate: Estimate, limit_hz: float) -> list[str]:
    """In Hz like the lines, and a shift in ppm too."""
    _, unit, factor = shown_as(system, estimate, "ppm")
    decimals = decimals_for(estimate.sd)
    return [
        estimate.label,
        with_error(estimate.value * factor, estimate.sd and estimate.sd * factor) if unit == "ppm" else "",
        *(f"{x:.{decimals}f}" for x in (estimate.value, estimate.sd, limit_hz)),
    ]


def statistics_tables(system: SpinSystem, analysis: Analysis) -> dict[str, list[list[str]]]:
    statistics, limit = analysis.statistics, f"{100 * analysis.assignment.level:g} % limit"
    parameters = [["Parameter", "δ [ppm]", "Value [Hz]", "Std. dev.", limit]]
    combinations = [["Combination, best determined first", limit]]
    if statistics is not None:
        pairs = zip(statistics.estimates, statistics.limits_hz.tolist(), strict=True)
        parameters += [_parameter_row(system, *pair) for pair in pairs]
        combinations += [[text, f"{size:.{decimals_for(size)}f}"] for text, size in statistics.combinations]
    return {"Parameters": parameters, "Linear combinations": combinations}


def assignment_report(system: SpinSystem, analysis: Analysis) -> Report:
    lines = [list(LINE_HEADINGS), *(line_row(analysis, row) for row in range(len(analysis.lines.ids)))]
    tables = statistics_tables(system, analysis) | {"Lines": lines}
    method = (
        "Least squares on assigned lines, with the error analysis of Manscher, Schaumburg and "
        "Jacobsen (1981). "
        f"{summary_text(analysis)}. Normalised residuals: {moments_text(analysis)}. {COLUMN_MEANINGS}"
    )
    return Report("Line assignment", method, tables, analysis.warnings)


def assignment_json(system: SpinSystem, analysis: Analysis) -> dict[str, Any]:
    """`lines` are the assigned ones in the order in which they were given."""
    statistics, lines, observed = analysis.statistics, analysis.lines, analysis.observed_hz
    assert statistics is not None

    def line(row: int) -> dict[str, Any]:
        numbers = {
            "hz": observed[row], "calculated": lines.hz[row], "residual": observed[row] - lines.hz[row],
            "intensity": lines.intensity[row], "deviation": statistics.deviation_hz[row],
            "t": statistics.t[row],
        }  # fmt: skip
        return {name: float(x) if np.isfinite(x) else None for name, x in numbers.items()} | {
            "suspect": bool(statistics.suspect[row])
        }

    return {
        "rms_hz": statistics.rms_hz,
        "sigma_hz": statistics.sigma_hz,
        "degrees_of_freedom": statistics.freedom,
        "accuracy_hz": _accuracy_hz(statistics),
        "warnings": list(analysis.warnings),
        "remedy": analysis.remedy and analysis.remedy.text,
        "fragments": fragments_json(system, statistics.estimates),
        "lines": [line(lines.ids.index(link.line)) for link in analysis.assignment.links],
        "unassigned": [line(row) for row in np.flatnonzero(analysis.peak_of < 0).tolist()],
        "t": statistics.t_moments,
        "correlation": {
            "parameters": [e.label for e in statistics.estimates],
            "matrix": statistics.correlation.tolist(),
        },
    }
