"""How many multiplets get a name and a link without a structure, and how many of those are wrong."""

import argparse
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from spinloom.io.systems.files import read_system
from spinloom.multiplets.analysis import analyse_spectrum
from spinloom.structure.prediction import predict
from support.data import FOLDER, MANIFEST, REACHED_R_PERCENT, gissmo
from support.multiplets import drawn, marked, protons_of
from support.structures import MOLECULES, further_pair, molecule

# Model-labelled from the spectrum, by the atoms of its SMILES.
_ETHYLINDANONE = {1: [1.022], 2: [1.552, 1.985], 3: [2.627], 4: [2.832, 3.329]}
_ETHYLINDANONE |= {6: [7.469], 7: [7.587], 8: [7.368], 9: [7.758]}
_PREDICTED_HZ = 1.0, 0.25  # how far a predicted coupling may be out: in Hz, and as a share


def _predicted(spectrum, structure, shifts):
    """The couplings are predicted from the structure, and the shifts are the record's."""
    system = predict(structure, mhz=spectrum.mhz).without_exchange
    return protons_of(
        system,
        lambda _, coupling: _PREDICTED_HZ[0] + _PREDICTED_HZ[1] * min(abs(coupling.j_hz.value), 8),
        lambda spin: tuple(shifts.get(spin.atoms[0]) or [99.0]),
    )


def real_cases():
    for name, record in MOLECULES.items():
        spectrum, structure = molecule(name)
        shifts = {atom: group["ppm"] for group in record["groups"] for atom in group["atoms"]}
        yield name, spectrum, _predicted(spectrum, structure, shifts)
    spectrum, structure = further_pair("varian-ethylindanone")
    yield "ethylindanone", spectrum, _predicted(spectrum, structure, _ETHYLINDANONE)
    system = read_system(min((FOLDER / "nmredata-menthol").glob("compound1.*sdf")))
    yield "menthol", further_pair("nmredata-menthol")[0], protons_of(system, lambda *_: 1.0)
    for name in REACHED_R_PERCENT:
        spectrum, system = gissmo(name)
        yield name, spectrum, protons_of(system, lambda *_: 1.0)


def _aligned(protons, rows):
    """A record may be referenced otherwise than its spectrum."""
    shifts, found = np.array([ppm for p in protons for ppm in p.ppm]), np.array([row.shift for row in rows])
    offsets = np.linspace(-0.12, 0.12, 241)
    apart = np.abs(shifts[:, None, None] + offsets - found[:, None]).min(axis=1)
    offset = offsets[np.minimum(apart, 0.02).sum(axis=0).argmin()]
    return [replace(p, ppm=tuple(ppm + offset for ppm in p.ppm)) for p in protons]


def report(title, cases, is_verbose, is_real=False):
    total, seconds = Counter(), []
    for name, spectrum, protons in cases:
        start = time.process_time()
        rows = analyse_spectrum(spectrum)
        seconds.append(time.process_time() - start)
        counts, faults = marked(rows, _aligned(protons, rows) if is_real else protons, spectrum.mhz)
        total.update(counts)
        if is_verbose and faults:
            print(f"  {name}:", *faults, sep="\n    ", flush=True)
    print(f"{title}, {len(seconds)} spectra, median {np.median(seconds):.1f} CPU s:", dict(total), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--synthetic-only", action="store_true")
    parser.add_argument("--verbose", action="store_true")
    given = parser.parse_args()
    if MANIFEST and not given.synthetic_only:
        report("real", real_cases(), given.verbose, is_real=True)
    if seeds := range(given.first_seed, given.first_seed + given.seeds):
        report("synthetic", ((f"seed {seed}", *drawn(seed)) for seed in seeds), given.verbose)


if __name__ == "__main__":
    main()
