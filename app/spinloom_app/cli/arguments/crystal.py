"""The arguments of the crystal command."""

import argparse
import re
from pathlib import Path

from spinloom_app.cli.arguments.shared import (
    number,
)


def crystal(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # so that the class -3m is not taken for a flag
    parser.add_argument("peaks", metavar="PEAKS.csv", type=Path, help="columns axis, angle and hz")
    parser.add_argument("--isotope", required=True)
    parser.add_argument("--mhz", type=number, metavar="F", required=True)
    parser.add_argument("--transitions", choices=("central", "all"), default="central")
    parser.add_argument("--goniometer", choices=("three-axis", "two-axis"), default="three-axis")
    parser.add_argument("--phi", type=number, metavar="DEG", help="of the two-axis goniometer")
    parser.add_argument("--second-order", action="store_true", help="in place of exact diagonalisation")
    parser.add_argument("--offsets", action="store_true", help="always refine each mounting's zero and tilts")
    parser.add_argument(
        "--laue", metavar="CLASS", help="such as 2/m, mmm or -3m; related nuclei share a tensor"
    )
    parser.add_argument("--dipolar", metavar="ISOTOPE", help="of one other spin that splits every line")
    parser.add_argument(
        "--like-spins", action="store_true", help="that spin has the same shift at every angle"
    )
