"""Lays out a structure, for the window and for figures."""

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdDepictor

from spinloom.arrays import Floats
from spinloom.model.drawing import Depiction, DrawnAtom, Point
from spinloom.model.structure import Structure
from spinloom.structure.reading import NUMBER, Molecule, molecule_of

_SYMBOL_GAP, _DOUBLE_GAP, _WEDGE_HALF_WIDTH, _NUMBER_DISTANCE, _HASHES = 0.27, 0.17, 0.11, 0.42, 6
_SUBSCRIPTS = str.maketrans("234", "₂₃₄")


def _point(values: Floats) -> Point:
    return float(values[0]), float(values[1])


def depict(structure: Structure) -> Depiction:
    """As the user drew it, if the file has a flat drawing."""
    molecule = Chem.RemoveHs(molecule_of(structure))
    drawn = molecule.GetConformer().GetPositions()
    if np.ptp(drawn[:, 2]) > 1e-3 or not np.ptp(drawn):
        rdDepictor.Compute2DCoords(molecule)
    Chem.Kekulize(molecule)
    Chem.WedgeMolBonds(molecule, molecule.GetConformer())
    places = molecule.GetConformer().GetPositions()[:, :2]
    lengths = [
        np.linalg.norm(places[b.GetBeginAtomIdx()] - places[b.GetEndAtomIdx()]) for b in molecule.GetBonds()
    ]
    places = places / (float(np.median(lengths)) if any(lengths) else 1.5)
    atoms = tuple(_atom(atom, places) for atom in molecule.GetAtoms())
    lines: list[tuple[Point, Point]] = []
    wedges = []
    for bond in molecule.GetBonds():
        first, second = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        along = (places[second] - places[first]) / max(np.linalg.norm(places[second] - places[first]), 1e-9)
        start = places[first] + along * _SYMBOL_GAP * bool(atoms[first].symbol)
        end = places[second] - along * _SYMBOL_GAP * bool(atoms[second].symbol)
        across = np.array([-along[1], along[0]])
        if bond.GetBondDir() == Chem.BondDir.BEGINWEDGE:
            wedges.append(
                (
                    _point(start),
                    _point(end + _WEDGE_HALF_WIDTH * across),
                    _point(end - _WEDGE_HALF_WIDTH * across),
                )
            )
        elif bond.GetBondDir() == Chem.BondDir.BEGINDASH:
            for share in np.linspace(0.1, 1, _HASHES):
                middle, half = start + share * (end - start), share * _WEDGE_HALF_WIDTH * across
                lines.append((_point(middle - half), _point(middle + half)))
        else:
            for offset, cut in _strokes(bond, places, across):
                lines.append(
                    (
                        _point(start + offset * across + cut * along),
                        _point(end + offset * across - cut * along),
                    )
                )
    return Depiction(atoms, tuple(lines), tuple(wedges))


def _strokes(bond: Molecule, places: Floats, across: Floats) -> list[tuple[float, float]]:
    """Each line's distance from the bond's axis, and by how much its ends are cut."""
    order, ends = bond.GetBondTypeAsDouble(), (bond.GetBeginAtom(), bond.GetEndAtom())
    if order != 2:
        return [(0.0, 0.0), *([(_DOUBLE_GAP, 0.0), (-_DOUBLE_GAP, 0.0)] if order == 3 else [])]
    if any(atom.GetDegree() == 1 and atom.GetSymbol() != "C" for atom in ends):
        return [(_DOUBLE_GAP / 2, 0.0), (-_DOUBLE_GAP / 2, 0.0)]
    rings = [r for r in bond.GetOwningMol().GetRingInfo().AtomRings() if all(a.GetIdx() in r for a in ends)]
    inner = list(rings[0]) if rings else [other.GetIdx() for atom in ends for other in atom.GetNeighbors()]
    side = (places[inner].mean(axis=0) - places[ends[0].GetIdx()]) @ across
    return [(0.0, 0.0), (float(np.copysign(_DOUBLE_GAP, side)), 0.12)]


def _atom(atom: Molecule, places: Floats) -> DrawnAtom:
    at, charge, hydrogens = places[atom.GetIdx()], atom.GetFormalCharge(), atom.GetTotalNumHs()
    bonds = [places[other.GetIdx()] - at for other in atom.GetNeighbors()]
    is_shown = atom.GetSymbol() != "C" or bool(charge) or not bonds
    beside = ("H" + str(hydrogens).translate(_SUBSCRIPTS) * (hydrogens > 1)) * bool(hydrogens)
    beside = (beside + ("⁺" if charge > 0 else "⁻") * abs(charge)) * is_shown
    is_left = bool(hydrogens and sum(bond[0] for bond in bonds) > 0.1)
    # The number goes into the widest gap, and rather outside the molecule.
    angles = np.sort(
        [np.arctan2(y, x) for x, y in [*bonds, *[(-1.0 if is_left else 1.0, 0.0)] * bool(beside)]] or [0.0]
    )
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    directions = np.column_stack([np.cos(angles + gaps / 2), np.sin(angles + gaps / 2)])
    room = np.linalg.norm(at + directions[:, None] - places, axis=2)
    crowding = np.sum(np.exp(-(room**2)), axis=1)
    number_at = at + directions[np.argmax(gaps - crowding)] * (_NUMBER_DISTANCE + 0.1 * is_shown)
    return DrawnAtom(
        atom.GetIntProp(NUMBER),
        _point(at),
        atom.GetSymbol() * is_shown,
        beside,
        is_left,
        _point(number_at),
        hydrogens > 0,
    )
