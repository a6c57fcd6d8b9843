"""The commands and their arguments. Nothing heavy is imported, so that --help answers at once."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, NoReturn, get_args

from spinloom.model import options
from spinloom.version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help.\n")


def number(text: str) -> float:
    value = float(text.replace(",", ".").replace("−", "-"))
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def _reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--mhz", type=number, help="the spectrometer frequency, for a file that does not hold it"
    )
    parser.add_argument("--unit", choices=("ppm", "hz"), help="of the axis, for a text file without a header")


def _spectrum(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("spectrum", metavar="SPECTRUM", type=Path, help="a file, or any folder of a dataset")
    _reading(parser)
    parser.add_argument(
        "--trace", type=int, default=1, metavar="N", help="which spectrum of an array or series"
    )


def _system(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("system", metavar="SYSTEM", type=Path, help="a spin-system file")


def _convert(parser: argparse.ArgumentParser) -> None:
    _spectrum(parser)
    parser.add_argument(
        "out", metavar="OUT", type=Path, help=".csv, .tsv, .xlsx or .jdx; .spinloom for a project"
    )


def _solvent(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--solvent", metavar="NAME", help="such as CDCl3; default: the file's, checked against the spectrum"
    )


def _cluster(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cluster", dest="cluster_spins", type=int, metavar="N",
        help="calculate by clusters with at most N strongly coupled spins; default: only where needed",
    )  # fmt: skip


def _simulate(parser: argparse.ArgumentParser) -> None:
    _system(parser)
    _cluster(parser)
    parser.add_argument(
        "--min-intensity", type=number, metavar="X", help="drop weaker lines; 0 drops nothing"
    )
    parser.add_argument("--mhz", type=number, help="the spectrometer frequency, in place of the file's")
    parser.add_argument(
        "--curve", type=Path, metavar="OUT", help="write the lineshape as .csv, .xlsx or .jdx"
    )
    parser.add_argument(
        "--protocol", type=Path, metavar="OUT.txt", help="write the protocol with every section"
    )


def _iteration(parser: argparse.ArgumentParser) -> None:
    defaults, search = options.FitOptions(), options.SearchOptions()
    parser.add_argument(
        "--search", action="store_true", help="look for the best solution far from the start too"
    )
    parser.add_argument(
        "--seconds", type=number, default=search.seconds, metavar="S", help="the search's time budget"
    )
    parser.add_argument("--seed", type=int, default=search.seed, metavar="N", help="the search's seed")
    _cluster(parser)
    _solvent(parser)
    sample = parser.add_argument_group("real samples")
    sample.add_argument(
        "--no-other-signals",
        dest="other_signals",
        action="store_false",
        help="look for no solvent or impurity lines",
    )
    sample.add_argument(
        "--plain-lineshape",
        dest="free_lineshape",
        action="store_false",
        help="do not learn the instrument's lineshape",
    )
    sample.add_argument(
        "--lineshape-from",
        dest="lineshape_from_ppm",
        type=number,
        metavar="PPM",
        help="learn it from the singlet here",
    )
    sample.add_argument("--satellites", action="store_true", help="add the 13C satellites of every proton")
    group = parser.add_argument_group("iteration options")
    choices = {
        "iterator": options.Iterator,
        "broadening": options.Broadening,
        "cycles": options.Cycles,
        "baseline": options.Baseline,
    }
    for name, kind in choices.items():
        group.add_argument(
            f"--{name}", choices=get_args(kind), default=getattr(defaults, name), help="default: %(default)s"
        )
    group.add_argument(
        "--convergence", dest="convergence_percent", type=number, default=defaults.convergence_percent,
        metavar="PERCENT", help="a cycle ends when a step gains less; default: %(default)s",
    )  # fmt: skip
    group.add_argument(
        "--max-iterations", type=int, default=defaults.max_iterations, metavar="N", help="in each cycle"
    )
    group.add_argument("--offset-only", action="store_true", help="move all shifts together")
    group.add_argument("--poor-frequencies", action="store_true", help="begin on DAISY's double-sum target")
    group.add_argument(
        "--transform", choices=get_args(options.Transform), help="begin with Diehl's integral transforms"
    )


def _fit(parser: argparse.ArgumentParser) -> None:
    _spectrum(parser)
    _system(parser)
    parser.add_argument("--curve", type=Path, metavar="OUT.csv", help="write ppm, observed and calculated")
    parser.add_argument("--out", type=Path, metavar="OUT.toml", help="write the fitted spin system")
    parser.add_argument(
        "--protocol", type=Path, metavar="OUT.txt", help="write the protocol with every section"
    )
    parser.add_argument(
        "--also", type=Path, action="append", default=[], metavar="SPECTRUM", help="fit this one too"
    )
    parser.add_argument("--share-shifts", action="store_true", help="give all spectra the same shifts in ppm")
    parser.add_argument("--sticks", action="store_true", help="SPECTRUM is a list of lines: hz, intensity")
    _iteration(parser)


def _assign(parser: argparse.ArgumentParser) -> None:
    _system(parser)
    parser.add_argument(
        "lines", metavar="LINES.csv", type=Path, help="columns hz, near and, if wished, sigma"
    )
    parser.add_argument(
        "--level", type=number, default=95.0, metavar="PERCENT", help="of confidence, in the report"
    )
    parser.add_argument(
        "--safe", action="store_true", help="also assign safe lines to rows whose near is empty"
    )
    parser.add_argument("--out", type=Path, metavar="OUT.toml", help="write the fitted spin system")


def _peaks(parser: argparse.ArgumentParser) -> None:
    _spectrum(parser)
    parser.add_argument("--region", type=number, nargs=2, metavar="PPM", required=True)
    parser.add_argument("--count", type=int, metavar="N", help="default: as many as the data support")
    parser.add_argument("--shape", choices=("mixed", "voigt"), default="mixed", help="default: %(default)s")
    parser.add_argument(
        "--baseline", choices=get_args(options.Baseline), default="offset", help="default: %(default)s"
    )


def _wideline(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "curve", metavar="CURVE.csv", type=Path, help="two columns: frequency or field, and signal"
    )
    parser.add_argument("--derivative", action="store_true", help="the curve is a recorded derivative")
    parser.add_argument("--components", type=int, default=1, metavar="N", help="1 to 3")
    parser.add_argument("--terms", type=int, metavar="K", help="1 to 7; default: as few as fit")
    parser.add_argument(
        "--plain", action="store_true", help="plain Hermite functions, for an asymmetric line"
    )


def _crystal(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("peaks", metavar="PEAKS.csv", type=Path, help="columns axis, angle and hz")
    parser.add_argument("--isotope", required=True)
    parser.add_argument("--mhz", type=number, metavar="F", required=True)
    parser.add_argument("--transitions", choices=("central", "all"), default="central")
    parser.add_argument("--goniometer", choices=("three-axis", "two-axis"), default="three-axis")
    parser.add_argument("--phi", type=number, metavar="DEG", help="of the two-axis goniometer")
    parser.add_argument("--second-order", action="store_true", help="in place of exact diagonalisation")
    parser.add_argument("--offsets", action="store_true", help="refine an angle offset for each mounting")


def _batch(parser: argparse.ArgumentParser) -> None:
    _system(parser)
    parser.add_argument("spectra", metavar="SPECTRUM", type=Path, nargs="+", help="files, datasets or series")
    parser.add_argument(
        "--table", type=Path, metavar="OUT.csv", required=True, help="an interrupted batch resumes"
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="processes; default: one for each core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    _reading(parser)
    _iteration(parser)


class Command(NamedTuple):
    summary: str
    home: str  # the module with a function of the command's name
    add_arguments: Callable[[argparse.ArgumentParser], None]


COMMANDS = {
    "info": Command("show a spectrum's nucleus, field and axis", "spectra", _spectrum),
    "convert": Command(
        "write a spectrum as a table or JCAMP-DX, or a project in the present format", "spectra", _convert
    ),
    "simulate": Command("list the lines of a spin system", "simulating", _simulate),
    "fit": Command("fit a spin system to a spectrum", "fitting", _fit),
    "assign": Command("fit a spin system to assigned lines", "analyses", _assign),
    "peaks": Command("deconvolve a region of a spectrum", "analyses", _peaks),
    "wideline": Command("expand a wide line in Hermite functions", "analyses", _wideline),
    "crystal": Command("find tensors from single-crystal rotation peaks", "analyses", _crystal),
    "batch": Command("fit one spin system to many spectra", "batching", _batch),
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
