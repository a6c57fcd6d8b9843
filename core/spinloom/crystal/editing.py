"""A user's edits of a crystal experiment."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from spinloom.arrays import Ints
from spinloom.errors import SpinloomError
from spinloom.model.crystal import (
    UNASSIGNED,
    Alternative,
    Crystal,
    Mounting,
    Points,
    Relation,
    RotationCurve,
    Site,
)
from spinloom.model.parameter import Parameter, with_member_changed
from spinloom.model.tuples import with_item


def edited(crystal: Crystal, **fields: object) -> Crystal:
    """Without the errors, alternatives and warnings of the last refinement, which no longer hold."""
    changed = replace(crystal, **fields, alternatives=(), warnings=())  # type: ignore[arg-type]
    return replace(
        changed, sites=tuple(Site(s.parameters, s.relation, rms_hz=s.rms_hz) for s in changed.sites)
    )


def with_mountings(crystal: Crystal, mountings: Sequence[Mounting], **fields: object) -> Crystal:
    if any(series.mounting >= len(mountings) for series in crystal.series):
        raise SpinloomError(
            "There are spectra of more mountings than this goniometer has; clear the last one first."
        )
    return edited(crystal, mountings=tuple(mountings), **fields)


def without_mounting_data(crystal: Crystal, mounting: int) -> Crystal:
    emptied = without_points(crystal, np.flatnonzero(crystal.points.mounting == mounting))
    return replace(emptied, series=tuple(series for series in crystal.series if series.mounting != mounting))


def _tidied(crystal: Crystal, points: Points) -> Crystal:
    """Curves that have lost their last point go."""
    kept = np.unique(points.curve[points.curve != UNASSIGNED])
    numbers = np.where(points.curve == UNASSIGNED, UNASSIGNED, np.searchsorted(kept, points.curve))
    return edited(
        crystal, points=replace(points, curve=numbers), curves=tuple(crystal.curves[n] for n in kept)
    )


def without_points(crystal: Crystal, chosen: Ints) -> Crystal:
    return _tidied(crystal, crystal.points.taking(np.delete(np.arange(len(crystal.points)), chosen)))


def with_point_changed(crystal: Crystal, index: int, field: str, value: float) -> Crystal:
    values = getattr(crystal.points, field).copy()
    values[index] = value
    return edited(crystal, points=replace(crystal.points, **{field: values}))


def with_new_point(crystal: Crystal, mounting: int, angle_deg: float, hz: float) -> Crystal:
    """At the nearest angle that was measured."""
    points = crystal.points
    angles = np.concatenate(
        [
            points.angle_deg[points.mounting == mounting],
            *(s.angles_deg for s in crystal.series if s.mounting == mounting),
        ]
    )
    if not len(angles):
        raise SpinloomError(f"Mounting {crystal.mountings[mounting].name} has no measured angle yet.")
    width_hz = np.median(points.width_hz) if len(points) else 1.0
    new = Points.unassigned(
        *np.array([[mounting, angles[np.abs(angles - angle_deg).argmin()], hz, width_hz]]).T
    )
    return edited(crystal, points=points.joined(new))


def with_points_in(crystal: Crystal, chosen: Ints, curve: int | None) -> Crystal:
    """None begins a new curve, and UNASSIGNED frees the points."""
    mounting = int(crystal.points.mounting[chosen[0]])
    if curve is None:
        crystal, curve = (
            replace(crystal, curves=(*crystal.curves, RotationCurve(mounting))),
            len(crystal.curves),
        )
    elif curve != UNASSIGNED and not (
        0 <= curve < len(crystal.curves) and crystal.curves[curve].mounting == mounting
    ):
        raise SpinloomError(f"Mounting {crystal.mountings[mounting].name} has no curve {curve + 1}.")
    numbers = crystal.points.curve.copy()
    numbers[chosen] = curve
    return _tidied(crystal, replace(crystal.points, curve=numbers))


def transition_text(twice_m: int) -> str:
    return f"{Fraction(twice_m, 2)} ↔ {Fraction(twice_m - 2, 2)}"


def with_transition(crystal: Crystal, curve: int, text: str) -> Crystal:
    """`text` begins with the upper level's m."""
    names = {str(Fraction(twice_m, 2)): twice_m for twice_m in crystal.twice_ms}
    if (upper := text.partition("↔")[0].strip().replace("−", "-").lstrip("+")) not in names:
        raise SpinloomError(f"Give the upper level of an observed transition: {', '.join(names)}.")
    return edited(
        crystal, curves=with_item(crystal.curves, curve, replace(crystal.curves[curve], twice_m=names[upper]))
    )


def with_site_parameter(
    crystal: Crystal, site: int, field: int, change: Callable[[Parameter], Parameter]
) -> Crystal:
    peers = [site.parameters[field] for site in crystal.sites]
    pairs = zip(crystal.sites, with_member_changed(peers, site, change(peers[site])), strict=True)
    return edited(
        crystal, sites=tuple(replace(s, parameters=with_item(s.parameters, field, new)) for s, new in pairs)
    )


def with_offset(crystal: Crystal, mounting: int, change: Callable[[Parameter], Parameter]) -> Crystal:
    peers = [mounting.offset_deg for mounting in crystal.mountings]
    pairs = zip(crystal.mountings, with_member_changed(peers, mounting, change(peers[mounting])), strict=True)
    return edited(crystal, mountings=tuple(replace(mounting, offset_deg=new) for mounting, new in pairs))


def with_relation(crystal: Crystal, site: int, relation: Relation | None) -> Crystal:
    return edited(
        crystal, sites=with_item(crystal.sites, site, replace(crystal.sites[site], relation=relation))
    )


def adopting(crystal: Crystal, number: int) -> Crystal:
    """The present solution takes the alternative's place in the list."""
    chosen = crystal.alternatives[number]
    former = Alternative("The solution before", crystal.sites, crystal.curves, crystal.mountings)
    return replace(
        crystal,
        sites=chosen.sites,
        curves=chosen.curves,
        mountings=chosen.mountings,
        alternatives=with_item(crystal.alternatives, number, former),
    )
