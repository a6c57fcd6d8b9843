"""The units that a table's header or cells may name."""

import re
from math import degrees
from typing import Literal, NamedTuple

from spinloom.errors import SpinloomError

Quantity = Literal["frequency", "shift", "field", "time", "angle", "foreign"]


class Unit(NamedTuple):
    name: str
    quantity: Quantity
    size: float  # in Hz, ppm, T, s or degrees


HZ, PPM = Unit("Hz", "frequency", 1.0), Unit("ppm", "shift", 1.0)
_SPELLINGS = {
    HZ: "hz hertz",
    Unit("kHz", "frequency", 1e3): "khz kilohertz",
    Unit("MHz", "frequency", 1e6): "mhz megahertz",
    Unit("GHz", "frequency", 1e9): "ghz",
    PPM: "ppm",
    Unit("ppb", "shift", 1e-3): "ppb",
    Unit("G", "field", 1e-4): "g gauss oe",
    Unit("mG", "field", 1e-7): "mg",
    Unit("kG", "field", 0.1): "kg",
    Unit("µT", "field", 1e-6): "ut μt",
    Unit("mT", "field", 1e-3): "mt",
    Unit("T", "field", 1.0): "t tesla",
    Unit("s", "time", 1.0): "s sec secs second seconds",
    Unit("ms", "time", 1e-3): "ms msec millisecond milliseconds",
    Unit("µs", "time", 1e-6): "us μs usec μsec microsecond microseconds",
    Unit("min", "time", 60.0): "min minutes",
    Unit("degrees", "angle", 1.0): "deg degree degrees °",
    Unit("rad", "angle", degrees(1.0)): "rad radian radians",
    Unit("rad/s", "foreign", 1.0): "rad/s",
    Unit("cm⁻¹", "foreign", 1.0): "cm-1 1/cm cm⁻¹ cm^-1",
    Unit("nm", "foreign", 1.0): "nm",
    Unit("m/z", "foreign", 1.0): "m/z",
    Unit("eV", "foreign", 1.0): "ev",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_NO_UNIT = {
    "",
    "-",
    "–",
    "%",
    "au",
    "a.u",
    "a.u.",
    "arb",
    "arb.",
    "arb. units",
    "arb. u.",
    "abs",
    "rel",
    "v",
    "mv",
}
_WORD = re.compile(r"rad/s|1/cm|m/z|cm\^?-1|cm⁻¹|°|[^\W\d_]+\d*|\d[\d.,]*")
_AFTER_NUMBER = re.compile(r"(.*[\d.])\s*([A-Za-zµμ°]{1,5})")


def words_of(title: str) -> list[str]:
    """Lower case. "shiftPpm", "shift_ppm" and "shift (ppm)" give the same."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=(kHz|MHz|(?<!k)Hz|Ppm|PPM)\b)", " ", title)
    return _WORD.findall(re.sub(r"(?<![^\W_])([kmg])[ _]hz\b", r"\1hz", spaced.casefold()))


def unit_of(title: str) -> Unit | None:
    """The unit that a column's title names. The MHz of "δ (400 MHz)" is no unit of the column."""
    words = words_of(title)
    bracketed = words_of(" ".join(re.findall(r"[(\[/](.*?)(?:[)\]]|$)", title)))
    found = []
    for index, word in enumerate(words):
        follows_number = index > 0 and words[index - 1][0].isdigit()
        # A bare t, s, g or min is as likely a name as a unit.
        is_doubtful = (
            (len(word) == 1 or word == "min") and word != "°" and not index and word not in bracketed
        )
        if word in _UNITS and not follows_number and not is_doubtful:
            found.append(_UNITS[word])
    if len(set(found)) > 1:
        if len(inside := {_UNITS[word] for word in bracketed if word in _UNITS} & set(found)) == 1:
            return inside.pop()
        raise SpinloomError(f"The column '{title}' names two units, {found[0].name} and {found[-1].name}.")
    return found[0] if found else None


def is_unit_cell(cell: str) -> bool:
    """Whether it could stand in a row of units below the header."""
    bare = cell.strip("()[] ").casefold()
    return bare in _UNITS or bare in _NO_UNIT or (cell[0] + cell[-1] in ("()", "[]"))


def split_unit(cell: str) -> tuple[str, str]:
    """ "3.5 kHz" gives "3.5" and "kHz"; a cell without a unit is left whole."""
    if cell[-1:].isdigit() or (match := _AFTER_NUMBER.fullmatch(cell)) is None:
        return cell, ""
    return (match[1], match[2]) if match[2].casefold() in _UNITS else (cell, "")
