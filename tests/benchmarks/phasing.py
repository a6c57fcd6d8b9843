"""The automatic phase against every stored one among the real FIDs, and on synthetic FIDs of hard kinds.

The error is the largest difference in phase between the outermost peaks.
"""

import argparse

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.io.spectra.datasets import open_datasets
from spinloom.model.spectrum import Fid, Processing
from spinloom.processing.noise import noise_level
from spinloom.processing.pipeline import settled_phase, with_automatic_phase
from support.data import FOLDER
from support.fids import KINDS, drawn_fid, worst_error_deg

LIMIT_DEG = 10.0


def with_stored_phase():
    for path in sorted(FOLDER.parent.rglob("*")):
        if path.name.lower() in ("fid", "ser") or path.suffix.lower() in (".dx", ".jdx"):
            try:
                datasets = open_datasets(path)[0]
            except SpinloomError:
                continue
            if isinstance(datasets[0].source, Fid) and datasets[0].processing.phase_origin == "stored":
                yield str(path.relative_to(FOLDER.parent)), datasets


def peak_positions(spectrum):
    """Of the points above a twentieth of the tallest peak and well above the noise."""
    size = np.abs(spectrum.intensity - np.median(spectrum.intensity))
    size[: len(size) // 50] = size[-len(size) // 50 :] = 0
    least = min(max(0.05 * size.max(), 10 * noise_level(spectrum.intensity)), size.max())
    return 1 - np.flatnonzero(size >= least) / len(size)


def phases(processing):
    return processing.phase0_deg, processing.phase1_deg


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    errors = {}
    for name, datasets in with_stored_phase():
        dataset = max(datasets, key=lambda dataset: dataset.spectrum.intensity.max())
        found = phases(settled_phase([d.source for d in datasets], dataset.processing.unphased())[0])
        errors[name] = worst_error_deg(found, phases(dataset.processing), peak_positions(dataset.spectrum))
        if errors[name] > LIMIT_DEG or dataset.warnings:
            print(
                f"{name}: {errors[name]:.0f}°; {np.round(found)} for {np.round(phases(dataset.processing))}"
            )
            print(*dataset.warnings, sep="\n", end="\n" * bool(dataset.warnings))
    within = sum(error <= LIMIT_DEG for error in errors.values())
    print(
        f"real: {within} of {len(errors)} within {LIMIT_DEG:g}°, median {np.median([*errors.values()]):.1f}°"
    )
    for kind in KINDS:
        synthetic = []
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.cases):
            fid, lines_hz, wanted = drawn_fid(kind, seed)
            found = phases(with_automatic_phase(fid, Processing()))
            synthetic.append(worst_error_deg(found, wanted, 0.5 - lines_hz / fid.sweep_hz))
        within = sum(error <= LIMIT_DEG for error in synthetic)
        print(
            f"{kind}: {within} of {len(synthetic)}, median {np.median(synthetic):.1f}°, "
            f"worst {max(synthetic):.0f}°"
        )


if __name__ == "__main__":
    main()
