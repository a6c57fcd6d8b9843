"""The table of magnetic isotopes."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from spinloom.errors import SpinloomError

_ALIASES = {
    "proton": "1H", "h": "1H", "d": "2H", "deuterium": "2H", "t": "3H", "tritium": "3H", "carbon": "13C",
    "fluorine": "19F", "phosphorus": "31P",
}  # fmt: skip
_LATIN_SYMBOLS = {
    "sodium": "Na", "potassium": "K", "iron": "Fe", "copper": "Cu", "silver": "Ag", "tin": "Sn",
    "antimony": "Sb", "tungsten": "W", "gold": "Au", "mercury": "Hg", "lead": "Pb",
}  # fmt: skip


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
    """'1H' for any vendor's spelling ('H1', '^1H', 'Proton', 'Hydrogen1'); None if it is unknown."""
    bare = re.sub(r"[^0-9a-z]", "", text.lower())
    match = re.fullmatch(r"(\d+)([a-z]+)", bare) or re.fullmatch(r"([a-z]+)(\d+)", bare)
    if bare in _ALIASES or match is None:
        return _ALIASES.get(bare)
    mass, element = sorted(match.groups())
    name = mass + _LATIN_SYMBOLS.get(element, element.capitalize())
    if name in isotope_table() or len(element) <= 2:
        return name if name in isotope_table() else None
    # Of the isotopes with this mass, the one whose symbol is spelt by the element's name.
    symbols = (i.element for i in isotope_table().values() if i.name == mass + i.element)
    fitting = [s for s in symbols if element[0] == s[0].lower() and s[1:] in element[1:]]
    return mass + fitting[0] if len(fitting) == 1 else None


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
