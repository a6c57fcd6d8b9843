"""The commands and their arguments. Nothing heavy is imported, so that --help answers at once."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, NoReturn

from spinloom.version import __version__
from spinloom_app.cli.arguments import analyses, crystal, fitting, mixtures, structures
from spinloom_app.cli.arguments.shared import add_spectrum


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help.\n")


def _convert(parser: argparse.ArgumentParser) -> None:
    add_spectrum(parser)
    parser.add_argument(
        "out", metavar="OUT", type=Path, help=".csv, .tsv, .xlsx or .jdx; .spinloom for a project"
    )
    parser.add_argument("--fid", action="store_true", help="write the FID as a table, and not its spectrum")


class Command(NamedTuple):
    summary: str
    home: str  # the module with a function of the command's name
    add_arguments: Callable[[argparse.ArgumentParser], None]


COMMANDS = {
    "info": Command("show a spectrum's nucleus, field and axis", "spectra", add_spectrum),
    "convert": Command(
        "write a spectrum as a table or JCAMP-DX, or a project in the present format", "spectra", _convert
    ),
    "simulate": Command("list the lines of a spin system", "simulating", fitting.simulate),
    "fit": Command("fit a spin system to a spectrum", "fitting", fitting.fit),
    "predict": Command("predict the spin system of a structure", "structures", structures.predict),
    "analyse": Command("assign and fit a spectrum from a structure", "structures", structures.analyse),
    "quantify": Command("find how much of each compound a mixture holds", "mixtures", mixtures.quantify),
    "library": Command("search the library of compounds, or add to it", "mixtures", mixtures.library),
    "assign": Command("fit a spin system to assigned lines", "analyses", analyses.assign),
    "peaks": Command("deconvolve a region of a spectrum", "analyses", analyses.peaks),
    "wideline": Command("expand a wide line in Hermite functions", "analyses", analyses.wideline),
    "crystal": Command("find tensors from single-crystal rotation peaks", "crystal", crystal.crystal),
    "batch": Command("fit one spin system to many spectra", "batching", fitting.batch),
}


def command_parser(name: str) -> argparse.ArgumentParser:
    parser = _Parser(f"spinloom {name}", description=COMMANDS[name].summary, allow_abbrev=False)
    COMMANDS[name].add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(input_warnings=[])
    return parser


def window_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        "spinloom",
        usage="spinloom [PATH ...] | spinloom COMMAND ...",
        description="Simulation and total-lineshape analysis of 1D NMR spectra. Without a command, opens the "
        "window.",
        epilog="commands:\n"
        + "".join(f"  {name:10}{command.summary}\n" for name, command in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "paths", metavar="PATH", nargs="*", type=Path, help="spectra, spin systems or a project"
    )
    parser.add_argument("--example", metavar="NAME", help="open an example, such as aspirin")
    parser.add_argument("--version", action="version", version=f"spinloom {__version__}")
    return parser
