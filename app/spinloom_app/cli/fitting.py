"""The fit command."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

from spinloom.errors import located
from spinloom.fitting import run
from spinloom.io.measurements.line_lists import read_line_list
from spinloom.io.spectra.writing import write_curves
from spinloom.io.text.atomic import write_text
from spinloom.io.text.outputs import REPORT_SUFFIXES, SPECTRUM_SUFFIXES, format_suffix
from spinloom.model.options import FitOptions, LineLimits, SearchOptions
from spinloom.model.results import FitResult
from spinloom.model.spectrum import Dataset, Processing, Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.model.structure import Structure
from spinloom.reports.fit_protocol import FIT_SECTIONS, fit_protocol, fit_report
from spinloom.reports.result_json import result_json
from spinloom.reports.simulation_protocol import SIMULATION_SECTIONS
from spinloom.simulation.drawing import as_spectrum, from_lines
from spinloom_app.cli.inputs import files_read, opened, opened_system
from spinloom_app.cli.output import (
    check_different,
    check_output,
    check_system_output,
    interruptible,
    save_system,
    show,
    watching,
)


def fit_options(options: Namespace) -> tuple[FitOptions, SearchOptions | None]:
    given = {
        field.name: getattr(options, field.name) for field in fields(FitOptions) if field.name in options
    }
    return FitOptions(**given), SearchOptions(options.seconds, options.seed) if options.search else None


def watched_fit(
    spectra: Sequence[Spectrum], system: SpinSystem, options: FitOptions, search: SearchOptions | None
) -> FitResult:
    with interruptible() as cancel, watching() as progress:
        return run.fit(spectra, system, options, search=search, progress=progress, cancel=cancel)


def check_report(path: Path | None, inputs: Sequence[Path]) -> None:
    check_output(path, REPORT_SUFFIXES, inputs)
    if path is not None:
        format_suffix(path, REPORT_SUFFIXES)


def report(
    options: Namespace, result: FitResult, dataset: Dataset, structure: Structure | None = None
) -> None:
    """Writes the report, if one was asked for, and prints the result."""
    if options.report:
        from spinloom.reports.paper.fit_document import fit_document
        from spinloom.reports.paper.saving import save_document
        from spinloom.reports.paper.subject import dataset_subject

        subject = dataset_subject(result, dataset, structure)
        subject = replace(subject, reading_warnings=tuple(options.input_warnings))
        save_document(fit_document(subject, options.shift_unit), options.report)
    show(options, result_json(result), lambda: fit_report(result, options.shift_unit))


def _dataset(path: Path, system: SpinSystem, options: Namespace) -> Dataset:
    if not options.sticks:
        return opened(path, options, system.mhz)
    with located(options.system):
        mhz = options.mhz or system.mhz_of(system.nucleus)
    lines = from_lines(*read_line_list(path, mhz), system.fragments[0].linewidth_hz.value)
    spectrum = as_spectrum(lines, mhz)
    return Dataset(f"{path.name}, a list of lines", spectrum, Processing(), spectrum, str(path))


def fit(options: Namespace) -> None:
    paths, settings = [options.spectrum, *options.also], fit_options(options)
    system = opened_system(options)
    datasets = [_dataset(path, system, options) for path in paths]
    spectra = [dataset.spectrum for dataset in datasets]
    inputs = [*(Path(dataset.path) for dataset in datasets), *files_read(*paths)]
    check_output(options.curve, SPECTRUM_SUFFIXES, [*inputs, options.system])
    check_output(options.protocol, [".txt"], [*inputs, options.system])
    check_system_output(options.out, options.system, inputs)
    check_report(options.report, [*inputs, options.system])
    check_different(options.curve, options.protocol, options.out, options.report)
    with located(options.system):
        result = watched_fit(spectra, system, *settings)
    if options.curve:
        curves = {"observed": spectra[0].intensity, "calculated": result.calculated}
        write_curves(options.curve, spectra[0], curves, options.spectrum.name)
    save_system(result.system, options.out, options.system)
    if options.protocol:
        sections = FIT_SECTIONS | SIMULATION_SECTIONS
        protocol = fit_protocol(
            result, LineLimits(), sections, options.cluster_spins, unit=options.shift_unit
        )
        write_text(options.protocol, protocol)
    report(options, result, datasets[0])
