"""The fit command."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from spinloom.errors import located
from spinloom.fitting import run
from spinloom.io.measurements.line_lists import read_line_list
from spinloom.io.spectra.text_spectrum import write_columns
from spinloom.io.systems.files import read_system, write_system
from spinloom.io.text.atomic import write_text
from spinloom.model.options import FitOptions, LineLimits, SearchOptions
from spinloom.model.results import FitResult, Progress
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.fit_protocol import FIT_SECTIONS, fit_protocol, fit_report
from spinloom.reports.result_json import result_json
from spinloom.reports.simulation_protocol import SIMULATION_SECTIONS
from spinloom.simulation.drawing import as_spectrum, from_lines
from spinloom_app.cli.output import check_outputs, interruptible, progress_bar, show
from spinloom_app.cli.spectra import opened


def fit_options(options: Namespace) -> tuple[FitOptions, SearchOptions | None]:
    given = {
        field.name: getattr(options, field.name) for field in fields(FitOptions) if field.name in options
    }
    return FitOptions(**given), SearchOptions(options.seconds, options.seed) if options.search else None


def watched_fit(
    spectra: Sequence[Spectrum], system: SpinSystem, options: FitOptions, search: SearchOptions | None
) -> FitResult:
    with interruptible() as cancel, progress_bar() as bar:

        def watch(progress: Progress) -> None:
            if bar is not None:
                bar(progress.fraction, f"R {progress.r_percent:.2f} %, {progress.stage}")

        return run.fit(
            spectra, system, options, search=search, progress=watch if bar else None, cancel=cancel
        )


def _spectrum(path: Path, system: SpinSystem, options: Namespace) -> Spectrum:
    if not options.sticks:
        return opened(path, options, system.mhz).spectrum
    with located(options.system):
        mhz = options.mhz or system.mhz_of(system.nucleus)
    return as_spectrum(from_lines(*read_line_list(path, mhz), system.fragments[0].linewidth_hz.value), mhz)


def fit(options: Namespace) -> None:
    paths, settings = [options.spectrum, *options.also], fit_options(options)
    check_outputs([options.curve, options.protocol], [*paths, options.system])
    check_outputs([options.out], paths)
    system = read_system(options.system)
    spectra = [_spectrum(path, system, options) for path in paths]
    with located(options.system):
        result = watched_fit(spectra, system, *settings)
    if options.curve:
        write_columns(
            options.curve, spectra[0], {"observed": spectra[0].intensity, "calculated": result.calculated}
        )
    if options.out:
        write_system(result.system, options.out)
    if options.protocol:
        write_text(options.protocol, fit_protocol(result, LineLimits(), FIT_SECTIONS | SIMULATION_SECTIONS))
    show(options, result_json(result), lambda: fit_report(result))
