"""Peak memory of large jobs, and how time and memory grow with points, processes and spectra. Linux only."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from spinloom.examples import with_noise
from spinloom.fitting.run import fit
from spinloom.io.spectra.writing import write_spectrum
from spinloom.io.systems.files import write_system
from spinloom.model.spectrum import Spectrum
from spinloom.simulation.simulate import simulate
from support.synthetic import chain, roughened


def in_own_process(*arguments):
    """Seconds, and the peak resident memory in MB of the largest process."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "spinloom_app", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def measured(system, points):
    hz = np.linspace(1000, 2600, points)
    curve = simulate(system).curve(hz)
    return Spectrum(hz, with_noise(curve / curve.max(), 0.002), 400.0, "1H")


def written(folder, size, points=32768):
    write_spectrum(folder / "a.jdx", measured(chain(size), points), "")
    write_system(roughened(chain(size)), folder / "a.toml")
    return folder / "a.jdx", folder / "a.toml"


def large(folder):
    print("10-spin fit: {:.1f} s, {:.0f} MB".format(*in_own_process("fit", *written(folder, 10))))
    write_system(chain(12), folder / "a.toml")
    print("12-spin simulation: {:.1f} s, {:.0f} MB".format(*in_own_process("simulate", folder / "a.toml")))


def points(_):
    costs = []
    for count in (65_536, 65_536, 655_360):
        spectrum, began = measured(chain(5), count), time.process_time()
        tracemalloc.start()
        fit(spectrum, roughened(chain(5)))
        costs.append((time.process_time() - began, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    print("ten times the points: {:.1f}× the time, {:.1f}× the memory".format(*np.divide(costs[2], costs[1])))


def batch(folder):
    spectrum, system = written(folder, 6)
    copies = [shutil.copy(spectrum, folder / f"{number}.jdx") for number in range(200)]
    runs = {
        (count, jobs): in_own_process(
            "batch", system, *copies[:count], "--table", folder / "a.csv", "--jobs", jobs
        )
        for count, jobs in ((20, 2), (200, 2), (200, 1))
    }
    print(f"batch of 200: two processes are {runs[200, 1][0] / runs[200, 2][0]:.2f}× as fast as one")
    print(f"batch memory: {runs[20, 2][1]:.0f} MB for 20 spectra, {runs[200, 2][1]:.0f} MB for 200")


def help_text(_):
    print(f"--help: {min(in_own_process('--help')[0] for _ in range(5)):.2f} s")


def main():
    parts = {measure.__name__: measure for measure in (help_text, batch, large, points)}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
