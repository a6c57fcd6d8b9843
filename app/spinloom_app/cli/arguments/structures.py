"""The arguments of the commands that begin with a structure."""

import argparse
from pathlib import Path

from spinloom_app.cli.arguments.shared import (
    number,
)


def predict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("structure", metavar="STRUCTURE", help="a MOL or SDF file, or a SMILES")
    parser.add_argument("--solvent", metavar="NAME", help="such as CDCl3 or DMSO; it decides on OH and NH")
    parser.add_argument("--mhz", type=number, help="the spectrometer frequency; default: 400")
    parser.add_argument("--out", type=Path, metavar="OUT.toml", help="write the spin system")
