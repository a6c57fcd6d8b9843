"""The tables and the JSON of a line assignment."""

from typing import Any

import numpy as np

from spinloom.assignment.analysis import Analysis
from spinloom.io.formatting import decimals_for
from spinloom.io.html_report import Report
from spinloom.io.result_json import fragments_json
from spinloom.model.spin_system import SpinSystem

LINE_HEADINGS = (
    "Spin",
    "Calculated [Hz]",
    "Intensity",
    "Observed [Hz]",
    "Obs. − calc.",
    "Deviation",
    "t",
    "",
)


def _text(value: float, digits: int) -> str:
    return f"{value:.{digits}f}" if np.isfinite(value) else ""


def line_rows(analysis: Analysis) -> list[list[str]]:
    lines, own, observed = analysis.lines, analysis.statistics, analysis.observed_hz
    return [
        [
            lines.origin[i], f"{lines.hz[i]:.3f}", f"{lines.intensity[i]:.3f}", _text(observed[i], 3), _text(observed[i] - lines.hz[i], 3),
            _text(own.deviation_hz[i], 3) if own else "", _text(own.t[i], 2) if own else "", "suspect" if own and own.suspect[i] else "",
        ]
        for i in range(len(lines.ids))
    ]  # fmt: skip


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


def assignment_report(analysis: Analysis) -> Report:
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
    tables = {
        "Parameters": parameters,
        "Linear combinations": combinations,
        "Lines": [list(LINE_HEADINGS), *line_rows(analysis)],
    }
    method = (
        f"Least squares on assigned lines, with the error analysis of Manscher, Schaumburg and Jacobsen (1981). "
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
        "unassigned": [line(row) for row in np.flatnonzero(analysis.peak_of < 0)],
        "t": own.t_moments,
        "correlation": {"parameters": [e.label for e in own.estimates], "matrix": own.correlation.tolist()},
    }
