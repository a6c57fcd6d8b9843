"""The table and the JSON of a series of fits."""

from collections.abc import Sequence
from typing import Any

from spinloom.model import keys
from spinloom.model.series import SeriesRow
from spinloom.reports.result_json import approximation_json, fragments_json, other_signals_json

Value = tuple[float, float | None]  # with its standard deviation


def row_values(row: SeriesRow) -> dict[str, Value]:
    """R and every fitted parameter, under plain names that a script can match."""
    if row.system is None:
        return {}
    found: dict[str, Value] = {"r_factor": (row.r_factor, None)}
    for estimate in row.estimates:
        for key in estimate.keys:
            name = keys.label(row.system, key).replace("Δν", "quadrupole", 1).replace("ν(", "shift(", 1)
            unit = {"°": "deg", "Hz³": "Hz^3"}.get(key.unit, key.unit)
            found[f"{name} [{unit}]" if unit else name] = estimate.value, estimate.sd
            if key.kind == "shift":
                mhz = row.system.mhz_of(row.system.fragments[key.fragment].spin(key.spins[0]).isotope)
                found[f"{name} [ppm]"] = estimate.value / mhz, estimate.sd and estimate.sd / mhz
    return found


def value_table(rows: Sequence[dict[str, Value]]) -> list[list[str]]:
    """With the headings first. A quantity that has errors is followed by their column."""
    table: list[list[str]] = [[] for _ in range(len(rows) + 1)]
    for name in dict.fromkeys(name for row in rows for name in row):
        values, errors = zip(*(row.get(name, (None, None)) for row in rows), strict=True)
        for heading, numbers, pattern in ((name, values, ".8g"), (f"{name} sd", errors, ".3g")):
            if any(number is not None for number in numbers):
                for line, text in zip(
                    table, (heading, *("" if x is None else format(x, pattern) for x in numbers)), strict=True
                ):
                    line.append(text)
    return table


def series_table(rows: Sequence[SeriesRow]) -> list[list[str]]:
    headings, *numbers = value_table([row_values(row) for row in rows])
    lines = (
        [row.name, *values, row.error, " ".join(row.warnings), row.path]
        for row, values in zip(rows, numbers, strict=True)
    )
    return [["spectrum", *headings, "error", "warnings", "path"], *lines]


def row_json(row: SeriesRow) -> dict[str, Any]:
    return {
        "spectrum": row.name,
        "path": row.path,
        "error": row.error or None,
        "r_factor": row.system and row.r_factor,
        "warnings": list(row.warnings),
        "fragments": fragments_json(row.system, row.estimates) if row.system else [],
        "other_signals": other_signals_json(row.system) if row.system else [],
        "approximation": approximation_json(row.approximation),
    }
