"""Shifts that were predicted or measured elsewhere, as a user pastes them."""

import re

from spinloom.errors import SpinloomError, located
from spinloom.io.text.decoding import parse_number, to_number
from spinloom.model.structure import GivenShift

_ATOM = re.compile(r"(?:[CNOS]?H?)-?(\d+)(?:[.,]0+|[a-z'′])?", re.I)
_HEADINGS = {  # an uncertainty's heading may name the shift or its unit too, so it is tried first
    "sd": re.compile(r"\bs\.?d\b|_sd|sd_|std|sigma|err|uncert", re.I),
    "atom": re.compile(r"atom|label|proton|position", re.I),
    "ppm": re.compile(r"ppm|shift|δ|delta", re.I),
}
_RANGE_PPM = -5.0, 20.0


def parse_given_shifts(text: str) -> tuple[GivenShift, ...]:
    """Each row has an atom, as 7 or H7a, its shift in ppm and, if wished, a standard deviation.

    Under headings that name them, these may stand in any order and among other columns.
    """
    found: list[GivenShift] = []
    columns: list[int] | None = None
    for number, line in enumerate(text.lstrip("\ufeff").splitlines(), 1):
        if not any(cells := _cells(line)):
            continue
        if not found and all(to_number(cell) is None for cell in cells):
            columns = _columns(cells) or columns
            continue
        if columns is not None:
            cells = [cells[column] if column < len(cells) else "" for column in columns]
        with located(f"Row {number}"):
            found.append(_shift(cells))
    return tuple(found)


def _cells(line: str) -> list[str]:
    """An empty cell is kept, or its neighbour would be taken for the shift."""
    line = re.sub(r"(?<=\d) *ppm", "", line.partition("#")[0].replace('"', "").strip("`")).rstrip()
    has_decimal_comma = "." not in line and re.search(r"\d\s+\S*\d,\d", line)
    separator = next((each for each in ("\t", ";") if each in line), None if has_decimal_comma else ",")
    parts = line.split(separator) if separator and separator in line else line.replace("±", " ").split()
    return [cell.strip() for part in parts for cell in part.strip().removeprefix("±").split("±")]


def _columns(headings: list[str]) -> list[int] | None:
    """Of the atom, the shift and any uncertainty."""
    kinds = [next((kind for kind, form in _HEADINGS.items() if form.search(cell)), None) for cell in headings]
    if kinds.count("atom") != 1 or kinds.count("ppm") != 1:
        return None
    return [kinds.index(kind) for kind in ("atom", "ppm", "sd") if kind in kinds]


def _shift(cells: list[str]) -> GivenShift:
    label, ppm, *sd = [*cells, ""]
    if not (atom := _ATOM.fullmatch(label)) or not ppm or any(sd[1:]):
        raise SpinloomError("It needs an atom's number and a shift in ppm, and may have an uncertainty.")
    shift = GivenShift(int(atom[1]), *map(parse_number, filter(None, [ppm, *sd])))
    if not _RANGE_PPM[0] < shift.ppm < _RANGE_PPM[1] or not shift.sd_ppm > 0:
        raise SpinloomError("A proton's shift must be in ppm, and its uncertainty above 0.")
    return shift
