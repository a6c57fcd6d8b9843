"""The commands that begin with a structure."""

from argparse import Namespace
from pathlib import Path

from spinloom.errors import SpinloomError, located
from spinloom.io.spectra.writing import write_curves
from spinloom.io.systems.files import write_system
from spinloom.io.systems.given_shifts import parse_given_shifts
from spinloom.io.systems.structures import read_structure
from spinloom.io.text.decoding import read_text
from spinloom.io.text.outputs import SPECTRUM_SUFFIXES, SYSTEM_SUFFIXES
from spinloom.model.options import AnalysisOptions, FitOptions
from spinloom.model.structure import Pin, ShiftSource
from spinloom.reports.prediction import prediction_json, prediction_report
from spinloom.reports.report import text_of
from spinloom.solvents.table import checked_solvent
from spinloom.structure import prediction
from spinloom.structure_fit import analysis
from spinloom_app.cli.fitting import check_report, report
from spinloom_app.cli.inputs import files_read, opened
from spinloom_app.cli.output import check_different, check_output, interruptible, show, watching


def _shift_source(options: Namespace) -> ShiftSource:
    if options.shifts is None:
        return ShiftSource(options.predictor)
    with located(options.shifts):
        if not (given := parse_given_shifts(read_text(options.shifts))):
            raise SpinloomError("It holds no shifts.")
        return ShiftSource(options.predictor, given)


def _inputs(options: Namespace) -> list[Path]:
    """A SMILES is no file, and may be too long for the name of one."""
    return [Path(options.structure[:200]), *filter(None, [options.shifts])]


def predict(options: Namespace) -> None:
    structure = read_structure(options.structure)
    check_output(options.out, SYSTEM_SUFFIXES, _inputs(options))
    solvent = None if options.solvent is None else checked_solvent(options.solvent)
    mhz = prediction.DEFAULT_MHZ if options.mhz is None else options.mhz
    found = prediction.predict(structure, solvent, mhz, source=_shift_source(options))
    if options.out:
        write_system(found.system, options.out, structure)
    show(options, prediction_json(found), lambda: text_of(prediction_report(found)))


def analyse(options: Namespace) -> None:
    structure, dataset = read_structure(options.structure), opened(options.spectrum, options)
    spectrum, inputs = (
        dataset.spectrum,
        [Path(dataset.path), *files_read(options.spectrum), *_inputs(options)],
    )
    check_output(options.curve, SPECTRUM_SUFFIXES, inputs)
    check_output(options.out, SYSTEM_SUFFIXES, inputs)
    check_report(options.report, inputs)
    check_different(options.curve, options.out, options.report)
    pins = tuple(Pin(int(atom), ppm) for atom, ppm in options.pin)
    settings = AnalysisOptions(options.seconds, options.seed, pins, _shift_source(options))
    with interruptible() as cancel, watching() as progress:
        result = analysis.analyse(
            spectrum,
            structure,
            FitOptions(solvent=options.solvent),
            settings,
            progress=progress,
            cancel=cancel,
        )
    if options.curve:
        curves = {"observed": spectrum.intensity, "calculated": result.calculated}
        write_curves(options.curve, spectrum, curves, options.spectrum.name)
    if options.out:
        write_system(result.system, options.out, structure, result.assumed)
    report(options, result, dataset, structure)
