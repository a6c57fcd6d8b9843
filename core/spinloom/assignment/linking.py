"""Finds the transitions that frequencies mean."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.assignment.levels import Levels, Lines
from spinloom.errors import SpinloomError
from spinloom.model.assignment import Assignment, LineId, Link, ObservedLine

_FARTHEST_HZ = 1.0
_COINCIDENT_HZ = 0.005
_ROUNDING_HZ = 0.002  # within this a stronger or a still unassigned transition is the likelier one


def nearest_lines(lines: Lines, near_hz: Sequence[float]) -> list[LineId | None]:
    """Each transition is given once; None where there is none near."""
    handicap = _ROUNDING_HZ * np.log10(lines.intensity.max(initial=1.0) / np.maximum(lines.intensity, 1e-12))
    found: list[LineId | None] = []
    for hz in near_hz:
        distance = np.abs(lines.hz - hz) + handicap
        best = int(distance.argmin()) if len(distance) else -1
        found.append(lines.ids[best] if best >= 0 and distance[best] < _FARTHEST_HZ else None)
        if found[-1] is not None:
            handicap[best] = np.inf
    return found


def assigned_by_frequency(
    levels: Levels, peaks: Sequence[ObservedLine], near_hz: Sequence[float | None]
) -> Assignment:
    """Equal observed lines become one peak that their transitions share."""
    distinct = list(dict.fromkeys(peaks))
    wanted = [(peak, hz) for peak, hz in zip(peaks, near_hz, strict=True) if hz is not None]
    links = []
    for (peak, hz), line in zip(
        wanted, nearest_lines(levels.lines(levels.start), [hz for _, hz in wanted]), strict=True
    ):
        if line is None:
            raise SpinloomError(
                f"The spin system has no free transition within {_FARTHEST_HZ:g} Hz of {hz:g} Hz."
            )
        links.append(Link(line, distinct.index(peak), hz))
    return Assignment(tuple(distinct), tuple(links), levels.structure)


def carried_over(assignment: Assignment, levels: Levels) -> Assignment:
    """After an edit that changes the blocks, by frequency; a link that finds no transition is dropped."""
    if assignment.structure == levels.structure:
        return assignment
    found = nearest_lines(levels.lines(levels.start), [link.near_hz for link in assignment.links])
    links = tuple(
        replace(link, line=line) for link, line in zip(assignment.links, found, strict=True) if line
    )
    return replace(assignment, links=links, structure=levels.structure)


def dropped_on(lines_hz: Floats, peaks_hz: Floats, reach_hz: float) -> list[int | None]:
    """The peak for each line of a multiplet that is laid over the peaks, or None where there is none near.

    The start's couplings are off, so where a multiplet has as many peaks as lines, they pair up in order.
    """
    if not len(peaks_hz):
        return [None] * len(lines_hz)
    distinct_hz, owners = np.unique(np.round(lines_hz / _COINCIDENT_HZ), return_inverse=True)
    margin_hz = reach_hz + 0.25 * np.ptp(lines_hz)
    inside = np.flatnonzero((peaks_hz > lines_hz.min() - margin_hz) & (peaks_hz < lines_hz.max() + margin_hz))
    if len(inside) == len(distinct_hz) > 1:
        return list(inside[np.argsort(peaks_hz[inside])][owners].tolist())
    distances_hz = np.abs(lines_hz[:, None] - peaks_hz)
    return [int(row.argmin()) if row.min() <= reach_hz else None for row in distances_hz]


def coincident_with(lines: Lines, row: int) -> list[int]:
    return list(np.flatnonzero(np.abs(lines.hz - lines.hz[row]) < _COINCIDENT_HZ).tolist())
