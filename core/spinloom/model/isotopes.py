"""The table of magnetic isotopes."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from spinloom.errors import SpinloomError

_ALIASES = {"proton": "1H", "h": "1H", "d": "2H", "deuterium": "2H", "t": "3H", "carbon13": "13C"}


@dataclass(frozen=True)
class Isotope:
    name: str
    element: str
    twice_spin: int
    gamma_mhz_per_tesla: float
    abundance_percent: float

    @property
    def spin_text(self) -> str:
        return f"{self.twice_spin}/2" if self.twice_spin % 2 else str(self.twice_spin // 2)


@cache
def isotope_table() -> dict[str, Isotope]:
    text = files("spinloom_resources").joinpath("isotopes.csv").read_text(encoding="utf-8")
    rows = csv.reader(line for line in text.splitlines() if not line.startswith("#"))
    return {
        name: Isotope(name, name.lstrip("0123456789"), int(twice_spin), float(gamma), float(abundance))
        for name, twice_spin, gamma, abundance in rows
    }


def canonical_name(text: str) -> str | None:
    """'1H' for any vendor's spelling ('H1', '^1H', '<1H>', 'Proton'); None if it is no known isotope."""
    bare = re.sub(r"[^0-9a-z]", "", text.lower())
    match = re.fullmatch(r"(\d+)([a-z]+)", bare) or re.fullmatch(r"([a-z]+)(\d+)", bare)
    if bare in _ALIASES or match is None:
        return _ALIASES.get(bare)
    mass, element = sorted(match.groups())
    name = mass + element.capitalize()
    return name if name in isotope_table() else None


def isotope(name: str) -> Isotope:
    try:
        return isotope_table()[name]
    except KeyError:
        raise SpinloomError(f"'{name}' is not a known magnetic isotope; write it like 1H or 13C.") from None


def frequency_ratio(name: str, reference: str) -> float:
    """Larmor frequency of one isotope over that of another in the same field."""
    if name == reference:
        return 1.0
    return abs(isotope(name).gamma_mhz_per_tesla / isotope(reference).gamma_mhz_per_tesla)
