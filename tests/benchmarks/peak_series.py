"""Peaks along a series: whether they keep their identity, jumps are flagged, and time constants hold."""

import argparse
import time

import numpy as np

from spinloom.model.peaks import Cluster
from spinloom.peaks.following import follow
from spinloom.peaks.relaxation import PeakSeries
from spinloom.peaks.shapes import peak_values
from support.peaks import SERIES_KINDS, peak_series

FLAGS = "jumped", "merged", "miss the data"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=50, help="for each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    print("Right means that every peak lies within a width of its own line in every spectrum.")
    for kind in SERIES_KINDS:
        right, flagged, silent, covered, began = 0, 0, [], [], time.process_time()
        for seed in range(options.first_seed, options.first_seed + options.cases):
            spectra, delays_s, truth, times_s = peak_series(seed, kind)
            fits = follow(spectra, Cluster((9.65, 10.35)))
            hz = np.array([peak_values(fit)[:, 0] for fit in fits])
            hz = hz[:, order := np.argsort(-hz[0])]
            is_right = hz.shape == truth.shape[:2] and (np.abs(hz - truth[..., 0]) < truth[..., 1]).all()
            is_flagged = any(word in text for fit in fits for text in fit.warnings for word in FLAGS)
            right, flagged = right + is_right, flagged + is_flagged
            silent += [seed] * (not is_right and not is_flagged)
            if is_right and kind in ("recovery", "decay"):
                curves = PeakSeries(
                    [[fit] for fit in fits], [100.0] * len(fits), delays_s.tolist(), kind
                ).relaxations()
                covered += [
                    abs(curves[n].values[0] - t) < curves[n].ci95[0]
                    for n, t in zip(order, times_s, strict=True)
                ]
        print(
            f"{kind}: {right} of {options.cases} right; {flagged} flagged; seeds wrong "
            f"without a flag: {silent}; {(time.process_time() - began) / options.cases:.2f} CPU s a series"
            + (
                f"; 95 % limits hold {100 * np.mean(covered):.1f} % of {len(covered)} times"
                if covered
                else ""
            ),
            flush=True,
        )


if __name__ == "__main__":
    main()
