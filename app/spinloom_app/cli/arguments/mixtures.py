"""The arguments of quantify and library."""

import argparse
from pathlib import Path

from spinloom_app.cli.arguments.shared import add_solvent, add_spectrum, number


def quantify(parser: argparse.ArgumentParser) -> None:
    add_spectrum(parser)
    parser.add_argument(
        "compounds",
        metavar="COMPOUND",
        nargs="+",
        help="a name in the library, a SMILES, or a structure or spin-system file",
    )
    add_solvent(parser)
    parser.add_argument(
        "--curve", type=Path, metavar="OUT.csv", help="write the spectrum and each compound's trace"
    )
    parser.add_argument("--report", type=Path, metavar="FILE", help="write a report as .html or .pdf")
    group = parser.add_argument_group("internal standard")
    group.add_argument(
        "--standard", metavar="COMPOUND", help="one of the compounds, by name or by its place from 1"
    )
    group.add_argument("--standard-mg", type=number, metavar="MG")
    group.add_argument("--standard-purity", type=number, default=100.0, metavar="PERCENT")
    group.add_argument(
        "--standard-mm", type=number, metavar="MM", help="its concentration, in place of its mass"
    )
    group.add_argument("--sample-mg", type=number, metavar="MG", help="gives mass fractions and the purity")
    group.add_argument("--volume-ml", type=number, metavar="ML", help="gives concentrations")
    group.add_argument(
        "--molar-mass",
        nargs=2,
        action="append",
        default=[],
        metavar=("COMPOUND", "G_PER_MOL"),
        help="as weighed, for a salt or a hydrate",
    )
    group.add_argument(
        "--weighing-sd-mg",
        type=number,
        default=0.01,
        metavar="MG",
        help="of the balance; default: %(default)s",
    )
    group = parser.add_argument_group("series")
    group.add_argument(
        "--also",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="SPECTRUM",
        help="further spectra, or folders of them",
    )
    group.add_argument(
        "--table",
        type=Path,
        metavar="OUT.csv",
        help="write a row for each spectrum; SPECTRUM may then be a folder",
    )
    group.add_argument(
        "--plot", type=Path, metavar="OUT.png", help="draw the amounts along the series; also .svg or .pdf"
    )


def library(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "text", metavar="TEXT", nargs="?", default="", help="a part of a name or a source; default: list all"
    )
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--add", type=Path, metavar="PATH", help="a spin-system file, or a folder of NMReDATA or GISSMO files"
    )
    group.add_argument("--remove", metavar="NAME", help="one of your own compounds")
    parser.add_argument("--name", help="for a file that is added")
    parser.add_argument("--solvent", metavar="NAME", help="of a file that is added")
