"""How often a fit's 95 % limits cover the truth, and how well real spectra agree on couplings."""

import sys
from dataclasses import replace
from itertools import combinations

import numpy as np

from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.files import read_system
from spinloom.model import keys
from spinloom.model.editing import in_unit
from support.data import FOLDER, MANIFEST, gissmo
from support.molecules import ethyl_crotonate, menthol, menthol_in_dmso
from support.synthetic import roughened, shimmed, spectrum_of
from support.systems import abx

REPEATS = 200


def processed_noise(rng, size):
    """Of a FID that is zero-filled to four times its length and decays to 5 %."""
    times = np.arange(size // 4)
    return np.fft.fft(rng.normal(size=(len(times), 2)) @ [1, 1j] * np.exp(-3 * times / len(times)), size).real


def coverage(make_noise):
    truth, covered = abx(), []
    clean = spectrum_of(truth, noise=0.0)
    for seed in range(REPEATS):
        noise = make_noise(np.random.default_rng(seed), len(clean.hz))
        spectrum = replace(
            clean, intensity=clean.intensity + 0.01 * clean.intensity.max() * noise / noise.std()
        )
        for estimate in fit(spectrum, roughened(truth, seed, 1.0, 0.5)).estimates:
            if estimate.keys[0].kind in ("shift", "j"):
                error = abs(estimate.value - keys.get(truth, estimate.keys[0]).value)
                covered.append((error <= estimate.ci95, error <= 1.96 * estimate.classical_sd))
    return 100 * np.mean(covered, axis=0)


def shimmed_coverage():
    """With poor shims and noise, which no model in the fit describes exactly."""
    truth, covered = abx(), []
    for seed in range(REPEATS // 2):
        result = fit(shimmed(spectrum_of(truth, noise=0.0), seed), roughened(truth, seed, 1.0, 0.5))
        couplings = (e for e in result.estimates if e.keys[0].kind == "j")
        covered += [abs(e.value - keys.get(truth, e.keys[0]).value) <= e.ci95 for e in couplings]
    return 100 * np.mean(covered)


def couplings_of(path, system, by_rank=False):
    """`by_rank` files them under the ranks of their spins' shifts, for starts that exchange labels."""
    result = fit(read_spectrum(FOLDER / path), system)
    order = [spin.name for spin in sorted(result.system.fragments[0].spins, key=result.system.shift_hz)]
    return {
        frozenset(map(order.index, e.keys[0].spins) if by_rank else e.keys[0].spins): e
        for e in result.estimates
        if e.keys[0].kind == "j" and e.sd
    }


def repeated_compounds():
    folders = [f"anatolia-thf-acid-{mhz}" for mhz in (300, 600)]
    yield "THF acid, 300 and 600 MHz", [couplings_of(f, read_system(FOLDER / f), True) for f in folders]
    serine = replace(in_unit(gissmo("serine")[1], "ppm"), regions_ppm=())
    paths = "bmrb-serine-fields/500", "gissmo-serine/1H", "bmrb-serine-fields/700"
    yield "serine, 500, 600 and 700 MHz", [couplings_of(path, serine, True) for path in paths]
    pairs = ("jcamp-ethylcrotonate/1h.dx", 0.0), ("benchtop-oxford-ethylcrotonate", 0.05)
    yield (
        "ethyl crotonate, 500 and 60 MHz",
        [couplings_of(p, ethyl_crotonate(500.0, ppm)) for p, ppm in pairs],
    )
    pairs = ("nmredata-menthol/AN-menthol/10", menthol()), ("molecules/menthol-dmso/1h.dx", menthol_in_dmso())
    yield "menthol, CDCl3 and DMSO", [couplings_of(*pair) for pair in pairs]


def compare(title, fits):
    pairs = [(a[k], b[k]) for a, b in combinations(fits, 2) for k in a.keys() & b.keys()]
    apart_hz = np.array([abs(abs(a.value) - abs(b.value)) for a, b in pairs])
    sds_hz, limits_hz = (
        np.hypot(*np.array([[getattr(e, n) for e in p] for p in pairs]).T) for n in ("sd", "ci95")
    )
    print(
        f"{title}: {len(pairs)} pairs differ by a median of {np.median(apart_hz):.3f} Hz, "
        f"{np.median(apart_hz / sds_hz):.2f} s.d.; {100 * np.mean(apart_hz <= limits_hz + 0.02):.0f} % agree "
        "within their limits and 0.02 Hz; the median limit is "
        f"{np.median([e.ci95 for p in pairs for e in p]):.4f} Hz",
        flush=True,
    )


def main():
    parts = sys.argv[1:] or ["synthetic", "real"]
    noises = {"white": lambda rng, size: rng.normal(size=size), "zero-filled, apodised": processed_noise}
    if "synthetic" in parts:
        for name, make_noise in noises.items():
            reported, classical = coverage(make_noise)
            print(
                f"{name} noise: the reported limits cover {reported:.1f} %, the classical {classical:.1f} %"
            )
        print(f"poor shims: the couplings' limits cover {shimmed_coverage():.1f} %")
    for title, fits in repeated_compounds() if MANIFEST and "real" in parts else ():
        compare(title, fits)


if __name__ == "__main__":
    main()
