"""The readings that fit as well as the best one and give other tensors, each with what lets it do so."""

from collections.abc import Sequence

import numpy as np

from spinloom.arrays import Floats
from spinloom.crystal import tuning
from spinloom.crystal.geometry import errors_of, period_deg
from spinloom.crystal.lines import point_labels, site_elements
from spinloom.crystal.readings import Reading
from spinloom.crystal.symmetry import operations
from spinloom.crystal.tensors import shift_values
from spinloom.model.crystal import UNASSIGNED, Alternative, Crystal

_APART_DEG = 5.0  # zeros or axes that differ by more are other ones
_MOSTLY = 0.8  # of the peaks


def alternatives_to(best: Reading, others: Sequence[Reading]) -> tuple[Alternative, ...]:
    kept = list[Reading]()
    for other in sorted(others, key=lambda reading: reading.cost):
        is_new = all(_differs(known.crystal, other.crystal) for known in (best, *kept))
        if is_new and other.cost < best.cost + tuning.AS_GOOD:
            kept.append(other)
    return tuple(Alternative.of(_reason(best, other), other.crystal) for other in kept)


def principal_values(crystal: Crystal) -> tuple[Floats, Floats]:
    """(sites, values) that do not depend on the frame, and their standard deviations."""
    values, sd = [], []
    fields = [k for k in (6, 7, 11) if k in crystal.field_numbers]
    for site, elements in zip(crystal.sites, site_elements(crystal), strict=True):
        values.append([*shift_values(elements)[:3], *np.abs(site.values[fields])])
        sd.append(
            [np.inf if e is None else e for e in (*site.principal_sd[:3], *(site.sd[k] for k in fields))]
        )
    return np.array(values), np.array(sd)


def _differs(first: Crystal, second: Crystal) -> bool:
    (mine, sd), (theirs, _) = principal_values(first), principal_values(second)
    agree = (np.abs(mine[:, None] - theirs) <= 2 * sd[:, None] + 1e-4).all(axis=2)
    return not (agree.any(axis=0).all() and agree.any(axis=1).all())


def _reason(best: Reading, rival: Reading) -> str:
    first, second = best.crystal, rival.crystal
    measured = first.measured_mountings
    zeros_deg = errors_of(second.mountings)[measured, 0]
    periods = np.array([period_deg(first.mountings[m]) for m in measured])
    moves_deg = (zeros_deg - errors_of(first.mountings)[measured, 0] + periods / 2) % periods - periods / 2
    if np.abs(moves_deg).max() > _APART_DEG:
        return (
            f"Other zeros ({', '.join(f'{zero:z.0f}°' for zero in zeros_deg)}), which the curves leave open"
        )
    if len(first.sites) != len(second.sites):
        return f"The same curves shared among {len(second.sites)} sites in place of {len(first.sites)}"
    if _has_other_axes(first, second):
        return "Another orientation of the crystal, which so few mountings leave open"
    if sorted(len(s.symmetry) for s in first.sites) != sorted(len(s.symmetry) for s in second.sites):
        return "A site of another symmetry, whose lines coincide in these mountings"
    if _is_joined_alike(first, second):
        if first.twice_spin > 1 and first.twice_ms == [1]:
            return (
                "Other relative signs in the quadrupole tensor, of which a central line feels only the square"
            )
        return "Another tensor for the same curves, which so few mountings leave open"
    if (name := _twofold_mounting(best)) is not None:
        return (
            f"The curves of related sites joined the other way, because mounting {name} turns about a "
            "twofold axis of the crystal"
        )
    return (
        "Curves joined the other way, because they meet at the angles where two mountings give one spectrum"
    )


def _has_other_axes(first: Crystal, second: Crystal) -> bool:
    mine, theirs = (np.array(c.axes).T @ operations(c.laue) @ np.array(c.axes) for c in (first, second))
    traces = np.einsum("aik,bik->ab", mine, theirs).max(axis=1)
    return bool(traces.min() < 1 + 2 * np.cos(np.radians(2 * _APART_DEG)))


def _is_joined_alike(first: Crystal, second: Crystal) -> bool:
    """Whether peaks that are of one line in the first are so in the second, through all mountings."""
    mine, theirs = point_labels(first), point_labels(second)
    used = (mine[:, 0] != UNASSIGNED) & (theirs[:, 0] != UNASSIGNED)
    a, b = (np.unique(labels[used], axis=0, return_inverse=True)[1].ravel() for labels in (mine, theirs))
    table = np.zeros((a.max(initial=0) + 1, b.max(initial=0) + 1))
    np.add.at(table, (a, b), 1)
    return bool(np.all(table.max(axis=1) >= _MOSTLY * table.sum(axis=1)))


def _twofold_mounting(reading: Reading) -> str | None:
    """One in which two lines coincide at nearly every angle."""
    comparison = reading.comparison
    nearest = np.where(comparison.is_within_reach, comparison.nearest, -1)
    for m in reading.crystal.measured_mountings:
        mine = nearest[:, comparison.spectra.mounting == m]
        together = ((mine[:, None] == mine) & (mine >= 0)).mean(axis=2)
        if np.triu(together, 1).max() > _MOSTLY:
            return reading.crystal.mountings[m].name
    return None
