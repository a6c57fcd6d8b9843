"""The fit command."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from spinloom.errors import located
from spinloom.fitting import run
from spinloom.io.measurements.line_lists import read_line_list
from spinloom.io.spectra.writing import write_curves
from spinloom.io.text.atomic import write_text
from spinloom.io.text.outputs import SPECTRUM_SUFFIXES
from spinloom.model.options import FitOptions, LineLimits, SearchOptions
from spinloom.model.results import FitResult
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem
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


def _spectrum(path: Path, system: SpinSystem, options: Namespace) -> tuple[Spectrum, Path]:
    """With the file that it came from."""
    if not options.sticks:
        dataset = opened(path, options, system.mhz)
        return dataset.spectrum, Path(dataset.path)
    with located(options.system):
        mhz = options.mhz or system.mhz_of(system.nucleus)
    lines = from_lines(*read_line_list(path, mhz), system.fragments[0].linewidth_hz.value)
    return as_spectrum(lines, mhz), path


def fit(options: Namespace) -> None:
    paths, settings = [options.spectrum, *options.also], fit_options(options)
    system = opened_system(options)
    spectra, places = zip(*(_spectrum(path, system, options) for path in paths), strict=True)
    inputs = [*places, *files_read(*paths)]
    check_output(options.curve, SPECTRUM_SUFFIXES, [*inputs, options.system])
    check_output(options.protocol, [".txt"], [*inputs, options.system])
    check_system_output(options.out, options.system, inputs)
    check_different(options.curve, options.protocol, options.out)
    with located(options.system):
        result = watched_fit(spectra, system, *settings)
    if options.curve:
        curves = {"observed": spectra[0].intensity, "calculated": result.calculated}
        write_curves(options.curve, spectra[0], curves, options.spectrum.name)
    save_system(result.system, options.out, options.system)
    if options.protocol:
        write_text(
            options.protocol,
            fit_protocol(result, LineLimits(), FIT_SECTIONS | SIMULATION_SECTIONS, options.cluster_spins),
        )
    show(options, result_json(result), lambda: fit_report(result))
