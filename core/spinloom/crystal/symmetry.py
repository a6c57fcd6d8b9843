"""The Laue classes, and the symmetries that a site in them can have.

A tensor does not feel inversion, so each class acts as its proper rotations. The unique axis is y in 2/m and
z elsewhere; where there are twofold axes across it, one is x. Project files hold operations by their number.
"""

from collections.abc import Iterable
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.crystal.tensors import acting, turn, turns

Subgroup = tuple[int, ...]
_Folds = tuple[tuple[tuple[int, int, int], int], ...]  # axes, each with its order
_X, _Y, _Z, _DIAGONAL = (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)
_CUBE: _Folds = ((_Z, 4), (_DIAGONAL, 3))
_GENERATORS: dict[str | None, _Folds] = {
    None: (),
    "-1": (),
    "2/m": ((_Y, 2),),
    "mmm": ((_X, 2), (_Y, 2)),
    "4/m": ((_Z, 4),),
    "4/mmm": ((_Z, 4), (_X, 2)),
    "-3": ((_Z, 3),),
    "-3m": ((_Z, 3), (_X, 2)),
    "6/m": ((_Z, 6),),
    "6/mmm": ((_Z, 6), (_X, 2)),
    "m-3": ((_Z, 2), (_DIAGONAL, 3)),
    "m-3m": _CUBE,
}
# The rotations that only give the class's axes other names.
_RENAMINGS: dict[str | None, _Folds] = {
    "mmm": _CUBE,
    "4/mmm": ((_Z, 8), (_X, 2)),
    "-3m": ((_Z, 6), (_X, 2)),
    "6/mmm": ((_Z, 12), (_X, 2)),
    "m-3": _CUBE,
    "m-3m": _CUBE,
}


@cache
def _closure(folds: _Folds) -> Floats:
    found, generators = [np.eye(3)], [turn(axis, 360 / order) for axis, order in folds]
    for member in found:  # it grows meanwhile
        for generator in generators:
            if not any(np.allclose(generator @ member, known) for known in found):
                found.append(generator @ member)
    return np.array(found)


def operations(laue: str | None) -> Floats:
    """(operations, 3, 3), the identity first."""
    return _closure(_GENERATORS[laue])


def numbers_of(laue: str | None, rotations: Floats) -> Ints:
    return np.tensordot(rotations, operations(laue), ([-2, -1], [1, 2])).argmax(axis=-1)


@cache
def _products(laue: str | None) -> Ints:
    return numbers_of(laue, operations(laue)[:, None] @ operations(laue))


def seen_from(laue: str | None, subgroup: Iterable[int], frame: Floats) -> Subgroup:
    """The same operations, in a frame whose axes are the columns of `frame`."""
    return tuple(sorted(numbers_of(laue, frame.T @ operations(laue)[list(subgroup)] @ frame).tolist()))


@cache
def site_symmetries(laue: str | None) -> list[Subgroup]:
    """One subgroup of each kind, from the general position up."""
    table, kinds = _products(laue), set[Subgroup]()
    for pair in combinations_with_replacement(range(len(table)), 2):
        members = np.unique([0, *pair])
        while len(grown := np.unique(table[np.ix_(members, members)])) > len(members):
            members = grown
        kinds.add(tuple(members.tolist()))
    distinct = {min(seen_from(laue, kind, frame) for frame in operations(laue)) for kind in kinds}
    # A subgroup may force more symmetry on a tensor than it has itself, and is then that larger one.
    whole = (kind for kind in distinct if len(_keeping(laue, kind)) == len(kind))
    return sorted(whole, key=lambda kind: (len(kind), kind))


def _keeping(laue: str | None, subgroup: Subgroup) -> list[Floats]:
    mean = averaging(laue, subgroup)
    return [matrix for matrix in operations(laue) if np.allclose(acting(matrix) @ mean, mean)]


@cache
def averaging(laue: str | None, subgroup: Subgroup) -> Floats:
    """(16, 16): it leaves of the elements what the site's symmetry allows."""
    return np.mean([acting(matrix) for matrix in operations(laue)[list(subgroup)]], axis=0)


@cache
def images(laue: str | None, subgroup: Subgroup) -> list[int]:
    """An operation for each magnetically different nucleus of a site."""
    return sorted(set(_products(laue)[:, list(subgroup)].min(axis=1).tolist()))


def image_of(laue: str | None, subgroup: Subgroup, operation: int) -> int:
    """The one among `images` that gives the same nucleus."""
    return int(_products(laue)[operation, list(subgroup)].min())


def unique_axis(laue: str | None) -> Floats | None:
    """Of a class that has no other."""
    return np.array(folds[0][0], float) if len(folds := _GENERATORS[laue]) == 1 else None


def free_axes(laue: str | None) -> Floats:
    """Those about which a turn of the crystal's frame shows in the spectra."""
    if (unique := unique_axis(laue)) is not None:
        return np.eye(3)[unique == 0]
    return np.eye(3)[: 3 if _GENERATORS[laue] else 0]


def renaming(laue: str | None, axes: Floats) -> Floats:
    """Spectra do not name the crystal's axes. `axes` @ this is the choice nearest to the holder's."""
    if laue in _RENAMINGS:
        choices = _closure(_RENAMINGS[laue])
        return choices[np.einsum("ik,nki->n", axes, choices).argmax()]
    if (unique := unique_axis(laue)) is None:
        return axes.T
    lies = axes @ unique * (1 if unique @ axes @ unique >= 0 else -1)
    hinge = np.cross(unique, lies)
    return axes.T @ turns(hinge / np.sinc(np.arccos(min(unique @ lies, 1.0)) / np.pi))
