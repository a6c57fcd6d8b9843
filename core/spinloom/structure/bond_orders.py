"""How much of a double bond each aromatic bond is, by Pauling's count of Kekulé structures."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from rdkit import Chem

from spinloom.model.partition import partition
from spinloom.structure.reading import Molecule

_MOST_STRUCTURES = 2000  # of one ring system


def double_bond_shares(molecule: Molecule) -> dict[int, float]:
    """By the bond's number: 1/2 in benzene, 2/3 and 1/3 in naphthalene, 1 and 0 in a pyridone."""
    kekule = Chem.Mol(molecule)
    Chem.Kekulize(kekule)
    aromatic = [bond for bond in kekule.GetBonds() if bond.GetIsAromatic()]
    ends = {bond.GetIdx(): frozenset((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx())) for bond in aromatic}
    paired = frozenset(a for bond in aromatic if bond.GetBondTypeAsDouble() == 2 for a in ends[bond.GetIdx()])

    def structures(left: frozenset[int]) -> Iterator[tuple[int, ...]]:
        if not left:
            yield ()
        for number, atoms in ends.items():
            if atoms <= left and min(left) in atoms:
                yield from ((number, *rest) for rest in structures(left - atoms))

    shares = dict.fromkeys(ends, 0.0)
    for system in partition(
        sorted({a for atoms in ends.values() for a in atoms}), [(min(e), max(e)) for e in ends.values()]
    ):
        found = list(islice(structures(paired.intersection(system)), _MOST_STRUCTURES))
        shares |= {
            bond: count / len(found) for bond, count in Counter(b for bonds in found for b in bonds).items()
        }
    return shares
