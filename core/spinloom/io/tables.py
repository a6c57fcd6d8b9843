"""Tables of numbers in text, whatever their separator, decimal mark and title rows."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.io.text import to_number

# In this order, so that a comma is a decimal mark wherever something else separates the cells.
_SEPARATORS = ("\t", ";", "|", " ", ",")
_SAMPLE_LINES = 300


@dataclass(frozen=True)
class Table:
    names: list[str]  # lower case; empty if there is no header
    values: Floats  # (rows, columns)

    def column_named(self, *words: str) -> int | None:
        """The first column with one of these words in its name."""
        for index, name in enumerate(self.names):
            if set(words) & set(re.findall(r"[^\W_]+", name)):
                return index
        return None


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        # "1, 2" is separated by its comma.
        return [line] if re.search(r",(\s|$)|\s,", line) else [cell.strip('"') for cell in line.split()]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    cells = [cell.strip() for cell in cells or line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_row(cells: list[str], least_columns: int) -> bool:
    return len(cells) >= least_columns and all(to_number(cell) is not None for cell in cells)


def parse_table(text: str, least_columns: int = 2) -> Table:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t;,|"\xa0')]
    sample = [line for _, line in lines[:_SAMPLE_LINES]]
    counts = [sum(_is_row(_cells(line, s), least_columns) for line in sample) for s in _SEPARATORS]
    if not max(counts):
        raise SpinloomError(f"It has no rows of {least_columns} or more numbers.")
    separator = next(s for s, count in zip(_SEPARATORS, counts, strict=True) if 2 * count > max(counts))
    first = next(i for i, line in enumerate(sample) if _is_row(_cells(line, separator), least_columns))
    width = len(_cells(lines[first][1], separator))

    names = _header(sample[:first], separator, width)
    if len(lines) > _SAMPLE_LINES and (values := _plain_values([line for _, line in lines[first:]], separator)) is not None:
        return Table(names, values)
    rows = []
    for number, line in lines[first:]:
        if line.lstrip().startswith("#"):
            continue
        cells = _cells(line, separator)
        row = [to_number(cell) for cell in cells]
        if None in row:
            raise SpinloomError(f"Line {number}: '{cells[row.index(None)][:40]}' is not a number.")
        if len(row) != width:
            raise SpinloomError(
                f"Line {number} has {len(row)} values, but line {lines[first][0]} has {width}."
            )
        rows.append(row)
    return Table(names, np.array(rows, dtype=float))


def _plain_values(lines: list[str], separator: str) -> Floats | None:
    """Ten times as fast, for a table with nothing unusual in it."""
    try:
        values = np.loadtxt(lines, delimiter=None if separator == " " else separator, ndmin=2, comments=None)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _header(lines: list[str], separator: str, width: int) -> list[str]:
    for line in reversed(lines):
        for own_separator in (separator, *_SEPARATORS):
            cells = _cells(line.lstrip("#% "), own_separator)
            if len(cells) == width:
                return [cell.lower() for cell in cells]
            if own_separator == separator == "," and 2 <= len(cells) < width and "#" not in line:
                raise SpinloomError(
                    f"The header names {len(cells)} columns but the rows have {width}: "
                    "commas cannot be both separator and decimal mark."
                )
    return []
