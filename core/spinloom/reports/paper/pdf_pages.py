"""A document laid out on A4 pages."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from html import unescape

from spinloom.reports.paper.document import (
    TEXT_WIDTH_MM,
    Block,
    Document,
    Facts,
    Prose,
    Snapshot,
    Table,
    Warnings,
)
from spinloom.reports.paper.drawing import GREY, INK, RULE, WARNING, Bitmap, Drawing, Text, paragraph
from spinloom.reports.paper.fonts import Font
from spinloom.version import __version__

_PAGE_MM, _TOP_MM, _TEXT_HEIGHT_MM, _FOOTER_MM = (210.0, 297.0), 18.0, 257.0, 285.0
_LEFT_MM = (_PAGE_MM[0] - TEXT_WIDTH_MM) / 2
_BODY, _SMALL = Font(size_pt=9), Font(size_pt=7.5)
_TITLE, _HEADING = Font(size_pt=14, is_bold=True), Font(size_pt=10.5, is_bold=True)
_SECTION_GAP_MM, _BLOCK_GAP_MM, _CELL_GAP_MM = 5.0, 2.0, 4.0
_CAPTION_MM, _WIDEST_CELL_MM = 42.0, 100.0
_TALLEST_SNAPSHOT_MM = 150.0
_UNBROKEN_ROWS = 16  # a table of up to so many stays on one page
_SMALL_DIGITS = {
    "sup": str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"),
    "sub": str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"),
}


@dataclass(frozen=True)
class _Piece:
    """What is never parted by the end of a page."""

    drawing: Drawing
    gap_mm: float = 0.0
    stays_with_next: bool = False
    headings: Drawing | None = None  # of its table, repeated if it begins a page


def pages_of(document: Document) -> list[Drawing]:
    pieces = [_Piece(paragraph(document.title, _TITLE, TEXT_WIDTH_MM))]
    for heading, blocks in document.sections:
        pieces.append(_Piece(paragraph(heading, _HEADING, TEXT_WIDTH_MM), _SECTION_GAP_MM, True))
        for block in blocks:
            for number, piece in enumerate(_pieces(block)):
                if isinstance(block, Prose) and block.is_caption:
                    pieces[-1] = replace(pieces[-1], stays_with_next=True)
                pieces.append(piece if number else replace(piece, gap_mm=_BLOCK_GAP_MM))
    bodies = _filled(pieces)
    return [_page(body, document.title, f"{n} / {len(bodies)}") for n, body in enumerate(bodies, 1)]


def _filled(pieces: Sequence[_Piece]) -> list[Drawing]:
    bodies = [Drawing(TEXT_WIDTH_MM, 0)]
    needs_mm = [0.0]
    for piece in reversed(pieces):
        needs_mm.append(piece.gap_mm + piece.drawing.height_mm + needs_mm[-1] * piece.stays_with_next)
    for piece, need_mm in zip(pieces, reversed(needs_mm), strict=False):
        need_mm = need_mm if need_mm < _TEXT_HEIGHT_MM else piece.gap_mm + piece.drawing.height_mm
        if bodies[-1].height_mm and bodies[-1].height_mm + need_mm > _TEXT_HEIGHT_MM:
            bodies.append(Drawing(TEXT_WIDTH_MM, 0))
            if piece.headings is not None:
                bodies[-1].append(piece.headings)
        bodies[-1].append(piece.drawing, piece.gap_mm if bodies[-1].height_mm else 0.0)
    return bodies


def _page(body: Drawing, title: str, number: str) -> Drawing:
    page = Drawing(*_PAGE_MM)
    page.add(body, _LEFT_MM, _TOP_MM)
    footer = f"{_SMALL.shortened(title, 0.7 * TEXT_WIDTH_MM)} · Spinloom {__version__}"
    page.add(Text(_LEFT_MM, _FOOTER_MM, footer, _SMALL, colour=GREY))
    page.add(Text(_LEFT_MM + TEXT_WIDTH_MM, _FOOTER_MM, number, _SMALL, "right", GREY))
    return page


def _pieces(block: Block) -> Iterator[_Piece]:
    if isinstance(block, Prose):
        font, colour = (_SMALL, GREY) if block.is_caption else (_BODY, INK)
        for line in font.wrapped(_typeset(block.html) if block.html else block.text, TEXT_WIDTH_MM):
            yield _Piece(paragraph(line, font, TEXT_WIDTH_MM, colour))
    elif isinstance(block, Warnings):
        for sentence in block.sentences:
            yield from _hanging("•", sentence, _CELL_GAP_MM, WARNING)
    elif isinstance(block, Facts):
        for caption, text in block.by_caption.items():
            yield from _hanging(caption, text, _CAPTION_MM, INK)
    elif isinstance(block, Table):
        yield from _table(block.rows)
    elif isinstance(block, Snapshot):
        width_mm = min(TEXT_WIDTH_MM, _TALLEST_SNAPSHOT_MM / block.height_per_width)
        drawing = Drawing(width_mm, width_mm * block.height_per_width)
        drawing.add(Bitmap(block.png, (0, 0, width_mm, drawing.height_mm)))
        yield _Piece(drawing)
    else:
        yield _Piece(block)


def _typeset(html: str) -> str:
    """With raised and lowered digits as letters of their own, so that a line can be copied whole."""
    text = re.sub(r"<(sup|sub)>(.*?)</\1>", lambda tag: tag[2].translate(_SMALL_DIGITS[tag[1]]), html)
    return unescape(re.sub(r"<.*?>", "", text))


def _hanging(caption: str, text: str, indent_mm: float, colour: str) -> Iterator[_Piece]:
    for number, line in enumerate(_BODY.wrapped(text, TEXT_WIDTH_MM - indent_mm)):
        drawing, y = Drawing(TEXT_WIDTH_MM, _BODY.line_mm), _BODY.line_mm / 2
        if not number:
            drawing.add(Text(0, y, _BODY.shortened(caption, indent_mm - 1), _BODY, colour=GREY))
        drawing.add(Text(indent_mm, y, line, _BODY, colour=colour))
        yield _Piece(drawing)


def _table(rows: Sequence[Sequence[str]]) -> Iterator[_Piece]:
    """Columns that do not fit across the page go on below, after the first column again."""
    bold, count = replace(_SMALL, is_bold=True), max(map(len, rows))
    headings, *body = ([*row, *[""] * (count - len(row))] for row in rows)
    widths = [
        min(max([bold.width_mm(headings[k]), *(_SMALL.width_mm(row[k]) for row in body)]), _WIDEST_CELL_MM)
        for k in range(count)
    ]
    if count > 1 and widths[0] + _CELL_GAP_MM + max(widths[1:]) > TEXT_WIDTH_MM:
        widths[0] = TEXT_WIDTH_MM - _CELL_GAP_MM - max(widths[1:])
    groups = [[0]]
    for column in range(1, count):
        if sum(widths[k] + _CELL_GAP_MM for k in groups[-1]) + widths[column] > TEXT_WIDTH_MM + 1e-6:
            is_error = headings[column].startswith("±") and len(groups[-1]) > 2  # it takes its value along
            groups.append([0, groups[-1].pop()] if is_error else [0])
        groups[-1].append(column)
    for columns in groups:
        top = _row([(headings[k], widths[k]) for k in columns], bold, INK)
        yield _Piece(top, _BLOCK_GAP_MM, bool(body))
        for number, row in enumerate(body, 1):
            stays = number < len(body) and (len(body) <= _UNBROKEN_ROWS or number in (1, len(body) - 1))
            yield _Piece(_row([(row[k], widths[k]) for k in columns], _SMALL, RULE), 0.0, stays, top)


def _row(cells: Sequence[tuple[str, float]], font: Font, rule: str) -> Drawing:
    """The first cell is flush left, and the others flush right."""
    wrapped = [font.wrapped(text, width_mm) for text, width_mm in cells]
    row, right = Drawing(TEXT_WIDTH_MM, max(map(len, wrapped)) * font.line_mm + 0.8), -_CELL_GAP_MM
    for column, (lines, (_, width_mm)) in enumerate(zip(wrapped, cells, strict=True)):
        right += _CELL_GAP_MM + width_mm
        for number, line in enumerate(filter(None, lines)):
            y = 0.4 + (number + 0.5) * font.line_mm
            row.add(Text(right, y, line, font, "right") if column else Text(0, y, line, font))
    row.line([0, right], row.height_mm, 0.3, rule)
    return row
