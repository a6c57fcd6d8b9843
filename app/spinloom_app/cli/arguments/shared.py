"""Arguments that several commands take."""

import argparse
import math
from pathlib import Path


def number(text: str) -> float:
    value = float(text.replace(",", ".").replace("−", "-"))
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--mhz", type=number, help="the spectrometer frequency, for a file that does not hold it"
    )
    parser.add_argument("--unit", choices=("ppm", "hz"), help="of the axis, for a text file without a header")


def add_spectrum(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("spectrum", metavar="SPECTRUM", type=Path, help="a file, or any folder of a dataset")
    add_reading(parser)
    parser.add_argument(
        "--trace", type=int, default=1, metavar="N", help="which spectrum of an array or series"
    )
    add_echo(parser)


def points(text: str) -> float | str:
    return text if text == "top" else number(text)


def add_echo(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--left-shift", type=points, default=0, metavar="POINTS",
        help="drop the first points of a FID; 'top' shifts to the top of its echo",
    )  # fmt: skip
    parser.add_argument("--whole-echo", action="store_true", help="transform both sides of an echo")
    parser.add_argument("--magnitude", action="store_true", help="take the absolute value of the spectrum")


def add_system(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("system", metavar="SYSTEM", type=Path, help="a spin-system file")


def add_solvent(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--solvent", metavar="NAME", help="such as CDCl3; default: the file's, checked against the spectrum"
    )


def add_cluster(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cluster", dest="cluster_spins", type=int, metavar="N",
        help="calculate by clusters with at most N strongly coupled spins; default: only where needed",
    )  # fmt: skip
