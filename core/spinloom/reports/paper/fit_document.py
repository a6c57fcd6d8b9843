"""The report of a fit, for supporting information."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from spinloom.model.results import FitResult
from spinloom.model.spin_system import Unit
from spinloom.reports.formatting import ESTIMATE_HEADINGS, estimate_rows
from spinloom.reports.journal import journal_text
from spinloom.reports.paper import figure
from spinloom.reports.paper.document import (
    TEXT_WIDTH_MM,
    Block,
    Document,
    Facts,
    Prose,
    Table,
    method_section,
    warnings_section,
)
from spinloom.reports.paper.molecule import molecule
from spinloom.reports.paper.samples import axis_facts
from spinloom.reports.paper.style import FigureStyle
from spinloom.reports.paper.subject import Subject
from spinloom.reports.result_tables import (
    MATRIX_LEGEND,
    conditions,
    coupling_matrices,
    method_text,
    other_signal_tables,
    rival_tables,
    signal_table,
    verdict_facts,
)
from spinloom.reports.signals import signals_of

_STYLE = FigureStyle(width_mm=TEXT_WIDTH_MM, height_mm=55.0)
_STRUCTURE_PT = 9.0
_TRACES = (
    "From the top: experiment, simulation and residual, on one scale. The residual is shown where the "
    "spectrum was fitted. A much taller peak of the solvent or of a neighbour is cut off."
)
_SHIFTS = (
    "A standard deviation is that of the fit. Referencing, temperature and concentration move a shift "
    "further, so δ is given to four decimals at most. J lists the measured couplings that the lines show."
)
_ASSIGNMENT = (
    "Shifts and couplings were predicted from the structure, and the protons assigned by comparing simulated "
    "and measured multiplets. The predicted couplings restrain the fit. A label with ? is not sure, and the "
    "list of signals leaves it out."
)
_R_FACTOR = "R is 100 × ‖experiment − simulation‖ / ‖experiment‖ within the regions."


def fit_document(subject: Subject, unit: Unit = "ppm") -> Document:
    result, structure = subject.result, subject.structure
    summary = verdict_facts(result) | {"R factor": f"{result.r_factor:.2f} %"}
    font = replace(_STYLE.font, size_pt=_STRUCTURE_PT)
    tables = other_signal_tables(result) | rival_tables(result, unit)
    sections: list[tuple[str, Sequence[Block]]] = [
        ("Sample and acquisition", [Facts(_sample(subject))]),
        ("Structure", [] if structure is None else [molecule(structure, font, TEXT_WIDTH_MM)]),
        ("Result", [Prose(journal_text(result), journal_text(result, rich=True)), Facts(summary)]),
        warnings_section([*subject.caveats, *subject.reading_warnings, *result.warnings]),
        ("Shifts", [Table(signal_table(result, unit)), Prose(_SHIFTS, is_caption=True)]),
        *_couplings(result),
        *_figures(subject),
        *((title, [Table(rows)]) for title, rows in tables.items()),
        ("Further parameters", _further_parameters(result, unit)),
        method_section(*[_ASSIGNMENT] * (result.verdict is not None), f"{method_text(result)} {_R_FACTOR}"),
    ]
    title = "Lineshape fit" if result.verdict is None else "Structure analysis"
    name = (structure and structure.name) or subject.name
    title += f": {name}" * bool(name) + " (out of date)" * bool(subject.caveats)
    return Document(title, [(heading, blocks) for heading, blocks in sections if blocks])


def _sample(subject: Subject) -> dict[str, str]:
    facts = dict(subject.facts) or axis_facts(subject.spectrum) | subject.spectrum.acquisition.described()
    known, spelt = conditions(subject.result), facts.get("Solvent")
    if spelt and spelt.casefold() != (subject.result.solvent or "").casefold():
        known["Solvent"] += f" (the file says {spelt})"
    first = {"Compound": subject.structure.name} if subject.structure and subject.structure.name else {}
    return first | known | facts | known


def _couplings(result: FitResult) -> Iterator[tuple[str, list[Block]]]:
    fragments = result.system.fragments
    for index, fragment in enumerate(fragments):
        if tables := coupling_matrices(result, index):
            title = "Coupling constants" + f" of {fragment.name}" * (len(fragments) > 1)
            yield title, [*map(Table, tables), Prose(MATRIX_LEGEND, is_caption=True)]


def _figures(subject: Subject) -> Iterator[tuple[str, list[Block]]]:
    width_mm, expansions = figure.inner_width_mm(_STYLE), figure.expansions_of(subject, _STYLE)
    whole = figure.inset(figure.overview(subject, _STYLE, width_mm, expansions), _STYLE)
    first = " This is the first of the spectra fitted together." * (len(subject.result.r_factors) > 1)
    yield "Spectrum", [whole, Prose(_TRACES + first, is_caption=True)]
    rows = [figure.inset(row, _STYLE) for row in figure.expansion_rows(subject, _STYLE, width_mm, expansions)]
    caption = Prose(
        "The traces are as in the whole spectrum, but each plot has its own scale.", is_caption=True
    )
    yield "Multiplets", [*rows, caption] if rows else []


def _further_parameters(result: FitResult, unit: Unit) -> list[Block]:
    """All that neither the shifts nor the J matrix show."""
    shown = {key for signal in signals_of(result) for key in signal.keys}
    rows = [
        row
        for estimate, row in zip(result.estimates, estimate_rows(result, unit), strict=True)
        if not any(key.kind == "j" or key in shown for key in estimate.keys)
    ]
    return [Table([ESTIMATE_HEADINGS, *rows])] if rows else []
