"""The lines that a crystal's sites give in each spectrum.

A line's label is a row of `RotationCurve.line`: site, image, twice m, and twice the partner's m.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.crystal.frequencies import Nucleus
from spinloom.crystal.geometry import errors_of, pointing
from spinloom.crystal.symmetry import Subgroup, images, operations
from spinloom.crystal.tensors import SIZE, from_principal, related, to_principal, torques
from spinloom.model.crystal import ALL_FIELDS, SITE_FIELDS, UNASSIGNED, Crystal, Points, Site
from spinloom.model.parameter import Parameter

_UNSIGNED = [ALL_FIELDS.index("cq_mhz"), ALL_FIELDS.index("dipolar_hz")]


def site_elements(crystal: Crystal) -> Floats:
    """(sites, elements)"""
    own = [from_principal(site.values) for site in crystal.sites]
    pairs = zip(crystal.sites, own, strict=True)
    rows = [related(own[s.relation.site], s.relation) if s.relation else elements for s, elements in pairs]
    return np.array(rows).reshape(-1, SIZE)


def new_site(crystal: Crystal, elements: Floats, symmetry: Subgroup = (0,)) -> Site:
    """With Cq and D positive: their signs only exchange the labels of lines."""
    values = to_principal(elements)[: len(ALL_FIELDS if crystal.dipolar else SITE_FIELDS)].tolist()
    varied, unknown = crystal.field_numbers, (None,) * len(values)
    parameters = (Parameter(abs(v) if k in _UNSIGNED else v, k in varied) for k, v in enumerate(values))
    return Site(tuple(parameters), sd=unknown, ci95=unknown, symmetry=symmetry)


def lines_of_site(crystal: Crystal, symmetry: Subgroup, site: int = 0) -> Ints:
    labels = product([site], images(crystal.laue, symmetry), crystal.twice_ms, crystal.twice_partner_ms)
    return np.array(list(labels))


def all_lines(crystal: Crystal) -> Ints:
    rows = [lines_of_site(crystal, site.symmetry, n) for n, site in enumerate(crystal.sites)]
    return np.concatenate([np.zeros((0, 4), int), *rows])


def point_labels(crystal: Crystal) -> Ints:
    """The line of each point. Its site is UNASSIGNED if it has none."""
    labels = np.array([*(curve.line for curve in crystal.curves), (UNASSIGNED, 0, 1, 0)])
    labels[labels[:, 0] >= len(crystal.sites), 0] = UNASSIGNED
    return labels[crystal.points.curve]


@dataclass(frozen=True, eq=False)
class Spectra:
    """The points, gathered by mounting and angle."""

    mounting: Ints
    angle_deg: Floats
    of_point: Ints
    members: Ints  # (spectra, most peaks): points, filled up with −1
    hz: Floats  # likewise, filled up with infinity

    @classmethod
    def of(cls, points: Points) -> "Spectra":
        places, of_point = np.unique([points.mounting, points.angle_deg], axis=1, return_inverse=True)
        order, counts = np.argsort(of_point := of_point.ravel(), kind="stable"), np.bincount(of_point)
        members = np.full((len(counts), counts.max(initial=1)), -1)
        members[np.arange(members.shape[1]) < counts[:, None]] = order
        return cls(places[0].astype(int), places[1], of_point, members, np.append(points.hz, np.inf)[members])


@dataclass(frozen=True, eq=False)
class Setting:
    """All that a refinement changes, as numbers."""

    elements: Floats  # (sites, elements)
    errors_deg: Floats  # (mountings, MOUNTING_FIELDS)
    axes: Floats  # the crystal's, as columns

    @classmethod
    def of(cls, crystal: Crystal) -> "Setting":
        return cls(site_elements(crystal), errors_of(crystal.mountings), np.array(crystal.axes).T)


@dataclass(frozen=True, eq=False)
class Slopes:
    by_element: Floats  # (points, elements)
    by_turn: Floats  # (points, 3): per degree that the field turns about the holder's axes
    by_error: Floats  # (points, MOUNTING_FIELDS): per degree; the first is the slope of the curve


def calculated(
    crystal: Crystal, setting: Setting, labels: Ints, mountings: Ints, angles_deg: Floats
) -> tuple[Floats, Callable[[], Slopes]]:
    """The frequency of one line at each angle."""
    fields, hinges = pointing(crystal.mountings, setting.errors_deg, mountings, angles_deg)
    frames = (setting.axes @ operations(crystal.laue))[labels[:, 1]]
    fields, nucleus = np.einsum("pi,pik->pk", fields, frames), Nucleus.of(crystal)
    hz, parts = np.zeros(len(labels)), []
    for site, elements in enumerate(setting.elements):
        mine = labels[:, 0] == site
        hz[mine], part = nucleus.frequencies(elements, fields[mine], labels[mine, 2], labels[mine, 3])
        parts.append((mine, elements, part))

    def slopes() -> Slopes:
        by_element, by_turn = np.zeros((len(hz), SIZE)), np.zeros((len(hz), 3))
        for mine, elements, part in parts:
            by_element[mine] = part()
            by_turn[mine] = torques(elements, by_element[mine])
        by_turn = np.radians(np.einsum("pik,pk->pi", frames, by_turn))
        return Slopes(by_element, by_turn, np.einsum("pei,pi->pe", hinges, by_turn))

    return hz, slopes


def line_table(crystal: Crystal, mountings: Ints, angles_deg: Floats) -> tuple[Floats, Callable[[], Slopes]]:
    """(lines, angles) for `all_lines`. The slopes have the same order, in one run."""
    labels, count = all_lines(crystal), len(angles_deg)
    places = np.tile(mountings, len(labels)), np.tile(angles_deg, len(labels))
    hz, slopes = calculated(crystal, Setting.of(crystal), np.repeat(labels, count, axis=0), *places)
    return hz.reshape(len(labels), count), slopes
