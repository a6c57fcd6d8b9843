"""The results of a wide line as tables and JSON."""

from typing import Any

from spinloom.model.wide_line import WideLine
from spinloom.reports.formatting import rounded_pair, rounded_text
from spinloom.reports.report import Report
from spinloom.wideline.analysis import WideLineResult
from spinloom.wideline.solution import Measures

_MOMENTS = {"m2": "M2 [{0}²]", "m4": "M4 [{0}⁴]", "m4_over_m2_squared": "M4/M2²"}
_PER_COMPONENT = {"sigma": "σ [{0}]", "fraction": "Fraction", **_MOMENTS}
_EXPANDED = "area", *(f"whole_{name}" for name in _MOMENTS)
_INTEGRATED = tuple(f"{name}_numerical" for name in ("area", *_MOMENTS))
_BRANCHES = "lower", "upper"
_EXACT = 1e-7  # of a value; a smaller error is rounding, in a figure that the series fixes


def _components_json(measures: Measures) -> list[dict[str, Any]]:
    return [
        {key: value for name in (*_PER_COMPONENT, "b") for key, value in _entry(measures, name, i).items()}
        for i in range(len(measures.figures["sigma"]))
    ]


def _entry(measures: Measures, name: str, index: Any = ()) -> dict[str, Any]:
    key, parts = (
        name.removeprefix("whole_"),
        {"": measures.figures, "_sd": measures.sd, "_ci95": measures.ci95},
    )
    return {key + end: part[name][index].tolist() for end, part in parts.items()}


def wide_line_json(result: WideLineResult) -> dict[str, Any]:
    def entries(measures: Measures, *names: str) -> dict[str, Any]:
        found = {key: value for name in names for key, value in _entry(measures, name).items()}
        return found | {"components": _components_json(measures)}

    return {
        **entries(result.whole, "centre", *_EXPANDED, *_INTEGRATED),
        "integrated_range": list(result.integrated),
        "deviation_percent": 100 * result.expansion.misfit**0.5,
        "branches": [
            {"side": side} | entries(branch, *_EXPANDED)
            for side, branch in zip(_BRANCHES, result.branches, strict=False)
        ],
        "warnings": list(result.warnings),
    }


def wide_line_tables(
    curve: WideLine, result: WideLineResult, apart: bool = False
) -> dict[str, list[list[str]]]:
    """With `apart`, each error has a column of its own."""

    def headings(*titles: str) -> list[str]:
        return ["", *(text for title in titles for text in [title, "±"][: 1 + apart])]

    def cells(measures: Measures, name: str, index: Any = ()) -> list[str]:
        value, sd = float(measures.figures[name][index]), float(measures.sd[name][index])
        error = sd if sd > _EXACT * abs(value) else None
        return rounded_pair(value, error) if apart else [rounded_text(value, error)]

    def row(title: str, places: list[tuple[Measures, str, Any]]) -> list[str]:
        return [title.format(curve.unit), *(cell for place in places for cell in cells(*place))]

    sides = [f"{side.capitalize()} branch" for side in _BRANCHES[: len(result.branches)]]
    moments = [headings("Expansion", "Direct integration", *sides)]
    for title, name, direct in zip(("Area", *_MOMENTS.values()), _EXPANDED, _INTEGRATED, strict=True):
        branches = [(branch, name, ()) for branch in result.branches]
        moments.append(row(title, [(result.whole, name, ()), (result.whole, direct, ()), *branches]))
    centre = row("Centre [{0}]", [(result.whole, "centre", ())])
    moments.append(centre + [""] * (len(moments[0]) - len(centre)))

    def components(columns: dict[str, tuple[Measures, int]]) -> list[list[str]]:
        places = columns.values()
        return [
            headings(*columns),
            *(row(title, [(m, name, i) for m, i in places]) for name, title in _PER_COMPONENT.items()),
            *(row(f"b{k}", [(m, "b", (i, k)) for m, i in places]) for k in range(result.expansion.terms)),
        ]

    numbers = range(len(result.expansion.sigmas))
    tables = {
        "Moments": moments,
        "Components": components({f"Component {i + 1}": (result.whole, i) for i in numbers}),
    }
    if result.branches:
        both = list(zip(_BRANCHES, result.branches, strict=True))
        tables["Branches"] = components({f"{i + 1}, {side}": (m, i) for i in numbers for side, m in both})
    return tables


def wide_line_summary(curve: WideLine, result: WideLineResult) -> str:
    count, terms = result.expansion.coefficients.shape
    return (
        f"Expansion of the {'integrated derivative' if curve.derivative else 'absorption line'} in "
        f"{count} × {terms} {'squared' if curve.squared else 'plain'} Hermite functions (Svanson and "
        f"Forslind, 1962), with a deviation of {100 * result.expansion.misfit**0.5:.2g} %. Direct "
        f"integration runs from {result.integrated[0]:.6g} to {result.integrated[1]:.6g} {curve.unit}."
    )


def wide_line_report(curve: WideLine, result: WideLineResult) -> Report:
    method = (
        wide_line_summary(curve, result)
        + " A branch is one side of the centre, expanded as half of a symmetric line." * bool(result.branches)
        + " Parentheses hold one standard deviation in units of the last digit. It counts the noise of the "
        "residual, with its correlation, and what further terms would change."
    )
    return Report("Wide-line analysis", method, wide_line_tables(curve, result), result.warnings)
