"""Addresses of a spin system's parameters, and reading and writing through them (shifts in Hz)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from spinloom.model.isotopes import isotope
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.spin_system import Coupling, Fragment, SpinSystem

Kind = Literal[
    "shift", "j", "d", "quadrupole", "width", "response", "weight", "gaussian", "phase", "asymmetry",
    "j_ch", "profile", "other_shift", "other_area", "other_width", "other_j",
]  # fmt: skip
PAIR_KINDS: tuple[Kind, ...] = ("j", "d")
HAMILTONIAN_KINDS: tuple[Kind, ...] = ("shift", "j", "d", "quadrupole")
LINESHAPE_FIELDS: dict[Kind, str] = {
    "gaussian": "gaussian_hz",
    "phase": "phase_deg",
    "asymmetry": "asymmetry_hz3",
}
OTHER_FIELDS: dict[Kind, str] = {
    "other_shift": "ppm",
    "other_area": "protons",
    "other_width": "width_hz",
    "other_j": "j_hz",
}
# The keys of these kinds have the number of their term or signal in place of a fragment's.
NUMBERED_KINDS: tuple[Kind, ...] = ("profile", *OTHER_FIELDS)
# A guess at the coupling to the carbon, by the proton's shift: alkyl, next to oxygen, aromatic, aldehyde.
_J_CH_PPM, _J_CH_HZ = (1.5, 3.0, 3.6, 4.5, 5.2, 7.0, 8.2, 9.5), (125, 130, 142, 147, 156, 160, 165, 175)

_FRAGMENT_FIELDS: dict[Kind, str] = {"weight": "weight", "width": "linewidth_hz"}
_SPIN_FIELDS: dict[Kind, str] = {
    "shift": "shift",
    "quadrupole": "quadrupole_hz",
    "width": "width_hz",
    "response": "response",
    "j_ch": "j_ch_hz",
}
_SYMBOLS = {
    "shift": "ν",
    "j": "J",
    "d": "D",
    "quadrupole": "Δν",
    "gaussian": "Gaussian width",
    "j_ch": "¹J(C,H)",
}
_UNITS = {"response": "", "weight": "", "asymmetry": "Hz³", "phase": "°", "profile": "", "other_area": ""}


class Key(NamedTuple):
    """A pair's names are sorted; build its key with `pair_key`."""

    kind: Kind
    fragment: int = -1
    spins: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        return _UNITS.get(self.kind, "Hz")


def pair_key(kind: Kind, fragment: int, first: str, second: str) -> Key:
    return Key(kind, fragment, (first, second) if first <= second else (second, first))


def label(system: SpinSystem, key: Key, brief: bool = False) -> str:
    """A name for people, such as 'J(A,B)', with the fragment's if there are several, unless `brief`."""
    if key.kind in NUMBERED_KINDS:
        what = (
            "lineshape term"
            if key.kind == "profile"
            else f"{key.kind.removeprefix('other_')} of other signal"
        )
        return f"{what} {key.fragment + 1}"
    text = _SYMBOLS.get(key.kind, key.kind)
    if key.spins:
        order = system.fragments[key.fragment].spin_names
        text += f"({','.join(sorted(key.spins, key=order.index))})"
    if key.fragment >= 0 and len(system.fragments) > 1 and not brief:
        text += f" of {system.fragments[key.fragment].name}"
    return text


def get(system: SpinSystem, key: Key) -> Parameter:
    owner: Any
    if key.kind == "profile":
        return system.lineshape.profile[key.fragment]
    if key.kind in OTHER_FIELDS:
        other: Parameter = getattr(system.other_signals[key.fragment], OTHER_FIELDS[key.kind])
        return other.scaled(system.mhz_of(system.nucleus)) if key.kind == "other_shift" else other
    if key.kind in LINESHAPE_FIELDS:
        owner, field = system.lineshape, LINESHAPE_FIELDS[key.kind]
    elif key.kind in PAIR_KINDS:
        owner, field = system.fragments[key.fragment].coupling(*key.spins), f"{key.kind}_hz"
    elif not key.spins:
        owner, field = system.fragments[key.fragment], _FRAGMENT_FIELDS[key.kind]
    else:
        owner, field = system.fragments[key.fragment].spin(key.spins[0]), _SPIN_FIELDS[key.kind]
    if key.kind == "j_ch" and owner.j_ch_hz is None:
        ppm = system.shift_hz(owner) / system.mhz_of(owner.isotope)
        return Parameter(float(round(np.interp(ppm, _J_CH_PPM, _J_CH_HZ))))
    parameter: Parameter = getattr(owner, field) or system.fragments[key.fragment].linewidth_hz
    return parameter.scaled(system.hz_per_unit(owner)) if key.kind == "shift" else parameter


def all_keys(system: SpinSystem) -> Iterator[Key]:
    """Every parameter that has an effect or varies, in the order of the tables."""
    for index, fragment in enumerate(system.fragments):
        yield from (Key("shift", index, (spin.name,)) for spin in fragment.spins)
        for kind in PAIR_KINDS:
            for coupling in fragment.couplings:
                if getattr(coupling, f"{kind}_hz") != ABSENT:
                    yield pair_key(kind, index, *coupling.between)
        for spin in fragment.spins:
            if isotope(spin.isotope).twice_spin > 1 and spin.quadrupole_hz != ABSENT:
                yield Key("quadrupole", index, (spin.name,))
        observed = [spin.name for spin in fragment.spins if system.is_observed(spin)]
        if fragment.spin_widths:
            yield from (Key("width", index, (name,)) for name in observed)
        else:
            yield Key("width", index)
        yield from (Key("response", index, (name,)) for name in observed)
        yield Key("weight", index)
        if system.satellites and system.nucleus == "1H":
            yield from (Key("j_ch", index, (name,)) for name in observed)
    yield from (Key(kind) for kind in LINESHAPE_FIELDS)
    # These come last, so that adding one leaves the places of all others in a table as they are.
    yield from (Key("profile", number) for number in range(len(system.lineshape.profile)))
    for number, signal in enumerate(system.other_signals):
        yield from (Key(kind, number) for kind in OTHER_FIELDS if signal.origin != "removed")


def put(system: SpinSystem, changes: Mapping[Key, Parameter]) -> SpinSystem:
    """The system with exactly these parameters replaced; `ties.assign` also follows groups and symmetry."""
    shape: dict[str, Any] = {
        LINESHAPE_FIELDS[key.kind]: p for key, p in changes.items() if key.kind in LINESHAPE_FIELDS
    }
    if numbered := {key: p for key, p in changes.items() if key.kind in NUMBERED_KINDS}:
        system, changes = (
            _put_numbered(system, numbered),
            {k: changes[k] for k in changes if k not in numbered},
        )
    fragments = list(system.fragments)
    for index in {key.fragment for key in changes if key.fragment >= 0}:
        in_fragment = {key: p for key, p in changes.items() if key.fragment == index}
        fragments[index] = _put_in_fragment(system, fragments[index], in_fragment)
    return replace(system, fragments=tuple(fragments), lineshape=replace(system.lineshape, **shape))


def _put_numbered(system: SpinSystem, changes: Mapping[Key, Parameter]) -> SpinSystem:
    profile, signals = list(system.lineshape.profile), list(system.other_signals)
    for (kind, number, _), parameter in changes.items():
        if kind == "profile":
            profile[number] = parameter
        else:
            factor = 1 / system.mhz_of(system.nucleus) if kind == "other_shift" else 1
            update: dict[str, Any] = {OTHER_FIELDS[kind]: parameter.scaled(factor)}
            signals[number] = replace(signals[number], **update)
    lineshape = replace(system.lineshape, profile=tuple(profile))
    return replace(system, lineshape=lineshape, other_signals=tuple(signals))


def _put_in_fragment(system: SpinSystem, fragment: Fragment, changes: Mapping[Key, Parameter]) -> Fragment:
    spins = {spin.name: spin for spin in fragment.spins}
    couplings = {frozenset(coupling.between): coupling for coupling in fragment.couplings}
    fields: dict[str, Any] = {}
    for key, parameter in changes.items():
        update: dict[str, Any]
        if key.kind in PAIR_KINDS:
            first, second = sorted(key.spins, key=fragment.spin_names.index)
            pair = frozenset(key.spins)
            update = {f"{key.kind}_hz": parameter}
            couplings[pair] = replace(couplings.get(pair, Coupling((first, second))), **update)
            if couplings[pair].j_hz == couplings[pair].d_hz == ABSENT:
                del couplings[pair]
        elif key.spins:
            spin = spins[key.spins[0]]
            if key.kind == "shift":
                if parameter == spin.shift.scaled(system.hz_per_unit(spin)):
                    continue  # the way to Hz and back would round
                parameter = parameter.scaled(1 / system.hz_per_unit(spin))
            update = {_SPIN_FIELDS[key.kind]: parameter}
            spins[spin.name] = replace(spin, **update)
        else:
            fields[_FRAGMENT_FIELDS[key.kind]] = parameter
    return replace(fragment, spins=tuple(spins.values()), couplings=tuple(couplings.values()), **fields)
