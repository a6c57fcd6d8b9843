"""The tables and the JSON of a line assignment."""

from typing import Any

import numpy as np

from spinloom.assignment.analysis import Analysis
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.formatting import decimals_for
from spinloom.reports.report import Report
from spinloom.reports.result_json import fragments_json

LINE_HEADINGS = ("Spin", "Calc. [Hz]", "Obs. [Hz]", "Error", "Deviation", "t", "Intensity", "Note")


def _text(value: float, digits: int) -> str:
    return f"{value:.{digits}f}" if np.isfinite(value) else ""


def line_row(analysis: Analysis, row: int) -> list[str]:
    lines, own, observed_hz = analysis.lines, analysis.statistics, analysis.observed_hz[row]
    frequencies = lines.hz[row], observed_hz, observed_hz - lines.hz[row]
    errors = (own.deviation_hz[row], own.t[row]) if own else (np.nan, np.nan)
    return [
        lines.origin[row],
        *(_text(value, 3) for value in (*frequencies, errors[0])),
        _text(errors[1], 2),
        _text(lines.intensity[row], 3),
        "suspect" if own and own.suspect[row] else "",
    ]


def summary_text(analysis: Analysis) -> str:
    own, count = analysis.statistics, f"{len(analysis.assignment.links)} lines assigned"
    return (
        count
        if own is None
        else f"{count}; RMS {own.rms_hz:.4f} Hz, σ̂ {own.sigma_hz:.4f} Hz, {own.freedom} degrees of freedom"
    )


def moments_text(analysis: Analysis) -> str:
    moments = analysis.statistics.t_moments if analysis.statistics else {}
    return ", ".join(f"{name.replace('_', ' ')} {value:.3f}" for name, value in moments.items())


def statistics_tables(analysis: Analysis) -> dict[str, list[list[str]]]:
    own, limit = analysis.statistics, f"{100 * analysis.assignment.level:g} % limit"
    parameters, combinations = (
        [["Parameter", "Value [Hz]", "Std. dev.", limit]],
        [["Combination, best determined first", limit]],
    )
    if own is not None:
        for estimate, size in zip(own.estimates, own.limits_hz.tolist(), strict=True):
            parameters.append(
                [
                    estimate.label,
                    *(f"{x:.{decimals_for(estimate.sd)}f}" for x in (estimate.value, estimate.sd, size)),
                ]
            )
        combinations += [[text, f"{size:.{decimals_for(size)}f}"] for text, size in own.combinations]
    return {"Parameters": parameters, "Linear combinations": combinations}


def assignment_report(analysis: Analysis) -> Report:
    lines = [list(LINE_HEADINGS), *(line_row(analysis, row) for row in range(len(analysis.lines.ids)))]
    tables = statistics_tables(analysis) | {"Lines": lines}
    method = (
        "Least squares on assigned lines, with the error analysis of Manscher, Schaumburg and "
        "Jacobsen (1981). "
        f"{summary_text(analysis)}. Normalised residuals: {moments_text(analysis)}."
    )
    return Report("Line assignment", method, tables, analysis.warnings)


def assignment_json(system: SpinSystem, analysis: Analysis) -> dict[str, Any]:
    """`lines` are the assigned ones in the order in which they were given."""
    own, lines, observed = analysis.statistics, analysis.lines, analysis.observed_hz
    assert own is not None

    def line(row: int) -> dict[str, Any]:
        numbers = {
            "hz": observed[row], "calculated": lines.hz[row], "residual": observed[row] - lines.hz[row],
            "intensity": lines.intensity[row], "deviation": own.deviation_hz[row], "t": own.t[row],
        }  # fmt: skip
        return {name: float(x) if np.isfinite(x) else None for name, x in numbers.items()} | {
            "suspect": bool(own.suspect[row])
        }

    return {
        "rms_hz": own.rms_hz,
        "sigma_hz": own.sigma_hz,
        "degrees_of_freedom": own.freedom,
        "warnings": list(analysis.warnings),
        "fragments": fragments_json(system, own.estimates),
        "lines": [line(lines.ids.index(link.line)) for link in analysis.assignment.links],
        "unassigned": [line(row) for row in np.flatnonzero(analysis.peak_of < 0).tolist()],
        "t": own.t_moments,
        "correlation": {"parameters": [e.label for e in own.estimates], "matrix": own.correlation.tolist()},
    }
