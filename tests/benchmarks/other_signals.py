"""Whether stray lines are found and do no harm, and whether they hide a wrong spin system."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.search_success import is_warned
from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.model import keys
from support import full_matrix
from support.data import FOLDER, MANIFEST, gissmo
from support.molecules import coumarin, ethyl_crotonate, without
from support.synthetic import chain, roughened, shimmed, spectrum_of, with_stray_line
from support.systems import abx


def stray_lines(seeds):
    """0.7 to 1.5 Hz from a line of an ABX, with 0.3 to 0.9 protons."""
    reported, good = 0, []
    for seed in seeds:
        rng, (lines_hz, areas) = np.random.default_rng(seed), full_matrix.lines(abx())
        hz = rng.choice(lines_hz[areas > 0.02]) + rng.choice([-1, 1]) * rng.uniform(0.7, 1.5)
        spectrum = with_stray_line(
            spectrum_of(abx(), seed=seed), hz, rng.uniform(0.3, 0.9), rng.uniform(0.7, 1.4)
        )
        result = fit(spectrum, roughened(abx(), seed))
        reported += any(abs(signal.ppm.value * 400 - hz) < 0.2 for signal in result.system.other_signals)
        for estimate in (e for e in result.estimates if e.keys[0].kind == "j"):
            error = abs(estimate.value - keys.get(abx(), estimate.keys[0]).value)
            good.append(error < min(estimate.ci95 or 0, 0.05))
    print(
        f"stray lines: {reported} of {len(seeds)} reported; "
        f"{100 * np.mean(good):.0f} % of the couplings within their limits and 0.05 Hz"
    )


def damaged(system, least_hz):
    """The system without each spin in turn, and without each coupling of `least_hz` or more."""
    for index, fragment in enumerate(system.fragments):
        for spin in fragment.spins:
            yield "spin", spin.name, without(system, spin.name, fragment=index)
        for coupling in (c for c in fragment.couplings if abs(c.j_hz.value) >= least_hz):
            rest = replace(fragment, couplings=tuple(c for c in fragment.couplings if c is not coupling))
            yield (
                "coupling",
                f"{'-'.join(coupling.between)} {coupling.j_hz.value:.1f} Hz",
                system.with_fragment(index, rest),
            )


def hidden_faults(title, cases):
    """A fault that leaves R as it is, such as a coupling inside a methyl group, is none."""
    counts, silent, alarms = {"spin": [], "coupling": []}, [], []
    for name, spectrum, system in cases:
        right = fit(spectrum, system)
        alarms += [name] * is_warned(right)
        for kind, what, wrong in damaged(replace(right.system, other_signals=()), 1.0):
            result = fit(spectrum, wrong)
            if kind == "spin" or result.r_factor > 1.05 * right.r_factor or result.system.other_signals:
                counts[kind].append(is_warned(result))
                silent += [f"{name} {what}"] * (not counts[kind][-1])
    print(
        f"{title}: "
        + ", ".join(f"a deleted {k} is warned of in {sum(v)} of {len(v)}" for k, v in counts.items()),
        f"silent: {silent}; right systems with such a warning: {alarms}",
        sep="\n  ",
        flush=True,
    )


def synthetic_cases(seeds):
    for seed in seeds:
        truth = chain(3 + seed % 3, seed, 0.8)
        yield f"seed {seed}", shimmed(spectrum_of(truth, 0.8, seed=seed), seed), truth


def real_cases():
    for name in ("serine", "aspartate", "cysteine", "glutamate", "glutamine", "glycerol", "inositol"):
        spectrum, published = gissmo(name)
        yield name, spectrum, replace(published, regions_ppm=())
    yield "coumarin", read_spectrum(FOLDER / "molecules/coumarin/1h.dx"), coumarin()
    yield "crotonate", read_spectrum(FOLDER / "molecules/ethyl-crotonate/1h.dx"), ethyl_crotonate(500.13)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["stray", "synthetic", "real"])
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    if "stray" in arguments.parts:
        stray_lines(range(arguments.first_seed, arguments.first_seed + 100))
    if "synthetic" in arguments.parts:
        hidden_faults("synthetic", synthetic_cases(range(arguments.first_seed, arguments.first_seed + 9)))
    if "real" in arguments.parts and MANIFEST:
        hidden_faults("real", real_cases())


if __name__ == "__main__":
    main()
