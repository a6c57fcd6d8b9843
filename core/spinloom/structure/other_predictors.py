"""Shifts from elsewhere: those that the user gives, and those of the optional package csp5.

Each function gives, by a proton's number in the molecule, its shift and standard deviation in ppm.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from rdkit import Chem

from spinloom.errors import SpinloomError
from spinloom.model.structure import GivenShift
from spinloom.structure.conformers import Ensemble
from spinloom.structure.reading import NUMBER, Molecule

Shifts = dict[int, tuple[float, float]]
_CSP5_SD_PPM = 0.1
_CSP5_CONFORMERS = 8  # the most populated


def csp5_shifts(ensemble: Ensemble) -> Shifts:
    try:
        from csp5 import predict_mols
    except ImportError:
        raise SpinloomError("The predictor csp5 is not installed: run pip install csp5.") from None
    molecules, populations = [], ensemble.populations[:_CSP5_CONFORMERS]
    for positions in ensemble.positions[:_CSP5_CONFORMERS]:
        molecules.append(molecule := Chem.Mol(ensemble.molecule))
        molecule.RemoveAllConformers()
        conformer = Chem.Conformer(len(positions))
        conformer.SetPositions(positions)
        molecule.AddConformer(conformer)
    rows = predict_mols(molecules, nucleus="1H").predictions
    if rows.empty:
        raise SpinloomError("csp5 gives no shifts for this structure: choose the built-in predictor.")
    return {
        int(proton): (
            float(np.average(each["shift_ppm"], weights=populations[each["molecule_id"]])),
            _CSP5_SD_PPM,
        )
        for proton, each in rows.groupby("atom_index")
    }


def check_given(parts: Sequence[Molecule], given: Sequence[GivenShift]) -> None:
    hydrogens = {
        atom.GetIntProp(NUMBER): atom.GetTotalNumHs(includeNeighbors=True)
        for part in parts
        for atom in part.GetAtoms()
        if atom.HasProp(NUMBER)
    }
    for shift in given:
        if (count := sum(other.atom == shift.atom for other in given)) > hydrogens.get(shift.atom, 0):
            raise SpinloomError(
                f"Atom {shift.atom} is given {count} shifts, but carries "
                f"{hydrogens.get(shift.atom, 0)} protons: "
                "use the numbers of the heavy atoms, as the drawing shows them."
            )


def given_shifts(
    molecule: Molecule, predicted: Mapping[int, tuple[float, float]], given: Sequence[GivenShift]
) -> Shifts:
    """The two of a CH2 go to its protons in the order of their predictions."""
    found: Shifts = {}
    for atom in (atom for atom in molecule.GetAtoms() if atom.HasProp(NUMBER)):
        values = sorted((shift.ppm, shift.sd_ppm) for shift in given if shift.atom == atom.GetIntProp(NUMBER))
        protons = sorted(
            (a.GetIdx() for a in atom.GetNeighbors() if a.GetIdx() in predicted), key=predicted.__getitem__
        )
        if values:
            found |= {proton: values[min(place, len(values) - 1)] for place, proton in enumerate(protons)}
    return found
