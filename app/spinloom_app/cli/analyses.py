"""The assign, peaks and wideline commands, each a call of the library."""

from argparse import Namespace

import spinloom
from spinloom.errors import located
from spinloom_app.cli.inputs import asking_for_flags, opened, opened_series, opened_system
from spinloom_app.cli.output import check_system_output, progress_bar, save_system, show


def assign(options: Namespace) -> None:
    check_system_output(options.out, options.system, [options.lines])
    system = opened_system(options)
    result = spinloom.assign(system, options.lines, level=options.level, safe=options.safe, mend=options.mend)
    save_system(result.system, options.out, options.system)
    show(options, result.to_dict(), lambda: str(result))


def peaks(options: Namespace) -> None:
    settings = {name: getattr(options, name) for name in ("region", "count", "shape", "baseline")}
    is_series = options.series or options.more or options.delays or options.relaxation
    spectra = opened_series([options.spectrum, *options.more], options) if is_series else []
    with progress_bar() as bar:
        settings["progress"] = None if bar is None else lambda share: bar(share, "Peaks")
        if is_series:
            result = spinloom.deconvolve_series(
                spectra, delays=options.delays, relaxation=options.relaxation, **settings
            )
        else:
            spectrum = opened(options.spectrum, options).spectrum
            with located(options.spectrum):
                result = spinloom.deconvolve(spectrum, **settings)
    show(options, result.to_dict(), lambda: str(result))


def wideline(options: Namespace) -> None:
    names = [
        "derivative",
        "components",
        "terms",
        "plain",
        "region",
        "mhz",
        "trace",
        "left_shift",
        "whole_echo",
        "magnitude",
    ]
    with asking_for_flags():
        result = spinloom.analyse_wide_line(options.curve, **{name: getattr(options, name) for name in names})
    show(options, result.to_dict(), lambda: str(result))
