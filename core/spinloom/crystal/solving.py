"""From unassigned peaks to refined tensors, and what the data leave open."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from spinloom.cancel import CancelToken
from spinloom.crystal.correlating import correlated, labels_of, nearest_lines, restarted, site_of, tensors_for
from spinloom.crystal.frequencies import Nucleus
from spinloom.crystal.geometry import coincidences, directions, is_perpendicular
from spinloom.crystal.refining import is_free, refined, site_elements
from spinloom.crystal.tracking import with_all_curves
from spinloom.errors import SpinloomError
from spinloom.model.crystal import SITE_FIELDS, UNASSIGNED, Alternative, Crystal, RotationCurve
from spinloom.simulation.threads import one_blas_thread

INFERRED_GEOMETRY = (
    "The geometry of the two-axis goniometer is inferred from ASICS's equations, not taken from a source."
)
_REACH = 4.0  # of a line, in the rms
_AS_GOOD = 9.0  # rise of chi-square
_UNEXPLAINED_SHARE = 0.15


@one_blas_thread()
def solved(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    crystal = correlated(with_all_curves(crystal, cancel), cancel)
    for _ in range(2):
        crystal = refined(reassigned(crystal), cancel)
    return with_alternatives(crystal, cancel)


def reassigned(crystal: Crystal) -> Crystal:
    """Every point goes to the nearest calculated line that is within reach, one point for each line and
    angle.
    """
    distances_hz, sites, twice_ms = nearest_lines(crystal, site_elements(crystal))
    reach_hz = _REACH * np.array([max(site.rms_hz or 0.0, 1e-3) for site in crystal.sites])[sites]
    points, numbers, curves, taken = (
        crystal.points,
        np.full(len(sites), UNASSIGNED),
        dict[RotationCurve, int](),
        set(),
    )
    for i in np.argsort(distances_hz).tolist():
        curve = RotationCurve(int(points.mounting[i]), int(sites[i]), int(twice_ms[i]))
        if distances_hz[i] < reach_hz[i] and (
            (curve, points.angle_deg[i]) not in taken or len(crystal.sites) > 1
        ):
            taken.add((curve, points.angle_deg[i]))
            numbers[i] = curves.setdefault(curve, len(curves))
    order = sorted(curves, key=lambda curve: (curve.mounting, curve.site, curve.twice_m))
    renumbering = np.array([*(order.index(curve) for curve in curves), UNASSIGNED])
    return crystal.with_curve_numbers(renumbering[numbers], tuple(order))


def _sum_of_squares(crystal: Crystal) -> float:
    counts = [
        np.isin(crystal.points.curve, list(labels_of(crystal, n))).sum() for n in range(len(crystal.sites))
    ]
    return float(
        sum(count * (site.rms_hz or 0.0) ** 2 for count, site in zip(counts, crystal.sites, strict=True))
    )


def _rivals(crystal: Crystal) -> Iterator[tuple[str, Crystal, bool]]:
    """With whether their tensors are yet to be found."""
    for number in range(len(crystal.sites)):
        labels = labels_of(crystal, number)
        for tensors in (
            tensors_for(crystal, labels) if set(labels.values()) == {1} and crystal.twice_spin > 1 else ()
        ):
            sites = (*crystal.sites[:number], site_of(crystal, tensors)[0], *crystal.sites[number + 1 :])
            yield (
                f"Site {number + 1} with other relative signs in the quadrupole tensor",
                replace(crystal, sites=sites),
                False,
            )
    for first, second in combinations(range(len(crystal.sites)), 2):
        exchange = {first: second, second: first}
        for index, mounting in enumerate(crystal.mountings):
            curves = tuple(
                replace(c, site=exchange.get(c.site, c.site)) if c.mounting == index else c
                for c in crystal.curves
            )
            if _agrees_at_coincidences(crystal, first, second, index):
                yield (
                    f"Sites {first + 1} and {second + 1} joined the other way in mounting {mounting.name}",
                    replace(crystal, curves=curves),
                    True,
                )
    if len(crystal.mountings) == 3 and all(map(is_perpendicular, crystal.mountings)):
        first_mounting, *others = crystal.mountings
        mountings = (replace(first_mounting, sense=-first_mounting.sense), *others)
        yield (
            f"Mounting {first_mounting.name}, or any other one, turning the other way",
            replace(crystal, mountings=mountings),
            True,
        )


def _agrees_at_coincidences(crystal: Crystal, first: int, second: int, mounting: int) -> bool:
    mounted, nucleus = crystal.mountings[mounting], Nucleus.of(crystal)
    angles = np.array(
        [a for other in crystal.mountings if other is not mounted for a, _ in coincidences(mounted, other)]
    )
    fields, elements = (
        directions(crystal.mountings, np.full(len(angles), mounting), angles),
        site_elements(crystal),
    )
    ends = [
        nucleus.frequencies(elements[n], fields, np.full(len(angles), crystal.twice_ms[-1]))[0]
        for n in (first, second)
    ]
    return bool(
        np.abs(ends[0] - ends[1]).max(initial=0) < _REACH * (crystal.sites[first].rms_hz or 0.0) + 1.0
    )


def _differs(first: Crystal, second: Crystal) -> bool:
    """In the principal values, beyond their limits."""

    def covers(reading: Crystal, values: np.ndarray) -> bool:
        columns = [0, 1, 2, 6, 7]
        limits = [np.array([site.ci95[k] or 0.0 for k in columns]) for site in reading.sites]
        return any(
            (np.abs(np.abs(site.values[columns]) - np.abs(values[columns])) <= 1.5 * size + 1e-4).all()
            for site, size in zip(reading.sites, limits, strict=True)
        )

    return not all(covers(first, site.values) for site in second.sites)


def with_alternatives(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    """Of a refined crystal, with its warnings."""
    best, used = _sum_of_squares(crystal), int((crystal.points.curve != UNASSIGNED).sum())
    bar, found = best * (1 + _AS_GOOD / max(used, 1)) + 1e-4 * used, list[tuple[str, Crystal]]()
    is_unconstrained = all(is_free(site) and not site.relation for site in crystal.sites)
    for reason, rival, needs_start in _rivals(crystal) if is_unconstrained else ():
        with suppress(SpinloomError):
            rival = restarted(rival) if needs_start else rival
            if _sum_of_squares(rival) < 1.2 * bar and all(
                _differs(other, rival) for other in (crystal, *(reading for _, reading in found))
            ):
                rival = refined(rival, cancel)
                found += [(reason, rival)] * (_sum_of_squares(rival) < bar)
    alternatives = tuple(
        Alternative(reason, reading.sites, reading.curves, reading.mountings) for reason, reading in found
    )
    return replace(crystal, alternatives=alternatives, warnings=tuple(_warnings(crystal, alternatives)))


def _warnings(crystal: Crystal, alternatives: tuple[Alternative, ...]) -> Iterator[str]:
    if crystal.goniometer == "two-axis":
        yield INFERRED_GEOMETRY
    if (left := float(np.mean(crystal.points.curve == UNASSIGNED))) > _UNEXPLAINED_SHARE:
        yield f"{100 * left:.0f} % of the peaks belong to no site, so a site may be missing."
    for number, site in enumerate(crystal.sites, 1):
        fields = zip(SITE_FIELDS, site.parameters, site.sd, strict=True)
        if (
            names := [name for name, parameter, sd in fields if parameter.vary and sd is None]
        ) and not site.relation:
            yield f"The data do not determine {', '.join(names)} of site {number}."
    for alternative in alternatives:
        yield f"This fits as well: {alternative.reason[0].lower()}{alternative.reason[1:]}."
