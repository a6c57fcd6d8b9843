"""A site's tensors as sixteen Cartesian elements, and as principal values with Euler angles.

The shift is in ppm: xx, yy, zz, xy, xz, yz. The quadrupole tensor is traceless and in MHz, with Cq as its
largest principal value: xx, yy, xy, xz, yz. Haeberlen's order and active z-y-z rotations hold for both. The
dipolar tensor is D(3nnᵀ − 1) in Hz, with the elements of a traceless one.
"""

import numpy as np
from numpy.typing import ArrayLike

from spinloom.arrays import Floats
from spinloom.model.crystal import Relation

SIZE = 16
SHIFT, QUADRUPOLE, DIPOLAR = slice(0, 6), slice(6, 11), slice(11, 16)
_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
SHIFT_BASIS = np.zeros((6, 3, 3))
for _number, (_i, _k) in enumerate(_PAIRS):
    SHIFT_BASIS[_number, _i, _k] = SHIFT_BASIS[_number, _k, _i] = 1.0
TRACELESS_BASIS = np.concatenate([SHIFT_BASIS[:2] - SHIFT_BASIS[2], SHIFT_BASIS[3:]])
_BASES = np.zeros((SIZE, 3, 3, 3))  # element, tensor, row, column
_BASES[SHIFT, 0], _BASES[QUADRUPOLE, 1], _BASES[DIPOLAR, 2] = SHIFT_BASIS, TRACELESS_BASIS, TRACELESS_BASIS
_PLACES = np.array([(t, *pair) for t in range(3) for pair in _PAIRS if t == 0 or pair != (2, 2)]).T
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2)  # _CROSS[k] @ v is e_k × v


def matrices(elements: Floats) -> Floats:
    """(..., 3, 3, 3): the shift, quadrupole and dipolar tensors."""
    return (elements @ _BASES.reshape(SIZE, -1)).reshape(*elements.shape[:-1], 3, 3, 3)


def elements_of(tensors: Floats) -> Floats:
    return tensors[..., _PLACES[0], _PLACES[1], _PLACES[2]]


def acting(matrix: Floats) -> Floats:
    """What a rotation does to the elements, (16, 16)."""
    return elements_of(matrix @ _BASES @ matrix.T).T


_GENERATORS = np.array([elements_of(cross @ _BASES - _BASES @ cross) for cross in _CROSS])


def torques(elements: Floats, slopes: Floats) -> Floats:
    """(..., points, 3): Hz per radian as the field turns about x, y and z, or the tensors turn back."""
    return -slopes @ np.einsum("...e,kef->...fk", elements, _GENERATORS)


def turns(vectors_rad: Floats) -> Floats:
    """(..., 3, 3): the rotation about each vector by its length."""
    angles = np.linalg.norm(vectors_rad, axis=-1)[..., None, None] + 1e-30
    cross = np.tensordot(vectors_rad, _CROSS, 1) / angles
    return np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross


def turn(axis: ArrayLike, angle_deg: float) -> Floats:
    return turns(np.radians(angle_deg) * np.asarray(axis, float) / np.linalg.norm(axis))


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
    """`values` are in the order of ALL_FIELDS, with or without the dipolar ones."""
    dipolar_hz, *direction_deg = values[11:] if len(values) > 11 else (0.0, 0.0, 0.0)
    shift = values[0] * np.eye(3) + _traceless(*values[1:6])
    return elements_of(
        np.array([shift, _traceless(*values[6:11]), _traceless(2 * dipolar_hz, 0.0, *direction_deg, 0.0)])
    )


def related(elements: Floats, relation: Relation) -> Floats:
    return acting(turn(relation.axis, relation.angle_deg)) @ elements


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
    """In the order of ALL_FIELDS, with the axial part of the dipolar tensor."""
    shift, quadrupole, dipolar = matrices(elements)
    iso = np.trace(shift) / 3
    twice_hz, _, alpha, beta, _ = _principal(dipolar)
    return np.array(
        [iso, *_principal(shift - iso * np.eye(3)), *_principal(quadrupole), twice_hz / 2, alpha, beta]
    )


def shift_values(elements: Floats) -> Floats:
    """In the order of PRINCIPAL_FIELDS: δ11 ≥ δ22 ≥ δ33, span and skew."""
    low, middle, high = np.linalg.eigvalsh(matrices(elements)[0])
    skew = (2 * middle - low - high) / (high - low) if high - low > 1e-9 else 0.0
    return np.array([high, middle, low, high - low, skew])


def direction_cosines(tensor: Floats, by_size: bool = False) -> Floats:
    """A row for each principal axis: from the highest value down, or `by_size` as xx, yy and zz."""
    values, axes = np.linalg.eigh(tensor)
    rows = axes.T[np.argsort(np.abs(values))[[1, 0, 2]] if by_size else [2, 1, 0]]
    rows = rows * np.sign(rows[range(3), np.abs(rows).argmax(axis=1)])[:, None]
    rows[1] *= np.sign(np.linalg.det(rows))
    return rows


def relative_orientation(values: Floats) -> list[float]:
    """The Euler angles of the shift's axes, seen from the quadrupole's."""
    return euler_angles(rotation(*values[8:11]).T @ rotation(*values[3:6]))
