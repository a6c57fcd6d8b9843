"""Field directions, and the angles at which two mountings give the same spectrum."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.model.crystal import Crystal, Mounting


def _frame(mounting: Mounting) -> tuple[Floats, Floats, Floats]:
    """The field is the first + the second·cos θ + the third·sin θ."""
    axis, zero = (np.array(vector) / np.linalg.norm(vector) for vector in (mounting.axis, mounting.zero))
    along = (axis @ zero) * axis
    return along, zero - along, mounting.sense * np.cross(axis, zero)


def directions(
    mountings: Sequence[Mounting], numbers: Ints, angles_deg: Floats, offsets_deg: Floats | None = None
) -> Floats:
    """(points, 3)"""
    offsets_deg = (
        np.array([mounting.offset_deg.value for mounting in mountings])
        if offsets_deg is None
        else offsets_deg
    )
    frames, theta = (
        np.array([_frame(mounting) for mounting in mountings])[numbers],
        np.radians(angles_deg + offsets_deg[numbers]),
    )
    return frames[:, 0] + frames[:, 1] * np.cos(theta)[:, None] + frames[:, 2] * np.sin(theta)[:, None]


@lru_cache(maxsize=32)
def is_perpendicular(mounting: Mounting) -> bool:
    return bool(np.linalg.norm(_frame(mounting)[0]) < 1e-6)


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


def coincidences(first: Mounting, second: Mounting) -> list[tuple[float, float]]:
    """The two angles, for each crossing of the cones on which the field moves."""
    (along, cosine, sine), (other_along, other_cosine, other_sine) = _frame(first), _frame(second)
    axis = np.array(second.axis) / np.linalg.norm(second.axis)
    reach, found = np.hypot(cosine @ axis, sine @ axis), dict[bytes, tuple[float, float]]()
    for sign in (1, -1):
        wanted = (sign * other_along - along) @ axis
        for side in (1, -1) if reach > 1e-9 and abs(wanted) <= reach * (1 + 1e-9) else ():
            theta = np.arctan2(sine @ axis, cosine @ axis) + side * np.arccos(np.clip(wanted / reach, -1, 1))
            field = sign * (along + cosine * np.cos(theta) + sine * np.sin(theta))
            angles = np.degrees([theta, np.arctan2(field @ other_sine, field @ other_cosine)])
            angles -= [first.offset_deg.value, second.offset_deg.value]
            periods = [180 if is_perpendicular(mounting) else 360 for mounting in (first, second)]
            found[(np.round(np.outer(field, field), 5) + 0.0).tobytes()] = tuple(
                (angles.round(6) % periods).tolist()
            )
    return list(found.values())
