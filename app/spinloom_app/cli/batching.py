"""The batch command."""

import sys
from argparse import Namespace
from contextlib import closing

from spinloom.batch.journal import Journal
from spinloom.batch.pools import ClusterPool, LocalPool
from spinloom.batch.running import fit_series
from spinloom.batch.sources import files_under, read_each
from spinloom.errors import SpinloomError
from spinloom.io.text.csv_out import write_table
from spinloom.io.text.outputs import TABLE_SUFFIXES
from spinloom.model.series import Recipe, SeriesRow
from spinloom.reports.formatting import text_table
from spinloom.reports.series import row_json, series_table
from spinloom_app.cli.fitting import fit_options
from spinloom_app.cli.inputs import opened_system
from spinloom_app.cli.output import check_output, progress_bar, show


def batch(options: Namespace) -> None:
    files = files_under(options.spectra)
    check_output(options.table, TABLE_SUFFIXES, [options.system, *options.spectra, *files])
    recipe, journal = Recipe(opened_system(options), *fit_options(options)), Journal(options.table)
    if journal.rows:
        print(f"Resuming after {len(journal.rows)} fits.", file=sys.stderr)
    pool = ClusterPool(options.scheduler) if options.scheduler else LocalPool(options.jobs)
    sources = read_each(files, options.spectra, options.mhz or recipe.system.mhz, options.unit)
    found: dict[int, SeriesRow] = {}
    try:
        with closing(pool), progress_bar() as bar:
            if not pool.size:
                print("Waiting for the cluster's first worker.", file=sys.stderr)
            for number, row in fit_series(sources, recipe, pool, journal.rows.values()):
                journal.add(found.setdefault(number, row))
                if bar is not None:
                    bar(len(found) / max(len(files), len(found) + 1), row.name)
    finally:
        rows = [found[number] for number in sorted(found)]
        if not all(row.error for row in rows):  # or an earlier table would be lost for nothing
            write_table(options.table, series_table(rows))
    if not rows:
        raise SpinloomError(
            f"{options.spectra[0]}: It holds only notes and tables of results, and no spectrum."
        )
    if all(row.error for row in rows):
        raise SpinloomError(f"No spectrum could be fitted; the first: {rows[0].error}")
    journal.remove()
    document = {
        "rows": [row_json(row) for row in rows],
        "warnings": [f"{row.name} is not fitted. {row.error}" for row in rows if row.error],
    }
    lines = (
        [row.name, f"{row.r_factor:.3f}" if row.system else "", row.error or " ".join(row.warnings)]
        for row in rows
    )
    show(
        options,
        document,
        lambda: f"{text_table(('Spectrum', 'R [%]', 'Note'), lines, (0, 2))}\n\nWrote {options.table}.",
    )
