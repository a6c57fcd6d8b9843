"""How often the plain fit reaches the right solution from starts that are hard in different ways."""

import argparse
import time
from functools import cache

import numpy as np

from benchmarks.search_success import TOLERANCE, is_warned
from spinloom.fitting.run import fit
from spinloom.model import keys, ties
from support.data import MANIFEST, REACHED_R_PERCENT, gissmo
from support.synthetic import Ensemble, chain, roughened, spectrum_of
from support.systems import system_of, values_of


def synthetic(truth, start, seed, width_hz=0.5):
    spectrum = spectrum_of(truth, width_hz, 0.002, seed)
    noise = np.sum((spectrum.intensity - spectrum_of(truth, width_hz, 0.0).intensity) ** 2)
    return spectrum, start, lambda r: np.sum((spectrum.intensity - r.calculated) ** 2) < TOLERANCE * noise


def far_shifts(seed, rng):
    truth = chain(int(rng.integers(4, 7)), seed)
    return synthetic(truth, roughened(truth, seed, 20, 2), seed)


def overlapping(seed, rng):
    truth = Ensemble(5, 40, (0, 12)).draw(rng)
    return synthetic(truth, roughened(truth, seed), seed)


def broad_lines(seed, rng):
    truth = Ensemble(4, 240, (-48, 48)).draw(rng)
    return synthetic(truth, roughened(truth, seed, 32, 1.5), seed, 8.0)


def couplings_from_zero(seed, rng):
    truth = Ensemble(4, 60, (-4, 12)).draw(rng)
    start = roughened(truth, seed)
    small = (key for key in keys.all_keys(start) if key.kind == "j" and abs(keys.get(start, key).value) < 4)
    return synthetic(truth, ties.assign(start, {key: keys.get(start, key).at(0) for key in small}), seed)


def ch2_as_one_shift(seed, rng):
    apart_hz, third_hz, j_hz = rng.uniform(3, 25), rng.uniform(1150, 1200), rng.uniform(3, 10, 3)
    couplings = {"AB": -rng.uniform(11, 15), "AC": j_hz[0], "BC": j_hz[1], "CD": j_hz[2]}
    truth = system_of([1000 - apart_hz / 2, 1000 + apart_hz / 2, third_hz, 1400], couplings, 0.5)
    start = system_of([1001, 1001, third_hz + 2, 1398], {"AB": -13, "AC": 6.5, "BC": 6.5, "CD": 6}, 0.5)
    return synthetic(truth, start, seed)


@cache
def from_published(name):
    spectrum, published = gissmo(name)
    return spectrum, published, fit(spectrum, published)


def real(seed, shift_hz, j_hz):
    """Right means the R of a fit from the published values, and its couplings within 1.5 Hz."""
    spectrum, published, best = from_published(list(REACHED_R_PERCENT)[seed % len(REACHED_R_PERCENT)])

    def is_right(result):
        sizes = (np.sort(np.abs(values_of(r.system, "j"))) for r in (result, best))
        return result.r_factor < 1.12 * best.r_factor and np.abs(np.subtract(*sizes)).max() < 1.5

    return spectrum, roughened(published, seed, shift_hz, j_hz), is_right


ROWS = {
    row.__name__: row for row in (far_shifts, overlapping, broad_lines, couplings_from_zero, ch2_as_one_shift)
}
if MANIFEST:
    ROWS |= {"real": lambda seed, _: real(seed, 3, 1), "real_far": lambda seed, _: real(seed, 10, 2)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=list(ROWS))
    parser.add_argument("--cases", type=int, default=120)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.rows:
        missed, silent, seconds = [], 0, 0.0
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.cases):
            spectrum, start, is_right = ROWS[name](seed, np.random.default_rng(seed))
            began = time.process_time()
            result = fit(spectrum, start)
            seconds += time.process_time() - began
            if not is_right(result):
                missed.append(seed)
                silent += not is_warned(result)
        print(
            f"{name}: right in {arguments.cases - len(missed)} of {arguments.cases}, {silent} wrong without "
            f"a warning; {seconds / arguments.cases:.2f} CPU s each; missed {missed}",
            flush=True,
        )


if __name__ == "__main__":
    main()
