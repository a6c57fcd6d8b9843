"""A report as sections of blocks, from which both HTML and PDF are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from spinloom.reports.paper.drawing import Drawing
from spinloom.reports.report import Report
from spinloom.version import __version__

TEXT_WIDTH_MM = 174.0  # on A4; it also fits US Letter


@dataclass(frozen=True)
class Prose:
    text: str
    html: str = ""  # the same with markup, already escaped
    is_caption: bool = False


@dataclass(frozen=True)
class Warnings:
    sentences: Sequence[str]


@dataclass(frozen=True)
class Facts:
    by_caption: Mapping[str, str]


@dataclass(frozen=True)
class Table:
    rows: Sequence[Sequence[str]]  # the headings first


@dataclass(frozen=True)
class Snapshot:
    """A plot of the window."""

    svg: bytes
    png: bytes
    height_per_width: float


Block = Prose | Warnings | Facts | Table | Snapshot | Drawing


@dataclass(frozen=True)
class Document:
    title: str
    sections: Sequence[tuple[str, Sequence[Block]]]  # each with its heading


def warnings_section(sentences: Sequence[str]) -> tuple[str, list[Block]]:
    return "Warnings", [Warnings(sentences) if sentences else Prose("None.")]


def method_section(*paragraphs: str) -> tuple[str, list[Block]]:
    return "Method", [*map(Prose, paragraphs), Prose(f"Calculated with Spinloom {__version__}.")]


def analysis_document(report: Report, facts: Mapping[str, str], figures: Sequence[Snapshot]) -> Document:
    """Of any analysis."""
    sections: list[tuple[str, Sequence[Block]]] = [
        ("Sample and acquisition", [Facts(facts)] if facts else []),
        warnings_section(report.warnings),
        ("Figure" if len(figures) == 1 else "Figures", figures),
        *((title, [Table(rows)]) for title, rows in report.tables.items()),
        method_section(report.method),
    ]
    return Document(report.title, [(heading, blocks) for heading, blocks in sections if blocks])
