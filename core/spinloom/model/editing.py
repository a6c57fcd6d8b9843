"""Edits of a spin system that touch more than one parameter."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain, count
from string import ascii_uppercase
from typing import Any

from spinloom.errors import SpinloomError
from spinloom.model import keys, ties
from spinloom.model.isotopes import isotope
from spinloom.model.keys import Key, Kind
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.spin_system import Coupling, Fragment, Region, Spin, SpinSystem, Unit

# DAISY's default limits, either side of the value.
_LIMITS_HZ: dict[Kind, float] = {"shift": 10.0, "j": 2.0, "d": 10.0, "quadrupole": 10.0}


def free_name(taken: Iterable[str], candidates: Iterable[str]) -> str:
    used = set(taken)
    return next(name for name in candidates if name not in used)


def with_new_fragment(system: SpinSystem, fragment: Fragment | None = None) -> SpinSystem:
    """Its group indices are renumbered, so that it is tied to nothing outside itself."""
    names = [other.name for other in system.fragments]
    stem = "Fragment" if fragment is None else fragment.name
    numbered = (f"{stem} {number}" for number in count(len(names) + 1 if fragment is None else 2))
    name = free_name(names, numbered if fragment is None else chain([stem], numbered))
    fragment = fragment or Fragment(name)
    fragment = replace(fragment, name=name, weight=replace(fragment.weight, vary=bool(names)))
    grown = replace(system, fragments=(*system.fragments, fragment))
    numbers, fresh, changes = count(ties.unused_group(system)), dict[str, str](), {}
    for key in keys.all_keys(grown):
        if key.fragment == len(names) and (parameter := keys.get(grown, key)).group is not None:
            if parameter.group not in fresh:
                fresh[parameter.group] = str(next(numbers))
            changes[key] = replace(parameter, group=fresh[parameter.group])
    return ties.settled(keys.put(grown, changes))


def without_fragment(system: SpinSystem, index: int) -> SpinSystem:
    return replace(system, fragments=system.fragments[:index] + system.fragments[index + 1 :])


def with_new_spin(system: SpinSystem, index: int, shift_hz: float) -> SpinSystem:
    """Symmetry leaves the new spin in its place."""
    if not system.fragments:
        system, index = with_new_fragment(system), 0
    fragment = system.fragments[index]
    name = free_name(fragment.spin_names, chain(ascii_uppercase, (f"S{n}" for n in count(27))))
    unit = fragment.spins[-1].unit if fragment.spins else "ppm" if system.mhz else "hz"
    spin = Spin(name, Parameter(0.0), unit, system.nucleus)
    spin = replace(spin, shift=Parameter(shift_hz / system.hz_per_unit(spin)))
    symmetry = tuple((*images, name) for images in fragment.symmetry)
    return system.with_fragment(index, replace(fragment, spins=(*fragment.spins, spin), symmetry=symmetry))


def without_spins(system: SpinSystem, index: int, names: Sequence[str]) -> SpinSystem:
    """Only those symmetry operations stay that map the remaining spins onto each other."""
    fragment = system.fragments[index]
    kept = [i for i, name in enumerate(fragment.spin_names) if name not in names]
    generators = (tuple(images[i] for i in kept) for images in fragment.symmetry)
    symmetry = tuple(images for images in generators if not set(images) & set(names))
    reduced = replace(
        fragment,
        spins=tuple(fragment.spins[i] for i in kept),
        couplings=tuple(c for c in fragment.couplings if not set(c.between) & set(names)),
        symmetry=symmetry,
        point_group=fragment.point_group if len(symmetry) == len(fragment.symmetry) else "",
    )
    return system.with_fragment(index, reduced)


def with_spin_renamed(system: SpinSystem, index: int, old: str, new: str) -> SpinSystem:
    fragment = system.fragments[index]

    def named(name: str) -> str:
        return new.strip() if name == old else name

    renamed = replace(
        fragment,
        spins=tuple(replace(spin, name=named(spin.name)) for spin in fragment.spins),
        couplings=tuple(
            replace(c, between=(named(c.between[0]), named(c.between[1]))) for c in fragment.couplings
        ),
        symmetry=tuple(tuple(map(named, images)) for images in fragment.symmetry),
    )
    return system.with_fragment(index, renamed)


def with_spin_changed(system: SpinSystem, index: int, name: str, **fields: Any) -> SpinSystem:
    """Sets the isotope, count, ISO value or being disabled, for the spin's symmetry partners too."""
    fragment = system.fragments[index]
    orbit = {key.spins[0] for key in ties.symmetry_images(system, Key("shift", index, (name,)))}

    def changed(spin: Spin) -> Spin:
        changes = dict(fields)
        if changes.get("isotope", spin.isotope) != spin.isotope:
            changes["shift"] = replace(spin.shift, vary=changes["isotope"] == system.nucleus, group=None)
            changes["quadrupole_hz"] = ABSENT
        return replace(spin, **changes)

    inner = [(member, member) for member in orbit] if fields.get("count") == 1 else []
    spins = tuple(changed(spin) if spin.name in orbit else spin for spin in fragment.spins)
    couplings = tuple(c for c in fragment.couplings if c.between not in inner)
    return system.with_fragment(index, replace(fragment, spins=spins, couplings=couplings))


def observing(system: SpinSystem, nucleus: str) -> SpinSystem:
    """In the same magnet."""
    return replace(system, nucleus=nucleus, mhz=system.mhz and system.mhz_of(nucleus), regions_ppm=())


def in_unit(system: SpinSystem, unit: Unit) -> SpinSystem:
    def converted(spin: Spin) -> Spin:
        factor = system.hz_per_unit(spin) / system.hz_per_unit(replace(spin, unit=unit))
        return replace(spin, shift=spin.shift.scaled(factor), unit=unit)

    fragments = tuple(replace(f, spins=tuple(map(converted, f.spins))) for f in system.fragments)
    return replace(system, fragments=fragments)


def _mapped(
    system: SpinSystem, wanted: Callable[[Key], bool], change: Callable[[Key, Parameter], Parameter]
) -> SpinSystem:
    return ties.assign(
        system, {k: change(k, keys.get(system, k)) for k in keys.all_keys(system) if wanted(k)}
    )


def with_offset(system: SpinSystem, offset_hz: float) -> SpinSystem:
    """Moves every shift of the observed nucleus, with its limits."""

    def is_observed(key: Key) -> bool:
        return (
            key.kind == "shift"
            and system.fragments[key.fragment].spin(key.spins[0]).isotope == system.nucleus
        )

    return _mapped(system, is_observed, lambda _, parameter: parameter.shifted(offset_hz))


def with_all_iterating(system: SpinSystem, index: int, kinds: Sequence[Kind], vary: bool) -> SpinSystem:
    return _mapped(
        system, lambda k: k.kind in kinds and k.fragment in (index, -1), lambda _, p: replace(p, vary=vary)
    )


def with_limits(system: SpinSystem, index: int, kinds: Sequence[Kind], default: bool) -> SpinSystem:
    """DAISY's default limits, or none."""

    def limited(key: Key, parameter: Parameter) -> Parameter:
        if not default:
            return replace(parameter, min=None, max=None)
        if key.kind not in _LIMITS_HZ:
            return replace(parameter, min=parameter.value / 5, max=parameter.value * 5)
        return replace(
            parameter, min=parameter.value - _LIMITS_HZ[key.kind], max=parameter.value + _LIMITS_HZ[key.kind]
        )

    return _mapped(system, lambda key: key.kind in kinds and key.fragment == index, limited)


def with_spin_widths(system: SpinSystem, index: int, spin_widths: bool) -> SpinSystem:
    """Going back to one width takes the mean."""
    fragment = system.fragments[index]
    widths_hz = [
        (spin.width_hz or fragment.linewidth_hz).value for spin in fragment.spins if system.is_observed(spin)
    ]
    linewidth = (
        fragment.linewidth_hz.moved_to(sum(widths_hz) / len(widths_hz))
        if widths_hz
        else fragment.linewidth_hz
    )
    spins = tuple(replace(spin, width_hz=None) for spin in fragment.spins)
    return system.with_fragment(
        index, replace(fragment, spins=spins, linewidth_hz=linewidth, spin_widths=spin_widths)
    )


def with_regions(system: SpinSystem, regions_ppm: Iterable[Region]) -> SpinSystem:
    """Sorted, and joined where they overlap."""
    joined: list[Region] = []
    for low, high in sorted((min(region), max(region)) for region in regions_ppm):
        if joined and low < joined[-1][1]:
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        elif low < high:
            joined.append((low, high))
    return replace(system, regions_ppm=tuple(joined))


def with_satellites(
    system: SpinSystem, index: int, carriers: Sequence[str], isotope_name: str, j_hz: float, sites: int = 1
) -> SpinSystem:
    """Adds the isotopologue in which the atom under `carriers` is magnetic, at natural abundance.

    Its couplings, and the shifts of the other spins, are tied to the parent's. The carriers get a shift
    of their own, for the isotope effect. `sites` is the number of equivalent places for the isotope.
    """
    if not carriers:
        raise SpinloomError("Choose the spins that are bound to the satellite's atom.")
    original = system
    numbers = count(ties.unused_group(system))
    shared = [
        key
        for key in keys.all_keys(system)
        if key.fragment == index
        and (key.kind in ("j", "d") or (key.kind == "shift" and key.spins[0] not in carriers))
    ]
    for key in shared:
        if keys.get(system, key).group is None:
            system = ties.set_group(system, key, str(next(numbers)))
    parent = system.fragments[index]
    carrier_groups = {(s.shift.value, s.unit): str(next(numbers)) for s in parent.spins if s.name in carriers}

    def copied(spin: Spin) -> Spin:
        group = carrier_groups[spin.shift.value, spin.unit] if spin.name in carriers else spin.shift.group
        return replace(
            spin, shift=replace(spin.shift, group=group), width_hz=None, response=Parameter(1.0, vary=False)
        )

    nucleus = isotope(isotope_name)
    name = free_name(parent.spin_names, chain([nucleus.element], (f"{nucleus.element}{n}" for n in count(2))))
    share = nucleus.abundance_percent / max(100 - nucleus.abundance_percent, 1.0)
    bond = Parameter(j_hz, group=str(next(numbers)) if len(carrier_groups) < len(carriers) else None)
    satellite = Fragment(
        f"{parent.name} {isotope_name}({','.join(carriers)})",
        (*map(copied, parent.spins), Spin(name, Parameter(0.0, vary=False), "hz", isotope_name)),
        (*parent.couplings, *(Coupling((carrier, name), bond) for carrier in carriers)),
        Parameter(parent.weight.value * share * sites, vary=False),
        with_spin_widths(original, index, False).fragments[index].linewidth_hz,
        spin_widths=False,
    )
    return replace(system, fragments=(*system.fragments, satellite))
