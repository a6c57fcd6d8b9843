"""Real spectra with their structures, and how an analysis of one is scored."""

import json
from dataclasses import replace

import numpy as np

import spinloom
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.structures import read_structure
from spinloom.model.acquisition import Acquisition
from support.data import FOLDER
from support.synthetic import spectrum_of, with_stray_line

RIGHT_PPM = 0.03
_REFERENCE = FOLDER / "molecules" / "reference.json"
MOLECULES = json.loads(_REFERENCE.read_text()) if _REFERENCE.is_file() else {}


def molecule(name):
    folder = FOLDER / "molecules" / name
    return read_spectrum(folder / "1h.dx"), read_structure(folder / "structure.mol")


def marks(name, spins):
    """For each (atoms, ppm) on a carbon, whether it is where its authors put it; None for the others."""
    shifts = {a: g["ppm"] for g in MOLECULES[name]["groups"] if g["element"] == "C" for a in g["atoms"]}
    offs = [ppm - np.array(shifts[atoms[0]]) if atoms[0] in shifts else None for atoms, ppm in spins]
    median = np.median([min(off, key=abs) for off in offs if off is not None])
    return [None if off is None else bool(np.abs(off - median).min() <= RIGHT_PPM) for off in offs]


# For each molecule, two isomers that a chemist might have drawn in its place.
ISOMERS = {
    "menthol-dmso": ("CC(C)[C@@H]1CC[C@@H](C)C[C@@H]1O", "CC(C)[C@@H]1CC[C@@H](C)[C@H](O)C1"),
    "estragole": ("C/C=C/c1ccc(OC)cc1", "C=CCc1ccccc1OC"),
    "coumarin": ("O=c1occc2ccccc12", "O=c1ccoc2ccccc12"),
    "aspirin": ("CC(=O)Oc1cccc(C(=O)O)c1", "COC(=O)c1ccccc1C(=O)O"),
    "ethyl-crotonate": ("C/C=C\\C(=O)OCC", "C=C(C)C(=O)OCC"),
    "naphthoic-acid": ("OC(=O)c1ccc2ccccc2c1", "O=Cc1c(O)ccc2ccccc12"),
    "panthenol": ("CC(C)(CO)C(O)C(=O)NCC(C)O", "CC(C)(O)CC(O)C(=O)NCCCO"),
    "fluorophenylethylamine": ("CC(N)c1cccc(F)c1", "NCCc1ccc(F)cc1"),
    "propionanilide": ("CCNC(=O)c1ccccc1", "CC(=O)NCc1ccccc1"),
    "cytisine": ("O=c1ccn2c(c1)C1CNCC(C1)C2", "O=c1cccc2n1CC1CCNC2C1"),
}
_SMILES = {"varian-ethylindanone": "CCC1Cc2ccccc2C1=O"}


def further_pair(folder):
    """A GISSMO metabolite, ethylindanone or the menthol in CDCl3."""
    if folder in _SMILES:
        return read_spectrum(FOLDER / folder), read_structure(_SMILES[folder])
    spectrum = read_spectrum(FOLDER / folder / "1H" if folder.startswith("gissmo") else FOLDER / folder)
    return spectrum, read_structure(min((FOLDER / folder).glob("compound1.*sdf")))


def ethylindanone():
    """A start as a chemist would read it off the spectrum."""
    shifts = {
        "Me": 1.02,
        "Ea": 1.55,
        "Eb": 1.98,
        "2": 2.63,
        "3a": 2.83,
        "3b": 3.33,
        "4": 7.47,
        "5": 7.59,
        "6": 7.37,
        "7": 7.76,
    }
    couplings = (
        "Me Ea 7.4,Me Eb 7.4,Ea Eb -13.7,Ea 2 9,Eb 2 4.6,2 3a 3.9,2 3b 7.9,3a 3b -17.2,3a 4 -0.9,3b 4 -0.9,"
        "4 5 7.7,5 6 7.3,6 7 7.7,4 6 1,5 7 1.2,4 7 0.7"
    )
    spins = [{"name": name, "ppm": ppm, "count": 3 if name == "Me" else 1} for name, ppm in shifts.items()]
    pairs = [{"between": row.split()[:2], "j": float(row.split()[2])} for row in couplings.split(",")]
    return spinloom.make_system({"mhz": 500, "fragment": {"spins": spins, "couplings": pairs}})


CROTONATE = "C/C=C/C(=O)OCC"
CROTONATE_PPM = {1: 1.88, 2: 6.97, 3: 5.84, 7: 4.18, 8: 1.28}


def crotonate_spectrum():
    """Synthetic, from values of the literature and not from a prediction, with chloroform and water."""
    counts = {1: 3, 2: 1, 3: 1, 7: 2, 8: 3}
    spins = [{"name": str(atom), "ppm": ppm, "count": counts[atom]} for atom, ppm in CROTONATE_PPM.items()]
    pairs = {"12": 6.9, "13": -1.7, "23": 15.5, "78": 7.1}
    couplings = [{"between": list(pair), "j": j} for pair, j in pairs.items()]
    system = spinloom.make_system({"mhz": 400, "fragment": {"spins": spins, "couplings": couplings}})
    spectrum = spectrum_of(system, hz=np.arange(0, 3200, 0.15))
    spectrum = with_stray_line(with_stray_line(spectrum, 7.26 * 400, 0.3), 1.56 * 400, 0.5)
    return replace(spectrum, nucleus="1H", acquisition=Acquisition(solvent="CDCl3"))
