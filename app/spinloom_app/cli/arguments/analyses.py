"""The arguments of assign, peaks and wideline."""

import argparse
from pathlib import Path
from typing import get_args

from spinloom.model import options
from spinloom_app.cli.arguments.shared import (
    add_echo,
    add_spectrum,
    add_system,
    number,
)


def assign(parser: argparse.ArgumentParser) -> None:
    add_system(parser)
    parser.add_argument(
        "lines",
        metavar="LINES.csv",
        type=Path,
        help="columns hz, near and, if wished, sigma, width and height",
    )
    parser.add_argument(
        "--level", type=number, default=95.0, metavar="PERCENT", help="of confidence, in the report"
    )
    parser.add_argument(
        "--safe", action="store_true", help="also assign safe lines to rows whose near is empty"
    )
    parser.add_argument("--mend", action="store_true", help="carry out the remedy for a faulty assignment")
    parser.add_argument("--out", type=Path, metavar="OUT.toml", help="write the fitted spin system")


def peaks(parser: argparse.ArgumentParser) -> None:
    add_spectrum(parser)
    parser.add_argument("more", metavar="SPECTRUM", type=Path, nargs="*", help="further ones make a series")
    parser.add_argument("--region", type=number, nargs=2, metavar="PPM", required=True)
    parser.add_argument("--count", type=int, metavar="N", help="default: as many as the data support")
    parser.add_argument("--shape", choices=("mixed", "voigt"), default="mixed", help="default: %(default)s")
    parser.add_argument(
        "--baseline", choices=get_args(options.Baseline), default="offset", help="default: %(default)s"
    )
    parser.add_argument(
        "--series", action="store_true", help="follow the peaks through every spectrum under the path"
    )
    parser.add_argument(
        "--delays", type=number, nargs="+", metavar="S", help="one for each spectrum; default: the file's"
    )
    parser.add_argument(
        "--relaxation", choices=("decay", "recovery"), help="fit each peak's area against the delays"
    )


def wideline(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "curve",
        metavar="CURVE",
        type=Path,
        help="a spectrum, a FID, or two columns: frequency or field, and signal",
    )
    parser.add_argument(
        "--region",
        type=number,
        nargs=2,
        metavar="END",
        help="the part to use: in ppm, or in a table's own unit",
    )
    parser.add_argument("--mhz", type=number, help="the spectrometer frequency, to read a text as a spectrum")
    parser.add_argument("--trace", type=int, default=1, metavar="N", help="which spectrum of a series")
    add_echo(parser)
    parser.add_argument("--derivative", action="store_true", help="the curve is a recorded derivative")
    parser.add_argument("--components", type=int, default=1, metavar="N", help="1 to 3")
    parser.add_argument("--terms", type=int, metavar="K", help="1 to 7; default: as few as fit")
    parser.add_argument(
        "--plain", action="store_true", help="plain Hermite functions, for an asymmetric line"
    )
