"""Shifts that were predicted or measured elsewhere, as a user pastes them."""

import re

from spinloom.errors import SpinloomError, located
from spinloom.io.text.decoding import parse_number, to_number
from spinloom.model.structure import GivenShift

_ATOM = re.compile(r"(?:[CNOS]?H?)-?(\d+)[a-z'′]?", re.I)
_RANGE_PPM = -5.0, 20.0


def parse_given_shifts(text: str) -> tuple[GivenShift, ...]:
    """Each row has an atom, as 7 or H7a, its shift in ppm and, if wished, a standard deviation."""
    found: list[GivenShift] = []
    for number, line in enumerate(text.lstrip("\ufeff").splitlines(), 1):
        line = line.partition("#")[0].replace('"', "").replace("±", " ").strip()
        has_decimal_comma = "." not in line and re.search(r"[;\s]", line) and re.search(r"\d,\d", line)
        cells = [
            cell
            for cell in re.split(r"[;\s]+" if has_decimal_comma else r"[,;\s]+", line)
            if cell and cell != "ppm"
        ]
        if not cells or (not found and all(to_number(cell) is None for cell in cells)):
            continue  # headings
        with located(f"Row {number}"):
            if not (atom := _ATOM.fullmatch(cells[0])) or len(cells) not in (2, 3):
                raise SpinloomError(
                    "It needs an atom's number and a shift in ppm, and may have an uncertainty."
                )
            shift = GivenShift(int(atom[1]), *map(parse_number, cells[1:]))
            if not _RANGE_PPM[0] < shift.ppm < _RANGE_PPM[1] or not shift.sd_ppm > 0:
                raise SpinloomError("A proton's shift must be in ppm, and its uncertainty above 0.")
            found.append(shift)
    return tuple(found)
