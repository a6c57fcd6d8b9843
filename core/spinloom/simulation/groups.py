"""Permutation groups and their irreducible representations, found numerically for any group."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.simulation.graph import Permutation

MAX_ORDER = 1200


@dataclass(frozen=True)
class Irrep:
    """A real irreducible representation: a pair of complex conjugate ones counts as one."""

    name: str
    characters: Floats  # one for each element
    projector: Floats  # Σ projector[g]·g projects on one row of the representation
    copies: int  # rows, which all give the same spectrum


def closure(
    generators: Sequence[Permutation], size: int, most: int = MAX_ORDER
) -> tuple[Permutation, ...] | None:
    """All elements, sorted so that the identity is first; None if there are more than `most`."""
    elements = [tuple(range(size))]
    seen = set(elements)
    for element in elements:
        for generator in generators:
            product = tuple(generator[i] for i in element)
            if product not in seen:
                seen.add(product)
                elements.append(product)
        if len(elements) > most:
            return None
    return tuple(sorted(elements))


def usable_group(generators: Sequence[Permutation], size: int) -> tuple[Permutation, ...]:
    """The group, or a subgroup if it is huge; the spectrum is the same either way."""
    count = len(generators)
    while (elements := closure(generators[:count], size)) is None:
        count -= 1
    return elements


def _product_table(elements: tuple[Permutation, ...]) -> Ints:
    """Entry (g, h) is the index of g∘h."""
    array = np.array(elements, dtype=np.int16)
    position = {row.tobytes(): i for i, row in enumerate(array)}
    return np.array([[position[row.tobytes()] for row in g[array]] for g in array])


def conjugacy_classes(elements: tuple[Permutation, ...]) -> list[list[int]]:
    return _classes(_product_table(elements))


def _classes(table: Ints) -> list[list[int]]:
    inverse = table.argmin(axis=1)
    smallest = table[table, inverse[:, None]].min(axis=0)
    return [np.flatnonzero(smallest == leader).tolist() for leader in np.unique(smallest)]


@lru_cache(maxsize=64)
def irreps(elements: tuple[Permutation, ...]) -> tuple[Irrep, ...]:
    """Each eigenspace of a generic symmetric element of the group algebra is one row of one irrep."""
    order = len(elements)
    table = _product_table(elements)
    inverse = table.argmin(axis=1)
    weights = np.random.default_rng(0).normal(size=order)
    regular = (weights + weights[inverse])[table[:, inverse]]
    values, vectors = np.linalg.eigh(regular)
    spaces = np.split(vectors, np.flatnonzero(np.diff(values) > 1e-8) + 1, axis=1)
    classes = _classes(table)

    rows: dict[tuple[float, ...], list[tuple[Floats, Floats]]] = {}
    for space in spaces:
        projector = space @ space[0]
        characters = np.empty(order)
        for members in classes:
            characters[members] = projector[members].mean() * order
        rows.setdefault(tuple(np.round(characters, 5).tolist()), []).append((projector, characters))

    ranked = sorted(rows, key=lambda characters: (characters[0], [-x for x in characters]))
    found = []
    for dimension, same_size in groupby(ranked, key=lambda characters: round(characters[0])):
        keys = list(same_size)
        letter = "AETGH"[dimension - 1] if dimension <= 5 else f"Γ{dimension}."
        for number, key in enumerate(keys, 1):
            name = letter + (str(number) if len(keys) > 1 else "")
            projector, characters = rows[key][0]
            found.append(Irrep(name, characters, projector, len(rows[key])))
    return tuple(found)
