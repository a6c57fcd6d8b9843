"""CPU time of a fit beside ANATOLIA's, on the same spectrum, start, regions and lineshape model."""

import argparse
import os
import re
import subprocess
import tempfile
import time
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.anatolia import parse_anatolia
from spinloom.simulation.simulate import simulate
from support.synthetic import chain, lorentzian_only, roughened

MHZ, SWEEP_HZ, POINTS, WIDTH_HZ, NOISE = 400.0, 4000.0, 32768, 0.5, 0.002
BROADENINGS = "3.0 2.0 1.0 0.8 0.6 0.4 0.2 0.1 0.0"  # as in ANATOLIA's own ODCB example


def write_dataset(folder, truth):
    hz = SWEEP_HZ - np.arange(POINTS) * SWEEP_HZ / POINTS
    curve = simulate(truth, min_intensity=0).curve(hz)
    curve = 1e8 * (curve / curve.max() + np.random.default_rng(0).normal(0, NOISE, POINTS))
    processed = folder / "pdata" / "1"
    processed.mkdir(parents=True)
    curve.astype("<i4").tofile(processed / "1r")
    (folder / "acqus").write_text(
        f"##$BF1= {MHZ}\n##$NUC1= <1H>\n##$O1= {SWEEP_HZ / 2}\n##$SW_h= {SWEEP_HZ}\n##END=\n"
    )
    procs = {"BYTORDP": 0, "NC_proc": 0, "OFFSET": SWEEP_HZ / MHZ, "SF": MHZ, "SI": POINTS, "SW_p": SWEEP_HZ}
    (processed / "procs").write_text(
        "".join(f"##${key}= {value}\n" for key, value in procs.items()) + "##END=\n"
    )
    shifts = [spin.shift.value for spin in truth.fragments[0].spins]
    region = f"1 {(max(shifts) + 40) / MHZ:.4f} {(min(shifts) - 40) / MHZ:.4f} 1.0\n"
    (processed / "integrals.txt").write_text("Number Integrated Region Integral\n" + region)


def write_input(folder, start):
    fragment = start.fragments[0]
    size = len(fragment.spins)
    pairs = [fragment.coupling(a, b).j_hz for a, b in combinations(fragment.spin_names, 2)]
    parameters = [spin.shift for spin in fragment.spins] + pairs
    values = [*(p.value for p in parameters), fragment.linewidth_hz.value, 1e8]
    (folder / "start.txt").write_text("".join(f"{i} p{i} {v:.4f}\n" for i, v in enumerate(values, 1)))
    numbers = iter(range(size + 1, len(values)))
    triangle = "\n".join(" ".join(str(next(numbers)) for _ in range(row)) for row in range(size - 1, 0, -1))
    optimised = [i for i, p in enumerate(parameters, 1) if p.vary] + [len(values) - 1, len(values)]
    (folder / "Input_Data.txt").write_text(
        f"Chain\n\nSimMode 0\n\nSpin System\nNSpins {size}\nChemical shift indices\n"
        f"{' '.join(map(str, range(1, size + 1)))}\nJ-coupling indices\n{triangle}\n\n"
        "Spectra parameters\nPathToDataSet ./\nExpProcNo 1\nExpBroadedProcNo -\nCalcProcNo 3\n\n"
        "Optimization parameters\nInputParameters start.txt\nOutputParameters out.txt\nSpectraTextOutput -\n"
        f"LBs {BROADENINGS}\nMagnitudeFromExpSpec 1\n\nList of optimized "
        f"parameters\n{' '.join(map(str, optimised))}\n"
    )


def run_anatolia(executable, folder):
    before = os.times()
    subprocess.run([executable], cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=False)
    after = os.times()
    output = re.search(r"OutputParameters\s+(\S+)", (folder / "Input_Data.txt").read_text())[1]
    lines = (folder / output).read_text().splitlines()
    r_percent = next(float(line.split(":")[1].split()[0]) for line in lines if "R-Factor" in line)
    return (
        after.children_user + after.children_system - before.children_user - before.children_system,
        r_percent,
    )


def run_spinloom(folder):
    """Reading the files counts, as it does for ANATOLIA; starting Python does not."""
    began = time.process_time()
    start = parse_anatolia((folder / "Input_Data.txt").read_text(), folder)
    result = fit(read_spectrum(folder), lorentzian_only(start))
    return time.process_time() - began, result.r_factor


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("anatolia", nargs="?", help="the path of its executable")
    parser.add_argument("--spins", type=int, nargs="+", default=[6, 7, 8, 10])
    parser.add_argument("--cases", type=int, default=3)
    arguments = parser.parse_args()
    for size in arguments.spins:
        ratios = []
        for seed in range(arguments.cases):
            truth = chain(size, seed, WIDTH_HZ)
            with tempfile.TemporaryDirectory() as name:
                folder = Path(name)
                write_dataset(folder, truth)
                write_input(folder, replace(roughened(truth, seed), mhz=MHZ))
                seconds, r_percent = run_spinloom(folder)
                line = f"{size} spins, seed {seed}: Spinloom {seconds:.3f} s, R {r_percent:.2f} %"
                if arguments.anatolia:
                    peer_seconds, peer_r = run_anatolia(Path(arguments.anatolia).resolve(), folder)
                    ratios.append(peer_seconds / seconds)
                    line += f"; ANATOLIA {peer_seconds:.2f} s, R {peer_r:.2f} %; {ratios[-1]:.1f}×"
                print(line, flush=True)
        if ratios:
            print(f"{size} spins: median ratio {np.median(ratios):.1f}×", flush=True)


if __name__ == "__main__":
    main()
