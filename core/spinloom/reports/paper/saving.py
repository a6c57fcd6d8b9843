"""Reports and figures as files, in the format that the name promises."""

from pathlib import Path

from spinloom.errors import SpinloomError
from spinloom.io.text.atomic import write_bytes, write_text
from spinloom.io.text.outputs import FIGURE_SUFFIXES, REPORT_SUFFIXES, format_suffix
from spinloom.reports.paper.document import Document
from spinloom.reports.paper.figure import figure_of
from spinloom.reports.paper.html_page import html_of
from spinloom.reports.paper.painting import MM_PER_INCH, painted, pdf_of
from spinloom.reports.paper.pdf_pages import pages_of
from spinloom.reports.paper.style import FigureStyle
from spinloom.reports.paper.subject import Subject

_MOST_PIXELS = 1.5e8  # they take 600 MB


def save_document(document: Document, path: Path) -> None:
    if format_suffix(path, REPORT_SUFFIXES) == ".pdf":
        write_bytes(path, pdf_of(pages_of(document), document.title))
    else:
        write_text(path, html_of(document))


def figure_bytes(subject: Subject, style: FigureStyle, suffix: str) -> bytes:
    drawing = figure_of(subject, style)
    pixels = drawing.width_mm * drawing.height_mm * (style.dpi / MM_PER_INCH) ** 2
    if suffix == ".png" and pixels > _MOST_PIXELS:
        raise SpinloomError(f"The figure is too large for {style.dpi:g} dpi; choose fewer, or PDF.")
    return painted(drawing, suffix, style.dpi)


def save_figure(subject: Subject, style: FigureStyle, path: Path) -> None:
    write_bytes(path, figure_bytes(subject, style, format_suffix(path, FIGURE_SUFFIXES)))
