"""Turns a spin system into the forms of one compound, which hold at any field."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.model import keys, ties
from spinloom.model.editing import in_unit
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.partition import partition
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from spinloom.model.tidying import are_forms

_SAME_PPM, _SAME_HZ = 0.004, 0.2  # within which published values of equivalent protons differ
_SATELLITE_SHARE = 0.025  # a fragment with a 13C and less of the weight is an isotopologue


def forms_of(system: SpinSystem) -> tuple[Fragment, ...]:
    """Fragments are one molecule's networks, unless all are alike in size, as anomers are."""
    if system.nucleus != "1H" or not system.has_signal:
        raise SpinloomError("A compound of a mixture needs protons that are observed.")
    if any(coupling.d_hz.value for fragment in system.fragments for coupling in fragment.couplings):
        raise SpinloomError("A compound of a mixture cannot have dipolar couplings.")
    is_in_ppm = all(spin.unit == "ppm" for fragment in system.fragments for spin in fragment.spins)
    system = in_unit(ties.settled(replace(system, mhz=system.mhz or (400.0 if is_in_ppm else None))), "ppm")
    largest = max(fragment.weight.value for fragment in system.fragments)
    fragments = [
        _spelt_out(system, index)
        for index, f in enumerate(system.fragments)
        if f.weight.value > _SATELLITE_SHARE * largest or not any(spin.isotope == "13C" for spin in f.spins)
    ]
    is_tied = len({fragment.weight.group for fragment in fragments}) == 1 and fragments[0].weight.group
    forms = fragments if are_forms(fragments) and not is_tied else [_joined(fragments)]
    return tuple(map(_compact, forms))


def _spelt_out(system: SpinSystem, index: int) -> Fragment:
    """With the couplings that only its symmetry implies."""
    fragment = system.fragments[index]
    pairs = (members for members in ties.tie_classes(system) if members[0][:2] == ("j", index))
    couplings = (
        Coupling((k.spins[0], k.spins[1]), keys.get(system, m[0]))
        for m in pairs
        for k in m
        if k.fragment == index
    )
    return (
        replace(fragment, couplings=tuple(couplings), symmetry=(), point_group="")
        if fragment.symmetry
        else fragment
    )


def _joined(fragments: Sequence[Fragment]) -> Fragment:
    names = [name for fragment in fragments for name in fragment.spin_names]
    spins, couplings = [], []
    for number, fragment in enumerate(fragments, 1):
        new = {name: f"{name}.{number}" if names.count(name) > 1 else name for name in fragment.spin_names}
        spins += [replace(spin, name=new[spin.name]) for spin in fragment.spins]
        couplings += [replace(c, between=(new[c.between[0]], new[c.between[1]])) for c in fragment.couplings]
    return Fragment(fragments[0].name, tuple(spins), tuple(couplings))


def _compact(fragment: Fragment) -> Fragment:
    """Only shifts and couplings, with the protons of a methyl as one group and equal shifts tied."""
    spins = fragment.spins

    def j_hz(first: Spin, second: Spin) -> float:
        return fragment.coupling(first.name, second.name).j_hz.value

    def is_isochronous(a: Spin, b: Spin) -> bool:
        is_alike = (a.isotope, a.iso, a.disabled, a.is_exchangeable) == (
            b.isotope,
            b.iso,
            b.disabled,
            b.is_exchangeable,
        )
        return is_alike and abs(a.shift.value - b.shift.value) < _SAME_PPM

    def is_equivalent(a: Spin, b: Spin) -> bool:
        return all(abs(j_hz(a, c) - j_hz(b, c)) < _SAME_HZ for c in spins if not is_isochronous(a, c))

    pairs = [(a, b) for a in spins for b in spins if is_isochronous(a, b)]
    sets = partition(spins, [pair for pair in pairs if is_equivalent(*pair)])
    classes = partition(spins, pairs)
    merged = []
    for members in sets:
        number, alike = next((n, alike) for n, alike in enumerate(classes, 1) if members[0] in alike)
        ppm = round(float(np.mean([spin.shift.value for spin in alike])), 4)
        first, is_observed = members[0], members[0].isotope == "1H" and not members[0].disabled
        shift = Parameter(ppm, is_observed, group=str(number) if len(alike) > len(members) else None)
        width_hz = (
            Parameter(round(first.width_hz.value, 1) or 0.1)
            if first.is_exchangeable and first.width_hz
            else None
        )
        merged.append(
            Spin(
                first.name,
                shift,
                "ppm",
                first.isotope,
                sum(s.count for s in members),
                width_hz,
                iso=first.iso,
                disabled=first.disabled,
                is_exchangeable=first.is_exchangeable,
            )
        )
    couplings = (
        Coupling((first[0].name, second[0].name), Parameter(hz) if hz else ABSENT)
        for place, first in enumerate(sets)
        for second in sets[place + 1 :]
        for hz in [round(float(np.mean([j_hz(a, b) for a in first for b in second])), 2)]
    )
    return Fragment(fragment.name, tuple(merged), tuple(c for c in couplings if c.j_hz != ABSENT))


def with_own_groups(form: Fragment, number: int) -> Fragment:
    """So that its ties do not reach into another fragment of the same system."""

    def renamed(parameter: Parameter) -> Parameter:
        return replace(parameter, group=parameter.group and f"{number}.{parameter.group.rpartition('.')[2]}")

    spins = tuple(replace(spin, shift=renamed(spin.shift)) for spin in form.spins)
    return replace(
        form, spins=spins, couplings=tuple(replace(c, j_hz=renamed(c.j_hz)) for c in form.couplings)
    )
