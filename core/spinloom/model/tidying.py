"""Gives an imported list of spins its structure: ties between equivalent spins, and fragments."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import combinations

from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.partition import partition
from spinloom.model.spin_system import Coupling, Fragment

_LEAST_FORM_SHIFTS = 4  # smaller networks are often alike by chance, as a ring and a side chain of three


def with_equivalents_tied(fragment: Fragment) -> Fragment:
    """Ties spins of equal shift and equal set of couplings, and the equal couplings between such spins.

    Couplings inside a magnetically equivalent set cannot be seen, so they are held.
    """
    names = fragment.spin_names
    j_hz = {(a, b): fragment.coupling(a, b).j_hz.value for a in names for b in names}
    place = {spin.name: (spin.isotope, spin.count, spin.unit, spin.shift.value) for spin in fragment.spins}
    kind = {
        a: (
            place[a],
            tuple(sorted((place[b], j_hz[a, b]) for b in names if place[b] != place[a] and j_hz[a, b])),
        )
        for a in names
    }
    bonds = {
        c.between: (frozenset(kind[name] for name in c.between), c.j_hz.value) for c in fragment.couplings
    }
    spin_groups, coupling_groups = _numbered(list(kind.values())), _numbered(list(bonds.values()))

    def is_hidden(coupling: Coupling) -> bool:
        a, b = coupling.between
        return kind[a] == kind[b] and all(j_hz[a, c] == j_hz[b, c] for c in names if kind[c] != kind[a])

    spins = tuple(
        replace(s, shift=replace(s.shift, group=spin_groups.get(kind[s.name]))) for s in fragment.spins
    )
    couplings = tuple(
        replace(c, j_hz=replace(c.j_hz, vary=not is_hidden(c), group=coupling_groups.get(bonds[c.between])))
        for c in fragment.couplings
    )
    return replace(fragment, spins=spins, couplings=couplings)


def _numbered(labels: list[Hashable]) -> dict[Hashable, str]:
    repeated = [label for label, times in Counter(labels).items() if times > 1]
    return {label: str(number) for number, label in enumerate(repeated, 1)}


def split_uncoupled(fragment: Fragment) -> tuple[Fragment, ...]:
    """A fragment for each coupled part. Tied spins stay together; weights after the first vary."""
    links = [c.between for c in fragment.couplings if (c.j_hz, c.d_hz) != (ABSENT, ABSENT)]
    links += [
        (a.name, b.name)
        for a, b in combinations(fragment.spins, 2)
        if a.shift.group is not None and a.shift.group == b.shift.group
    ]
    parts = partition(fragment.spin_names, links)
    return tuple(
        replace(
            fragment,
            name=fragment.name if len(parts) == 1 else f"{fragment.name} {number}",
            spins=tuple(fragment.spin(name) for name in part),
            couplings=tuple(c for c in fragment.couplings if set(c.between) <= set(part)),
            weight=Parameter(fragment.weight.value, vary=number > 1),
        )
        for number, part in enumerate(parts, 1)
    )


def as_one_molecule(parts: tuple[Fragment, ...]) -> tuple[Fragment, ...]:
    """Its networks share one weight, unless they are alike in size, as the anomers of a sugar are."""
    if len(parts) == 1 or are_forms(parts):
        return parts
    return tuple(
        replace(part, weight=Parameter(part.weight.value, vary=False, group="molecule")) for part in parts
    )


def are_forms(parts: Sequence[Fragment]) -> bool:
    """Whether each could be a whole molecule of one compound."""
    sizes = {sum(spin.count for spin in part.spins) for part in parts}
    return len(sizes) == 1 and all(
        len({spin.shift.value for spin in part.spins}) >= _LEAST_FORM_SHIFTS for part in parts
    )
