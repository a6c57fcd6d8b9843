"""Tables of numbers in text, whatever their separator, number style, title rows and header rows."""

import csv
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import NoTableError, SpinloomError
from spinloom.io.text.decoding import to_number
from spinloom.io.text.number_styles import decimal_mark, is_number, proven_marks, read_number
from spinloom.io.text.units import is_unit_cell, split_unit

# In this order, so that a comma is a decimal mark wherever something else separates the cells.
_SEPARATORS = ("\t", ";", "|", " ", ",")
_SAMPLE_LINES = 300
_Line = tuple[int, str]  # its number in the file, and its text
_Test = Callable[[str], bool]
_COMMENT = re.compile(r"\s*#(?![A-Z][A-Z/0]*[!?]|N/A)")  # and not a spreadsheet's error, such as #DIV/0!
_SPOILT_NUMBER = re.compile(
    r"^(|nan|n/?a|[-+]?inf(inity)?|#[A-Z/0]+[!?]?|#+)$|\d[.,．]\d+\W?$", re.IGNORECASE
)
_RULE = re.compile(r"[\s\-=_+|:]+|```\w*")


@dataclass(frozen=True)
class Table:
    titles: list[str]  # as written, with any unit; empty if there is no header
    values: Floats  # (rows, columns)
    preamble: str = ""  # the lines above the numbers


def parse_table(
    text: str, least_columns: int = 2, allow_gaps: bool = False, words: Mapping[str, int] | None = None
) -> Table:
    """With `allow_gaps` an empty cell is NaN. `words` are lower-case names that stand for numbers."""

    def has_value(cell: str) -> bool:
        if not cell:
            return allow_gaps
        return is_number(split_unit(cell)[0]) or bool(words and cell.lower() in words)

    def is_row(line: str, separator: str) -> bool:
        cells = _cells(line, separator)
        return len(cells) >= least_columns and all(map(has_value, cells))

    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t;,|"\xa0')]
    lines = _without_remarks(lines, has_value, least_columns, words or {})
    sample = [line for _, line in lines[:_SAMPLE_LINES]]
    separator = _separator(sample, is_row, least_columns, words)
    first = next(i for i, line in enumerate(sample) if is_row(line, separator))
    width, model_line = len(_cells(sample[first], separator)), lines[first][0]
    while first and _is_spoilt_row(sample[first - 1], separator, width, has_value):
        first -= 1
    above = [line for line in sample[:first] if not _RULE.fullmatch(line)]
    if allow_gaps:
        heading = _cells(above[-1], separator) if above and separator != " " else []
        widths = (len(_cells(line, separator)) for line in sample[first:] if is_row(line, separator))
        width = max(len(heading), *widths)
    _check_commas(above, sample[first:], separator, width)
    titles, body = _titles(above, separator, width), lines[first:]
    values = _plain_values([line for _, line in body], separator) if len(lines) > _SAMPLE_LINES else None
    if values is None or values.shape[1] != width:
        body = [line for line in body if not (_COMMENT.match(line[1]) or _RULE.fullmatch(line[1]))]
        rows = _rows(body, separator, width, allow_gaps, model_line, has_value, words)
        values, units = _values(rows, [number for number, _ in body], separator, words or {})
        if any(units):
            pairs = zip(titles or [""] * width, units, strict=True)
            titles = [f"{title} [{unit}]" if unit else title for title, unit in pairs]
    return Table(titles, values, "\n".join(above))


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        # "1, 2" is separated by its comma.
        return [line] if re.search(r",(\s|$)|\s,", line) else [cell.strip('"') for cell in line.split()]
    if separator == "|":
        line = line.strip().removeprefix("|")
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


def _rows(
    body: list[_Line],
    separator: str,
    width: int,
    allow_gaps: bool,
    model_line: int,
    has_value: _Test,
    words: Mapping[str, int] | None,
) -> list[list[str]]:
    rows = []
    for number, line in body:
        cells = _cells(line, separator)
        cells += [""] * (width - len(cells)) * allow_gaps
        if (wrong := next((cell for cell in cells if not has_value(cell)), None)) is not None:
            expected = f"a number or one of {', '.join(words)}" if words else "a number"
            raise SpinloomError(f"Line {number}: '{wrong[:40]}' is not {expected}.")
        if len(cells) != width:
            raise SpinloomError(f"Line {number} has {len(cells)} values, but line {model_line} has {width}.")
        rows.append(cells)
    return rows


def _values(
    rows: list[list[str]], line_numbers: list[int], separator: str, words: Mapping[str, int]
) -> tuple[Floats, list[str]]:
    """(rows, columns), and for each column the unit that is written after its numbers, if any."""
    split = [[split_unit(cell) for cell in column] for column in zip(*rows, strict=True)]
    columns = [[number for number, _ in column] for column in split]
    proven = [proven_marks(column) for column in columns]
    values, units = np.empty((len(rows), len(columns))), []
    for index, (cells, marks) in enumerate(zip(columns, proven, strict=True)):
        written = sorted({unit for _, unit in split[index] if unit})
        if len({unit.lower() for unit in written}) > 1:
            raise SpinloomError(f"Column {index + 1} mixes the units {' and '.join(written)}.")
        units.append("".join(written[:1]))
        mark = None if marks else decimal_mark(cells, set().union(*proven), separator)
        candidates = {mark} if mark else marks or {".", ","}
        for row, cell in enumerate(cells):
            if not cell or cell.lower() in words:
                values[row, index] = words.get(cell.lower(), math.nan)
                continue
            readings = {read_number(cell, candidate) for candidate in candidates} - {None}
            if len(readings) != 1:
                raise SpinloomError(
                    f"Line {line_numbers[row]}: In '{cell}' the mark may be a decimal one or may group "
                    "thousands; save the numbers with a decimal point and no grouping."
                )
            values[row, index] = readings.pop()
    return values, units


def _is_spoilt_row(line: str, separator: str, width: int, has_value: _Test) -> bool:
    """Taken for a title, it would be dropped without a word."""
    cells = _cells(line, separator)
    numeric = [bool(cell) and has_value(cell) for cell in cells]
    if not 1 < len(cells) <= width or not any(numeric) or _COMMENT.match(line):
        return False
    return all(is_good or _SPOILT_NUMBER.search(cell) for cell, is_good in zip(cells, numeric, strict=True))


def _without_remarks(
    lines: list[_Line], has_value: _Test, least_columns: int, words: Mapping[str, int]
) -> list[_Line]:
    """Drops the columns that have a place in the header and words or nothing, but no number, below it."""
    for separator in (separator for separator in _SEPARATORS if separator != " "):
        rows = [_cells(line, separator) for _, line in lines[:_SAMPLE_LINES]]
        numeric = [{k for k, cell in enumerate(row) if cell and has_value(cell)} for row in rows]
        header = max((i for i, found in enumerate(numeric) if not found and len(rows[i]) > 1), default=-1)
        body = [i for i in range(header + 1, len(rows)) if not _COMMENT.match(lines[i][1])]
        if not body or any(len(numeric[i]) < least_columns for i in body):
            continue
        width = max(len(rows[i]) for i in body)
        is_blank = [all(k >= len(rows[i]) or not rows[i][k] for i in body) for k in range(width)]
        remarks = {k for k in range(width) if is_blank[k]}
        if header >= 0 and width <= len(rows[header]):
            # A misspelt name among `words` must be reported, so the column that holds them stays.
            kept = {k for k, cell in enumerate(rows[header]) if words and re.search("(?i)axis|mount", cell)}
            worded = {k for i in body for k, cell in enumerate(rows[i]) if re.match(r"[^\W\d]", cell)}
            remarks |= (worded - kept).difference(*(numeric[i] for i in body))
            remarks |= set(range(width, len(rows[header])))
        if remarks:
            split = ((number, line, _cells(line, separator)) for number, line in lines)
            return [
                (number, _joined(cells, remarks, separator) if len(cells) > 1 else line)
                for number, line, cells in split
            ]
    return lines


def _joined(cells: list[str], dropped: set[int], separator: str) -> str:
    kept = (cell.replace('"', "") for k, cell in enumerate(cells) if k not in dropped)
    return separator.join(f'"{cell}"' if separator in cell or "," in cell else cell for cell in kept)


def _separator(
    sample: list[str], is_row: Callable[[str, str], bool], least_columns: int, words: Mapping[str, int] | None
) -> str:
    counts = [sum(is_row(line, separator) for line in sample) for separator in _SEPARATORS]
    if not max(counts):
        known = f" (for an axis: {', '.join(words)})" if words else ""
        # What names an axis in its first line is a table that is spoilt, and no mere note.
        kind = (
            SpinloomError
            if sample and re.search(r"(?i)\b(ppm|hz)\b[^,;\t]*[,;\t]", sample[0])
            else NoTableError
        )
        raise kind(f"It has no rows of {least_columns} or more numbers{known}.")
    usable = [s for s, count in zip(_SEPARATORS, counts, strict=True) if 2 * count > max(counts)]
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


def _check_commas(above: list[str], rows: list[str], separator: str, width: int) -> None:
    if separator != "," or not above or "#" in above[-1] or any("." in row for row in rows):
        return
    if 2 <= (count := len(_cells(above[-1], separator))) < width:
        raise SpinloomError(
            f"The header names {count} columns but the rows have {width}: "
            "commas cannot be both separator and decimal mark."
        )


def _header_cells(line: str, separator: str, width: int) -> list[str] | None:
    """The line cut into `width` cells, if it can be."""
    line = line.lstrip("#%! ")
    # Where spaces separate, a title may hold some: "Frequency (kHz)  Intensity".
    by_gaps, by_words = (
        re.split(r"\s{2,}", line.strip()),
        re.findall(r"\S+(?:\s+[(\[/]\S*[^(\[]*?(?=\s|$))*", line),
    )
    splits = [_cells(line, tried) for tried in (separator, *_SEPARATORS)]
    return next((cells for cells in (*splits, by_gaps, by_words) if len(cells) == width), None)


def _titles(above: Sequence[str], separator: str, width: int) -> list[str]:
    """Of the last line that has a cell for each column, with those of any unit row below it."""
    units = [""] * width
    for line in reversed(above):
        short = _cells(line.lstrip("#%! "), separator)
        if short and len(short) <= width and all(map(is_unit_cell, short)) and not any(units):
            units = [cell.strip("()[]") for cell in short] + [""] * (width - len(short))
            continue
        cells = _header_cells(line, separator, width)
        if cells is None and line is above[-1] and separator != " " and 2 <= len(short) == width - 1:
            cells = ["", *short]  # R gives its column of row names no title
        if cells is not None and not any(to_number(cell) is not None for cell in cells):
            return [f"{cell} [{unit}]" if unit else cell for cell, unit in zip(cells, units, strict=True)]
    return [f"[{unit}]" if unit else "" for unit in units] if any(units) else []
