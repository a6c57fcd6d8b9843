"""Clusters against exact spectra, beside npm's nmr-processing, and as the molecule grows.

python -m benchmarks.clusters [accuracy] [low_field] [growth] [menthol] [FOLDER with nmr-processing installed]
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.scaling import in_own_process
from spinloom.errors import SpinloomError
from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.files import read_system, write_system
from spinloom.model import keys, ties
from spinloom.model.keys import pair_key
from spinloom.model.options import FitOptions, LineLimits
from spinloom.model.parameter import Parameter
from spinloom.simulation.simulate import simulate, simulate_within
from support.data import FOLDER
from support.molecules import menthol, methylenes, strychnine, without
from support.systems import values_of

PEER = """
const {signalsToXY} = await import('nmr-processing');
const {signals, options} = JSON.parse(process.argv[1]);
let y, least = Infinity;
for (let i = 0; i < 8; i++) {
    const began = performance.now();
    y = signalsToXY(structuredClone(signals), options).y;
    least = Math.min(least, performance.now() - began);
}
console.log(JSON.stringify({ms: least, y: Array.from(y)}));
"""


def cuts(mhz, seed):
    yield "menthol's ring, 12", without(menthol(mhz), "Me10", "Me11", "9", "OH")
    yield "menthol, 14", without(menthol(mhz), "Me10", "Me7")
    yield "strychnine, 14", strychnine(mhz)
    for is_ring in (True, False):
        for count, span_ppm in ((6, 1.0), (6, 2.0), (7, 1.5)):
            name = f"{'ring' if is_ring else 'chain'} of {count} CH2 in {span_ppm} ppm"
            yield name, methylenes(count, is_ring, span_ppm, mhz, seed)


def by_clusters(planner, networks):
    """As for a molecule that is too large for exact work."""
    return planner.measured(networks, 0.0, 0.0)


def r_percent(found, expected):
    return 100 * np.linalg.norm(found - expected) / np.linalg.norm(expected)


def against_exact(fields):
    for mhz in fields:
        errors, ratios, forced = {}, [], []
        for name, system in cuts(mhz, mhz):
            hz = np.arange(0.5 * mhz - 50, 6.1 * mhz + 50, 0.25)
            exact = simulate(system).curve(hz)
            for spins in (None, 6):
                try:
                    found = simulate_within(system, LineLimits(), spins, plan=by_clusters)
                except SpinloomError:
                    errors[name] = "refused"
                    continue
                error = r_percent(found.curve(hz), exact)
                (forced if spins else ratios).append(found.approximation.error_percent / error)
                errors.setdefault(name, f"{error:.2f} ({found.approximation.error_percent:.2f})")
        print(f"{mhz} MHz, R in % (estimate): {errors}")
        print(
            f"  least estimate over error: {min(ratios):.2f}; with 6 spins forced {min(forced):.2f}",
            flush=True,
        )


def least_seconds(work, repeats):
    def seconds():
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(seconds() for _ in range(repeats))


def repeated(copies):
    """Menthols in a row, each one's H4 coupled to the next one's H9, so that all are one network."""
    one, spins, couplings = menthol().fragments[0], [], []
    for copy in range(copies):
        spins += [replace(s, name=f"{s.name}.{copy}", shift=s.shift.shifted(0.013 * copy)) for s in one.spins]
        couplings += [
            replace(c, between=tuple(f"{name}.{copy}" for name in c.between)) for c in one.couplings
        ]
        couplings += [
            replace(one.couplings[0], between=(f"4.{copy - 1}", f"9.{copy}"), j_hz=Parameter(3.0))
        ] * bool(copy)
    return menthol().with_fragment(0, replace(one, spins=tuple(spins), couplings=tuple(couplings)))


def growth():
    hz, first_s = np.linspace(0, 2500, 32768), None
    for copies in (1, 2, 3, 4, 5):
        system = repeated(copies)
        seconds = least_seconds(lambda system=system: simulate(system).curve(hz), 5)
        first_s = first_s or seconds
        with tempfile.TemporaryDirectory() as folder:
            write_system(system, path := Path(folder) / "a.toml")
            megabytes = in_own_process("simulate", path)[1]
        error = simulate(system).approximation.error_percent
        print(
            f"{20 * copies} protons: {seconds / first_s:.1f}× the time of 20, {megabytes:.0f} MB, "
            f"error {error:.2f} %"
        )


def peer_curve(system, folder, points):
    """Milliseconds, and the curve from 0 to 5 ppm."""
    fragment, atoms = system.fragments[0], {}
    for spin in fragment.spins:
        first = sum(map(len, atoms.values()))
        atoms[spin.name] = list(range(first, first + spin.count))
    signals = [
        {
            "atoms": [atom],
            "delta": spin.shift.value,
            "js": [
                {"coupling": c.j_hz.value, "atoms": atoms[c.between[c.between[0] == spin.name]]}
                for c in fragment.couplings
                if spin.name in c.between
            ],
        }
        for spin in fragment.spins
        for atom in atoms[spin.name]
    ]
    options = {"frequency": system.mhz, "from": 0, "to": 5, "nbPoints": points, "maxClusterSize": 8}
    options["shape"] = {"kind": "lorentzian", "fwhm": 1}
    command = "node", "--input-type=module", "-e", PEER, json.dumps({"signals": signals, "options": options})
    found = json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)
    return found["ms"], np.array(found["y"])


def beside_peer(folder, points=65536):
    hz = np.linspace(0, 2500, points)
    cut = without(menthol(), "Me10", "Me7")
    exact, theirs = simulate(cut).curve(hz), peer_curve(cut, folder, points)[1]
    theirs *= (theirs @ exact) / (theirs @ theirs)
    ours = simulate_within(cut, LineLimits(), plan=by_clusters).curve(hz)
    print(f"14 spins of menthol: R {r_percent(ours, exact):.2f} %, the peer {r_percent(theirs, exact):.2f} %")
    peer_ms, ms = (
        peer_curve(menthol(), folder, points)[0],
        1000 * least_seconds(lambda: simulate(menthol()).curve(hz), 8),
    )
    print(f"menthol: {ms:.0f} ms, the peer {peer_ms:.0f} ms: {peer_ms / ms:.1f}× as fast")


def real_menthol():
    spectrum = read_spectrum(FOLDER / "nmredata-menthol/AN-menthol/10")
    table, began = read_system(FOLDER / "nmredata-menthol/compound1.nmredata.sdf"), time.process_time()
    result = fit(spectrum, table)
    off_hz = np.sort(np.abs(np.subtract(values_of(result.system, "j"), values_of(table, "j"))))
    print(
        f"menthol: R {result.r_factor:.2f} % in {time.process_time() - began:.1f} CPU s; farthest "
        f"{off_hz[-3:].round(2)}"
    )
    for key in (pair_key("j", 0, "H1ax", "H2ax"), keys.Key("shift", 0, ("H5ax",))):
        held = ties.assign(result.system, {key: replace(keys.get(table, key), vary=False)})
        estimate, r_held = result.estimate(key), fit(spectrum, held, FitOptions(broadening="none")).r_factor
        print(
            f"  {estimate.label} {estimate.value:.2f} ± {estimate.ci95:.2f}; held at "
            f"{estimate.start:.2f}, R {r_held:.2f} %"
        )


def main():
    parts = {
        "accuracy": lambda: against_exact((600, 300)),
        "low_field": lambda: against_exact((100, 60)),
        "growth": growth,
        "menthol": real_menthol,
    }
    for name in sys.argv[1:] or parts:
        parts[name]() if name in parts else beside_peer(name)


if __name__ == "__main__":
    main()
