"""Signed couplings from rules and dihedral angles, each with its standard deviation, all in Hz.

Vicinal couplings along saturated bonds follow Haasnoot, de Leeuw and Altona, Tetrahedron 36 (1980) 2783, and
those next to a double bond Garbisch, J. Am. Chem. Soc. 86 (1964) 5561. The rest are textbook values.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from rdkit import Chem

from spinloom.arrays import Floats
from spinloom.structure.bond_orders import double_bond_shares
from spinloom.structure.conformers import Ensemble, dihedrals
from spinloom.structure.descriptors import ELECTRONEGATIVITY
from spinloom.structure.reading import Molecule

Atom = Molecule
Value = tuple[Floats | float, float]  # for each conformer or for all; and its standard deviation
LEAST_HZ = 0.45  # what is smaller only widens a line
# By the number of substituents: cos², cos, the three constants of their effect, and the share of it that
# their own substituents take back.
_HAASNOOT = {
    2: (13.70, -0.73, 0.56, -2.47, 16.9, 0.14),
    3: (13.22, -0.99, 0.87, -2.46, 19.9, 0.0),
    4: (13.24, -0.91, 0.53, -2.41, 15.5, 0.19),
}
_POPULATION_DOUBT = 0.35  # of the spread between conformers
_NONE: Value = 0.0, 0.0


def predicted_couplings(ensemble: Ensemble, nuclei: list[int]) -> dict[tuple[int, int], tuple[float, float]]:
    """For each pair of these atoms, the lower number first, in which at least one is a proton."""
    molecule, found = ensemble.molecule, {}
    steps = Chem.GetDistanceMatrix(molecule)
    for pair in combinations(sorted(nuclei), 2):
        first, second = sorted(pair, key=lambda number: molecule.GetAtomWithIdx(number).GetAtomicNum())
        if steps[pair] <= 5 and molecule.GetAtomWithIdx(first).GetAtomicNum() == 1:
            path = _Path(ensemble, Chem.GetShortestPath(molecule, first, second))
            values_hz, sd_hz = _RULES[path.atoms[-1].GetSymbol()](path)
            each_hz = np.broadcast_to(values_hz, ensemble.populations.shape)
            mean_hz = float(ensemble.populations @ each_hz)
            spread_hz = float(ensemble.populations @ (each_hz - mean_hz) ** 2) ** 0.5
            if sd_hz:
                found[pair] = mean_hz, float(np.hypot(sd_hz, _POPULATION_DOUBT * spread_hz))
    return found


class _Path:
    """From a proton along the bonds to its partner."""

    def __init__(self, ensemble: Ensemble, numbers: tuple[int, ...]) -> None:
        self.positions, self.numbers, self.molecule = ensemble.positions, numbers, ensemble.molecule
        self.atoms = [self.molecule.GetAtomWithIdx(number) for number in numbers]
        self.inner, self.bonds = self.atoms[1:-1], len(numbers) - 1
        # For each inner atom: a for aromatic, = for doubly and # for triply bonded, and - for saturated.
        self.pattern = "".join(map(_kind, self.inner))

    def angle(self, first: int = 0) -> Floats:
        return dihedrals(self.positions, *self.numbers[first : first + 4])

    def bond(self, first: int) -> Molecule:
        return self.molecule.GetBondBetweenAtoms(*self.numbers[first : first + 2])

    def ring_size(self, first: int) -> int:
        return self.molecule.GetRingInfo().MinBondRingSize(self.bond(first).GetIdx())

    def others(self, place: int) -> list[Atom]:
        """The heavy neighbours of an atom, off the path."""
        return [
            a
            for a in self.atoms[place].GetNeighbors()
            if a.GetIdx() not in self.numbers and a.GetAtomicNum() > 1
        ]


def _kind(atom: Atom) -> str:
    order = max(bond.GetBondTypeAsDouble() for bond in atom.GetBonds())
    return (
        "a"
        if atom.GetIsAromatic()
        else "-"
        if order == 1 or atom.GetSymbol() in ("S", "P")
        else "="
        if order < 3
        else "#"
    )


def _polar(atoms: list[Atom]) -> float:
    """About how many oxygens these atoms are worth."""
    return sum(
        {"O": 1.0, "F": 1.2, "N": 0.6, "Cl": 0.7, "Br": 0.7, "I": 0.5}.get(a.GetSymbol(), 0.0) for a in atoms
    )


def _is_carbonyl(atom: Atom) -> bool:
    return any(
        b.GetBondTypeAsDouble() == 2 and b.GetOtherAtom(atom).GetSymbol() == "O" for b in atom.GetBonds()
    )


def _is_methyl(atom: Atom) -> bool:
    return sum(other.GetAtomicNum() == 1 for other in atom.GetNeighbors()) == 3


def _geminal(path: _Path) -> Value:
    atom, others = path.atoms[1], path.others(1)
    if atom.GetSymbol() != "C" or _is_methyl(atom):
        return _NONE
    if path.pattern != "-":
        beyond = [a for other in others for a in other.GetNeighbors() if a.GetIdx() != atom.GetIdx()]
        return 1.8 - 3.5 * min(_polar(beyond), 1.0), 0.8
    size, polar = path.molecule.GetRingInfo().MinAtomRingSize(atom.GetIdx()), _polar(others)
    if size == 3:
        return (5.0 if polar >= 1 else -5.0 + 7 * polar), 1.5
    if polar >= 2:
        return (-1.3 if size == 5 else -6.5), 2.0
    unsaturated = sum(_kind(other) != "-" and other.GetSymbol() == "C" for other in others)
    beside = 2.8 if any(map(_is_carbonyl, others)) else 2.0
    return -13.0 + (4.2 if size == 5 else 2.0) * polar - beside * unsaturated, 1.2 + 0.7 * bool(
        unsaturated or polar
    )


def _over_hydrogen(atom: Atom) -> float:
    return ELECTRONEGATIVITY[atom.GetSymbol()] - ELECTRONEGATIVITY["H"]


def _saturated_vicinal(path: _Path) -> Value:
    sides = path.others(1), path.others(2)
    count, angle = sum(map(len, sides)), path.angle()
    if any(map(_is_methyl, path.inner)):
        polar = _polar([*sides[0], *sides[1]])
        return (7.45 - 0.4 * polar if count < 2 else 6.85 - 0.45 * polar), 0.25
    if path.ring_size(1) == 3:
        is_epoxide = any(a.GetSymbol() == "O" and a.IsInRingSize(3) for a in sides[0])
        return np.where(np.cos(angle) > 0, 8.5, 5.0) * (0.5 if is_epoxide else 1.0), 1.2
    square, plain, constant, amplitude, turn_deg, beyond = _HAASNOOT[min(max(count, 2), 4)]
    hz = square * np.cos(angle) ** 2 + plain * np.cos(angle)
    for (proton, near, far), side in zip((path.numbers[:3], path.numbers[:0:-1]), sides, strict=True):
        for atom in side:
            outer = (each for each in atom.GetNeighbors() if each.GetIdx() != near)
            change = _over_hydrogen(atom) - beyond * sum(map(_over_hydrogen, outer))
            # Which way round the substituent lies from its own proton, seen along the bond.
            axis, to_proton, to_atom = (
                path.positions[:, i] - path.positions[:, near] for i in (far, proton, atom.GetIdx())
            )
            sense = np.sign((np.cross(to_proton, to_atom) * axis).sum(axis=1))
            hz += change * (
                constant + amplitude * np.cos(sense * angle + np.radians(turn_deg * abs(change))) ** 2
            )
    return hz, 0.8 if path.ring_size(1) == 6 else 1.2


def _aromatic_vicinal(path: _Path) -> Value:
    beside = [*path.others(1), *path.others(2)]
    hetero = [atom.GetSymbol() for atom in beside if atom.GetSymbol() != "C"]
    if path.ring_size(1) == 5:
        return ({"O": 1.8, "S": 5.0}.get(hetero[0], 2.4) if hetero else 3.6), 0.6
    if hetero:
        return (5.0 if any(atom.GetDegree() == 2 for atom in beside) else 6.7), 0.7
    # It grows with the order of the bond, and with electronegative substituents beside it.
    hz = max(7.45 + 4.0 * (double_bond_shares(path.molecule)[path.bond(1).GetIdx()] - 0.5), 6.5)
    if any(map(_is_carbonyl, beside)):
        return hz, 0.5
    outer = [
        a for atom in beside for a in atom.GetNeighbors() if a.GetAtomicNum() > 1 and not a.GetIsAromatic()
    ]
    outer += [a for atom in beside for a in atom.GetNeighbors() if a.GetIsAromatic() and a.GetSymbol() == "O"]
    return hz + 0.3 * bool(outer) + 0.6 * min(_polar(outer), 1.5), 0.4


def _vicinal(path: _Path) -> Value:
    symbols, angle = {atom.GetSymbol() for atom in path.inner}, path.angle()
    cosine, kinds = np.cos(angle), "".join(sorted(path.pattern))
    if symbols != {"C"}:
        if "C" not in symbols:
            return _NONE
        if "a" in kinds:
            return 2.5, 1.0
        if any(map(_is_methyl, path.inner)):
            return 5.0, 0.5
        if "N" in symbols and any(_is_carbonyl(a) for atom in path.inner for a in atom.GetNeighbors()):
            return 8.0 * cosine**2 - 1.2 * cosine + 1.2, 1.5
        return (8.0 if "S" in symbols else 5.2), 1.5
    if kinds == "--":
        return _saturated_vicinal(path)
    if path.bond(1).GetIsAromatic():
        return _aromatic_vicinal(path)
    if path.bond(1).GetBondTypeAsDouble() == 2:
        polar, size = _polar([*path.others(1), *path.others(2)]), path.ring_size(1)
        cis_hz = {3: 1.5, 4: 3.0, 5: 5.7}.get(size, 10.0 if size == 6 else 10.7) * (
            1 - 0.35 * min(polar, 1.5)
        )
        is_terminal = not (path.others(1) and path.others(2))
        return np.where(cosine > 0, cis_hz, (17.3 if is_terminal else 15.7) - 3 * polar), 0.7
    if any(map(_is_carbonyl, path.inner)):
        return (2.0, 0.8) if "-" in kinds else (7.7, 0.5)
    if "-" not in kinds:
        return np.where(cosine < 0, 10.8, 5.3), 0.9
    if any(map(_is_methyl, path.inner)):
        return 6.8, 0.3
    return np.where(cosine > 0, 6.6, 11.6) * cosine**2 + 2.6 * (1 - cosine**2), 1.1


def _four_bonds(path: _Path) -> Value:
    pattern = min(path.pattern, path.pattern[::-1])
    if any(atom.GetSymbol() != "C" for atom in (path.atoms[1], path.atoms[3])):
        return _NONE
    if pattern == "aaa":
        if not path.molecule.GetRingInfo().AreAtomsInSameRing(path.numbers[1], path.numbers[3]):
            return _NONE
        if path.ring_size(1) == 5 or path.ring_size(2) == 5:
            return (1.8 if path.atoms[2].GetSymbol() != "C" else 1.1), 0.6
        if path.atoms[2].GetSymbol() != "C":
            return _NONE
        return (2.1 + 0.4 * min(_polar(path.others(2)), 1.0) if path.others(2) else 1.45), 0.4
    if pattern == "-aa":
        return (-0.6, 0.3) if any(map(_is_methyl, path.inner)) else (-0.5, 0.4)
    if pattern == "##-":
        return -2.6, 0.3
    if pattern == "-==" and path.bond(1 if path.pattern[0] == "=" else 2).GetBondTypeAsDouble() == 2:
        sine2 = np.sin(path.angle(1 if path.pattern[0] == "=" else 0)) ** 2
        return (-1.5, 0.3) if any(map(_is_methyl, path.inner)) else (-2.3 * sine2 - 0.3 * (1 - sine2), 0.6)
    if pattern == "===":
        is_allene = path.bond(1).GetBondTypeAsDouble() == path.bond(2).GetBondTypeAsDouble() == 2
        return (-6.6, 0.5) if is_allene else (-0.7, 0.6)
    if pattern[0] == pattern[2] == "-" and not any(map(_is_methyl, path.inner)):
        # Along a W.
        straight = np.minimum(np.cos(path.angle(0)), 0) ** 2 * np.minimum(np.cos(path.angle(1)), 0) ** 2
        return 2.1 * straight**1.5 * path.atoms[2].IsInRing(), 0.6
    return _NONE


def _five_bonds(path: _Path) -> Value:
    if path.pattern == "aaaa" and all(atom.GetSymbol() == "C" for atom in path.inner[::3]):
        is_para = path.molecule.GetRingInfo().AreAtomsInSameRing(path.numbers[1], path.numbers[4])
        is_zigzag = all((np.cos(path.angle(first)) < -0.9).all() for first in range(3))
        return (0.55, 0.25) if is_para else (0.7, 0.3) if is_zigzag else _NONE
    if path.pattern == "-==-" and path.bond(2).GetBondTypeAsDouble() == 2:
        return 4.99 * np.sin(path.angle(0)) ** 2 * np.sin(path.angle(2)) ** 2, 0.6
    return (2.5, 0.4) if path.pattern == "-##-" else _NONE


def _to_proton(path: _Path) -> Value:
    return {2: _geminal, 3: _vicinal, 4: _four_bonds, 5: _five_bonds}[path.bonds](path)


def _to_fluorine(path: _Path) -> Value:
    fluorines = 1 + sum(atom.GetSymbol() == "F" for atom in path.others(path.bonds - 1))
    if set(path.pattern) == {"a"}:
        return {3: (9.0, 1.2), 4: (5.6, 1.0)}.get(path.bonds, _NONE)
    if path.bonds == 2:
        return (47.5 + 8 * (fluorines > 1), 2.5) if path.pattern == "-" else (82.0, 5.0)
    if path.bonds == 3:
        cosine = np.cos(path.angle())
        if path.pattern == "==":
            return np.where(cosine > 0, 17.0, 42.0), 7.0
        return (
            (9.0, 2.5)
            if fluorines == 3
            else ((30 * cosine**2 - 9 * cosine + 5) / (1 + 0.35 * (fluorines > 1)), 4.5)
        )
    return (1.2, 0.9) if path.bonds == 4 and set(path.pattern) != {"-"} else _NONE


def _to_phosphorus(path: _Path) -> Value:
    is_oxidised = path.atoms[-1].GetDegree() > 3
    if path.bonds == 1:
        return (600.0, 100.0) if is_oxidised else (205.0, 20.0)
    if path.atoms[1].GetSymbol() != "C":
        return _NONE
    if set(path.pattern) == {"a"}:
        return {
            3: (12.0 if is_oxidised else 7.5, 1.5),
            4: (3.0 if is_oxidised else 1.5, 1.0),
            5: (1.4, 0.7),
        }.get(path.bonds, _NONE)
    if path.bonds == 2:
        return (-16.0, 4.5) if is_oxidised else (2.0, 3.0)
    if path.bonds == 3:
        is_ester = path.atoms[2].GetSymbol() != "C"
        return (11.0 if _is_methyl(path.atoms[1]) else 7.8, 1.5) if is_ester else (17.0, 4.0)
    return (0.7, 0.5) if path.bonds == 4 and path.atoms[3].GetSymbol() == "O" else _NONE


_RULES: dict[str, Callable[[_Path], Value]] = {"H": _to_proton, "F": _to_fluorine, "P": _to_phosphorus}
