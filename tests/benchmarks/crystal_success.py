"""How often unassigned rotation peaks give every site's Cq within 1 %, and how often the 95 % limits hold."""

import argparse
import time

import numpy as np

from spinloom.crystal.solving import solved
from spinloom.errors import SpinloomError
from support.crystals import crystal_of, random_site

CHECKED = [0, 1, 2, 6, 7]  # the principal values


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=50)
    arguments = parser.parse_args()
    for goniometer in ("three-axis", "two-axis"):
        missed, seconds, covered = [], [], []
        for seed in range(arguments.cases):
            rng = np.random.default_rng(seed)
            sites = sorted((random_site(rng) for _ in range(1 + seed % 4)), key=lambda site: -site[6])
            crystal, began = crystal_of(sites, rng, goniometer=goniometer, faults=0.05), time.perf_counter()
            try:
                found = solved(crystal).sites
            except SpinloomError:
                found = ()
            seconds.append(time.perf_counter() - began)
            pairs = [
                (
                    t,
                    min(
                        found,
                        key=lambda s, t=t: np.abs(
                            (s.values - t) * [1, 1, 0, 0, 0, 0, 100, 100, 0, 0, 0]
                        ).sum(),
                    ),
                )
                for t in sites
                if found
            ]
            if len(found) != len(sites) or any(
                abs(site.values[6] / truth[6] - 1) > 0.01 for truth, site in pairs
            ):
                missed.append(seed)
            else:
                covered += [
                    abs(site.values[k] - truth[k]) <= site.ci95[k] for truth, site in pairs for k in CHECKED
                ]
        print(
            f"{goniometer}: solved {arguments.cases - len(missed)} of {arguments.cases}, median "
            f"{np.median(seconds):.1f} s, "
            f"95 % limits cover {100 * np.mean(covered):.1f} % of {len(covered)}; missed {missed}",
            flush=True,
        )


if __name__ == "__main__":
    main()
