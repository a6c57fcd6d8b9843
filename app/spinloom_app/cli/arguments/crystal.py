"""The arguments of the crystal command."""

import argparse
from pathlib import Path

from spinloom_app.cli.arguments.shared import (
    number,
)


def crystal(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("peaks", metavar="PEAKS.csv", type=Path, help="columns axis, angle and hz")
    parser.add_argument("--isotope", required=True)
    parser.add_argument("--mhz", type=number, metavar="F", required=True)
    parser.add_argument("--transitions", choices=("central", "all"), default="central")
    parser.add_argument("--goniometer", choices=("three-axis", "two-axis"), default="three-axis")
    parser.add_argument("--phi", type=number, metavar="DEG", help="of the two-axis goniometer")
    parser.add_argument("--second-order", action="store_true", help="in place of exact diagonalisation")
    parser.add_argument("--offsets", action="store_true", help="refine an angle offset for each mounting")
