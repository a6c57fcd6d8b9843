"""Tensors from the rotation peaks of a single crystal."""

from dataclasses import replace
from typing import Literal

from spinloom.api.arguments import public
from spinloom.api.result import Result
from spinloom.crystal.solving import solved
from spinloom.errors import SpinloomError, located
from spinloom.io.measurements.rotation_peaks import read_rotation_peaks
from spinloom.io.text.sources import TableSource, source_name
from spinloom.model.checks import check_choice, check_number
from spinloom.model.crystal import Crystal, standard_mountings
from spinloom.model.isotopes import canonical_name
from spinloom.model.parameter import Parameter
from spinloom.reports.crystal import crystal_json, crystal_report


@public
def find_tensors(
    peaks: TableSource,
    *,
    isotope: str,
    mhz: float,
    transitions: Literal["central", "all"] = "central",
    goniometer: Literal["three-axis", "two-axis"] = "three-axis",
    phi: float | None = None,
    second_order: bool = False,
    offsets: bool = False,
) -> Result:
    """Find each site's shift and quadrupole tensors from unassigned rotation peaks.

    `peaks` has the columns `axis`, `angle` in degrees and `hz` from the reference frequency `mhz`. `phi`, in
    degrees, belongs to the two-axis goniometer. `second_order` replaces exact diagonalisation, and
    `offsets` refines a zero error for each mounting.
    """
    check_number("mhz", mhz)
    check_choice("choice of transitions", transitions, ("central", "all"))
    check_choice("goniometer", goniometer, ("three-axis", "two-axis"))
    if goniometer == "two-axis" and phi is None:
        raise SpinloomError(
            "The two-axis goniometer needs phi (--phi), the angle between its rotation axis and the "
            "holder's z."
        )
    phi_deg = Crystal.phi_deg if phi is None else phi
    check_number("phi", phi_deg)
    offset = Parameter(0.0, vary=offsets)
    mountings = tuple(replace(m, offset_deg=offset) for m in standard_mountings(goniometer, phi_deg))
    start = Crystal(
        isotope=canonical_name(str(isotope)) or str(isotope),
        mhz=mhz,
        transitions=transitions,
        goniometer=goniometer,
        phi_deg=phi_deg,
        mountings=mountings,
        exact=not second_order,
        points=read_rotation_peaks(peaks, mountings, mhz),
    )
    with located(source_name(peaks)):
        crystal = solved(start)
    return Result(crystal_json(crystal), crystal_report(crystal))
