"""Writes a spin system as NMReDATA."""

import re
from collections.abc import Collection, Sequence

from spinloom.errors import SpinloomError
from spinloom.io.systems.nmredata import COUPLING_ISOTOPES, UNKNOWN_SHIFT_PPM, atoms_of
from spinloom.model.keys import Key, pair_key
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Spin, SpinSystem
from spinloom.model.structure import Structure


def _bare_nuclei(spins: Sequence[Spin]) -> tuple[list[str], list[list[str]]]:
    """A molecule block without its title, and what each spin refers to in it."""
    atoms: list[str] = []
    references = []
    for spin in spins:
        references.append([str(len(atoms) + 1 + k) for k in range(spin.count)])
        atoms += [
            f"{0:10.4f}{0:10.4f}{0:10.4f} {spin.isotope.lstrip('0123456789'):<3} 0{'  0' * 11}"
        ] * spin.count
    return [
        "  Spinloom",
        "",
        f"{len(atoms):3}  0  0  0  0  0  0  0  0  0999 V2000",
        *atoms,
        "M  END",
    ], references


def _in_structure(spins: Sequence[Spin], structure: Structure) -> tuple[list[str], list[list[str]]] | None:
    """Likewise, or None unless every spin has its atoms there."""
    atoms, references = atoms_of(structure.molblock), []
    if not all(spin.atoms and max(spin.atoms) <= len(atoms) for spin in spins):
        return None
    drawn = [[n for n in atom.neighbours if atoms[n - 1].element == "H"] for atom in atoms]
    for spin in spins:
        found = []
        for number in spin.atoms:
            share = spin.count // len(spin.atoms)
            taken, drawn[number - 1] = drawn[number - 1][:share], drawn[number - 1][share:]
            found += (
                [str(number)]
                if spin.isotope != "1H"
                else [*map(str, taken), *[f"H{number}"] * (len(taken) < share)]
            )
        references.append(found)
    return structure.molblock.rstrip().split("\n")[1:], references


def _shift_text(system: SpinSystem, spin: Spin, structure: Structure | None) -> str:
    """The shift of a structure's fluorine or phosphorus is only a stand-in."""
    is_unknown = structure is not None and spin.atoms and spin.isotope != system.nucleus
    return (
        str(UNKNOWN_SHIFT_PPM) if is_unknown else f"{system.shift_hz(spin) / system.mhz_of(spin.isotope):.6f}"
    )


def _remark(parameter: Parameter, is_assumed: bool) -> str:
    """A value that is still its own prediction was never fitted."""
    is_predicted = parameter.prior is not None and parameter.value == parameter.prior[0]
    return " ; assumed, not measured" * (is_assumed or is_predicted)


def to_nmredata(system: SpinSystem, structure: Structure | None = None, assumed: Collection[Key] = ()) -> str:
    """Without a structure, the molecule block holds the nuclei alone."""
    listed = [(f, spin) for f, fragment in enumerate(system.fragments) for spin in fragment.spins]
    for _, spin in listed:
        if spin.isotope not in ("1H", *COUPLING_ISOTOPES.values()) or spin.disabled:
            raise SpinloomError(
                f"Spin {spin.name} is disabled, or is not 1H, 19F or 31P; save this system as TOML."
            )
    if any(c.d_hz.value for fragment in system.fragments for c in fragment.couplings):
        raise SpinloomError("NMReDATA has no dipolar couplings; save this system as TOML.")
    names = [re.sub(r'[\\;"<>\s]', "_", spin.name) for _, spin in listed]
    labels = {
        (f, spin.name): f'<"{name}_{f + 1}">'
        if names.count(name) > 1
        else name
        if name.isalnum()
        else f'<"{name}">'
        for (f, spin), name in zip(listed, names, strict=True)
    }
    spins = [spin for _, spin in listed]
    block, references = (structure and _in_structure(spins, structure)) or _bare_nuclei(spins)
    shifts = [
        f"{labels[f, spin.name]}, {_shift_text(system, spin, structure)}, {', '.join(atoms)}"
        + _remark(spin.shift, Key("shift", f, (spin.name,)) in assumed)
        for (f, spin), atoms in zip(listed, references, strict=True)
    ]
    couplings = [
        f"{labels[f, c.between[0]]}, {labels[f, c.between[1]]}, {c.j_hz.value:.4f}"
        + _remark(c.j_hz, pair_key("j", f, *c.between) in assumed)
        for f, fragment in enumerate(system.fragments)
        for c in fragment.couplings
    ]
    tags = {
        "VERSION": ["1.1"],
        "LEVEL": ["0"],
        "ASSIGNMENT": shifts,
        "J": couplings,
        "1D_1H": [f"Larmor={system.mhz_of('1H')}"],
    }
    title = " ".join(system.fragments[0].name.replace("$", "").split()) if system.fragments else ""
    block.insert(0, title)
    block += [f">  <NMREDATA_{tag}>\n" + "".join(f"{row}\\\n" for row in rows) for tag, rows in tags.items()]
    return "\n".join(block) + "\n$$$$\n"
