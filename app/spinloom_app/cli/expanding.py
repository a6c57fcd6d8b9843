"""The wideline command."""

from argparse import Namespace
from dataclasses import replace

from spinloom.errors import located
from spinloom.io.html_report import text_of
from spinloom.io.wide_line_files import read_wide_line, wide_line_json, wide_line_report
from spinloom.wideline.analysis import analyse_wide_line
from spinloom_app.cli.output import show


def wideline(options: Namespace) -> None:
    curve = replace(
        read_wide_line(options.curve),
        derivative=options.derivative,
        components=options.components,
        terms=options.terms,
        squared=not options.plain,
    )
    with located(options.curve):
        result = analyse_wide_line(curve)
    show(options, wide_line_json(result), lambda: text_of(wide_line_report(curve, result)))
