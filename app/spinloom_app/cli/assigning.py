"""The assign command."""

from argparse import Namespace
from dataclasses import replace

from spinloom.assignment.iteration import iterate
from spinloom.assignment.levels import Levels
from spinloom.assignment.linking import assigned_by_frequency
from spinloom.errors import SpinloomError, located
from spinloom.io.measurements.observed_lines import parse_observed_lines
from spinloom.io.systems.files import read_system, write_system
from spinloom.io.text.decoding import read_text
from spinloom.reports.assignment import assignment_json, assignment_report
from spinloom.reports.report import text_of
from spinloom_app.cli.output import check_outputs, show


def assign(options: Namespace) -> None:
    check_outputs([options.out], [options.lines])
    system = read_system(options.system)
    with located(options.system):
        levels = Levels(system)
    with located(options.lines):
        assignment = assigned_by_frequency(
            levels, *parse_observed_lines(read_text(options.lines), system.mhz)
        )
        if not assignment.links:
            raise SpinloomError("No row has a value under 'near', so no line is assigned.")
        fitted, analysis = iterate(
            system, replace(assignment, level=options.level / 100), assign_safe=options.safe
        )
    if options.out:
        write_system(fitted, options.out)
    show(options, assignment_json(fitted, analysis), lambda: text_of(assignment_report(analysis)))
