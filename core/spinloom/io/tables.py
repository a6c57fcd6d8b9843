"""Tables of numbers in text, whatever their separator, decimal mark and title rows."""

import csv
import math
import re
from collections.abc import Callable, Mapping, Sequence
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

    def column_named(self, *words: str, besides: Sequence[str] = ()) -> int | None:
        """The first column with one of these words in its name, and none of those `besides`."""
        for index, name in enumerate(self.names):
            own = set(re.findall(r"[^\W_]+", name))
            if own & set(words) and not own & set(besides):
                return index
        return None


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        # "1, 2" is separated by its comma.
        return [line] if re.search(r",(\s|$)|\s,", line) else [cell.strip('"') for cell in line.split()]
    is_quoted = '"' in line and len(line) < csv.field_size_limit()
    cells = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        if is_quoted
        else line.split(separator)
    )
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def parse_table(
    text: str, least_columns: int = 2, allow_gaps: bool = False, words: Mapping[str, int] | None = None
) -> Table:
    """With `allow_gaps` an empty cell is NaN. `words` are lower-case names that stand for numbers."""

    def value(cell: str) -> float | None:
        if words and cell.lower() in words:
            return words[cell.lower()]
        return math.nan if allow_gaps and not cell else to_number(cell)

    def is_row(line: str, separator: str) -> bool:
        cells = _cells(line, separator)
        return len(cells) >= least_columns and all(value(cell) is not None for cell in cells)

    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t;,|"\xa0')]
    sample = [line for _, line in lines[:_SAMPLE_LINES]]
    separator = _separator(sample, is_row, least_columns, words)
    first = next(i for i, line in enumerate(sample) if is_row(line, separator))
    width = len(_cells(sample[first], separator))
    if allow_gaps:
        heading = _cells(sample[first - 1], separator) if first and separator != " " else []
        width = max(
            len(heading),
            *(len(_cells(line, separator)) for line in sample[first:] if is_row(line, separator)),
        )
    names = _header(sample[:first], separator, width)
    is_long = len(lines) > _SAMPLE_LINES
    values = _plain_values([line for _, line in lines[first:]], separator) if is_long else None
    if values is not None and values.shape[1] == width:
        return Table(names, values)
    rows = []
    for number, line in lines[first:]:
        if line.lstrip().startswith("#"):
            continue
        cells = _cells(line, separator)
        row = [value(cell) for cell in cells] + [math.nan] * (width - len(cells)) * allow_gaps
        if None in row:
            expected = f"a number or one of {', '.join(words)}" if words else "a number"
            raise SpinloomError(f"Line {number}: '{cells[row.index(None)][:40]}' is not {expected}.")
        if len(row) != width:
            raise SpinloomError(
                f"Line {number} has {len(row)} values, but line {lines[first][0]} has {width}."
            )
        rows.append(row)
    return Table(names, np.array(rows, dtype=float))


def _separator(
    sample: list[str], is_row: Callable[[str, str], bool], least_columns: int, words: Mapping[str, int] | None
) -> str:
    counts = [sum(is_row(line, separator) for line in sample) for separator in _SEPARATORS]
    if not max(counts):
        known = f" (for an axis: {', '.join(words)})" if words else ""
        raise SpinloomError(f"It has no rows of {least_columns} or more numbers{known}.")
    usable = [
        separator for separator, count in zip(_SEPARATORS, counts, strict=True) if 2 * count > max(counts)
    ]
    if least_columns > 1:
        return usable[0]
    # Any separator reads a single column, and "1,5" may be one number or two; the header decides.
    titles = [line for line in sample if not any(is_row(line, separator) for separator in usable)]
    splitting = (s for s in usable if any(len(_cells(line, s)) > 1 and is_row(line, s) for line in sample))
    return next(
        (s for s in splitting if s != "," or any("," in line for line in titles) or len(usable) == 1),
        usable[0],
    )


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
