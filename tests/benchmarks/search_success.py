"""How often the global search matches a spectrum to the noise, with truth and start drawn independently."""

import argparse
import time

import numpy as np

from spinloom.fitting.run import fit
from spinloom.model.options import SearchOptions
from support.synthetic import Ensemble, spectrum_of

ROWS = {
    "3": (Ensemble(3, 100, (-40, 40)), 20),
    "3-strong": (Ensemble(3, 10, (-20, 20)), 20),
    "3-oriented": (Ensemble(3, 300, (-20, 20), 1500), 60),
    "4": (Ensemble(4, 100, (0, 20)), 20),
    "5": (Ensemble(5, 100, (0, 15)), 20),
    "6": (Ensemble(6, 200, (0, 12)), 60),
}
WIDTH_HZ, NOISE = 0.5, 0.002
# Solved: the sum of squares over the whole spectrum is within this of the true system's.
TOLERANCE = 1.02


def is_warned(result):
    """Of a doubt about the spin system or the solution."""
    doubts = (
        "wrong solution",
        "ran out of time",
        "as well",
        "deceptively",
        "compound's own",
        "missing coupling",
    )
    doubts += "due area", "left unexplained"
    return any(words in warning for warning in result.warnings for words in doubts)


def run_case(ensemble, seconds, seed, processes=None):
    rng = np.random.default_rng([seed, ensemble.spins, int(ensemble.shift_hz)])
    truth, start = ensemble.draw(rng), ensemble.draw(rng)
    spectrum = spectrum_of(truth, WIDTH_HZ, NOISE, seed)
    noise = spectrum.intensity - spectrum_of(truth, WIDTH_HZ, 0.0).intensity
    began = time.perf_counter()
    result = fit(spectrum, start, search=SearchOptions(seconds, seed, processes))
    elapsed = time.perf_counter() - began
    return (
        np.sum((spectrum.intensity - result.calculated) ** 2) / np.sum(noise**2),
        elapsed,
        is_warned(result),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=list(ROWS))
    parser.add_argument("--cases", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.rows:
        seeds = range(arguments.first_seed, arguments.first_seed + arguments.cases)
        ratios, seconds, warned = np.array([run_case(*ROWS[name], seed) for seed in seeds]).T
        missed = {seed: round(float(r), 2) for seed, r in zip(seeds, ratios, strict=True) if r > TOLERANCE}
        print(
            f"{name}: solved {len(ratios) - len(missed)} of {len(ratios)}; "
            f"median {np.median(seconds):.1f} s, longest {seconds.max():.1f} s; missed {missed}, "
            f"{np.sum((ratios > TOLERANCE) & (warned == 0))} without a warning",
            flush=True,
        )


if __name__ == "__main__":
    main()
