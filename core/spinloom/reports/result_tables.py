"""The tables of a fit, which the terminal, a notebook and the report share. Each has its headings first."""

from collections.abc import Sequence

from spinloom.model import keys
from spinloom.model.keys import Key, pair_key
from spinloom.model.parameter import ABSENT
from spinloom.model.results import FitResult
from spinloom.model.spin_system import Unit
from spinloom.reports.formatting import (
    approximation_text,
    error_decimals,
    error_text,
    estimate_note,
    fixed,
    other_share_text,
    shown_as,
    with_error,
)
from spinloom.reports.result_json import other_signals_json
from spinloom.reports.signals import Signal, signals_of

Rows = list[Sequence[str]]
_MATRIX_COLUMNS = 8  # more do not fit across a page
MATRIX_LEGEND = (
    "In round brackets is the standard deviation, in units of the last digit. A value in square brackets "
    "was not measured: it was held, assumed from a prediction, or not determined by the spectrum. An empty "
    "cell is a coupling held at 0. Only a sign marked * was tested by a search; the others follow the "
    "starting values."
)


def regions_text(result: FitResult) -> str:
    return ", ".join(f"{low:.4f} to {high:.4f}" for low, high in result.regions_ppm)


def method_text(result: FitResult) -> str:
    return (
        f"Total-lineshape fit{f' ({result.method})' * bool(result.method)} over {regions_text(result)} ppm: "
        f"R = {result.r_factor:.3f} %, with {result.degrees_of_freedom} degrees of freedom. The calculation "
        f"is {approximation_text(result.approximation)}. The standard deviations allow for correlated noise "
        "and misfit, but not for an error in the referencing."
    )


def conditions(result: FitResult) -> dict[str, str]:
    system = result.system
    return {
        "Nucleus": system.nucleus,
        "Frequency": f"{system.mhz_of(system.nucleus):.6f} MHz",
        "Solvent": result.solvent or "not known",
    }


def verdict_facts(result: FitResult) -> dict[str, str]:
    if result.verdict is None:
        return {}
    signals = signals_of(result)
    unsure = [signal.label for signal in signals if not signal.is_sure]
    facts = {
        "Verdict": result.verdict.word,
        "Surely assigned": f"{len(signals) - len(unsure)} of {len(signals)} signals",
        "Not sure": ", ".join(unsure),
        "Unseen protons": ", ".join(result.verdict.unseen),
    }
    return {caption: text for caption, text in facts.items() if text}


def signal_table(result: FitResult, unit: Unit = "ppm") -> Rows:
    """Without the columns that would be empty."""
    shift = "δ [ppm]" if unit == "ppm" else "ν [Hz]"
    headings = ("Spin", shift, "Std. dev.", "Nuclei", "Multiplicity", "J [Hz]", "Assignment", "Note")
    rows = [_signal_row(result, signal, unit) for signal in signals_of(result)]
    kept = [column for column in range(len(headings)) if any(row[column] for row in rows)]
    return [[row[column] for column in kept] for row in (headings, *rows)]


def _signal_row(result: FitResult, signal: Signal, unit: Unit) -> list[str]:
    estimate = result.estimate(signal.keys[0])
    shift = [signal.ppm_text, error_text(signal.ppm_sd)]
    if unit == "hz":
        hz, sd_hz = keys.get(result.system, signal.keys[0]).value, estimate.sd if estimate else None
        shift = [fixed(hz, error_decimals(sd_hz, 2)), error_text(sd_hz)]
    return [
        signal.label,
        *shift,
        str(signal.nuclei),
        signal.multiplicity,
        signal.j_text,
        {True: "sure", False: "not sure", None: ""}[signal.is_sure],
        "held" if estimate is None else estimate_note(estimate),
    ]


def coupling_matrices(result: FitResult, index: int) -> list[Rows]:
    """The lower triangle of a fragment's J matrix, in as many tables as a page's width needs."""
    fragment = result.system.fragments[index]
    coupled = {name for c in fragment.couplings if c.j_hz != ABSENT for name in c.between}
    names = [name for name in fragment.spin_names if name in coupled]
    tables: list[Rows] = []
    for first in range(0, len(names) - 1, _MATRIX_COLUMNS):
        columns = list(enumerate(names[:-1]))[first : first + _MATRIX_COLUMNS]
        rows = [
            [
                name,
                *(_coupling_text(result, pair_key("j", index, name, b)) if k < i else "" for k, b in columns),
            ]
            for i, name in enumerate(names)
        ]
        if filled := [row for row in rows if any(row[1:])]:
            tables.append([["J [Hz]", *(name for _, name in columns)], *filled])
    return tables


def _coupling_text(result: FitResult, key: Key) -> str:
    parameter, estimate = keys.get(result.system, key), result.estimate(key)
    if parameter == ABSENT:
        return ""
    if estimate is None or estimate.status != "ok":
        return f"[{fixed(parameter.value, 1)}]"
    return with_error(parameter.value, estimate.sd) + "*" * bool(estimate.sign_fixed)


def other_signal_tables(result: FitResult) -> dict[str, Rows]:
    rows: Rows = [
        [s["name"] or "unknown", f"{s['ppm']:.4f}", f"{s['protons']:.3f}", f"{s['width_hz']:.2f}"]
        for s in other_signals_json(result.system)
    ]
    title = other_share_text(result.system).capitalize() or "Other signals"
    return {title: [("Name", "δ [ppm]", "Protons", "Width [Hz]"), *rows]} if rows else {}


def rival_tables(result: FitResult, unit: Unit = "ppm") -> dict[str, Rows]:
    """Other assignments of a structure, or else the solutions that a search found to fit as well."""
    if not result.alternatives:
        return {}
    if result.verdict is not None:
        verdicts = (rival.verdict for rival in result.alternatives if rival.verdict is not None)
        rivals: Rows = [[verdict.change, f"{verdict.odds:.2g}"] for verdict in verdicts]
        return {"Rival assignments": [("What differs (ppm)", "Odds, where the best has 1"), *rivals]}
    solutions = (result, *result.alternatives)
    rows: Rows = [["Solution", *map(str, range(1, len(solutions) + 1))]]
    for number, estimate in enumerate(result.estimates):
        if estimate.keys and estimate.keys[0].kind in keys.HAMILTONIAN_KINDS:
            label, symbol, factor = shown_as(result.system, estimate, unit)
            values = (solution.estimates[number].value * factor for solution in solutions)
            rows.append([f"{label} [{symbol}]", *(fixed(x, 5 if symbol == "ppm" else 3) for x in values)])
    rows.append(["R [%]", *(f"{solution.r_factor:.3f}" for solution in solutions)])
    return {"Solutions that fit as well": rows}
