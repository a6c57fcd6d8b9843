"""A site's two tensors as eleven Cartesian elements, and as principal values with Euler angles.

The shift is in ppm: xx, yy, zz, xy, xz, yz. The quadrupole tensor is traceless and in MHz, with Cq as its
largest principal value: xx, yy, xy, xz, yz. Haeberlen's order and active z-y-z rotations hold for both.
"""

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.crystal import Relation

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
SHIFT_BASIS = np.zeros((6, 3, 3))
for _number, (_i, _k) in enumerate(_PAIRS):
    SHIFT_BASIS[_number, _i, _k] = SHIFT_BASIS[_number, _k, _i] = 1.0
QUADRUPOLE_BASIS = np.concatenate([SHIFT_BASIS[:2] - SHIFT_BASIS[2], SHIFT_BASIS[3:]])
_ROWS, _COLUMNS = np.array(_PAIRS).T


def matrices(elements: Floats) -> tuple[Floats, Floats]:
    return np.tensordot(elements[:6], SHIFT_BASIS, 1), np.tensordot(elements[6:], QUADRUPOLE_BASIS, 1)


def elements_of(shift: Floats, quadrupole: Floats) -> Floats:
    return np.concatenate([shift[_ROWS, _COLUMNS], np.delete(quadrupole[_ROWS, _COLUMNS], 2)])


def turn(axis: tuple[float, float, float], angle_deg: float) -> Floats:
    x, y, z = np.array(axis) / np.linalg.norm(axis)
    cross, angle = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.radians(angle_deg)
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


def rotation(alpha: float, beta: float, gamma: float) -> Floats:
    (ca, cb, cg), (sa, sb, sg) = (
        np.cos(np.radians([alpha, beta, gamma])),
        np.sin(np.radians([alpha, beta, gamma])),
    )
    return np.array(
        [
            [ca * cb * cg - sa * sg, -ca * cb * sg - sa * cg, ca * sb],
            [sa * cb * cg + ca * sg, -sa * cb * sg + ca * cg, sa * sb],
            [-sb * cg, sb * sg, cb],
        ]
    )


def _traceless(size: float, eta: float, *angles_deg: float) -> Floats:
    axes = rotation(*angles_deg)
    return size * (axes * [-(1 + eta) / 2, -(1 - eta) / 2, 1]) @ axes.T


def from_principal(values: Floats) -> Floats:
    """`values` are in the order of SITE_FIELDS."""
    return elements_of(values[0] * np.eye(3) + _traceless(*values[1:6]), _traceless(*values[6:]))


def related(elements: Floats, relation: Relation) -> Floats:
    matrix = turn(relation.axis, relation.angle_deg)
    return elements_of(*(matrix @ tensor @ matrix.T for tensor in matrices(elements)))


def euler_angles(axes: Floats) -> list[float]:
    """Of the equivalent sets, the one with β up to 90° and γ below 180°."""
    axes = axes * (1 if axes[2, 2] >= 0 else np.array([1, -1, -1]))
    beta = np.arccos(min(axes[2, 2], 1.0))
    alpha = np.arctan2(axes[1, 2], axes[0, 2]) if beta > 1e-7 else 0.0
    gamma = np.arctan2(axes[2, 1], -axes[2, 0]) if beta > 1e-7 else np.arctan2(axes[1, 0], axes[0, 0])
    return [float(np.degrees(alpha) % 360), float(np.degrees(beta)), float(np.degrees(gamma) % 180)]


def _principal(traceless: Floats) -> list[float]:
    values, axes = np.linalg.eigh(traceless)
    order = np.argsort(np.abs(values))[[1, 0, 2]]
    (xx, yy, zz), axes = values[order], axes[:, order]
    axes[:, 0] *= np.sign(np.linalg.det(axes))
    return [float(zz), float(np.clip((yy - xx) / zz, 0, 1)) if zz else 0.0, *euler_angles(axes)]


def to_principal(elements: Floats) -> Floats:
    shift, quadrupole = matrices(elements)
    iso = np.trace(shift) / 3
    return np.array([iso, *_principal(shift - iso * np.eye(3)), *_principal(quadrupole)])


def relative_orientation(values: Floats) -> list[float]:
    """The Euler angles of the shift's axes, seen from the quadrupole's."""
    return euler_angles(rotation(*values[8:]).T @ rotation(*values[3:6]))
