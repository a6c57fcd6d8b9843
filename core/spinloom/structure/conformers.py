"""The shapes that a molecule takes, with their populations."""

from dataclasses import dataclass

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdDistGeom, rdEnumerateStereoisomers, rdForceFieldHelpers, rdMolDescriptors

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.structure.reading import Molecule

_TRIES, _TRIES_PER_ROTOR, _MOST_TRIES = 12, 8, 60
_TRIES_AT_ONCE, _TRIES_PER_ISOMER, _MOST_ISOMERS = 6, 4, 8
_MOST_ATOM_TRIES = 2400  # tries times atoms, so that a large molecule takes seconds too
_DIELECTRIC = 4.0  # damps the hydrogen bonds within the molecule, which a solvent competes with
_RT_KCAL = 0.75  # above room temperature's 0.59, since the energies are uncertain
_SAME_KCAL, _LEAST_POPULATION = 2e-3, 0.005
_FIRST_MARK = 100  # as a mass number
SLOW_AMIDE = "[OX1,SX1]=[CX3]-!@[NX3]"


@dataclass(frozen=True, eq=False)
class Ensemble:
    molecule: Molecule  # with every stereocentre decided
    positions: Floats  # (conformers, atoms, 3), in Å, the most populated first
    populations: Floats  # (conformers,)
    has_open_stereo: bool  # whether the drawing allows several diastereomers, of which this is one


def dihedrals(positions: Floats, a: int, b: int, c: int, d: int) -> Floats:
    """(conformers,), in radians."""
    first, middle, last = (positions[:, j] - positions[:, i] for i, j in ((a, b), (b, c), (c, d)))
    near, far = np.cross(first, middle), np.cross(middle, last)
    return np.arctan2(np.linalg.norm(middle, axis=1) * (first * far).sum(axis=1), (near * far).sum(axis=1))


def ensemble_of(molecule: Molecule, cancel: CancelToken | None = None) -> Ensemble:
    """`molecule` has its hydrogens as atoms. Of several possible diastereomers it takes the most stable."""
    options = rdEnumerateStereoisomers.StereoEnumerationOptions()
    options.maxIsomers, options.randomSeed = 2 * _MOST_ISOMERS, 1
    with rdBase.BlockLogs():
        isomers = {
            min(Chem.MolToSmiles(m), Chem.MolToSmiles(mirrored(m))): m
            for m in iter(
                rdEnumerateStereoisomers.StereoisomerEnumerator(molecule, options, False).next, None
            )
        }
        candidates = list(isomers.values())[:_MOST_ISOMERS]
        if len(candidates) > 1:
            lowest = [min(_optimised(m, _TRIES_PER_ISOMER, cancel)[1], default=np.inf) for m in candidates]
            candidates = [
                m
                for kcal, m in sorted(zip(lowest, candidates, strict=True), key=lambda pair: pair[0])
                if kcal < np.inf
            ] or candidates
        molecule = candidates[0]
        tries = min(
            _TRIES + _TRIES_PER_ROTOR * rdMolDescriptors.CalcNumRotatableBonds(Chem.RemoveHs(molecule)),
            _MOST_TRIES,
        )
        tries = max(min(tries, _MOST_ATOM_TRIES // molecule.GetNumAtoms()), _TRIES_AT_ONCE)
        found, energies_kcal = _optimised(molecule, tries, cancel)
    if not found:
        raise SpinloomError("No three-dimensional shape fits this structure: check its stereochemistry.")
    order = np.argsort(energies_kcal)
    positions, kcal = np.array(found)[order], np.array(energies_kcal)[order]
    kept = _is_same_rotamer(molecule, positions)
    positions, kcal = positions[kept], kcal[kept]
    populations = np.exp(-(kcal - kcal[0]) / _RT_KCAL) * (np.diff(kcal, prepend=-np.inf) > _SAME_KCAL)
    kept = populations > _LEAST_POPULATION * populations.sum()
    return Ensemble(
        molecule, positions[kept], populations[kept] / populations[kept].sum(), len(candidates) > 1
    )


def mirrored(molecule: Molecule) -> Molecule:
    image = Chem.Mol(molecule)
    for atom in image.GetAtoms():
        atom.InvertChirality()
    return image


def _with_twins_told_apart(molecule: Molecule) -> Molecule:
    """Or the two protons of a CH2, or two methyls, would trade places from one conformer to the next."""
    marked = Chem.Mol(molecule)
    if all(rdDistGeom.EmbedMolecule(marked, 30, 1, useRandomCoords=random) < 0 for random in (False, True)):
        return marked
    for atom in marked.GetAtoms():
        (neighbour, *_) = atom.GetNeighbors()
        is_one_of_three = (
            atom.GetDegree() == 1
            and sum(a.GetSymbol() == atom.GetSymbol() for a in neighbour.GetNeighbors()) == 3
        )
        atom.SetIsotope(0 if is_one_of_three else _FIRST_MARK + atom.GetIdx())
    Chem.AssignStereochemistryFrom3D(marked)
    return marked


def _optimised(
    molecule: Molecule, tries: int, cancel: CancelToken | None
) -> tuple[list[Floats], list[float]]:
    molecule = _with_twins_told_apart(molecule)
    positions: list[Floats] = []
    energies_kcal = []
    settings = rdDistGeom.ETKDGv3()
    settings.maxIterations = 30
    properties = rdForceFieldHelpers.MMFFGetMoleculeProperties(molecule)
    if properties is not None:
        properties.SetMMFFDielectricConstant(_DIELECTRIC)
    for first in range(0, tries, _TRIES_AT_ONCE):
        settings.randomSeed, settings.useRandomCoords = 1 + first, bool(first and not positions)
        for number in rdDistGeom.EmbedMultipleConfs(molecule, min(_TRIES_AT_ONCE, tries - first), settings):
            if cancel is not None:
                cancel.raise_if_cancelled()
            if properties is None:
                field = rdForceFieldHelpers.UFFGetMoleculeForceField(molecule, confId=number)
            else:
                field = rdForceFieldHelpers.MMFFGetMoleculeForceField(molecule, properties, confId=number)
            field.Minimize(maxIts=1000)
            positions.append(molecule.GetConformer(number).GetPositions())
            energies_kcal.append(field.CalcEnergy())
    return positions, energies_kcal


def _is_same_rotamer(molecule: Molecule, positions: Floats) -> Floats:
    """(conformers,): whether every amide is turned as in the first. Such rotamers do not average."""
    same = np.ones(len(positions), bool)
    for oxygen, carbon, nitrogen in molecule.GetSubstructMatches(Chem.MolFromSmarts(SLOW_AMIDE)):
        other = next(
            a.GetIdx() for a in molecule.GetAtomWithIdx(nitrogen).GetNeighbors() if a.GetIdx() != carbon
        )
        is_cis = np.cos(dihedrals(positions, oxygen, carbon, nitrogen, other)) > 0
        same &= is_cis == is_cis[0]
    return same
