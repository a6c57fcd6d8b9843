"""Tables of numbers in text, whatever their separator, decimal mark and title rows."""

import csv
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import to_number

# In this order, so that a comma is a decimal mark wherever something else separates the cells.
_SEPARATORS = ("\t", ";", "|", " ", ",")
_SAMPLE_LINES = 300
_Value = Callable[[str], float | None]
_COMMENT = re.compile(r"\s*#(?![A-Z][A-Z/0]*[!?]|N/A)")  # and not a spreadsheet's error, such as #DIV/0!
_SPOILT_NUMBER = re.compile(r"^(|nan|n/?a|[-+]?inf(inity)?|#[A-Z/0]+[!?]?)$|\d[.,．]\d+\W?$", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    names: list[str]  # lower case; empty if there is no header
    values: Floats  # (rows, columns)

    def column_named(self, *words: str, besides: Sequence[str] = ()) -> int | None:
        """The first column with one of these words in its name, and none of those `besides`."""
        for index, name in enumerate(self.names):
            header_words = set(re.findall(r"[^\W_]+", name))
            if header_words & set(words) and not header_words & set(besides):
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
    lines = _without_remarks(lines, value, least_columns, keep_first=bool(words))
    sample = [line for _, line in lines[:_SAMPLE_LINES]]
    separator = _separator(sample, is_row, least_columns, words)
    first = next(i for i, line in enumerate(sample) if is_row(line, separator))
    width, model_line = len(_cells(sample[first], separator)), lines[first][0]
    while first and _is_spoilt_row(sample[first - 1], separator, width, value):
        first -= 1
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
        if _COMMENT.match(line):
            continue
        cells = _cells(line, separator)
        row = [value(cell) for cell in cells] + [math.nan] * (width - len(cells)) * allow_gaps
        if None in row:
            expected = f"a number or one of {', '.join(words)}" if words else "a number"
            raise SpinloomError(f"Line {number}: '{cells[row.index(None)][:40]}' is not {expected}.")
        if len(row) != width:
            raise SpinloomError(f"Line {number} has {len(row)} values, but line {model_line} has {width}.")
        rows.append(row)
    return Table(names, np.array(rows, dtype=float))


def _is_spoilt_row(line: str, separator: str, width: int, value: _Value) -> bool:
    """Taken for a title, it would be dropped without a word."""
    cells = _cells(line, separator)
    is_number = [bool(cell) and value(cell) is not None for cell in cells]
    if not 1 < len(cells) <= width or not any(is_number) or _COMMENT.match(line):
        return False
    return all(numeric or _SPOILT_NUMBER.search(cell) for cell, numeric in zip(cells, is_number, strict=True))


def _without_remarks(
    lines: list[tuple[int, str]], value: _Value, least_columns: int, keep_first: bool
) -> list[tuple[int, str]]:
    """Drops the columns that have a name in the header and words, but never a number, below it."""
    for separator in (separator for separator in _SEPARATORS if separator != " "):
        rows = [_cells(line, separator) for _, line in lines[:_SAMPLE_LINES]]
        numeric = [{k for k, cell in enumerate(row) if cell and value(cell) is not None} for row in rows]
        header = max(
            (i for i, is_numeric in enumerate(numeric) if not is_numeric and len(rows[i]) > 1),
            default=len(rows),
        )
        body = range(header + 1, len(rows))
        if not body or any(len(numeric[i]) < least_columns or len(rows[i]) > len(rows[header]) for i in body):
            continue
        worded = {
            k for i in body for k, cell in enumerate(rows[i]) if cell[:1].isalpha() and (k or not keep_first)
        }
        if remarks := worded.difference(*(numeric[i] for i in body)):
            split = ((number, _cells(line, separator)) for number, line in lines[header:])
            return [
                (number, separator.join(f'"{cell}"' for k, cell in enumerate(cells) if k not in remarks))
                for number, cells in split
            ]
    return lines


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
        for tried in (separator, *_SEPARATORS):
            cells = _cells(line.lstrip("#% "), tried)
            if len(cells) == width:
                return [cell.lower() for cell in cells]
            if tried == separator == "," and 2 <= len(cells) < width and "#" not in line:
                raise SpinloomError(
                    f"The header names {len(cells)} columns but the rows have {width}: "
                    "commas cannot be both separator and decimal mark."
                )
    return []
