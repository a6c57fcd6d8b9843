"""Which mark in a table's numbers is the decimal one, and which only groups thousands."""

import re
from collections.abc import Sequence

from spinloom.io.text.decoding import plain_punctuation, to_number

_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:([,' ])\d{3})(?:\1\d{3})*(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:([.' ])\d{3})(?:\1\d{3})*(,\d*)?"),
}
_OTHER = {".": ",", ",": "."}
_FORTRAN_EXPONENT = re.compile(r"(?<=\d)[dD](?=[+-]\d+$)")


def read_number(cell: str, decimal: str) -> float | None:
    """None if `cell` is no number with `decimal`, "." or ",", as its decimal mark."""
    cell = _FORTRAN_EXPONENT.sub("e", plain_punctuation(cell).strip())
    if grouped := _GROUPED[decimal].fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    return None if _OTHER[decimal] in cell else to_number(cell)


def is_number(cell: str) -> bool:
    return to_number(cell) is not None or any(read_number(cell, mark) is not None for mark in ".,")


def proven_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks without which some cell is no number. "1,234" proves nothing."""
    marks: set[str] = set()
    for cell in cells:
        if "." in cell or "," in cell:
            readable = [mark for mark in ".," if read_number(cell, mark) is not None]
            marks.update(readable if len(readable) == 1 else ())
    return marks


def decimal_mark(cells: Sequence[str], in_table: set[str], separator: str) -> str | None:
    """For a column whose own cells prove nothing; `in_table` is what the other columns prove.

    None where it cannot be told.
    """
    if len(in_table) == 1:
        return next(iter(in_table))
    marked = [cell for cell in cells if "," in cell]
    if not marked:
        return "."
    # Grouping starts at 1,000, so it leaves smaller whole numbers bare. Three decimals would be on all.
    if 10 * (len(cells) - len(marked)) > len(cells) > 20:
        return "."
    return "," if separator == ";" else None
