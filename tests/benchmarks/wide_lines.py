"""Wide lines on apodised, zero-filled data: how often the 95 % limits hold the true area and moments."""

import argparse
import time

import numpy as np

from spinloom.model.wide_line import WideLine
from spinloom.wideline.analysis import analyse_wide_line
from support.wide_lines import SHAPES, WINDOWS, processed_line

COLUMNS = {
    "area": "area",
    "whole_m2": "whole_m2",
    "whole_m4": "whole_m4",
    "area_numerical": "area",
    "m2_numerical": "whole_m2",
    "m4_numerical": "whole_m4",
}
FAR_OUT = 2.5  # times the 95 % limit


def row(seeds, shape, derivative):
    misses, warned, terms, began = [], [], [], time.process_time()
    for seed in seeds:
        x, y, truth = processed_line(seed, shape, WINDOWS[seed % len(WINDOWS)], derivative)
        result = analyse_wide_line(WideLine("", x, y, derivative=derivative))
        misses.append([abs(result.figures[a] - truth[b]) / result.whole.ci95[a] for a, b in COLUMNS.items()])
        warned.append(bool(result.warnings))
        terms.append(result.expansion.terms)
    misses, warned = np.array(misses), np.array(warned)
    print(
        f"{shape + ', derivative' * derivative:24}",
        *(f"{100 * share:6.1f}" for share in (misses <= 1).mean(axis=0)),
        f"{np.mean(terms):6.2f} {warned.sum():6} {((misses[:, 1] > FAR_OUT) & ~warned).sum():6}",
        f"{(time.process_time() - began) / len(seeds):6.2f}",
        flush=True,
    )
    return misses <= 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200, help="for each row")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.cases)
    print("Coverage in %: area, M2, M4 of the expansion, and the same by direct integration.")
    print(f"Then the mean terms; cases warned; M2 over {FAR_OUT} limits out without a warning; CPU s a case.")
    rows = [row(seeds, shape, False) for shape in SHAPES] + [row(seeds, SHAPES[0], True)]
    print(f"{'All':24}", *(f"{100 * share:6.1f}" for share in np.vstack(rows).mean(axis=0)))


if __name__ == "__main__":
    main()
