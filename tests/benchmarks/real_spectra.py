"""Fits of the real spectra: each iterator from rough starts, and ANATOLIA's examples from its own."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.fit_speed import run_anatolia
from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.files import read_system
from spinloom.model.options import FitOptions
from support.data import FOLDER, TRIAL_R_PERCENT, gissmo
from support.synthetic import roughened
from support.systems import values_of

STARTS = 3


def rough_starts(iterator):
    began, reached, worst = time.process_time(), 0, {}
    for name, trial_percent in TRIAL_R_PERCENT.items():
        spectrum, published = gissmo(name)
        results = [fit(spectrum, roughened(published, seed), FitOptions(iterator)) for seed in range(STARTS)]
        reached += sum(result.r_factor <= 1.15 * trial_percent for result in results)
        shifts_hz = [
            sorted(values_of(system, "shift")) for system in (published, *(r.system for r in results))
        ]
        off_hz = np.abs(np.subtract(shifts_hz[1:], shifts_hz[0])).max()
        worst[name] = f"R {max(result.r_factor for result in results):.1f} %, shifts {off_hz:.1f} Hz"
    seconds = time.process_time() - began
    print(f"{iterator}: {reached} of {STARTS * len(worst)} in {seconds:.0f} s; worst {worst}")


def from_its_start(name, executable):
    folder, began = FOLDER / f"anatolia-{name}", time.process_time()
    r_percent = fit(read_spectrum(folder), read_system(folder)).r_factor
    line = f"{name}: R {r_percent:.2f} % in {time.process_time() - began:.1f} s"
    if executable:
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(shutil.copytree(folder, Path(scratch) / name))
            line += "; ANATOLIA {1:.2f} % in {0:.1f} s".format(*run_anatolia(executable, copy))
    print(line, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("anatolia", nargs="?", type=lambda text: Path(text).resolve(), help="its executable")
    executable = parser.parse_args().anatolia
    for name in ("odcb", "styrene", "thf-acid-300", "thf-acid-600"):
        from_its_start(name, executable)
    for iterator in ("lm", "standard", "advanced"):
        rough_starts(iterator)


if __name__ == "__main__":
    main()
