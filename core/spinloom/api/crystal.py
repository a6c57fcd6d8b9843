"""Tensors from the rotation peaks of a single crystal."""

from typing import Literal

from spinloom.api.arguments import public
from spinloom.api.result import Result
from spinloom.crystal.readings import with_errors_free
from spinloom.crystal.solving import solved
from spinloom.errors import SpinloomError, located
from spinloom.io.measurements.rotation_peaks import read_rotation_peaks
from spinloom.io.text.sources import TableSource, source_name
from spinloom.model.checks import check_choice, check_number
from spinloom.model.crystal import Crystal, laue_class, standard_mountings
from spinloom.model.isotopes import canonical_name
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
    laue: str | None = None,
    dipolar: str | None = None,
    like_spins: bool = False,
) -> Result:
    """Find each site's shift and quadrupole tensors from unassigned rotation peaks.

    `peaks` has the columns `axis`, `angle` in degrees and `hz` from the reference frequency `mhz`. `phi`, in
    degrees, belongs to the two-axis goniometer. `second_order` replaces exact diagonalisation, and
    `offsets` refines each mounting's zero and tilts even if the peaks do not demand it. With `laue`, a class
    such as "2/m" or "mmm", related nuclei share one tensor, and one or two mountings can be enough. `dipolar`
    is the isotope of one spin that splits every line; `like_spins` says that the two have the same shift.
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
    mountings = standard_mountings(goniometer, phi_deg)
    start = Crystal(
        isotope=(observed := _named(isotope)),
        mhz=mhz,
        transitions=transitions,
        goniometer=goniometer,
        phi_deg=phi_deg,
        mountings=mountings,
        exact=not second_order,
        laue=None if laue is None else laue_class(str(laue)),
        dipolar=(observed if like_spins else None) if dipolar is None else _named(dipolar),
        like_spins=bool(like_spins),
        points=read_rotation_peaks(peaks, mountings, mhz),
    )
    with located(source_name(peaks)):
        crystal = solved(with_errors_free(start) if offsets else start)
    return Result(crystal_json(crystal), crystal_report(crystal))


def _named(isotope: str) -> str:
    return canonical_name(str(isotope)) or str(isotope)
