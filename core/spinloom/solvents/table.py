"""What is known of each deuterated solvent. The sources are named in impurities.csv."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal

from spinloom.errors import SpinloomError

Role = Literal["solvent", "water", "reference", "impurity"]
_QUINTET, _TRIPLET = (1.0, 2.0, 3.0, 2.0, 1.0), (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class KnownSignal:
    name: str
    ppm: float
    role: Role
    heights: tuple[float, ...] = (1.0,)  # of its lines; none if it is not first order
    j_hz: float = 0.0
    protons: int = 1


@dataclass(frozen=True)
class Solvent:
    name: str
    spellings: str  # in lower case, without punctuation
    residual: str  # the name of its isotopologue with a proton
    signals: tuple[tuple[float, tuple[float, ...], float], ...]  # ppm, heights of the lines, J in Hz
    water_ppm: float


SOLVENTS = {
    solvent.name: solvent
    for solvent in (
        Solvent("CDCl3", "cdcl3 chloroform chloroformd chcl3", "CHCl3", ((7.26, (1.0,), 0),), 1.56),
        Solvent("DMSO-d6", "dmso dmsod6 d6dmso cd32so c2d6os", "DMSO-d5", ((2.50, _QUINTET, 1.85),), 3.33),
        Solvent("D2O", "d2o h2od2o d2oh2o h2o water d2osalt deuteriumoxide", "", (), 4.79),
        Solvent(
            "CD3OD", "cd3od meod meod4 meodd4 methanol methanold4", "CHD2OD", ((3.31, _QUINTET, 1.65),), 4.87
        ),
        Solvent(
            "acetone-d6",
            "acetone aceton acetoned6 cd32co cd3cocd3",
            "acetone-d5",
            ((2.05, _QUINTET, 2.2),),
            2.84,
        ),
        Solvent("CD3CN", "cd3cn acetonitrile acetonitriled3", "CHD2CN", ((1.94, _QUINTET, 2.47),), 2.13),
        Solvent("C6D6", "c6d6 benzene benzened6", "C6D5H", ((7.16, (1.0,), 0),), 0.40),
        Solvent(
            "CD2Cl2", "cd2cl2 dichloromethane dichloromethaned2 dcm", "CHDCl2", ((5.32, _TRIPLET, 1.1),), 1.52
        ),
        Solvent("THF-d8", "thf thfd8 c4d8o", "THF-d7", ((3.58, (), 0), (1.72, (), 0)), 2.46),
        Solvent(
            "toluene-d8",
            "toluene toluened8 tol c7d8",
            "toluene-d7",
            ((2.08, _QUINTET, 2.2), (6.97, (), 0), (7.01, (), 0), (7.09, (), 0)),
            0.43,
        ),
        Solvent(
            "pyridine-d5",
            "pyridine pyridined5 pyr c5d5n",
            "pyridine-d4",
            ((8.74, (), 0), (7.58, (), 0), (7.22, (), 0)),
            4.96,
        ),
        Solvent(
            "DMF-d7",
            "dmf dmfd7",
            "DMF-d6",
            ((2.75, _QUINTET, 1.9), (2.92, _QUINTET, 1.9), (8.03, (), 0)),
            3.48,
        ),
    )
}


def solvent_named(text: str) -> str | None:
    """Our name for a solvent, however it is spelled; None if it is not known."""
    plain = re.sub(r"[^a-z0-9]", "", text.lower().translate(str.maketrans("₂₃₄₅₆₇₈", "2345678")))
    spellings = {spelling: s.name for s in SOLVENTS.values() for spelling in s.spellings.split()}
    first_word = re.sub(r"[^a-z0-9]", "", "".join(text.lower().split()[:1]))
    return spellings.get(plain) or spellings.get(first_word)


def checked_solvent(text: str) -> str:
    if (name := solvent_named(str(text))) is None:
        raise SpinloomError(f"'{text}' is not a known solvent; choose from {', '.join(SOLVENTS)}.")
    return name


@cache
def known_signals(solvent_name: str, temperature_k: float | None = None) -> tuple[KnownSignal, ...]:
    solvent = SOLVENTS[solvent_name]
    water_ppm, is_water = solvent.water_ppm, solvent_name == "D2O"
    if is_water and temperature_k is not None and 273 < temperature_k < 373:
        celsius = temperature_k - 273.15
        water_ppm = 5.060 - 0.0122 * celsius + 2.11e-5 * celsius**2  # Gottlieb's equation 1
    signals = [KnownSignal(solvent.residual, ppm, "solvent", lines, j) for ppm, lines, j in solvent.signals]
    signals.append(KnownSignal("HDO" if is_water else "water", water_ppm, "water", protons=2))
    signals.append(KnownSignal("DSS or TSP" if is_water else "TMS", 0.0, "reference", protons=9))
    if is_water:
        signals += [KnownSignal("DSS", ppm, "impurity", (), protons=2) for ppm in (2.91, 1.75, 0.63)]
    text = files("spinloom_resources").joinpath("impurities.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(line for line in text.splitlines() if not line.startswith("#")):
        if row.get(solvent_name):
            heights = () if row["lines"] == "m" else tuple(map(float, row["lines"].split()))
            ppm, j_hz = float(row[solvent_name]), float(row["j_hz"] or 0)
            signals.append(KnownSignal(row["name"], ppm, "impurity", heights, j_hz, int(row["protons"])))
    return tuple(signals)
