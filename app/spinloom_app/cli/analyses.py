"""The assign, peaks and wideline commands, each a call of the library."""

from argparse import Namespace

import spinloom
from spinloom.errors import located
from spinloom_app.cli.inputs import asking_for_flags, opened, opened_system
from spinloom_app.cli.output import check_system_output, save_system, show


def assign(options: Namespace) -> None:
    check_system_output(options.out, options.system, [options.lines])
    system = opened_system(options)
    result = spinloom.assign(system, options.lines, level=options.level, safe=options.safe)
    save_system(result.system, options.out, options.system)
    show(options, result.to_dict(), lambda: str(result))


def peaks(options: Namespace) -> None:
    spectrum = opened(options.spectrum, options).spectrum
    with located(options.spectrum):
        result = spinloom.deconvolve(
            spectrum,
            region=options.region,
            count=options.count,
            shape=options.shape,
            baseline=options.baseline,
        )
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
