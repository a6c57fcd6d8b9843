"""The arguments of the commands that simulate and fit."""

import argparse
from pathlib import Path
from typing import get_args

from spinloom.model import options
from spinloom_app.cli.arguments.shared import (
    add_cluster,
    add_reading,
    add_solvent,
    add_spectrum,
    add_system,
    number,
)


def simulate(parser: argparse.ArgumentParser) -> None:
    add_system(parser)
    add_cluster(parser)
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
    add_cluster(parser)
    add_solvent(parser)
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


def add_reporting(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report", type=Path, metavar="FILE", help="write a report for supporting information, .html or .pdf"
    )
    parser.add_argument(
        "--hz", dest="shift_unit", action="store_const", const="hz", default="ppm",
        help="give the shifts of the tables in Hz, not in ppm",
    )  # fmt: skip


def fit(parser: argparse.ArgumentParser) -> None:
    add_spectrum(parser)
    add_system(parser)
    parser.add_argument("--curve", type=Path, metavar="OUT.csv", help="write ppm, observed and calculated")
    parser.add_argument("--out", type=Path, metavar="OUT.toml", help="write the fitted spin system")
    add_reporting(parser)
    parser.add_argument(
        "--protocol", type=Path, metavar="OUT.txt", help="write the protocol with every section"
    )
    parser.add_argument(
        "--also", type=Path, action="append", default=[], metavar="SPECTRUM", help="fit this one too"
    )
    parser.add_argument("--share-shifts", action="store_true", help="give all spectra the same shifts in ppm")
    parser.add_argument("--sticks", action="store_true", help="SPECTRUM is a list of lines: hz, intensity")
    _iteration(parser)


def batch(parser: argparse.ArgumentParser) -> None:
    add_system(parser)
    parser.add_argument("spectra", metavar="SPECTRUM", type=Path, nargs="+", help="files, datasets or series")
    parser.add_argument(
        "--table", type=Path, metavar="OUT.csv", required=True, help="an interrupted batch resumes"
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="processes; default: one for each core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    add_reading(parser)
    _iteration(parser)
