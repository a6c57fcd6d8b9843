"""A document as one self-contained HTML file."""

import base64
from html import escape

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
from spinloom.reports.paper.painting import painted
from spinloom.reports.report import html_list, html_table
from spinloom.version import __version__

_STYLE = """
body { font-family: sans-serif; line-height: 1.4; max-width: 56em; margin: 2em auto; padding: 0 1em;
  color: #1a1a1a; background: white; }
h1 { font-size: 1.5em; }
h2 { font-size: 1.15em; margin: 1.5em 0 0.5em; break-after: avoid; }
img { display: block; margin: 0.5em auto; }
div { overflow-x: auto; margin-bottom: 0.8em; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15em 0.7em; border-bottom: 1px solid #ddd; text-align: right; }
th:first-child, td:first-child, .facts td { text-align: left; }
.facts td { border: none; padding: 0.05em 1.4em 0.05em 0; vertical-align: top; }
.facts td:first-child { white-space: nowrap; }
.facts td:first-child, .caption { color: #555; }
.caption { font-size: 0.85em; }
li { color: #a04000; }
@media print { body { font-size: 8.5pt; margin: 0; padding: 0; } th, td { padding: 0.15em 0.4em; } }
"""


def html_of(document: Document) -> str:
    parts = [f"<h1>{escape(document.title)}</h1>"]
    for heading, blocks in document.sections:
        parts += [f"<h2>{escape(heading)}</h2>", *(_html(block, heading) for block in blocks)]
    head = (
        f'<meta charset="utf-8"><meta name="generator" content="Spinloom {__version__}">'
        f"<title>{escape(document.title)}</title><style>{_STYLE}</style>"
    )
    return "\n".join(
        ["<!DOCTYPE html>", f'<html lang="en"><head>{head}</head><body>', *parts, "</body></html>\n"]
    )


def _html(block: Block, heading: str) -> str:
    if isinstance(block, Prose):
        start = '<p class="caption">' if block.is_caption else "<p>"
        return f"{start}{block.html or escape(block.text)}</p>"
    if isinstance(block, Warnings):
        return html_list(block.sentences)
    if isinstance(block, Facts):
        rows = (f"<tr><td>{escape(a)}</td><td>{escape(b)}</td></tr>\n" for a, b in block.by_caption.items())
        return f'<table class="facts">\n{"".join(rows)}</table>'
    if isinstance(block, Table):
        return f"<div>{html_table(block.rows)}</div>"
    if isinstance(block, Snapshot):
        return _image(block.svg, heading, 1.0)
    return _image(painted(block, ".svg"), heading, block.width_mm / TEXT_WIDTH_MM)


def _image(svg: bytes, heading: str, width_share: float) -> str:
    """A browser runs nothing in an image."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return f'<img alt="{escape(heading)}" style="width: {100 * width_share:.0f}%" src="{source}">'
