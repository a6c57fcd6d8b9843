"""A table may be text, a workbook, or columns or rows that a script holds. All reach the reader as text."""

import csv
import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from spinloom.errors import ArgumentError
from spinloom.io.text.decoding import read_text
from spinloom.io.text.spreadsheets import is_workbook, workbook_rows

# A path; columns by name, as in a dict or a DataFrame; or rows, as dicts or as plain numbers.
TableSource = str | os.PathLike[str] | Mapping[str, Any] | Iterable[Any]


def source_name(source: TableSource) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else "The table"


def table_text(source: TableSource) -> str:
    if isinstance(source, str | os.PathLike):
        if not is_workbook(Path(source)):
            return read_text(Path(source))
        source = workbook_rows(Path(source))
    try:
        rows = _rows(source)
    except TypeError:
        raise ArgumentError("A path, a dict of columns or a list of rows was expected.") from None
    except ValueError:
        raise ArgumentError("Its columns differ in length.") from None
    text = io.StringIO()
    # NaN, which alone differs from itself, is how an array holds an empty cell.
    cells = (
        ["" if cell is None or cell != cell else " ".join(str(cell).split()) for cell in row] for row in rows
    )
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(cells)
    return text.getvalue()


def _rows(source: Any) -> list[list[Any]]:
    """With the header first, if there is one."""
    if hasattr(source, "keys"):
        names = list(source.keys())
        return [names, *map(list, zip(*(source[name] for name in names), strict=True))]
    rows = list(source)
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        return [names, *([row.get(name) for name in names] for row in rows)]
    return [list(row) for row in rows]
