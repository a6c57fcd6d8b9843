"""The quantify and library commands."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from spinloom.batch.sources import files_under, read_each
from spinloom.errors import SpinloomError
from spinloom.io.compounds import library as shelf
from spinloom.io.compounds.reading import import_folder, listed_compounds, position_of, read_compound
from spinloom.io.spectra.writing import write_curves
from spinloom.io.text.csv_out import write_table
from spinloom.io.text.decoding import parse_number
from spinloom.io.text.outputs import FIGURE_SUFFIXES, REPORT_SUFFIXES, SPECTRUM_SUFFIXES, TABLE_SUFFIXES
from spinloom.model.mixture import Compound, MixtureRow, Standard
from spinloom.model.spectrum import Dataset
from spinloom.quantification import run
from spinloom.quantification.purity import check_standard
from spinloom.quantification.series import Source, quantify_series
from spinloom.reports import mixture, mixture_figures
from spinloom.reports.formatting import text_table
from spinloom.reports.report import text_of
from spinloom.solvents.table import checked_solvent
from spinloom_app.cli.inputs import files_read, opened
from spinloom_app.cli.output import check_different, check_output, progress_bar, show


def _compounds(options: Namespace) -> tuple[list[Compound], Standard | None]:
    compounds = listed_compounds(
        read_compound(text, options.input_warnings.append) for text in options.compounds
    )
    for text, grams in options.molar_mass:
        number = position_of(text, compounds, options.compounds)
        compounds[number] = replace(compounds[number], molar_mass=parse_number(grams))
    weighings = (
        options.standard_mg,
        options.standard_purity,
        options.standard_mm,
        options.sample_mg,
        options.volume_ml,
    )
    if options.standard is None:
        if weighings != (None, 100.0, None, None, None):
            raise SpinloomError("The weighings need --standard.")
        return compounds, None
    name = compounds[position_of(options.standard, compounds, options.compounds)].name
    check_standard(standard := Standard(name, *weighings, options.weighing_sd_mg), compounds)
    return compounds, standard


def quantify(options: Namespace) -> None:
    compounds, standard = _compounds(options)
    paths = [options.spectrum, *options.also]
    inputs = [*files_read(*paths), *(Path(text[:200]) for text in options.compounds)]
    outputs = {
        "curve": SPECTRUM_SUFFIXES,
        "report": REPORT_SUFFIXES,
        "table": TABLE_SUFFIXES,
        "plot": FIGURE_SUFFIXES,
    }
    for name, suffixes in outputs.items():
        check_output(getattr(options, name), suffixes, inputs)
    check_different(*(getattr(options, name) for name in outputs))
    if options.also or options.table or options.plot:
        _series(options, paths, compounds, standard)
        return
    dataset = opened(options.spectrum, options)
    with progress_bar() as bar:
        result = run.quantify(
            dataset.spectrum, compounds, options.solvent, progress=bar and (lambda state: bar(*state))
        )
    if options.curve:
        curves = {"observed": dataset.spectrum.intensity, "calculated": result.fit.calculated}
        write_curves(
            options.curve,
            dataset.spectrum,
            curves | dict(zip(result.amounts.names, result.curves, strict=True)),
            dataset.name,
        )
    if options.report:
        mixture_figures.save_report(options.report, result, standard, dataset)
    show(
        options,
        mixture.mixture_json(result, standard),
        lambda: text_of(mixture.mixture_report(result, standard)),
    )


def _series(
    options: Namespace, paths: Sequence[Path], compounds: Sequence[Compound], standard: Standard | None
) -> None:
    if options.curve or options.report:
        raise SpinloomError("--curve and --report are for one spectrum; a series has --table and --plot.")
    files, found = files_under(paths), {}

    def sources() -> Iterator[Source]:
        for each in read_each(files, paths, options.mhz, options.unit):
            yield each if isinstance(each, Dataset) else MixtureRow(each.name, each.path, error=each.error)

    try:
        with progress_bar() as bar:
            for number, found[number] in quantify_series(sources, compounds, options.solvent, None):
                if bar is not None:
                    bar(len(found) / max(len(files), len(found) + 1), found[number].name)
    finally:
        rows = [found[number] for number in sorted(found)]
        if options.table and any(row.amounts for row in rows):
            write_table(options.table, mixture.series_table(rows, compounds, standard))
    if not any(row.amounts for row in rows):
        raise SpinloomError(
            f"No spectrum could be quantified{'; the first: ' + rows[0].error if rows else '.'}"
        )
    if options.plot:
        mixture_figures.save_series_plot(options.plot, rows, compounds, standard)
    document = {
        "rows": [
            {"spectrum": row.name, "path": row.path, "error": row.error or None}
            | {"warnings": mixture.warnings_of(row.amounts, compounds, standard) if row.amounts else []}
            | {"components": mixture.components_json(row.amounts, compounds, standard) if row.amounts else []}
            for row in rows
        ],
        "warnings": [
            f"{row.name}: {note}" for row in rows if (note := mixture.row_note(row, compounds, standard))
        ],
    }
    lines = (
        [row.name, *(cells[1] for cells in mixture.amount_table(row.amounts, compounds, standard)[1:])]
        for row in rows
        if row.amounts
    )
    show(options, document, lambda: text_table(["Mole fractions", *(c.name for c in compounds)], lines))


def library(options: Namespace) -> None:
    warn = options.input_warnings.append
    if options.add and options.add.is_dir():
        found = import_folder(options.add, warn)
    elif options.add:
        compound = read_compound(options.add, warn)
        solvent = checked_solvent(options.solvent) if options.solvent else compound.solvent
        shelf.save(compound := replace(compound, name=options.name or compound.name, solvent=solvent))
        found = [compound]
    elif options.remove:
        shelf.remove(options.remove)
        found = []
    else:
        found = shelf.search(options.text, shelf.compounds(warn))
    entries = [
        {name: getattr(c, name) for name in ("name", "synonyms", "molar_mass", "solvent", "source")}
        for c in found
    ]
    lines = ([c.name, f"{c.molar_mass or ''}", c.solvent or "", c.source] for c in found)
    text = (
        text_table(("Name", "g/mol", "Solvent", "Source"), lines, (0, 2, 3))
        if found
        else "Removed."
        if options.remove
        else "No compound."
    )
    show(options, {"compounds": entries}, lambda: text)
