"""The wideline command."""

from argparse import Namespace
from dataclasses import replace

from spinloom.errors import located
from spinloom.io.measurements.wide_line import read_wide_line
from spinloom.reports.report import text_of
from spinloom.reports.wide_line import wide_line_json, wide_line_report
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
