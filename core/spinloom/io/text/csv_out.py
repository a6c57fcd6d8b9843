"""Tables for spreadsheets."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from spinloom.errors import located
from spinloom.io.text.atomic import write_bytes, write_text
from spinloom.io.text.decoding import to_number
from spinloom.io.text.outputs import TABLE_SUFFIXES, check_suffix
from spinloom.io.text.spreadsheets import workbook_bytes


def inert(text: str) -> str:
    """A spreadsheet would run text that looks like a formula; an apostrophe keeps it text."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula and to_number(text) is None else text


def csv_text(rows: Iterable[Iterable[object]], separator: str = ",") -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, lineterminator="\n")
    writer.writerows(["" if cell is None else inert(str(cell)) for cell in row] for row in rows)
    return buffer.getvalue()


def write_table(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """As .xlsx, as .tsv, or under any name that promises no other format as CSV."""
    check_suffix(path, TABLE_SUFFIXES)
    if path.suffix.lower() == ".xlsx":
        with located(path):
            data = workbook_bytes(rows)
        write_bytes(path, data)
        return
    text = csv_text(rows, "\t" if path.suffix.lower() == ".tsv" else ",")
    # The byte-order mark makes Excel read ν and ± rightly; it is left out where plain ASCII will do.
    write_text(path, text if text.isascii() else "\ufeff" + text)
