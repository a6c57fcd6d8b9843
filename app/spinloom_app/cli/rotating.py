"""The crystal command."""

from argparse import Namespace
from dataclasses import replace

from spinloom.crystal.solving import solved
from spinloom.errors import SpinloomError, located
from spinloom.io.measurements.rotation_peaks import read_rotation_peaks
from spinloom.model.crystal import Crystal, standard_mountings
from spinloom.model.isotopes import canonical_name
from spinloom.model.parameter import Parameter
from spinloom.reports.crystal import crystal_json, crystal_report
from spinloom.reports.report import text_of
from spinloom_app.cli.output import show


def crystal(options: Namespace) -> None:
    if options.goniometer == "two-axis" and options.phi is None:
        raise SpinloomError(
            "The two-axis goniometer needs --phi, the angle between its rotation axis and the holder's z."
        )
    phi_deg = Crystal.phi_deg if options.phi is None else options.phi
    offset = Parameter(0.0, vary=options.offsets)
    mountings = tuple(
        replace(own, offset_deg=offset) for own in standard_mountings(options.goniometer, phi_deg)
    )
    start = Crystal(
        isotope=canonical_name(options.isotope) or options.isotope,
        mhz=options.mhz,
        transitions=options.transitions,
        goniometer=options.goniometer,
        phi_deg=phi_deg,
        mountings=mountings,
        exact=not options.second_order,
        points=read_rotation_peaks(options.peaks, mountings),
    )
    with located(options.peaks):
        result = solved(start)
    show(options, crystal_json(result), lambda: text_of(crystal_report(result)))
