"""PERCH parameter files (.pms)."""

import re
from dataclasses import dataclass, replace

from spinloom.errors import SpinloomError, located
from spinloom.io.text.decoding import parse_number, to_number
from spinloom.model.isotopes import canonical_name
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem, Unit
from spinloom.model.tidying import split_uncoupled

_SHIFT = re.compile(r"\s*(\S+?)\s*/\s*(\d{1,4})\s+(\S+)\s+\d+\*(\d{1,3})\*(\d{1,3})\b")
_COUPLING = re.compile(r"\s*\S+\s+(\S+)\s+J\s+(\S+)\s+(\S+)", re.I)


@dataclass
class _Molecule:
    weight: float
    copies: dict[str, list[Spin]]  # one spin, or a chemically equivalent pair
    couplings: list[Coupling]


def is_perch(text: str) -> bool:
    return bool(re.search(r"(?i)CHEMICAL SHIFTS\s*\((PPM|HZ)\)\s*:", text))


def _setting(line: str, name: str) -> str:
    match = re.search(rf"(?i)\b{name}(?:\([YN]\))?\s*[=:]\s*(\S+)", line)
    return match[1] if match else ""


def parse_perch(text: str) -> SpinSystem:
    molecules: dict[str, _Molecule] = {}
    unit: Unit = "ppm"
    isotope, weight, is_fixed = "1H", 1.0, False
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith("*"):
            continue
        with located(f"line {number}"):
            if heading := re.match(
                r"(?i)\s*(CHEMICAL SHIFTS|COUPLING CONSTANTS)\s*\((PPM|HZ)\)\s*:(.*)", line
            ):
                unit, is_fixed = "ppm" if heading[2].upper() == "PPM" else "hz", "fixed" in heading[3].lower()
            elif "2*SPIN" in line.upper():
                isotope = canonical_name(_setting(line, "SPECIES")) or _setting(line, "SPECIES")
                weight = to_number(_setting(line, "POPULATION")) or 1.0
            elif match := _SHIFT.match(line):
                shift = Parameter(
                    parse_number(match[3]), not is_fixed and _setting(line, "STAT").upper() != "N"
                )
                width_hz = to_number(_setting(line, "WIDTH"))
                spin = Spin(
                    match[1], shift, unit, isotope, int(match[5]), Parameter(width_hz) if width_hz else None
                )
                molecule = molecules.setdefault(match[2], _Molecule(weight, {}, []))
                molecule.copies[spin.name] = _copies(spin, int(match[4]), str(number))
            elif match := _COUPLING.match(line):
                j_hz = Parameter(
                    parse_number(match[1]), not is_fixed and _setting(line, "STAT").upper() != "N"
                )
                _couple(list(molecules.values()), match[2], match[3], j_hz, str(number))
    if not molecules:
        raise SpinloomError("It lists no shifts.")
    fragments = [
        part
        for name, molecule in molecules.items()
        for part in split_uncoupled(
            Fragment(
                f"Molecule {name}",
                tuple(s for c in molecule.copies.values() for s in c),
                tuple(molecule.couplings),
                Parameter(molecule.weight),
            )
        )
    ]
    fragments = [replace(f, weight=replace(f.weight, vary=number > 0)) for number, f in enumerate(fragments)]
    field = re.search(r"(?i)(\S+)\s*=\s*FIELD", text)
    nucleus = canonical_name(_setting(text, "ACTIVE SPECIES")) or "1H"
    return SpinSystem(tuple(fragments), to_number(field[1]) if field else None, nucleus)


def _copies(spin: Spin, count: int, group: str) -> list[Spin]:
    if count not in (1, 2):
        raise SpinloomError(f"Spin {spin.name} has {count}-fold symmetry; only twofold symmetry is read.")
    tied = replace(spin, shift=replace(spin.shift, group=group))
    return [spin] if count == 1 else [tied, replace(tied, name=spin.name + "'")]


def _couple(molecules: list[_Molecule], first: str, second: str, j_hz: Parameter, group: str) -> None:
    """Between two pairs, names in the order of the shifts mean the same side, and otherwise across."""
    molecule = next((molecule for molecule in molecules if {first, second} <= molecule.copies.keys()), None)
    if molecule is None:
        raise SpinloomError(f"No molecule has both {first} and {second}.")
    ones, others, order = molecule.copies[first], molecule.copies[second], list(molecule.copies)
    if first == second:
        pairs = [(ones[0], ones[1])] if len(ones) == 2 else []
    elif len(ones) == len(others) == 2:
        pairs = list(zip(ones, others[:: 1 if order.index(first) < order.index(second) else -1], strict=True))
    else:
        pairs = [(a, b) for a in ones for b in others]
    molecule.couplings += [
        Coupling((a.name, b.name), replace(j_hz, group=group if pairs[1:] else None)) for a, b in pairs
    ]
