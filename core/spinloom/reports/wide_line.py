"""The results of a wide line as tables and JSON."""

from typing import Any

from spinloom.estimation.statistics import student_t
from spinloom.model.wide_line import WideLine
from spinloom.reports.report import Report
from spinloom.wideline.analysis import REPEATS, WideLineResult

_PER_COMPONENT = {
    "sigma": "σ [{0}]",
    "fraction": "Fraction",
    "m2": "M2 [{0}²]",
    "m4": "M4 [{0}⁴]",
    "m4_over_m2_squared": "M4/M2²",
}
_WHOLE = {
    "centre": "Centre [{0}]",
    "area": "Area, analytic",
    "area_numerical": "Area, numerical",
    "whole_m2": "M2 [{0}²]",
    "whole_m4": "M4 [{0}⁴]",
    "whole_m4_over_m2_squared": "M4/M2²",
}


def wide_line_json(result: WideLineResult) -> dict[str, Any]:
    def entry(name: str, index: Any = ()) -> dict[str, Any]:
        value, sd, key = result.figures[name][index], result.sd[name][index], name.removeprefix("whole_")
        ci95 = float(student_t(0.95, REPEATS - 1)) * sd
        return {key: value.tolist(), f"{key}_sd": sd.tolist(), f"{key}_ci95": ci95.tolist()}

    components = [
        {key: value for name in (*_PER_COMPONENT, "b") for key, value in entry(name, i).items()}
        for i in range(len(result.expansion.sigmas))
    ]
    whole = {key: value for name in _WHOLE for key, value in entry(name).items()}
    return {
        **whole,
        "deviation_percent": 100 * result.expansion.misfit**0.5,
        "components": components,
        "warnings": list(result.warnings),
    }


def wide_line_report(curve: WideLine, result: WideLineResult) -> Report:
    def cells(name: str, index: Any) -> list[str]:
        value, sd = result.figures[name][index], result.sd[name][index]
        return [f"{value:.5g}", f"{sd:.2g}" if sd > 1e-12 * abs(value) else "–"]

    count, terms = result.expansion.coefficients.shape
    rows = [["", *(text for i in range(count) for text in (f"Component {i + 1}", "±"))]]
    rows += [
        [title.format(curve.unit), *(c for i in range(count) for c in cells(name, i))]
        for name, title in _PER_COMPONENT.items()
    ]
    rows += [[f"b{k}", *(c for i in range(count) for c in cells("b", (i, k)))] for k in range(terms)]
    whole = [
        ["", "Whole line", "±"],
        *([title.format(curve.unit), *cells(name, ())] for name, title in _WHOLE.items()),
    ]
    method = (
        f"Expansion of the {'integrated derivative' if curve.derivative else 'absorption line'} in "
        f"{count} × {terms} "
        f"{'squared' if curve.squared else 'plain'} Hermite functions (Svanson and Forslind, 1962); "
        "deviation "
        f"{100 * result.expansion.misfit**0.5:.3f} %. ± is one standard deviation, from repeats with "
        "the curve's own noise added."
    )
    return Report("Wide-line analysis", method, {"Components": rows, "Whole line": whole}, result.warnings)
