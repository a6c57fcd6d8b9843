"""Finds the transitions that frequencies mean."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.assignment.levels import Levels, Lines
from spinloom.errors import SpinloomError
from spinloom.model.assignment import Assignment, LineId, Link, ObservedLine

_FARTHEST_HZ = 1.0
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
