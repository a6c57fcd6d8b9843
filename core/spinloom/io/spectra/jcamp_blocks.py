"""The blocks of a JCAMP-DX file, and the axis and pages of values in each."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.io.spectra.asdf import decode_pairs, decode_table
from spinloom.io.text.decoding import parse_number, to_number
from spinloom.io.text.labels import Labels, records
from spinloom.model.spectrum import check_size

_TABLE_LABELS = ("XYDATA", "DATATABLE", "XYPOINTS", "PEAKTABLE")


@dataclass(frozen=True)
class Table:
    label: str
    form: str  # such as (X++(R..R)) or (XY..XY)
    text: str
    page: str

    @property
    def symbol(self) -> str:
        """Of the ordinate."""
        match = re.search(r"\+\+\((\w+)\.\.", self.form) or re.search(r"\([A-Z]\d?(\w)\w*\.\.", self.form)
        return match[1] if match else "Y"


@dataclass
class Block:
    pairs: list[tuple[str, str]] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.pairs)

    @property
    def kind(self) -> str:
        return self.labels.text("DATATYPE").upper().replace(" ", "")

    @property
    def dimensions(self) -> int:
        independent = sum(cell.upper() == "INDEPENDENT" for cell in self.labels.cells("VARTYPE"))
        is_nd = "ND" in (self.kind[:2], self.labels.text("NTUPLES").upper()[:2])
        return int(max(self.labels.number("NUMDIM", 1), independent, 1 + is_nd))


@dataclass(frozen=True)
class Page:
    """One spectrum or FID. Its arrays have shape (points,), in the file's order."""

    x: Floats
    unit: str  # upper case
    real: Floats
    imaginary: Floats | None
    missing: int  # values that the file marks with "?", and that were interpolated
    page_value: float | None  # of the other dimension, in a series


def blocks_of(text: str) -> list[Block]:
    blocks: list[Block] = []
    unfinished: list[Block] = []
    page = ""
    for label, value in records(text):
        if not unfinished or (label == "TITLE" and any(name == "TITLE" for name, _ in unfinished[-1].pairs)):
            unfinished.append(Block())
            blocks.append(unfinished[-1])
        if label == "END":
            unfinished.pop()
        elif label == "PAGE":
            page = value
        elif label in _TABLE_LABELS:
            form, _, body = value.partition("\n")
            unfinished[-1].tables.append(Table(label, form.upper().replace(" ", ""), body, page))
        else:
            unfinished[-1].pairs.append((label, value))
    return blocks


def pages_of(block: Block) -> list[Page]:
    labels, axis = block.labels, block.dimensions - 1
    if "NTUPLES" not in labels:
        ends = labels.optional("FIRSTX"), labels.optional("LASTX")
        factors = labels.number("XFACTOR", 1), labels.number("YFACTOR", 1)
        x, y, missing = _decoded(block.tables[0], labels.optional("NPOINTS"), ends, *factors)
        return [Page(x, labels.text("XUNITS").upper(), y, None, missing, None)]

    def attribute(label: str, column: int) -> str:
        return [*labels.cells(label), *[""] * (column + 1)][column]

    symbols = [cell.upper() for cell in labels.cells("SYMBOL")]
    declared = to_number(attribute("VARDIM", axis))
    check_size(int(declared or 0), len(block.tables))
    ends = to_number(attribute("FIRST", axis)), to_number(attribute("LAST", axis))
    pages: list[Page] = []
    for number, table in enumerate(block.tables):
        is_imaginary = table.symbol == "I" or (not axis and number == 1 and table.symbol != "R")
        column = symbols.index(table.symbol) if table.symbol in symbols else axis + 1 + is_imaginary
        factors = to_number(attribute("FACTOR", axis)) or 1.0, to_number(attribute("FACTOR", column)) or 1.0
        x, y, missing = _decoded(table, declared, ends, *factors)
        if not is_imaginary:
            value = parse_number(table.page.rpartition("=")[2]) if axis else None
            pages.append(Page(x, attribute("UNITS", axis).upper(), y, None, missing, value))
        elif pages and pages[-1].imaginary is None and len(y) == len(pages[-1].real):
            last = pages.pop()
            pages.append(Page(last.x, last.unit, last.real, y, last.missing + missing, last.page_value))
        else:
            raise SpinloomError("Its real and imaginary pages do not match.")
    return pages


def _decoded(
    table: Table,
    declared: float | None,
    ends: tuple[float | None, float | None],
    x_factor: float,
    y_factor: float,
) -> tuple[Floats, Floats, int]:
    """The axis, the values, and how many of those were missing."""
    check_size(int(declared or 0))
    if "++" in table.form:
        x, y = None, decode_table(table.text, declared)
    else:
        x, y = decode_pairs(table.text, declared)
    # Varian's export declares one point too many.
    if abs(len(y) - (declared or len(y))) > 1 or len(y) < 2:
        raise SpinloomError(f"Its data table holds {len(y)} points, but {declared or 0:g} are declared.")
    if x is None:
        if ends[0] is None or ends[1] is None:
            raise SpinloomError("It does not give the first and the last value of its axis.")
        x, x_factor = np.linspace(ends[0], ends[1], len(y)), 1.0
    is_known = np.isfinite(y)
    if 2 * is_known.sum() < len(y):
        raise SpinloomError("Most values of its data table are missing.")
    index = np.arange(len(y))
    return x * x_factor, np.interp(index, index[is_known], y[is_known]) * y_factor, int((~is_known).sum())
