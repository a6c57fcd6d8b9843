"""Amounts in real mixtures against what was weighed, and the limits and the time on synthetic ones."""

import argparse
import time
from dataclasses import replace

import numpy as np

from spinloom.io.compounds.reading import read_compound
from spinloom.io.spectra.datasets import open_dataset, read_spectrum
from spinloom.model.mixture import Standard
from spinloom.quantification.amounts import mole_fractions, ratio
from spinloom.quantification.purity import assays
from spinloom.quantification.run import quantify
from spinloom.quantification.series import quantify_series
from support.mixtures import IBUPROFEN, MEDIUM_MM, MIXTURES, PREDNISONE, SIBUTRAMINE, WEIGHED, random_mixture


def timed(spectrum, compounds):
    began = time.process_time()
    return quantify(spectrum, compounds).amounts, time.process_time() - began


def pair_text(name, amounts):
    weighed = np.divide(WEIGHED[name], sum(WEIGHED[name]))
    cells = (
        f"{each.value:.4f} ± {each.ci95:.4f} for {truth:.4f}"
        if is_seen
        else f"< {each.value + each.ci95:.4f} for {truth:.4f}"
        for each, is_seen, truth in zip(mole_fractions(amounts), amounts.is_detected, weighed, strict=True)
    )
    return f"{name}: {'; '.join(cells)}"


def pairs(_):
    for name in WEIGHED:
        spectrum = read_spectrum(MIXTURES / f"ibuprofen-prednisone/{name}.fid")
        amounts, seconds = timed(spectrum, [read_compound(IBUPROFEN), read_compound(PREDNISONE)])
        print(f"{pair_text(name, amounts)}; {seconds:.0f} CPU s", flush=True)


def series(_):
    datasets, began = (
        [open_dataset(MIXTURES / f"ibuprofen-prednisone/{name}.fid") for name in WEIGHED],
        time.process_time(),
    )
    rows = dict(
        quantify_series(
            lambda: iter(datasets), [read_compound(IBUPROFEN), read_compound(PREDNISONE)], None, None
        )
    )
    for number, name in enumerate(WEIGHED):
        print(pair_text(name, rows[number].amounts))
    print(f"the series: {time.process_time() - began:.0f} CPU s")


def purity(_):
    compounds = [replace(read_compound(SIBUTRAMINE), molar_mass=334.32), read_compound("maleic acid")]
    amounts, seconds = timed(read_spectrum(MIXTURES / "sibutramine-maleic.fid"), compounds)
    percent = assays(amounts, compounds, Standard("maleic acid", 9.852, sample_mg=7.342))[0].mass_percent
    print(f"sibutramine: {percent.value:.2f} ± {percent.ci95:.2f} % for 98.6; {seconds:.0f} CPU s")


def medium(_):
    amounts, seconds = timed(read_spectrum(MIXTURES / "dmem"), list(map(read_compound, MEDIUM_MM)))
    found = {}
    for number, (name, mm) in enumerate(MEDIUM_MM.items()):
        each, factor = ratio(amounts, number, np.eye(len(MEDIUM_MM))[0]), MEDIUM_MM["valine"] / mm
        if name not in ("valine", "glutamine"):
            found[name] = (
                round(each.value * factor * amounts.is_detected[number], 2),
                round(each.by_fit * factor, 2),
            )
    within = sum(abs(share - 1) <= 0.2 for share, _ in found.values())
    print(f"the medium: {within} of 12 within 20 %; {seconds:.0f} CPU s; found over recipe: {found}")


def synthetic(options):
    covered = []
    for count in (5, 10, 20):
        errors, inside, seconds, silent = [], [], [], 0
        for seed in range(options.first_seed, options.first_seed + options.amounts // count):
            spectrum, compounds, truth = random_mixture(seed + 1000 * count, count)
            amounts, spent = timed(spectrum, compounds)
            for compound, each, true, is_seen in zip(
                compounds, mole_fractions(amounts), truth, amounts.is_detected, strict=True
            ):
                errors.append(abs(each.value * is_seen / true - 1))
                inside.append(abs(each.value - true) <= each.ci95)
                is_named = any(compound.name in text for text in amounts.warnings)
                silent += errors[-1] > 0.1 and not inside[-1] and not is_named
            seconds.append(spent)
        covered += inside
        print(
            f"{count} compounds: the limits cover {np.mean(inside):.0%} of {len(inside)}; "
            f"median error {np.median(errors):.2%}; {np.median(seconds):.1f} CPU s; "
            f"{silent} over 10 % out and beyond their limits without a warning",
            flush=True,
        )
    print(f"in all: {100 * np.mean(covered):.1f} %")


def main():
    parts = {part.__name__: part for part in (pairs, series, purity, medium, synthetic)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; default: all")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--amounts", type=int, default=100, help="for each size of synthetic mixture")
    options = parser.parse_args()
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
