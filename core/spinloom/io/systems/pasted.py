"""Shifts and couplings as they are pasted from a paper or a spreadsheet."""

import re
from collections.abc import Iterator

from spinloom.errors import SpinloomError, located
from spinloom.io.text.decoding import parse_number, to_number
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem, Unit
from spinloom.model.tidying import split_uncoupled, with_equivalents_tied


def _rows(text: str, first_number: int) -> Iterator[tuple[int, list[str]]]:
    """Without titles and empty rows."""
    has_begun = False
    for number, line in enumerate(text.splitlines(), 1):
        is_comma_separated = not re.search(r"[\t;]|[^,\s]\s+[^,\s]", line.strip())
        cells = [cell for cell in re.split(r"[,\s]+" if is_comma_separated else r"[;\s]+", line) if cell]
        has_begun = has_begun or any(to_number(cell) is not None for cell in cells[first_number:])
        if cells and has_begun:
            yield number, cells


def parse_pasted(shifts: str, couplings: str, unit: Unit, nucleus: str = "1H") -> SpinSystem:
    """Rows of name, shift and, if need be, count; and rows of two names and J."""
    spins, pairs = [], []
    for number, cells in _rows(shifts, 1):
        with located(f"Shifts, row {number}"):
            if len(cells) not in (2, 3) or not (count := [*cells, "1"][2]).isdecimal():
                raise SpinloomError("It needs a name, a shift and, for a group, the number of spins.")
            spins.append(Spin(cells[0], Parameter(parse_number(cells[1])), unit, nucleus, int(count[:3])))
    for number, cells in _rows(couplings, 2):
        with located(f"Couplings, row {number}"):
            if len(cells) != 3:
                raise SpinloomError("It needs two names and a coupling.")
            pairs.append(Coupling((cells[0], cells[1]), Parameter(parse_number(cells[2]))))
    if not spins:
        raise SpinloomError("There is no row with a name and a shift.")
    fragment = with_equivalents_tied(Fragment("Fragment", tuple(spins), tuple(pairs)))
    return SpinSystem(split_uncoupled(fragment), nucleus=nucleus)
