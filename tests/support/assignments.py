"""Assignments to picked peaks, and the mistakes that are made in them."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from spinloom.assignment.levels import Levels
from spinloom.model import keys
from spinloom.model.assignment import Assignment, Link, ObservedLine
from spinloom.processing.picking import pick_peaks
from support.synthetic import spectrum_of
from support.systems import system_of, values_of

MISTAKES = ("none", "swap", "two swaps", "wrong peak", "stray line", "held coupling", "sign")


def picked(spectrum, regions_ppm=()):
    peaks = pick_peaks(spectrum, regions_ppm, 0.03)
    return tuple(ObservedLine(peak.hz, None, peak.height, peak.width_hz) for peak in peaks)


def assigned(system, peaks, reach_hz):
    """Every strong transition goes to the nearest peak within reach."""
    levels, peaks_hz = Levels(system), np.array([peak.hz for peak in peaks])
    lines = levels.lines(levels.start, 0.15)
    links = (
        Link(line, int(np.abs(peaks_hz - hz).argmin()), float(hz))
        for line, hz in zip(lines.ids, lines.hz, strict=True)
        if np.abs(peaks_hz - hz).min() < reach_hz
    )
    return Assignment(peaks, tuple(links), levels.structure)


def repointed(assignment, new_peak_of):
    links = (replace(link, peak=new_peak_of.get(link.peak, link.peak)) for link in assignment.links)
    return replace(assignment, links=tuple(links))


def drawn(seed, mistake):
    """Three or four spins from a full-matrix spectrum: the truth, and a start and an assignment."""
    rng = np.random.default_rng([seed, 18])
    size, width_hz = int(rng.integers(3, 5)), rng.uniform(0.3, 1.5)
    couplings = {a + b: rng.uniform(2, 11) for a, b in combinations("ABCD"[:size], 2)}
    couplings["AB"] = -rng.uniform(11, 18)
    shifts_hz = (1000 + np.cumsum(10 ** rng.uniform(1.3, 2.4, size))).tolist()
    system = truth = system_of(shifts_hz, couplings)
    peaks = picked(spectrum_of(truth, width_hz, 10 ** rng.uniform(-3.3, -2.2), seed))
    if mistake == "sign":
        system = system_of(shifts_hz, couplings | {"AB": -couplings["AB"]})
    assignment = assigned(system, peaks, 3.0 if mistake == "sign" else width_hz)
    used = sorted({link.peak for link in assignment.links})
    for _ in range({"swap": 1, "two swaps": 2}.get(mistake, 0)):
        first = int(rng.integers(len(used) - 1))
        a, b = used[first], used[min(first + int(rng.integers(1, 3)), len(used) - 1)]
        assignment = repointed(assignment, {a: b, b: a})
    if mistake in ("wrong peak", "stray line"):
        old = int(rng.choice(used))
        hz, height = peaks[old].hz + rng.choice([-1, 1]) * rng.uniform(2, 6), peaks[old].height
        stray = replace(peaks[old], hz=hz, height=height * rng.uniform(0.5, 1.5))
        if mistake == "stray line":
            assignment = assignment.with_peak(old, stray)
        else:
            assignment = repointed(assignment.with_peaks([stray]), {old: len(peaks)})
    if mistake == "held coupling":
        key = keys.pair_key("j", 0, "A", "C")
        held = keys.get(truth, key)
        system = keys.put(truth, {key: replace(held, value=held.value + rng.uniform(1.5, 3), vary=False)})
    return truth, system, assignment


def largest_error_hz(found, truth):
    """Signs are left aside, since the lines may not tell them."""
    values = [np.abs([*values_of(system, "shift"), *values_of(system, "j")]) for system in (found, truth)]
    return float(np.abs(values[0] - values[1]).max())
