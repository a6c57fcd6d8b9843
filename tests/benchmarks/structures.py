"""Analyses from a structure and a spectrum alone: their assignments, R factors and verdicts."""

import argparse
import time
from dataclasses import replace

import numpy as np

from spinloom.fitting.run import fit
from spinloom.io.systems.files import read_system
from spinloom.io.systems.structures import read_structure
from spinloom.model.options import AnalysisOptions, FitOptions
from spinloom.solvents.recognition import recognise
from spinloom.structure.prediction import predict
from spinloom.structure_fit.analysis import analyse
from support.data import FOLDER, TRIAL_R_PERCENT
from support.structures import ISOMERS, MOLECULES, ethylindanone, further_pair, marks, molecule


def timed(spectrum, structure, seed):
    began = time.process_time()
    # Without a deadline, so that a busy machine gives the same result.
    return analyse(spectrum, structure, FitOptions(), AnalysisOptions(1e6, seed)), time.process_time() - began


def protons(system):
    return [spin for fragment in system.fragments for spin in fragment.spins if spin.isotope == "1H"]


def molecules(seed):
    rows = []
    for name in MOLECULES:
        result, seconds = timed(*molecule(name), seed)
        spins, sure = protons(result.system), {key.spins[0] for key in result.verdict.sure}
        marked = zip(spins, marks(name, [(spin.atoms, spin.shift.value) for spin in spins]), strict=True)
        judged = np.array(
            [(is_right, spin.name in sure) for spin, is_right in marked if is_right is not None]
        )
        right, is_sure = judged.T
        rows.append(
            (
                right.all(),
                result.verdict.word == "consistent",
                len(right),
                right.sum(),
                is_sure.sum(),
                (is_sure & ~right).sum(),
                result.r_factor,
                seconds,
            )
        )
        print(
            f"{name}: {result.verdict.word}; {right.sum()} of {len(right)} right, "
            f"{is_sure.sum()} sure; R {result.r_factor:.2f} %; {seconds:.1f} CPU s",
            flush=True,
        )
    sums, medians = np.sum(rows, axis=0), np.median(rows, axis=0)
    print(
        "{:.0f} wholly right, {:.0f} consistent; "
        "of {:.0f} spins {:.0f} right, {:.0f} sure, {:.0f} sure but wrong".format(*sums)
    )
    print("median R {:.2f} %, median {:.1f} CPU s".format(*medians[-2:]))


def good_starts(seed):
    """In the same regions, against a fit from the published values."""
    ratios = {}
    for folder in (
        *(f"gissmo-{name}" for name in TRIAL_R_PERCENT),
        "varian-ethylindanone",
        "nmredata-menthol",
    ):
        spectrum, structure = further_pair(folder)
        result = timed(spectrum, structure, seed)[0]
        start = (
            ethylindanone()
            if "indanone" in folder
            else read_system(min((FOLDER / folder).glob("compound1.*sdf")))
        )
        best = fit(spectrum, replace(start, regions_ppm=result.regions_ppm)).r_factor
        ratios[folder] = round(result.r_factor / best, 2)
        print(f"{folder}: {result.verdict.word}; R {result.r_factor:.2f} % for {best:.2f}", flush=True)
    print(f"{sum(ratio <= 1.2 for ratio in ratios.values())} of {len(ratios)} within a factor of 1.2")


def isomers(seed):
    words = []
    for name, wrong in ISOMERS.items():
        words += [timed(molecule(name)[0], read_structure(smiles), seed)[0].verdict.word for smiles in wrong]
        print(f"{name}: {words[-2:]}", flush=True)
    print({word: words.count(word) for word in set(words)})


def predictions(_):
    """The network has seen none of these molecules."""
    rows = []
    for name, record in MOLECULES.items():
        spectrum, structure = molecule(name)
        shifts = {
            atom: group["ppm"]
            for group in record["groups"]
            if group["element"] == "C"
            for atom in group["atoms"]
        }
        for spin in protons(predict(structure, recognise(spectrum).solvent).system):
            if spin.atoms[0] in shifts:
                rows.append(
                    (min(abs(spin.shift.value - ppm) for ppm in shifts[spin.atoms[0]]), spin.shift.prior[1])
                )
    errors, sds = np.array(rows).T
    print(
        f"{len(errors)} shifts: mean error {errors.mean():.3f} ppm; "
        f"{np.mean(errors < sds):.0%} within 1 s.d., {np.mean(errors < 1.96 * sds):.0%} within 1.96"
    )


def main():
    parts = {part.__name__: part for part in (predictions, molecules, good_starts, isomers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; default: all")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in options.parts or parts:
        parts[name](options.seed)


if __name__ == "__main__":
    main()
