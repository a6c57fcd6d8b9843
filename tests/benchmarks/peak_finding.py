"""Deconvolution: the count, the 95 % limits, and speed and accuracy beside lmfit if that is installed."""

import argparse
import time
from dataclasses import replace

import numpy as np
from scipy.special import dawsn

from spinloom.peaks.finding import deconvolve
from spinloom.peaks.fitting import fit_cluster
from spinloom.peaks.shapes import peak_values
from spinloom.peaks.starts import with_new_peak
from support.peaks import random_cluster


def with_lmfit(spectrum, start):
    import lmfit

    parameters = lmfit.create_params(phase=0.0, fraction={"value": 0.2, "min": 0, "max": 1}, offset=1e-3)
    for i, (centre, width, height) in enumerate(start):
        parameters.add_many((f"c{i}", centre), (f"w{i}", width), (f"h{i}", height))

    def residual(values):
        p, total = values.valuesdict(), -spectrum.intensity
        cosine, sine = np.cos(np.radians(p["phase"])), np.sin(np.radians(p["phase"]))
        for i in range(len(start)):
            u = 2 * (spectrum.hz - p[f"c{i}"]) / p[f"w{i}"]
            gaussian = cosine * np.exp(-np.log(2) * u * u) + sine * 2 / np.sqrt(np.pi) * dawsn(
                np.sqrt(np.log(2)) * u
            )
            total = total + p[f"h{i}"] * (
                p["fraction"] * gaussian + (1 - p["fraction"]) * (cosine + sine * u) / (1 + u * u)
            )
        return total + p["offset"]

    found = lmfit.minimize(residual, parameters)
    return np.array([found.params[f"c{i}"].value for i in range(len(start))])


def timed(function, *arguments):
    began = time.process_time()
    return function(*arguments), time.process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=40, help="for each number of peaks")
    cases = parser.parse_args().cases
    right, covered = [], []
    for count in range(1, 7):
        seconds = []
        for seed in range(cases):
            spectrum, empty, truth = random_cluster(seed, count)
            found, spent = timed(deconvolve, spectrum, empty)
            seconds.append(spent)
            right += [len(found.peaks) == count] * (count > 1)
            if len(found.peaks) == count > 1:
                limits = np.array([[limit or np.inf for limit in peak.ci95[:5]] for peak in found.peaks])
                covered += list((np.abs(peak_values(found) - truth) <= limits).ravel())
        print(f"{count} peaks, found without help: median {1000 * np.median(seconds):.0f} ms", flush=True)
    print(
        f"2 to 6 peaks: count right in {sum(right)} of {len(right)}; 95 % limits cover "
        f"{100 * np.mean(covered):.1f} %"
    )
    try:
        import lmfit  # noqa: F401
    except ImportError:
        return
    ratios, errors = [], []
    for seed in range(cases):
        spectrum, cluster, truth = random_cluster(seed, 2 + seed % 5)
        start = truth[:, :3] * [1, 1.2, 0.8] + [0.3, 0, 0]
        for row in start:
            cluster = with_new_peak(cluster, *row)
        (ours, our_s), (theirs, their_s) = (
            timed(fit_cluster, spectrum, replace(cluster)),
            timed(with_lmfit, spectrum, start),
        )
        ratios.append(their_s / our_s)
        errors.append([np.abs(found - truth[:, 0]).mean() for found in (peak_values(ours)[:, 0], theirs)])
    print(
        f"lmfit takes {np.median(ratios):.1f}× as long; median position error, ours and its: "
        f"{np.median(errors, axis=0)} Hz"
    )


if __name__ == "__main__":
    main()
