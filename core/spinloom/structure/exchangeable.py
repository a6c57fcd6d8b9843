"""Protons on oxygen, nitrogen and sulfur, whose shifts depend on the sample more than on the structure."""

from dataclasses import dataclass

from rdkit import Chem

from spinloom.structure.reading import Molecule

EXCHANGING_SOLVENTS = ("D2O", "CD3OD")
_BONDING_SOLVENTS = ("DMSO-d6", "DMF-d7", "acetone-d6", "pyridine-d5", "THF-d8")  # they slow the exchange
# The first pattern that fits: shift and standard deviation in ppm in CDCl3, the same in DMSO, and in which of
# the
# two its couplings are usually seen.
_RULES = (
    ("[#1]O[C,S,P]=O", (10.5, 2.0), (12.3, 0.8), ""),
    ("[#1]OccC=O", (11.5, 1.2), (11.0, 1.2), ""),
    ("[#1]O[c,N,$(C=C)]", (6.0, 1.5), (9.6, 1.0), ""),
    ("[#1]O", (2.3, 1.1), (4.8, 0.6), "DMSO"),
    ("[#1][N+,n+]", (9.0, 2.5), (8.8, 1.5), ""),
    ("[#1]n", (8.8, 1.5), (11.5, 1.0), ""),
    ("[#1]N(C=O)C=O", (8.5, 1.0), (11.0, 0.8), ""),
    ("[#1]N(c)[C,S]=[O,S]", (7.7, 0.8), (9.9, 0.6), "both"),
    ("[#1]NC(=O)O", (5.1, 0.6), (7.1, 0.6), "both"),
    ("[#1]N[C,S]=[O,S]", (6.1, 0.9), (7.7, 0.7), "both"),
    ("[#1]N[c,$(C=*)]", (4.0, 1.0), (5.6, 1.0), "DMSO"),
    ("[#1]N", (1.7, 0.7), (2.3, 1.0), ""),
    ("[#1]Sc", (3.5, 0.3), (5.3, 0.5), ""),
    ("[#1]S", (1.5, 0.3), (2.3, 0.4), "both"),
    ("[#1]P", (6.5, 1.5), (6.5, 1.5), "both"),
    ("[#1][!#6]", (4.0, 1.5), (4.0, 1.5), "both"),
)


@dataclass(frozen=True)
class Exchangeable:
    ppm: float
    sd_ppm: float
    is_coupled: bool


def exchangeable_protons(molecule: Molecule, solvent: str | None) -> dict[int, Exchangeable]:
    """By their numbers in the molecule. Where the solvent replaces them by deuterium there are none."""
    found: dict[int, Exchangeable] = {}
    is_bonding = solvent in _BONDING_SOLVENTS
    for smarts, in_chloroform, in_dmso, coupled_in in _RULES:
        for proton, carrier, *_ in molecule.GetSubstructMatches(Chem.MolFromSmarts(smarts), uniquify=False):
            is_lost = solvent in EXCHANGING_SOLVENTS and molecule.GetAtomWithIdx(carrier).GetSymbol() in "ONS"
            if not is_lost and molecule.GetAtomWithIdx(proton).GetIsotope() < 2:
                ppm, sd_ppm = in_dmso if is_bonding else in_chloroform
                if is_bonding and solvent != "DMSO-d6":
                    ppm, sd_ppm = (in_dmso[0] + in_chloroform[0]) / 2, max(in_dmso[1], in_chloroform[1])
                is_coupled = coupled_in == "both" or (coupled_in == "DMSO" and is_bonding)
                found.setdefault(proton, Exchangeable(ppm, sd_ppm, is_coupled))
    return found
