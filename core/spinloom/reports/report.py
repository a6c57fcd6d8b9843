"""The findings of any analysis, for a terminal or a notebook. `paper` makes a file of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from textwrap import fill

from spinloom.reports.formatting import text_table, titled


@dataclass(frozen=True)
class Report:
    title: str
    method: str
    tables: Mapping[str, Sequence[Sequence[str]]]  # each with its headings first
    warnings: Sequence[str] = ()


def text_of(report: Report) -> str:
    """For a terminal, which is told the warnings separately."""
    blocks = [titled(title, text_table(headings, rows)) for title, (headings, *rows) in report.tables.items()]
    return "\n".join([*blocks, titled("Method", fill(report.method, 100))])


def html_tables(report: Report) -> str:
    """The warnings, the tables and the method, as part of a page or for a notebook."""
    parts = []
    if report.warnings:
        parts.append(f"<h2>Warnings</h2>{html_list(report.warnings)}")
    parts += [f"<h2>{escape(title)}</h2>{html_table(rows)}" for title, rows in report.tables.items()]
    return "\n".join([*parts, f"<h2>Method</h2><p>{escape(report.method)}</p>"])


def html_list(items: Sequence[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def html_table(table: Sequence[Sequence[str]]) -> str:
    headings, *rows = table
    return f"<table>\n{_row('th', headings)}{''.join(_row('td', row) for row in rows)}</table>"


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"
