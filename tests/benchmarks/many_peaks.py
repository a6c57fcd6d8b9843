"""Regions with many resolved lines, and spinning-sideband manifolds: the count, warnings and time."""

import argparse
import time

import numpy as np

from spinloom.peaks.finding import deconvolve
from spinloom.peaks.shapes import peak_values
from support.peaks import resolved_multiplet, sideband_manifold

ROWS = [(resolved_multiplet, count) for count in (12, 16, 24, 40)] + [
    (sideband_manifold, n) for n in (11, 25)
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20, help="for each row")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    print("Right means a peak within half a width of every line, and no other.")
    for make, count in ROWS:
        right, silent, alarms, seconds = 0, [], 0, []
        for seed in range(options.first_seed, options.first_seed + options.cases):
            spectrum, empty, truth = make(seed, count)
            began = time.process_time()
            cluster = deconvolve(spectrum, empty)
            seconds.append(time.process_time() - began)
            hz = peak_values(cluster)[:, 0]
            is_right = len(hz) == count and (np.abs(hz - truth[:, 0]) < truth[:, 1] / 2).all()
            right, alarms = right + is_right, alarms + (is_right and bool(cluster.warnings))
            silent += [f"seed {seed}: {len(hz)}"] * (not is_right and not cluster.warnings)
        print(
            f"{make.__name__} of {count}: {right} of {options.cases} right, {alarms} of them warned; wrong "
            f"without a warning: {silent}; CPU s: median {np.median(seconds):.2f}, most {max(seconds):.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
