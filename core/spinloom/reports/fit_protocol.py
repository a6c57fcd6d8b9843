"""The report and the protocol of a fit."""

from collections.abc import Callable, Collection, Sequence

from spinloom.cancel import CancelToken
from spinloom.model.options import LineLimits, Section
from spinloom.model.results import FitResult, Iteration
from spinloom.reports.formatting import (
    ESTIMATE_HEADINGS,
    approximation_text,
    estimate_row,
    matrix_text,
    other_share_text,
    text_table,
    titled,
)
from spinloom.reports.report import Report
from spinloom.reports.result_json import other_signals_json
from spinloom.reports.simulation_protocol import SIMULATION_SECTIONS, simulation_protocol, system_text
from spinloom.simulation.simulate import exact_if_possible, without_delay
from spinloom.version import __version__


def fit_tables(result: FitResult) -> Report:
    regions = ", ".join(f"{low:.4f} to {high:.4f}" for low, high in result.regions_ppm)
    method = (
        f"Total-lineshape fit ({result.method}) over {regions} ppm: R = {result.r_factor:.3f} %, with "
        f"{result.degrees_of_freedom} degrees of freedom. The calculation is "
        f"{approximation_text(result.approximation)}. The standard deviations allow for correlated noise and "
        "misfit."
    )
    parameters = [ESTIMATE_HEADINGS, *map(estimate_row, result.estimates)]
    return Report("Lineshape fit", method, {"Parameters": parameters} | _other_table(result), result.warnings)


def _other_table(result: FitResult) -> dict[str, list[Sequence[str]]]:
    rows: list[Sequence[str]] = [
        [s["name"] or "unknown", f"{s['ppm']:.4f}", f"{s['protons']:.3f}", f"{s['width_hz']:.2f}"]
        for s in other_signals_json(result.system)
    ]
    title = other_share_text(result.system).capitalize()
    return {title: [("Name", "ppm", "Protons", "Width [Hz]"), *rows]} if rows else {}


def fit_report(result: FitResult) -> str:
    each = ", ".join(f"{r:.3f} %" for r in result.r_factors)
    summary = [
        f"R factor            {result.r_factor:.3f} %" + (f" ({each})" if len(result.r_factors) > 1 else ""),
        f"Sum of squares      {result.sum_of_squares:.6g}",
        f"Points              {result.points}",
        f"Degrees of freedom  {result.degrees_of_freedom}",
        f"Iterations          {len(result.iterations)} in {len({i.cycle for i in result.iterations})} cycles",
        f"Regions [ppm]       {', '.join(f'{low:.4f} to {high:.4f}' for low, high in result.regions_ppm)}",
        f"Method              {result.method}",
        f"Calculation         {approximation_text(result.approximation)}",
    ]
    if result.verdict is not None:
        summary.insert(0, f"Verdict             {result.verdict.word}")
    blocks = [
        titled("Statistics", "\n".join(summary)),
        titled("Parameters", text_table(ESTIMATE_HEADINGS, map(estimate_row, result.estimates), (0, 6))),
    ]
    blocks += [
        titled(title, text_table(table[0], table[1:])) for title, table in _other_table(result).items()
    ]
    if result.verdict is None and result.alternatives:
        solutions = (result, *result.alternatives)
        rows = [
            [estimate.label, *(f"{solution.estimates[i].value:.3f}" for solution in solutions)]
            for i, estimate in enumerate(result.estimates)
            if estimate.keys and estimate.keys[0].kind in ("shift", "j", "d", "quadrupole")
        ]
        rows.append(["R [%]", *(f"{solution.r_factor:.3f}" for solution in solutions)])
        blocks.append(
            titled(
                "Solutions that fit as well", text_table(["", *map(str, range(1, len(solutions) + 1))], rows)
            )
        )
    if result.warnings:
        blocks.append(titled("Warnings", "\n".join(result.warnings)))
    return "\n".join(blocks)


def fit_protocol(
    result: FitResult,
    limits: LineLimits,
    sections: Collection[Section],
    cluster_spins: int | None = None,
    cancel: CancelToken | None = None,
) -> str:
    blocks = [f"Spinloom {__version__}: iteration\n", fit_report(result)]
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
