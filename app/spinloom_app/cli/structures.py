"""The commands that begin with a structure."""

from argparse import Namespace
from pathlib import Path

from spinloom.io.systems.files import write_system
from spinloom.io.systems.structures import read_structure
from spinloom.reports.prediction import prediction_json, prediction_report
from spinloom.reports.report import text_of
from spinloom.solvents.table import checked_solvent
from spinloom.structure import prediction
from spinloom_app.cli.output import check_output, show


def predict(options: Namespace) -> None:
    structure = read_structure(options.structure)
    check_output(options.out, [".toml"], [Path(options.structure[:200])])
    solvent = None if options.solvent is None else checked_solvent(options.solvent)
    found = prediction.predict(
        structure, solvent, prediction.DEFAULT_MHZ if options.mhz is None else options.mhz
    )
    if options.out:
        write_system(found.system, options.out)
    show(options, prediction_json(found), lambda: text_of(prediction_report(found)))
