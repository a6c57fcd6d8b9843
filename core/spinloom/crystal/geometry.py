"""Field directions, and the angles at which two mountings give the same spectrum."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.crystal.tensors import turns
from spinloom.model.crystal import Crystal, Mounting, Vector


@lru_cache(maxsize=32)
def _as_drawn(axis: Vector, zero: Vector, sense: int) -> tuple[Floats, float]:
    """The axis and the directions at 0° and 90° across it, and the field's elevation above those."""
    unit, field = (np.array(vector) / np.linalg.norm(vector) for vector in (axis, zero))
    across = field - (unit @ field) * unit
    across /= np.linalg.norm(across)
    return np.array([unit, across, sense * np.cross(unit, across)]), float(np.arcsin(unit @ field))


def _as_built(mounting: Mounting, errors_deg: Floats) -> tuple[Floats, float, Floats]:
    """The same with its tilts and lean, and the hinges of the zero and the two tilts."""
    frame, elevation = _as_drawn(mounting.axis, mounting.zero, mounting.sense)
    first, second = turns(np.radians(errors_deg[1:3, None]) * frame[1:])
    tilted = frame @ (first @ second).T
    hinges = np.array([mounting.sense * tilted[0], frame[1], first @ frame[2]])
    return tilted, elevation + np.radians(errors_deg[3]), hinges


def errors_of(mountings: Sequence[Mounting]) -> Floats:
    """(mountings, MOUNTING_FIELDS) in degrees."""
    return np.array([[error.value for error in mounting.errors] for mounting in mountings])


def pointing(
    mountings: Sequence[Mounting], errors_deg: Floats, numbers: Ints, angles_deg: Floats
) -> tuple[Floats, Floats]:
    """The field, (points, 3), and the axis about which each error turns it, (points, 4, 3)."""
    built = zip(*map(_as_built, mountings, errors_deg), strict=True)
    frames, elevations, hinges = (np.array(part)[numbers] for part in built)
    theta, elevations = np.radians(angles_deg + errors_deg[numbers, 0])[:, None], elevations[:, None]
    across = frames[:, 1] * np.cos(theta) + frames[:, 2] * np.sin(theta)
    fields = frames[:, 0] * np.sin(elevations) + across * np.cos(elevations)
    return fields, np.concatenate([hinges, np.cross(across, frames[:, 0])[:, None]], axis=1)


def directions(mountings: Sequence[Mounting], numbers: Ints, angles_deg: Floats) -> Floats:
    """(points, 3)"""
    return pointing(mountings, errors_of(mountings), numbers, angles_deg)[0]


def _cone(mounting: Mounting) -> tuple[Floats, Floats, Floats, Floats]:
    """Without its lean, the field is the first + the second·cos θ + the third·sin θ. The last is the axis."""
    (axis, zero, side), elevation, _ = _as_built(mounting, errors_of([mounting])[0] * [1, 1, 1, 0])
    return np.sin(elevation) * axis, np.cos(elevation) * zero, np.cos(elevation) * side, axis


def is_perpendicular(mounting: Mounting) -> bool:
    return abs(_as_drawn(mounting.axis, mounting.zero, mounting.sense)[1]) < 1e-6


def period_deg(mounting: Mounting) -> int:
    return 180 if is_perpendicular(mounting) else 360


def harmonics(crystal: Crystal, mounting: int) -> list[int]:
    """The multiples of θ in a curve. With the constant they need 3, 5 or 9 points."""
    highest = 4 if crystal.twice_spin > 1 and crystal.second_order_curves else 2
    step = 2 if is_perpendicular(crystal.mountings[mounting]) else 1
    return list(range(step, highest + 1, step))


def fourier_design(angles_deg: Floats, multiples: Sequence[int]) -> Floats:
    """(points, terms): 1, then cosine and sine of each multiple."""
    phases = np.radians(angles_deg)[:, None] * multiples
    return np.column_stack(
        [
            np.ones(len(phases)),
            np.stack([np.cos(phases), np.sin(phases)], axis=2).reshape(len(phases), 2 * len(multiples)),
        ]
    )


def fourier_slopes(angles_deg: Floats, multiples: Sequence[int]) -> Floats:
    """Of the same terms, per degree."""
    design, rates = fourier_design(angles_deg, multiples), np.radians(multiples)
    slopes = np.zeros_like(design)
    slopes[:, 1::2], slopes[:, 2::2] = -rates * design[:, 2::2], rates * design[:, 1::2]
    return slopes


def coincidences(first: Mounting, second: Mounting) -> list[tuple[float, float]]:
    """The two angles, for each crossing of the cones on which the field moves."""
    (along, cosine, sine, _), (other_along, other_cosine, other_sine, axis) = _cone(first), _cone(second)
    reach, found = np.hypot(cosine @ axis, sine @ axis), dict[bytes, tuple[float, float]]()
    for sign in (1, -1):
        wanted = (sign * other_along - along) @ axis
        for side in (1, -1) if reach > 1e-9 and abs(wanted) <= reach * (1 + 1e-9) else ():
            theta = np.arctan2(sine @ axis, cosine @ axis) + side * np.arccos(np.clip(wanted / reach, -1, 1))
            field = sign * (along + cosine * np.cos(theta) + sine * np.sin(theta))
            angles = np.degrees([theta, np.arctan2(field @ other_sine, field @ other_cosine)])
            angles -= [first.offset_deg.value, second.offset_deg.value]
            periods = [period_deg(first), period_deg(second)]
            found[(np.round(np.outer(field, field), 5) + 0.0).tobytes()] = tuple(
                (angles.round(6) % periods).tolist()
            )
    return list(found.values())


def determines_tensors(mountings: Sequence[Mounting], numbers: Sequence[int]) -> bool:
    """Whether these mountings show all six elements of a symmetric tensor."""
    circle = np.arange(0.0, 360, 45)
    drawn = np.zeros_like(errors_of(mountings))
    fields = pointing(mountings, drawn, np.repeat(numbers, len(circle)), np.tile(circle, len(numbers)))[0]
    return bool(np.linalg.matrix_rank((fields[:, :, None] * fields[:, None]).reshape(-1, 9), 1e-3) == 6)
