"""Tables for spreadsheets."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from spinloom.io.text.atomic import write_text
from spinloom.io.text.decoding import to_number


def inert(text: str) -> str:
    """A spreadsheet would run text that looks like a formula; an apostrophe keeps it text."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula and to_number(text) is None else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows(["" if cell is None else inert(str(cell)) for cell in row] for row in rows)
    return buffer.getvalue()


def write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """The byte-order mark makes Excel read ν and ± rightly; it is left out where plain ASCII will do."""
    text = csv_text(rows)
    write_text(path, text if text.isascii() else "\ufeff" + text)
