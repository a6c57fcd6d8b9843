"""Excel workbooks, read as and written from rows."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from spinloom.errors import NoTableError, SpinloomError
from spinloom.io.text.archives import check_sizes
from spinloom.io.text.decoding import to_number

MAX_ROWS = 1_048_576  # Excel's own limit


def is_workbook(path: Path) -> bool:
    if not path.is_file() or not zipfile.is_zipfile(path):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def workbook_rows(path: Path) -> list[list[Any]]:
    """Of the one sheet that holds a table of numbers. A formula gives the value that Excel saved for it."""
    import openpyxl  # slow to import

    try:
        with zipfile.ZipFile(path) as archive:
            check_sizes(archive)
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            sheets = {}
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs declare a wrong size
                sheets[sheet.title] = [list(row) for row in sheet.iter_rows(values_only=True)]
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, SyntaxError, EOFError):
        raise SpinloomError("This Excel workbook is damaged.") from None
    counts = {title: sum(map(_holds_number, rows)) for title, rows in sheets.items()}
    tables = [title for title, count in counts.items() if count and 3 * count > max(counts.values())]
    if not tables:
        raise NoTableError("This Excel workbook holds no numbers.")
    if len(tables) > 1:
        raise SpinloomError(
            f"It has tables on the sheets {' and '.join(tables[:3])}; save the one that is meant alone."
        )
    return sheets[tables[0]]


def _holds_number(row: list[Any]) -> bool:
    return any(cell is not None and to_number(str(cell)) is not None for cell in row)


def workbook_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Text that is a number becomes one, and no text becomes a formula."""
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Spinloom")

    def cell_of(value: object) -> object:
        if not isinstance(value, str):
            return value
        if "," not in value and (number := to_number(value)) is not None:
            return number
        cell = openpyxl.cell.WriteOnlyCell(sheet, openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub("", value))
        cell.data_type = "s"
        return cell

    table = [[cell_of(value) for value in row] for row in rows]
    if len(table) > MAX_ROWS:
        raise SpinloomError(f"Excel holds at most {MAX_ROWS:,} rows; save this table as .csv.")
    for row in table:
        sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
