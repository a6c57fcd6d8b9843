"""What the shift network is told of a molecule: its graph of heavy atoms, and each proton's surroundings."""

from dataclasses import dataclass

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdPartialCharges

from spinloom.arrays import Floats, Ints
from spinloom.structure.reading import Molecule

ELECTRONEGATIVITY = {
    "H": 2.2, "B": 2.0, "C": 2.6, "N": 3.05, "O": 3.5, "F": 3.9, "Si": 1.9, "P": 2.15, "S": 2.6, "Cl": 3.15,
    "Se": 2.55, "Br": 2.95, "I": 2.65,
}  # fmt: skip
# The rarer elements count as their commoner relatives too.
_ELEMENTS = (
    ("C", "Si", "B"),
    ("N",),
    ("O",),
    ("F",),
    ("S", "Se"),
    ("P",),
    ("Cl", "Br", "I"),
    ("Br",),
    ("I",),
    ("Si", "B"),
)
BOND_KINDS, MOST_NEIGHBOURS = 8, 4
_CLASSES = 11
_SHELLS_A, _SHELL_WIDTH_A = np.array([2.0, 2.4, 2.8, 3.2, 3.7, 4.3, 5.0]), 0.35
_NEAREST_A = 1.8  # below which a point dipole is no model


@dataclass(frozen=True, eq=False)
class Graph:
    atoms: Floats  # (heavy atoms, features)
    neighbours: Ints  # (heavy atoms, MOST_NEIGHBOURS), with the atom itself where there is none
    bonds: Ints  # likewise: the kind of each bond, or 0
    protons: Ints  # (protons,): those on carbon, by their numbers in the molecule
    parents: Ints  # (protons,): the row of each one's carbon


def _charges(molecule: Molecule) -> Floats:
    rdPartialCharges.ComputeGasteigerCharges(molecule)
    return np.nan_to_num(
        [a.GetDoubleProp("_GasteigerCharge") for a in molecule.GetAtoms()], posinf=0, neginf=0
    )


def graph_of(molecule: Molecule) -> Graph:
    """`molecule` has its hydrogens as atoms."""
    heavy = [atom for atom in molecule.GetAtoms() if atom.GetAtomicNum() > 1]
    row, charges, rings = (
        {atom.GetIdx(): i for i, atom in enumerate(heavy)},
        _charges(molecule),
        molecule.GetRingInfo(),
    )
    neighbours = np.repeat(np.arange(len(heavy))[:, None], MOST_NEIGHBOURS, axis=1)
    bonds, features = np.zeros_like(neighbours), []
    for i, atom in enumerate(heavy):
        links = [bond for bond in atom.GetBonds() if bond.GetOtherAtomIdx(atom.GetIdx()) in row]
        for place, bond in enumerate(links[:MOST_NEIGHBOURS]):
            neighbours[i, place] = row[bond.GetOtherAtomIdx(atom.GetIdx())]
            single = 1 + bond.GetIsConjugated() + 2 * bond.IsInRing()
            bonds[i, place] = {1.5: 5, 2.0: 6, 3.0: 7}.get(bond.GetBondTypeAsDouble(), single)
        hydrogens, number = atom.GetDegree() - len(links), atom.GetIdx()
        features.append([
            *(atom.GetSymbol() in symbols for symbols in _ELEMENTS),
            *(hydrogens == count for count in range(4)),
            *(len(links) == count for count in range(1, 5)),
            *(str(atom.GetHybridization()) == name for name in ("SP", "SP2", "SP3")),
            *(rings.IsAtomInRingOfSize(number, size) for size in range(3, 8)),
            atom.GetIsAromatic(), atom.IsInRing(), rings.NumAtomRings(number) > 1, atom.GetFormalCharge(),
            4 * charges[number], ELECTRONEGATIVITY.get(atom.GetSymbol(), 2.0) - 2.6,
        ])  # fmt: skip
    pairs = [
        (other.GetIdx(), i)
        for i, atom in enumerate(heavy)
        for other in atom.GetNeighbors()
        if atom.GetAtomicNum() == 6 and other.GetAtomicNum() == 1
    ]
    protons, parents = np.array(pairs, int).reshape(-1, 2).T
    return Graph(np.array(features, np.float32), neighbours, bonds, protons, parents)


def _class_of(atom: Molecule) -> int:
    symbol, is_saturated = atom.GetSymbol(), all(b.GetBondTypeAsDouble() == 1 for b in atom.GetBonds())
    if symbol == "C":
        return 1 if is_saturated else 2 if atom.GetIsAromatic() else 3 if atom.GetDegree() == 3 else 4
    if symbol in "NO":
        return (5 if atom.GetDegree() > 2 else 6) if symbol == "N" else 7 if atom.GetDegree() > 1 else 8
    return 0 if symbol == "H" else 9 if symbol in ("F", "Cl", "Br", "I") else 10


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)


class Surroundings:
    """Of the protons on carbon, for any conformer of one molecule."""

    def __init__(self, molecule: Molecule, graph: Graph) -> None:
        self._protons, atoms = graph.protons, list(molecule.GetAtoms())
        self._carbons = np.array([atoms[i].GetNeighbors()[0].GetIdx() for i in graph.protons.tolist()], int)
        classes, steps = np.array([_class_of(atom) for atom in atoms]), Chem.GetDistanceMatrix(molecule)
        self._membership, self._steps = np.eye(_CLASSES)[classes], steps[graph.protons]
        self._charges = _charges(molecule)
        self._rings = [
            (list(ring), 2 * (len(ring) == 6) + all(classes[i] == 2 for i in ring))
            for ring in molecule.GetRingInfo().AtomRings()
            if all(atoms[i].GetIsAromatic() for i in ring)
        ]
        self._torsions = np.array([
            (row, carbon, middle.GetIdx(), end.GetIdx())
            for row, carbon in enumerate(self._carbons.tolist())
            for middle in atoms[carbon].GetNeighbors()
            for end in middle.GetNeighbors()
            if end.GetIdx() != carbon
        ], int).reshape(-1, 4).T  # fmt: skip
        bonds = []
        for bond in (bond for bond in molecule.GetBonds() if not bond.GetIsAromatic()):
            first, second = sorted(
                (bond.GetBeginAtom(), bond.GetEndAtom()), key=lambda atom: -atom.GetDegree()
            )
            third = next((a for a in first.GetNeighbors() if a.GetIdx() != second.GetIdx()), second)
            elements, order = {first.GetSymbol(), second.GetSymbol()}, int(bond.GetBondTypeAsDouble())
            polarity = 0 if elements == {"C"} else 1 if "O" in elements else 2
            kind = 7 if "H" in elements else 6 if order == 3 else polarity + 3 * (order == 2)
            bonds.append((first.GetIdx(), second.GetIdx(), third.GetIdx(), kind))
        self._bonds = np.array(bonds, int).reshape(-1, 4).T

    def at(self, positions: Floats) -> Floats:
        """(protons, features), for `positions` of shape (atoms, 3) in Å."""
        here = positions[self._protons]
        axis, towards = _unit(here - positions[self._carbons]), positions - here[:, None]
        distance = np.maximum(np.linalg.norm(towards, axis=2), 1e-3)
        along, is_far = np.einsum("pak,pk->pa", towards, axis) / distance, self._steps >= 3
        shells = np.exp(-0.5 * ((distance[..., None] - _SHELLS_A) / _SHELL_WIDTH_A) ** 2) * is_far[..., None]
        shells *= (3 / _SHELLS_A) ** 2
        weighted = np.concatenate([shells, shells[..., 1::2] * along[..., None]], axis=2)
        counts = np.einsum("pas,ac->pcs", weighted, self._membership, optimize=True).reshape(len(here), -1)
        field = (is_far * self._charges / distance**3)[..., None] * towards
        electric = 20 * np.einsum("pak,pk->p", field, axis), 20 * np.linalg.norm(field.sum(axis=1), axis=1)
        parts = counts, self._turns(positions), self._ring_currents(positions), self._anisotropies(positions)
        return np.column_stack([*parts, *electric]).astype(np.float32)

    def _turns(self, positions: Floats) -> Floats:
        """The cosines of 1 to 3 times the dihedral angle to each atom three bonds away, by class."""
        row, carbon, middle, end = self._torsions
        bond = positions[middle] - positions[carbon]
        near = _unit(np.cross(positions[carbon] - positions[self._protons[row]], bond))
        angle = np.arccos(
            np.clip((near * _unit(np.cross(bond, positions[end] - positions[middle]))).sum(axis=1), -1, 1)
        )
        sums = np.zeros((len(self._protons), _CLASSES, 3))
        np.add.at(sums, row, self._membership[end][:, :, None] * np.cos(angle[:, None, None] * [1, 2, 3]))
        return sums.reshape(len(sums), -1)

    def _dipoles(self, positions: Floats, centres: Floats, axes: Floats) -> Floats:
        """(protons, centres): (1 − 3 cos² θ) / r³, times 10 Å³."""
        towards = positions[self._protons][:, None] - centres
        cosine = (_unit(towards) * _unit(axes)).sum(axis=2)
        return 10 * (1 - 3 * cosine**2) / np.maximum(np.linalg.norm(towards, axis=2), _NEAREST_A) ** 3

    def _ring_currents(self, positions: Floats) -> Floats:
        sums = np.zeros((len(self._protons), 4))
        for ring, kind in self._rings:
            centre = positions[ring].mean(axis=0, keepdims=True)
            normal = np.cross(*(positions[[ring[0], ring[2]]] - centre))[None]
            sums[:, kind] += (
                2 * self._dipoles(positions, centre, normal)[:, 0] * ~np.isin(self._carbons, ring)
            )
        return sums

    def _anisotropies(self, positions: Floats) -> Floats:
        """Of each kind of bond along its axis, and of double bonds across their plane."""
        first, second, third, kind = self._bonds
        centres, along = (positions[first] + positions[second]) / 2, positions[second] - positions[first]
        is_other = (first != self._carbons[:, None]) & (second != self._carbons[:, None])
        across = np.cross(along, positions[third] - positions[first])
        sums = [
            self._dipoles(positions, centres, axes) * is_other @ np.eye(8)[kind] for axes in (along, across)
        ]
        return np.hstack([sums[0], sums[1][:, 3:6]])
