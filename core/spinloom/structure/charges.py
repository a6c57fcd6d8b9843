"""The network knows neutral molecules, so an ion is predicted as its neutral relative plus increments.

The increments are textbook ones. Each is in ppm, by the number of bonds from the charged atom to the proton.
"""

from dataclasses import replace

import numpy as np
from rdkit import Chem

from spinloom.structure.conformers import Ensemble
from spinloom.structure.reading import Molecule

BASIC_AMINE = "[NX3;!$(N[!#6;!#1]);!$(N[#6]=,#,:*)]"
_STRONG_ACID = "[$([Cl,Br,I;H1]),$([OH][S,N]=O),$([OH]C(=O)C(F)(F)F)]"
_PROTONATED = {2: 0.5, 3: 0.2, 4: 0.07}
_INCREMENTS_PPM = {
    "protonated": _PROTONATED,
    "protonated ring": {2: 0.4, 3: 0.55, 4: 0.6, 5: 0.7},
    "quaternary": {2: 2.15, 3: 0.5, 4: 0.12},  # against the carbon that stands in for it
    "quaternary ring": {2: 2.0, 3: 1.5, 4: 0.8, 5: 1.2},
    "anion": {3: -0.25, 4: -0.2, 5: -0.08},
    "amine in water": {bonds: 0.8 * ppm for bonds, ppm in _PROTONATED.items()},  # at most values of pH
}
_DOUBT_SHARE, _MOST_DOUBT_PPM = 0.5, 0.35  # of an increment
_INDEX = "index_in_the_ion"


def has_strong_acid(whole: Molecule) -> bool:
    """As in a hydrochloride that is drawn as the base and HCl."""
    return len(Chem.GetMolFrags(whole)) > 1 and bool(
        whole.HasSubstructMatch(Chem.MolFromSmarts(_STRONG_ACID))
    )


def _charged_atoms(molecule: Molecule) -> dict[int, str]:
    """Those of a nitro group or an N-oxide cancel."""
    kinds = {}
    for atom in molecule.GetAtoms():
        charge, ring = atom.GetFormalCharge(), " ring" * atom.GetIsAromatic()
        if any(other.GetFormalCharge() * charge < 0 for other in atom.GetNeighbors()):
            continue
        if charge == -1:
            kinds[atom.GetIdx()] = "anion"
        elif charge == 1 and atom.GetSymbol() in ("N", "P"):
            kinds[atom.GetIdx()] = (
                "protonated" if atom.GetTotalNumHs(includeNeighbors=True) else "quaternary"
            ) + ring
    return kinds


def neutral_relative(ensemble: Ensemble) -> tuple[Ensemble, dict[int, int]]:
    """With, for each of its atoms that the ion has too, the number there."""
    if not (kinds := _charged_atoms(ensemble.molecule)):
        return ensemble, {i: i for i in range(ensemble.molecule.GetNumAtoms())}
    molecule, lost = Chem.RWMol(ensemble.molecule), []
    molecule.RemoveAllConformers()
    for positions in ensemble.positions:
        conformer = Chem.Conformer(len(positions))
        conformer.SetPositions(positions)
        molecule.AddConformer(conformer, assignId=True)
    for atom in molecule.GetAtoms():
        atom.SetIntProp(_INDEX, atom.GetIdx())
        if (kind := kinds.get(atom.GetIdx())) is not None:
            atom.SetFormalCharge(0)
            if kind == "anion":
                atom.SetNumExplicitHs(1)
            elif kind.startswith("quaternary"):
                atom.SetAtomicNum(6)
            else:
                lost.append(
                    next(other.GetIdx() for other in atom.GetNeighbors() if other.GetAtomicNum() == 1)
                )
    for number in sorted(lost, reverse=True):
        molecule.RemoveAtom(number)
    Chem.SanitizeMol(molecule, catchErrors=True)
    neutral = Chem.AddHs(molecule, addCoords=True)
    positions = np.array([conformer.GetPositions() for conformer in neutral.GetConformers()])
    numbers = {atom.GetIdx(): atom.GetIntProp(_INDEX) for atom in neutral.GetAtoms() if atom.HasProp(_INDEX)}
    return replace(ensemble, molecule=neutral, positions=positions), numbers


def increments(molecule: Molecule, has_acid: bool, is_in_water: bool) -> list[tuple[float, float]]:
    """For each atom, the change of its shift and the standard deviation of that, in ppm."""
    kinds, steps = _charged_atoms(molecule), Chem.GetDistanceMatrix(molecule)
    if has_acid or is_in_water:
        amines = [number for (number,) in molecule.GetSubstructMatches(Chem.MolFromSmarts(BASIC_AMINE))]
        kinds |= dict.fromkeys(amines, "protonated" if has_acid else "amine in water")
    changes = (
        sum(_INCREMENTS_PPM[kind].get(int(row[atom]), 0.0) for atom, kind in kinds.items()) for row in steps
    )
    return [(ppm, min(_DOUBT_SHARE * abs(ppm), _MOST_DOUBT_PPM)) for ppm in changes]
