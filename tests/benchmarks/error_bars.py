"""How often a fit's 95 % limits cover the truth, and how well two fields agree on real couplings."""

from dataclasses import replace

import numpy as np

from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.files import read_system
from spinloom.model import keys
from support.data import FOLDER, MANIFEST
from support.synthetic import roughened, spectrum_of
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


def couplings_by_shift(name):
    """Under the ranks of their spins' shifts, because the 300 MHz start exchanges two labels."""
    result = fit(read_spectrum(FOLDER / name), read_system(FOLDER / name))
    order = [spin.name for spin in sorted(result.system.fragments[0].spins, key=result.system.shift_hz)]
    return {
        frozenset(map(order.index, e.keys[0].spins)): e
        for e in result.estimates
        if e.keys[0].kind == "j" and e.sd
    }


def main():
    for name, make_noise in (
        ("white", lambda rng, size: rng.normal(size=size)),
        ("zero-filled, apodised", processed_noise),
    ):
        print(
            "{} noise: the reported limits cover {:.1f} %, the classical ones {:.1f} %".format(
                name, *coverage(make_noise)
            )
        )
    if MANIFEST:
        low, high = (couplings_by_shift(f"anatolia-thf-acid-{mhz}") for mhz in (300, 600))
        ratios = [
            abs(low[k].value - high[k].value) / np.hypot(low[k].sd, high[k].sd)
            for k in low.keys() & high.keys()
        ]
        print(
            f"THF acid, 300 and 600 MHz: {len(ratios)} couplings differ by a median of "
            f"{np.median(ratios):.2f} combined s.d."
        )


if __name__ == "__main__":
    main()
