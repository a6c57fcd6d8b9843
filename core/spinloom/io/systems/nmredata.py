"""The proton shifts and couplings of an NMReDATA .sdf file."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from spinloom.errors import SpinloomError, located
from spinloom.io.systems.nmredata_signals import bare, signal_couplings
from spinloom.io.text.decoding import parse_number, to_number
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from spinloom.model.tidying import as_one_molecule, split_uncoupled, with_equivalents_tied
from spinloom.wording import listed

_VALENCES = {"C": 4, "Si": 4, "N": 3, "P": 3, "B": 3, "O": 2, "S": 2}
_CHARGE_CODES = {1: 3, 2: 2, 3: 1, 5: -1, 6: -2, 7: -3}
_BOND_ORDERS = {1: 1.0, 2: 2.0, 3: 3.0, 4: 1.5}
# Such nuclei split the proton lines at natural abundance.
COUPLING_ISOTOPES = {"F": "19F", "P": "31P"}
UNKNOWN_SHIFT_PPM = 777.777
_PROTONS_BELOW_PPM = 12.0
_LARGEST_VINYL_GEMINAL_HZ = 4.0  # those may have either sign


@dataclass
class Atom:
    element: str
    charge: int
    bonds: float = 0.0
    neighbours: list[int] = field(default_factory=list)  # numbered from 1

    @property
    def implicit_hydrogens(self) -> int:
        charge = -abs(self.charge) if self.element == "C" else self.charge
        return max(0, int(_VALENCES.get(self.element, 1) + charge - self.bonds))


def parse_nmredata(text: str, name: str, warn: Callable[[str], object]) -> SpinSystem:
    text = text.partition("$$$$")[0]
    tags = {
        tag.upper().removeprefix("NMREDATA_").removeprefix("NMR_"): body
        for tag, body in re.findall(r"(?ms)^>[ \t]*<(\w+)>[^\n]*\n(.*?)(?=^>[ \t]*<|\Z)", text)
    }
    if "ASSIGNMENT" not in tags:
        raise SpinloomError("It has no NMREDATA_ASSIGNMENT tag, so it holds no shifts.")
    atoms = atoms_of(text)
    spins: dict[str, list[Spin]] = {}
    rows = _rows(tags["ASSIGNMENT"])
    # GISSMO's atom numbers for a mixture of anomers do not fit the one molecule that it draws.
    shifts_ppm = [to_number(cells[1]) or 0.0 for cells in rows if len(cells) > 1]
    only_protons = all(-2 < ppm < _PROTONS_BELOW_PPM for ppm in shifts_ppm)
    claims = Counter(reference.upper() for cells in rows for reference in set(cells[2:]))
    for cells in rows:
        with located(f"assignment of {cells[0]}"):
            spins[cells[0]] = _spins(cells, atoms, only_protons, claims)
    couplings: dict[frozenset[str], Coupling] = {}
    for cells in _rows(tags.get("J", "")):
        with located(f"coupling {'–'.join(cells[:2])}"):
            for coupling in _couplings(cells, spins):
                couplings[frozenset(coupling.between)] = coupling
    signals = [row for tag, body in tags.items() if tag.startswith("1D_1H") for row in _lines(body)]
    shifts = {label: group[0].shift.value for label, group in spins.items() if group}
    from_signals, unpaired = signal_couplings(signals, shifts)
    carriers = {cells[0]: _carriers(cells[2:], atoms) for cells in rows}
    # The tag J has the signs, so it wins. A spectrum gives only sizes, and a geminal coupling is negative.
    for pair, j_hz in from_signals.items():
        first, second = (label for label in spins if label in pair)
        is_geminal = carriers[first] == carriers[second] != set() and abs(j_hz) > _LARGEST_VINYL_GEMINAL_HZ
        couplings.setdefault(pair, Coupling((first, second), Parameter(-abs(j_hz) if is_geminal else j_hz)))
    if unpaired and "J" not in tags:
        warn(
            f"Couplings of {listed(unpaired)} are left out, because the record does not name their partners."
        )
    protons = {spin.name for group in spins.values() for spin in group if spin.isotope == "1H"}
    if not protons:
        raise SpinloomError("It assigns no protons.")
    near_protons = [coupling for pair, coupling in couplings.items() if pair & protons]
    wanted = protons.union(*(coupling.between for coupling in near_protons))
    is_drawn = any(atom.neighbours for atom in atoms)
    kept = tuple(
        replace(spin, atoms=tuple(sorted(carriers[spin.name])) * is_drawn)
        for group in spins.values()
        for spin in group
        if spin.name in wanted
    )
    title = re.sub(r"\s*\(GISSMO.*", "", text.partition("\n")[0]).strip()[:40] or name
    larmor = re.search(r"(?i)Larmor=([\d.]+)", tags.get("1D_1H", ""))
    fragment = with_equivalents_tied(Fragment(title, kept, tuple(near_protons)))
    return SpinSystem(as_one_molecule(split_uncoupled(fragment)), to_number(larmor[1]) if larmor else None)


def _lines(body: str) -> list[str]:
    """From version 1.1 on a backslash ends a row, and line breaks may fall anywhere."""
    body = re.sub(r"\\[ \t]*;.*", r"\\", body)
    lines = body.replace("\n", "").split("\\") if "\\" in body else body.split("\n")
    return [row for line in lines if (row := line.partition(";")[0].strip()) and not re.match(r"\w+=", row)]


def _rows(body: str) -> list[list[str]]:
    rows = ([bare(cell) for cell in re.findall(r'\s*(<".*?">|[^,]+)', line)] for line in _lines(body))
    return [row for row in rows if row]


def _carriers(references: list[str], atoms: list[Atom]) -> set[int]:
    """The numbers of the heavy atoms that carry these protons."""
    found = set()
    for reference in references:
        if (number := int(reference.lstrip("Hh"))) <= len(atoms):
            found.update(atoms[number - 1].neighbours if atoms[number - 1].element == "H" else [number])
    return found


def _hydrogens(number: int, atoms: list[Atom], claims: Counter[str]) -> int:
    """Of the label that refers to H`number`: the atom's hydrogens, shared among the labels that do so."""
    if not 1 <= number <= len(atoms):
        return 1
    atom = atoms[number - 1]
    drawn = sum(atoms[n - 1].element == "H" and not claims[str(n)] for n in atom.neighbours)
    return max(1, (atom.implicit_hydrogens + drawn) // max(claims[f"H{number}"], 1))


def atoms_of(text: str) -> list[Atom]:
    lines = text.split("\n")
    first = next((i + 1 for i, line in enumerate(lines[:8]) if "V2000" in line.upper()), None)
    if first is None:
        raise SpinloomError("It has no V2000 molecule block, which tells protons from other nuclei.")
    try:
        atom_count, bond_count = int(lines[first - 1][:3]), int(lines[first - 1][3:6])
        fields = [[*line[30:].split(), "0", "0"] for line in lines[first : first + atom_count]]
        atoms = [Atom(atom[0], _CHARGE_CODES.get(int(atom[2]), 0)) for atom in fields]
        for line in lines[first + atom_count : first + atom_count + bond_count]:
            ends = int(line[:3]), int(line[3:6])
            for end, other in (ends, ends[::-1]):
                atoms[end - 1].bonds += _BOND_ORDERS.get(int(line[6:9]), 1.0)
                atoms[end - 1].neighbours.append(other)
        for line in lines:
            if line.startswith("M  CHG"):
                numbers = [int(cell) for cell in line.split()[3:]]
                for atom, charge in zip(numbers[::2], numbers[1::2], strict=True):
                    atoms[atom - 1].charge = charge
    except (ValueError, IndexError):
        raise SpinloomError("Its molecule block is damaged.") from None
    return atoms


def _spins(cells: list[str], atoms: list[Atom], only_protons: bool, claims: Counter[str]) -> list[Spin]:
    """The label's spin, or none for a nucleus that the proton spectrum does not show."""
    if len(cells) < 3:
        raise SpinloomError("It needs a label, a shift and an atom.")
    count, element = 0, ""
    for reference in dict.fromkeys(cells[2:]):
        match = re.fullmatch(r"([Hh]?)(\d{1,4})", reference, re.ASCII)
        is_drawn = match is not None and 1 <= int(match[2]) <= len(atoms)
        if match is None or not (is_drawn or only_protons):
            raise SpinloomError(f"'{reference[:20]}' is not an atom of the molecule.")
        atom = atoms[int(match[2]) - 1] if is_drawn else Atom("H", 0)
        is_proton = match[1] or (only_protons and atom.element not in COUPLING_ISOTOPES)
        element = "H" if is_proton else atom.element
        count += _hydrogens(int(match[2]), atoms, claims) if match[1] else 1
    if element != "H" and element not in COUPLING_ISOTOPES:
        return []
    shift_ppm = parse_number(cells[1])
    if element == "H" and shift_ppm == UNKNOWN_SHIFT_PPM:
        return []
    isotope = COUPLING_ISOTOPES.get(element, "1H")
    return [Spin(cells[0], Parameter(shift_ppm, vary=element == "H"), isotope=isotope, count=count)]


def _couplings(cells: list[str], spins: dict[str, list[Spin]]) -> list[Coupling]:
    if len(cells) < 3:
        raise SpinloomError("It needs two labels and a value.")
    for label in cells[:2]:
        if label not in spins:
            raise SpinloomError(f"No shift is assigned to {label}.")
    j_hz = Parameter(parse_number(cells[2]))
    return [Coupling((a.name, b.name), j_hz) for a in spins[cells[0]] for b in spins[cells[1]] if a != b]
