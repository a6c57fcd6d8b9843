"""The report and the protocol of a fit."""

from collections.abc import Callable, Collection

from spinloom.cancel import CancelToken
from spinloom.model.options import LineLimits, Section
from spinloom.model.results import FitResult, Iteration
from spinloom.model.spin_system import Unit
from spinloom.reports.formatting import (
    ESTIMATE_HEADINGS,
    approximation_text,
    estimate_rows,
    matrix_text,
    text_table,
    titled,
)
from spinloom.reports.journal import journal_text
from spinloom.reports.report import Report
from spinloom.reports.result_tables import (
    Rows,
    conditions,
    method_text,
    other_signal_tables,
    regions_text,
    rival_tables,
    signal_table,
    verdict_facts,
)
from spinloom.reports.simulation_protocol import SIMULATION_SECTIONS, simulation_protocol, system_text
from spinloom.simulation.simulate import exact_if_possible, without_delay
from spinloom.version import __version__

_WORD_COLUMNS = ("Multiplicity", "J [Hz]", "Assignment", "Note")  # flush left


def _tables(result: FitResult, unit: Unit) -> dict[str, Rows]:
    parameters: Rows = [ESTIMATE_HEADINGS, *estimate_rows(result, unit)]
    tables = {"Signals": signal_table(result, unit), "Parameters": parameters}
    return tables | other_signal_tables(result) | rival_tables(result, unit)


def fit_tables(result: FitResult) -> Report:
    return Report("Lineshape fit", method_text(result), _tables(result, "ppm"), result.warnings)


def fit_report(result: FitResult, unit: Unit = "ppm") -> str:
    """`unit` is that of the shifts in the tables."""
    each = ", ".join(f"{r:.3f} %" for r in result.r_factors)
    statistics = {
        "R factor": f"{result.r_factor:.3f} %" + (f" ({each})" if len(result.r_factors) > 1 else ""),
        "Sum of squares": f"{result.sum_of_squares:.6g}",
        "Points": str(result.points),
        "Degrees of freedom": str(result.degrees_of_freedom),
        "Iterations": f"{len(result.iterations)} in {len({i.cycle for i in result.iterations})} cycles",
        "Regions [ppm]": regions_text(result),
        "Method": result.method,
        "Calculation": approximation_text(result.approximation),
    }
    blocks = [
        titled("Result", f"{_facts(verdict_facts(result) | conditions(result))}\n\n{journal_text(result)}"),
        titled("Statistics", _facts(statistics)),
    ]
    for title, (headings, *rows) in _tables(result, unit).items():
        left = [0, *(column for column, heading in enumerate(headings) if heading in _WORD_COLUMNS)]
        blocks.append(titled(title, text_table(headings, rows, left)))
    if result.warnings:
        blocks.append(titled("Warnings", "\n".join(result.warnings)))
    return "\n".join(blocks)


def _facts(facts: dict[str, str]) -> str:
    return "\n".join(f"{caption:20}{text}" for caption, text in facts.items())


def fit_protocol(
    result: FitResult,
    limits: LineLimits,
    sections: Collection[Section],
    cluster_spins: int | None = None,
    cancel: CancelToken | None = None,
    unit: Unit = "ppm",
) -> str:
    blocks = [f"Spinloom {__version__}: iteration\n", fit_report(result, unit)]
    blocks += [titled(title, write(result)) for s, (title, write) in _SECTIONS.items() if s in sections]
    if SIMULATION_SECTIONS.keys() & set(sections):
        plan = exact_if_possible if result.approximation is None and not result.stopped else without_delay
        lines = simulation_protocol(result.system, limits, sections, cluster_spins, plan, cancel)
        return "\n".join([*blocks, lines])
    return "\n".join([*blocks, system_text(result.system)])


def _each_iteration(result: FitResult, write: Callable[[Iteration], str]) -> str:
    return "\n\n".join(
        f"Iteration {number}, cycle {iteration.cycle}, {iteration.stage}: "
        f"R = {iteration.r_percent:.4f} %\n{write(iteration)}"
        for number, iteration in enumerate(result.iterations, 1)
    )


def _corrections(result: FitResult) -> str:
    def write(iteration: Iteration) -> str:
        columns = zip(
            result.estimates, iteration.values, iteration.gradient, iteration.correction, strict=True
        )
        rows = ([e.label, f"{value:.4f}", f"{slope:.3e}", f"{step:.3e}"] for e, value, slope, step in columns)
        return text_table(("Parameter", "Value", "Gradient", "Gauss-Newton"), rows)

    return _each_iteration(result, write)


def _search(result: FitResult) -> str:
    def write(iteration: Iteration) -> str:
        rows = (
            [str(i), f"{t.length:.4f}", f"{t.gradient_share:.2f}", f"{t.r_percent:.4f}"]
            for i, t in enumerate(iteration.trials, 1)
        )
        return text_table(("Test point", "Length / Gauss-Newton", "Gradient share", "R [%]"), rows, ())

    return _each_iteration(result, write)


def _intermediate(result: FitResult) -> str:
    rows = (
        [
            str(number),
            iteration.stage,
            f"{iteration.r_percent:.4f}",
            *(f"{value:.4f}" for value in iteration.values),
        ]
        for number, iteration in enumerate(result.iterations, 1)
    )
    return text_table(("Iteration", "Stage", "R [%]", *(e.label for e in result.estimates)), rows, (1,))


def _matrix(result: FitResult, name: str, pattern: str) -> str:
    matrix = getattr(result, name)
    return (
        "Not calculated."
        if matrix is None
        else matrix_text([e.label for e in result.estimates], matrix, pattern)
    )


_SECTIONS: dict[Section, tuple[str, Callable[[FitResult], str]]] = {
    "corrections": ("Correction vectors", _corrections),
    "search": ("Search for error reduction", _search),
    "intermediate": ("Intermediate results", _intermediate),
    "covariance": ("Covariance matrix", lambda result: _matrix(result, "covariance", ".2e")),
    "correlation": ("Correlation matrix", lambda result: _matrix(result, "correlation", ".3f")),
}
FIT_SECTIONS = {section: title for section, (title, _) in _SECTIONS.items()}
