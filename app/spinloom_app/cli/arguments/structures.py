"""The arguments of the commands that begin with a structure."""

import argparse
from pathlib import Path
from typing import get_args

from spinloom.model.options import AnalysisOptions
from spinloom.model.structure import Predictor
from spinloom_app.cli.arguments.fitting import add_reporting
from spinloom_app.cli.arguments.shared import add_solvent, add_spectrum, number


def _structure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("structure", metavar="STRUCTURE", help="a MOL or SDF file, or a SMILES")
    parser.add_argument(
        "--predictor", choices=get_args(Predictor), default="built-in", help="of shifts; default: %(default)s"
    )
    parser.add_argument(
        "--shifts", type=Path, metavar="FILE", help="rows of atom and ppm, in place of predicted shifts"
    )
    parser.add_argument(
        "--out", type=Path, metavar="OUT.toml", help="write the spin system; .sdf gives NMReDATA"
    )


def predict(parser: argparse.ArgumentParser) -> None:
    _structure(parser)
    parser.add_argument("--solvent", metavar="NAME", help="such as CDCl3 or DMSO; it decides on OH and NH")
    parser.add_argument("--mhz", type=number, help="the spectrometer frequency; default: 400")


def analyse(parser: argparse.ArgumentParser) -> None:
    add_spectrum(parser)
    _structure(parser)
    add_solvent(parser)
    parser.add_argument(
        "--seconds",
        type=number,
        default=AnalysisOptions.seconds,
        metavar="S",
        help="the time budget; default: %(default)g",
    )
    parser.add_argument("--seed", type=int, default=AnalysisOptions.seed, metavar="N")
    parser.add_argument(
        "--pin",
        type=number,
        nargs=2,
        action="append",
        default=[],
        metavar=("ATOM", "PPM"),
        help="assign this atom to the multiplet there",
    )
    parser.add_argument("--curve", type=Path, metavar="OUT.csv", help="write ppm, observed and calculated")
    add_reporting(parser)
