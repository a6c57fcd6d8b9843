"""A report of any analysis as one self-contained HTML file."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from textwrap import fill

from spinloom.reports.formatting import text_table, titled
from spinloom.version import __version__

_STYLE = """
body { font-family: sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em; color: #1a1a1a; }
img { width: 100%; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15em 0.7em; border-bottom: 1px solid #ddd; text-align: right; }
th:first-child, td:first-child { text-align: left; }
li { color: #a04000; }
"""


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


def html_of(report: Report, figures_svg: Sequence[bytes]) -> str:
    """The figures are images, in which a browser runs nothing."""
    parts = [f"<h1>{escape(report.title)}</h1>"]
    parts += [
        f'<img alt="Figure" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
        for svg in figures_svg
    ]
    parts += [html_tables(report), f"<p>Spinloom {__version__}</p>"]
    head = f'<meta charset="utf-8"><title>{escape(report.title)}</title><style>{_STYLE}</style>'
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n'
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def html_tables(report: Report) -> str:
    """The warnings, the tables and the method, as part of a page or for a notebook."""
    parts = []
    if report.warnings:
        items = "".join(f"<li>{escape(warning)}</li>" for warning in report.warnings)
        parts.append(f"<h2>Warnings</h2><ul>{items}</ul>")
    for title, (headings, *rows) in report.tables.items():
        lines = [_row("th", headings), *(_row("td", row) for row in rows)]
        parts.append(f"<h2>{escape(title)}</h2><table>\n{''.join(lines)}</table>")
    return "\n".join([*parts, f"<h2>Method</h2><p>{escape(report.method)}</p>"])


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"
