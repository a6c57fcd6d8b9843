"""Which protons, and which pairs of nuclei, are alike, by the chemist's test of substitution.

Two protons are alike if marking either gives the same molecule or its mirror image. So the protons of a CH2
beside a stereocentre differ, and so do the two vicinal couplings of an AA′BB′ chain.
"""

from functools import cache

import numpy as np
from rdkit import Chem
from rdkit.Geometry import Point3D

from spinloom.structure.charges import BASIC_AMINE
from spinloom.structure.conformers import SLOW_AMIDE, Ensemble, dihedrals, mirrored

_MARKS = 50, 60  # added to the mass number, beyond any real isotope
_CIS_MARK = 30


class Likeness:
    def __init__(self, ensemble: Ensemble, has_protonated_amines: bool = False) -> None:
        self._molecule, positions = Chem.Mol(ensemble.molecule), ensemble.positions[:1]
        self._molecule.RemoveAllConformers()
        conformer = Chem.Conformer(self._molecule.GetNumAtoms())
        for number, position in enumerate(positions[0].tolist()):
            conformer.SetAtomPosition(number, Point3D(*position))
        self._molecule.AddConformer(conformer)
        # An amide turns slowly, so what is cis to its oxygen differs from what is trans.
        for oxygen, carbon, nitrogen in self._molecule.GetSubstructMatches(Chem.MolFromSmarts(SLOW_AMIDE)):
            for atom in self._molecule.GetAtomWithIdx(nitrogen).GetNeighbors():
                is_cis = np.cos(dihedrals(positions, oxygen, carbon, nitrogen, atom.GetIdx()))[0] > 0
                if atom.GetIdx() != carbon and is_cis:
                    atom.SetIsotope(_CIS_MARK)
        # A protonated amine does not invert, so in a chiral molecule two like groups on it differ.
        if has_protonated_amines and Chem.FindMolChiralCenters(self._molecule):
            ranks = Chem.CanonicalRankAtoms(self._molecule, breakTies=False)
            for (nitrogen,) in self._molecule.GetSubstructMatches(Chem.MolFromSmarts(BASIC_AMINE)):
                carbons = [
                    a for a in self._molecule.GetAtomWithIdx(nitrogen).GetNeighbors() if a.GetAtomicNum() == 6
                ]
                twins = [
                    a for a in carbons if sum(ranks[b.GetIdx()] == ranks[a.GetIdx()] for b in carbons) == 2
                ]
                if len(carbons) == 3 and twins:
                    twins[0].SetIsotope(_CIS_MARK)
        self._marked = cache(self._smiles)

    def of(self, *atoms: int) -> str:
        """Equal for atoms, or for pairs of atoms, that are alike."""
        return min(self._marked(atoms), self._marked(atoms[::-1]))

    def _smiles(self, atoms: tuple[int, ...]) -> str:
        molecule = Chem.Mol(self._molecule)
        for number, mark in zip(atoms, _MARKS, strict=False):
            atom = molecule.GetAtomWithIdx(number)
            atom.SetIsotope(atom.GetIsotope() + mark)
        Chem.AssignStereochemistryFrom3D(molecule)
        # The protons of a methyl or an ammonium group, and the fluorines of a CF3, trade places as it turns.
        for number in atoms:
            (centre, *_) = molecule.GetAtomWithIdx(number).GetNeighbors()
            alike = [
                a
                for a in centre.GetNeighbors()
                if a.GetAtomicNum() == molecule.GetAtomWithIdx(number).GetAtomicNum()
            ]
            if len(alike) == 3 and all(atom.GetDegree() == 1 for atom in alike):
                centre.SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
        molecule = Chem.RemoveHs(molecule, sanitize=False)
        return min(Chem.MolToSmiles(molecule), Chem.MolToSmiles(mirrored(molecule)))
