"""How often unassigned rotation peaks give the right tensors, and whether a wrong result has a warning.

Right: as many sites as there are, each with Cq within 1 %, η within 0.03, D within 2 %, and δ11, δ22 and δ33
within 2 ppm or 2 % of the span. Imprecise: beyond that, but within twice the 95 % limits. Otherwise wrong.
"""

import argparse
import time
from collections import defaultdict
from itertools import permutations

import numpy as np
from scipy.spatial.transform import Rotation

from spinloom.crystal.diagnosis import INFERRED_GEOMETRY
from spinloom.crystal.readings import with_errors_free
from spinloom.crystal.solving import solved
from spinloom.errors import SpinloomError
from spinloom.reports.crystal import crystal_json
from support.crystals import crystal_of, random_site, tensor

FAULTS = {"faults": 0.05}
SATELLITES = [
    ("27Al", 130.3, (1, 4)),
    ("23Na", 132.3, (1, 3)),
    ("51V", 105.2, (1, 3)),
    ("2H", 76.8, (0.1, 0.25)),
]
ANY_NUCLEUS = [("31P", 162.0, "central"), ("87Rb", 130.9, "central"), ("23Na", 132.3, "all")]
CLASSES = ["mmm", "4/m", "-3", "-3m", "4/mmm", "6/m", "2/m"]  # in 2/m one mounting is never enough


def central(goniometer):
    def case(seed, rng):
        sites = [random_site(rng) for _ in range(1 + seed % 4)]
        return sites, crystal_of(sites, rng, goniometer=goniometer, **FAULTS)

    return case


def satellites(tilt_deg=0.0, jitter_deg=0.0):
    """Every zero is 2° out. Half of the runs ask for offsets."""

    def case(seed, rng):
        name, mhz, cq_mhz = SATELLITES[seed % 4]
        sites = [random_site(rng, cq_mhz) for _ in range(1 + seed // 4 % 2)]
        tilts = rng.normal(size=(3, 3)) * (1 - np.eye(3))
        tilts *= tilt_deg / np.linalg.norm(tilts, axis=1, keepdims=True)
        errors = {"offsets_deg": rng.choice([-2, 2], 3), "tilts_deg": tilts, "jitter_deg": jitter_deg}
        noise_hz = 30.0 if name == "2H" else 100.0
        crystal = crystal_of(
            sites, rng, name, mhz, "all", noise_hz=noise_hz, resolution_hz=200, **errors, **FAULTS
        )
        return sites, with_errors_free(crystal) if seed // 8 % 2 else crystal

    return case


def symmetric(mounted):
    """A site in a general position, in a crystal that is mounted at random."""

    def case(seed, rng):
        classes = CLASSES if len(mounted) > 1 else CLASSES[:-1]
        sites, setting = [random_site(rng)], {"laue": classes[seed // 3 % len(classes)], "mounted": mounted}
        axes = Rotation.random(random_state=rng).as_matrix()
        nucleus = ANY_NUCLEUS[seed % 3]
        return sites, crystal_of(
            sites, rng, *nucleus, noise_hz=20.0, axes=axes, resolution_hz=60, **setting, **FAULTS
        )

    return case


def dipolar(seed, rng):
    name, mhz, partner = [("13C", 100.6, "15N"), ("31P", 162.0, "1H"), ("13C", 100.6, "2H")][seed % 3]
    pairs = (rng.uniform([800, 0, 0], [4000, 360, 90]) for _ in range(1 + seed // 3 % 2))
    sites = [np.append(random_site(rng), pair) for pair in pairs]
    return sites, crystal_of(
        sites, rng, name, mhz, noise_hz=20.0, dipolar=partner, resolution_hz=60, **FAULTS
    )


SUITES = {
    "three-axis": central("three-axis"),
    "two-axis": central("two-axis"),
    "zeros": satellites(),
    "tilts": satellites(1.5, 0.1),
    "one-mounting": symmetric("x"),
    "two-mountings": symmetric("xy"),
    "dipolar": dipolar,
}


def expected(crystal, site):
    """Each value with its tolerance."""
    shifts = site[0] + np.linalg.eigvalsh(tensor(site[1], site[2], site[3:6]))[::-1]
    values = {f"delta_{k}{k}_ppm": (ppm, max(2, 0.02 * np.ptp(shifts))) for k, ppm in enumerate(shifts, 1)}
    if crystal.twice_spin > 1:
        values |= {"cq_mhz": (site[6], 0.01 * site[6]), "eta_q": (site[7], 0.03)}
    return values | ({"dipolar_hz": (site[11], 0.02 * site[11])} if crystal.dipolar else {})


def misses(truths, sites):
    """Rows of miss, tolerance and 95 % limit, for the best pairing of the sites."""
    tables = (
        [
            (abs(s[key] - x), most, s[f"{key}_ci95"] or 0)
            for t, s in zip(truths, order, strict=True)
            for key, (x, most) in t.items()
        ]
        for order in permutations(sites)
    )
    return min(map(np.array, tables), key=lambda table: np.sum(table[:, 0] / table[:, 1]))


def is_doubt(warning):
    """Not the notes that come with every such run, right or wrong."""
    return warning != INFERRED_GEOMETRY and not warning.startswith("With the goniometer as given")


def outcome(sites, crystal, covered):
    try:
        result = crystal_json(solved(crystal))
    except SpinloomError:
        return "refused"
    warned = ", warned" if any(map(is_doubt, result["warnings"])) else ""
    if len(result["sites"]) == len(sites):
        miss, tolerance, limit = misses([expected(crystal, site) for site in sites], result["sites"]).T
        if np.all(miss <= np.maximum(tolerance, 2 * limit)):
            covered += list(miss <= limit)
            return ("right" if np.all(miss <= tolerance) else "imprecise") + warned
    return "wrong" + (warned or " WITHOUT A WARNING")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=", ".join(SUITES))
    parser.add_argument("--cases", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.suites or SUITES:
        seeds, seconds, covered = defaultdict(list), [], []
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.cases):
            case, began = SUITES[name](seed, np.random.default_rng(seed)), time.process_time()
            seeds[outcome(*case, covered)].append(seed)
            seconds.append(time.process_time() - began)
        counts = (f"{len(s)} {kind}" + f" {s}" * (kind != "right") for kind, s in sorted(seeds.items()))
        print(
            f"{name}: {'; '.join(counts)}. Median {np.median(seconds):.1f} s, longest {max(seconds):.0f} s; "
            f"95 % limits cover {100 * np.mean(covered):.1f} % of {len(covered)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
