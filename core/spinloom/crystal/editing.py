"""A user's edits of a crystal experiment."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from spinloom.arrays import Ints
from spinloom.crystal.symmetry import images
from spinloom.errors import SpinloomError
from spinloom.model.crystal import (
    HOLDER_AXES,
    MOUNTING_FIELDS,
    UNASSIGNED,
    Alternative,
    Crystal,
    Mounting,
    Points,
    Relation,
    RotationCurve,
    Site,
)
from spinloom.model.parameter import ABSENT, Parameter, with_member_changed
from spinloom.model.tuples import with_item


def edited(crystal: Crystal, **fields: object) -> Crystal:
    """Without the errors, alternatives and warnings of the last refinement, which no longer hold."""
    changed = replace(crystal, **fields, alternatives=(), warnings=())  # type: ignore[arg-type]
    unknown = [(None,) * len(site.parameters) for site in changed.sites]
    sites = (
        Site(s.parameters, s.relation, none, none, s.rms_hz, s.symmetry)
        for s, none in zip(changed.sites, unknown, strict=True)
    )
    mountings = (mounting.with_errors(mounting.errors) for mounting in changed.mountings)
    return replace(changed, sites=tuple(sites), mountings=tuple(mountings), axes_sd_deg=None, noise=None)


def without_solution(crystal: Crystal) -> Crystal:
    """The curves stay, without their labels."""
    curves = tuple(RotationCurve(curve.mounting) for curve in crystal.curves)
    return edited(crystal, curves=curves, sites=(), axes=HOLDER_AXES)


def with_errors_cleared(crystal: Crystal, numbers: Sequence[int]) -> Crystal:
    """The offsets and tilts of these mountings go, as they belong to the data that were taken in them."""
    cleared = (ABSENT,) * len(MOUNTING_FIELDS)
    mountings = (m.with_errors(cleared) if n in numbers else m for n, m in enumerate(crystal.mountings))
    return replace(crystal, mountings=tuple(mountings))


def with_mountings(crystal: Crystal, mountings: Sequence[Mounting], **fields: object) -> Crystal:
    if any(series.mounting >= len(mountings) for series in crystal.series):
        raise SpinloomError(
            "There are spectra of more mountings than this goniometer has; clear the last one first."
        )
    return edited(crystal, mountings=tuple(mountings), **fields)


def without_mounting_data(crystal: Crystal, mounting: int) -> Crystal:
    emptied = without_points(crystal, np.flatnonzero(crystal.points.mounting == mounting))
    emptied = with_errors_cleared(emptied if len(emptied.points) else without_solution(emptied), [mounting])
    return replace(
        emptied,
        scatter_hz=None,
        series=tuple(series for series in crystal.series if series.mounting != mounting),
    )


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


def _relabelled(crystal: Crystal, curve: int, **label: int) -> Crystal:
    return edited(crystal, curves=with_item(crystal.curves, curve, replace(crystal.curves[curve], **label)))


def _twice(text: str, twice_ms: Sequence[int], meaning: str) -> int:
    names = {str(Fraction(twice_m, 2)): twice_m for twice_m in twice_ms}
    if (name := text.strip().replace("−", "-").lstrip("+")) not in names:
        raise SpinloomError(f"Give {meaning}: {', '.join(names)}.")
    return names[name]


def with_transition(crystal: Crystal, curve: int, text: str) -> Crystal:
    """`text` begins with the upper level's m."""
    twice_m = _twice(text.partition("↔")[0], crystal.twice_ms, "the upper level of an observed transition")
    return _relabelled(crystal, curve, twice_m=twice_m)


def with_partner_state(crystal: Crystal, curve: int, text: str) -> Crystal:
    return _relabelled(
        crystal, curve, twice_partner_m=_twice(text, crystal.twice_partner_ms, "the partner's m")
    )


def with_nucleus(crystal: Crystal, curve: int, number: int) -> Crystal:
    """`number` counts the related nuclei of the curve's site, from 1."""
    site = crystal.curves[curve].site
    own = images(crystal.laue, crystal.sites[site].symmetry if 0 <= site < len(crystal.sites) else (0,))
    if not 1 <= number <= len(own):
        raise SpinloomError(f"This site's nuclei are numbered from 1 to {len(own)}.")
    return _relabelled(crystal, curve, image=own[number - 1])


def with_site_parameter(
    crystal: Crystal, site: int, field: int, change: Callable[[Parameter], Parameter]
) -> Crystal:
    peers = [site.parameters[field] for site in crystal.sites]
    pairs = zip(crystal.sites, with_member_changed(peers, site, change(peers[site])), strict=True)
    return edited(
        crystal, sites=tuple(replace(s, parameters=with_item(s.parameters, field, new)) for s, new in pairs)
    )


def with_mounting_error(
    crystal: Crystal, mounting: int, field: int, change: Callable[[Parameter], Parameter]
) -> Crystal:
    peers = [mounting.errors[field] for mounting in crystal.mountings]
    pairs = zip(crystal.mountings, with_member_changed(peers, mounting, change(peers[mounting])), strict=True)
    return edited(
        crystal, mountings=tuple(m.with_errors(with_item(m.errors, field, new)) for m, new in pairs)
    )


def with_relation(crystal: Crystal, site: int, relation: Relation | None) -> Crystal:
    return edited(
        crystal, sites=with_item(crystal.sites, site, replace(crystal.sites[site], relation=relation))
    )


def adopting(crystal: Crystal, number: int) -> Crystal:
    """The present solution takes the alternative's place in the list."""
    former = Alternative.of("The solution before", crystal)
    alternatives = with_item(crystal.alternatives, number, former)
    return replace(as_read(crystal, crystal.alternatives[number]), alternatives=alternatives)


def as_read(crystal: Crystal, reading: Alternative) -> Crystal:
    numbers = np.array(reading.curve_numbers, int) if reading.curve_numbers else crystal.points.curve
    return replace(
        crystal,
        points=replace(crystal.points, curve=numbers),
        sites=reading.sites,
        curves=reading.curves,
        mountings=reading.mountings,
        axes=reading.axes,
    )
