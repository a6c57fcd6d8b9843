"""Reads a structure from a MOL or SDF text or a SMILES, and says why one cannot be used."""

import re
from typing import Any

from rdkit import Chem, rdBase
from rdkit.Chem import rdDepictor, rdMolDescriptors

from spinloom.errors import SpinloomError
from spinloom.model.structure import Structure

Molecule = Any  # RDKit's Mol
MOST_HEAVY_ATOMS = 120
NUMBER = "input_number"  # the property that holds an atom's number in the input, from 1
_ORGANIC = {"H", "B", "C", "N", "O", "F", "Si", "P", "S", "Cl", "Se", "Br", "I"}
_COUNTS_LINE = re.compile(r"^[ \d]{6}.*V[23]000", re.M)


def parse_structure(text: str, name: str = "") -> Structure:
    """Of an SDF, the first record. A SMILES may be followed by a name."""
    with rdBase.BlockLogs():
        if counts := _COUNTS_LINE.search(text := text.replace("\r\n", "\n").replace("\r", "\n")):
            # Pasting often loses or adds lines before the counts, where the format wants exactly three.
            head = ["", "", "", *text[: counts.start()].split("\n")[:-1]][-3:]
            block = "\n".join([*head, text[counts.start() :].split("$$$$")[0]])
            molecule, title = Chem.MolFromMolBlock(block, False, False, False), head[0].strip()
            if molecule is None:
                raise SpinloomError("Its table of atoms and bonds is damaged or cut short.")
        else:
            molecule, title = _from_smiles(text)
        _check(molecule)
        if counts:
            molecule = Chem.MolFromMolBlock(block, True, False, False)  # which also reads the stereochemistry
        else:
            Chem.AssignStereochemistry(molecule, cleanIt=True, force=True)
            rdDepictor.Compute2DCoords(molecule)
    components(
        structure := Structure(
            name or title or rdMolDescriptors.CalcMolFormula(molecule), Chem.MolToMolBlock(molecule)
        )
    )
    return structure


def _from_smiles(text: str) -> tuple[Molecule, str]:
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    lines = [line for line in lines if not line.lower().startswith("smiles")]
    if not lines:
        raise SpinloomError("It holds no structure.")
    smiles, title = [*lines[0].split(None, 1), "", ""][:2]
    if smiles.startswith("InChI="):
        molecule = Chem.MolFromInchi(smiles, sanitize=False, removeHs=False)
    else:
        options = Chem.SmilesParserParams()
        options.removeHs = options.sanitize = False
        molecule = Chem.MolFromSmiles(smiles, options)
    if molecule is None or not molecule.GetNumAtoms():
        raise SpinloomError(f"'{smiles:.60}' is neither a file, a MOL text nor a SMILES that can be read.")
    Chem.SetBondStereoFromDirections(molecule)
    return molecule, title


def _check(molecule: Molecule) -> None:
    """Sanitises it too."""
    for atom in molecule.GetAtoms():
        if not atom.GetAtomicNum() or atom.HasQuery():
            raise SpinloomError(
                f"Atom {atom.GetIdx() + 1} is an abbreviation or an R group: draw it out in full."
            )
    for problem in Chem.DetectChemistryProblems(molecule):
        if problem.GetType() == "KekulizeException":
            atoms = ", ".join(str(number + 1) for number in problem.GetAtomIndices())
            raise SpinloomError(f"The aromatic ring of atoms {atoms} is impossible: is an NH written as N?")
        atom = molecule.GetAtomWithIdx(problem.GetAtomIdx())
        raise SpinloomError(
            f"Atom {atom.GetIdx() + 1}, {atom.GetSymbol()}, has bonds that it cannot have: check them "
            "and its charge."
        )
    Chem.SanitizeMol(molecule)
    if (count := molecule.GetNumHeavyAtoms()) > MOST_HEAVY_ATOMS:
        raise SpinloomError(f"It has {count} heavy atoms, over the limit of {MOST_HEAVY_ATOMS}.")


def molecule_of(structure: Structure) -> Molecule:
    with rdBase.BlockLogs():
        molecule = Chem.MolFromMolBlock(structure.molblock, removeHs=False)
    if molecule is None:
        raise SpinloomError("The stored structure is damaged.")
    for atom in molecule.GetAtoms():
        atom.SetIntProp(NUMBER, atom.GetIdx() + 1)
    return molecule


def components(structure: Structure) -> list[Molecule]:
    """The parts that have a C–H, with hydrogens as atoms, the largest first. Counter-ions and water go."""
    parts = [Chem.AddHs(part) for part in Chem.GetMolFrags(molecule_of(structure), asMols=True)]
    parts = [part for part in parts if part.HasSubstructMatch(Chem.MolFromSmarts("[#6][#1;!2;!3]"))]
    if not parts:
        raise SpinloomError("The structure has no proton on a carbon.")
    for atom in (atom for part in parts for atom in part.GetAtoms()):
        if atom.GetSymbol() not in _ORGANIC:
            raise SpinloomError(
                f"Atom {atom.GetIntProp(NUMBER)} is a bound {atom.GetSymbol()}, for which no shifts "
                "can be predicted: draw the ligand alone, or type the spin system."
            )
        if atom.GetNumRadicalElectrons():
            raise SpinloomError(
                f"Atom {atom.GetIntProp(NUMBER)} is a radical: check its hydrogens and its charge."
            )
    return sorted(parts, key=lambda part: -part.GetNumHeavyAtoms())


def molar_mass(structure: Structure) -> float:
    """In g/mol, with any counter-ion and water that are drawn."""
    molecule = Chem.AddHs(molecule_of(structure))
    return round(sum(atom.GetMass() for atom in molecule.GetAtoms()), 2)
