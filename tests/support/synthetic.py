"""Noisy spectra of known spin systems."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from spinloom.model import keys, ties
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from support import full_matrix
from support.systems import system_of


def axis_for(lines_hz, step_hz, margin_hz=40.0):
    return np.arange(lines_hz.min() - margin_hz, lines_hz.max() + margin_hz, step_hz)


def spectrum_of(system, width_hz=1.0, noise=0.002, seed=0, hz=None):
    """From the full-matrix calculation; `noise` is relative to the tallest peak."""
    lines_hz, areas = full_matrix.lines(system)
    kept = areas > 1e-10
    if hz is None:
        hz = axis_for(lines_hz[areas > 1e-4], width_hz / 5)
    pieces = np.array_split(hz, 1 + len(hz) * int(kept.sum()) // 2_000_000)
    curve = np.concatenate(
        [full_matrix.lorentzians(piece, lines_hz[kept], areas[kept], width_hz) for piece in pieces]
    )
    curve += np.random.default_rng(seed).normal(0, noise * curve.max(), len(hz))
    return Spectrum(hz, curve, system.mhz)


@dataclass(frozen=True)
class Ensemble:
    """Fully coupled systems with uniformly drawn parameters."""

    spins: int
    shift_hz: float
    j_hz: tuple
    d_hz: float = 0.0

    def draw(self, rng):
        spins = tuple(
            Spin(chr(65 + i), Parameter(2000 + rng.uniform(-self.shift_hz, self.shift_hz)), "hz")
            for i in range(self.spins)
        )
        couplings = tuple(
            Coupling(
                (a.name, b.name),
                Parameter(rng.uniform(*self.j_hz)),
                Parameter(rng.uniform(-self.d_hz, self.d_hz)) if self.d_hz else ABSENT,
            )
            for a, b in combinations(spins, 2)
        )
        return SpinSystem((Fragment("drawn", spins, couplings, linewidth_hz=Parameter(0.5)),), mhz=400.0)


def chain(size, seed=0, width_hz=0.5):
    """Neighbours 25 to 90 Hz apart, coupled up to three along."""
    rng = np.random.default_rng([seed, size])
    shifts = 1500 + np.cumsum(rng.uniform(25, 90, size))
    ranges = {1: (5, 12), 2: (1.5, 5), 3: (0.8, 2)}
    pairs = [(a, b) for a, b in combinations(range(size), 2) if b - a <= 3]
    couplings = {chr(65 + a) + chr(65 + b): rng.uniform(*ranges[b - a]) for a, b in pairs}
    return system_of(shifts, couplings, width_hz)


def roughened(system, seed=0, shift_hz=3.0, j_hz=1.0):
    rng, changes = np.random.default_rng(seed), {}
    for key, *_ in ties.tie_classes(system):
        parameter = keys.get(system, key)
        if parameter.vary and key.kind in ("shift", "j", "d"):
            reach_hz = shift_hz if key.kind == "shift" else j_hz
            changes[key] = parameter.at(parameter.value + rng.uniform(-reach_hz, reach_hz))
    return ties.assign(system, changes)


def lorentzian_only(system):
    """One Lorentzian width and nothing more, which is ANATOLIA's model."""
    held = Parameter(1.0, vary=False)
    fragments = tuple(
        replace(f, spin_widths=False, spins=tuple(replace(spin, response=held) for spin in f.spins))
        for f in system.fragments
    )
    return replace(system, fragments=fragments, lineshape=type(system.lineshape)(ABSENT, ABSENT, ABSENT))


def with_stray_line(spectrum, hz, protons, width_hz=1.0):
    """For a spectrum from `spectrum_of`."""
    line = full_matrix.lorentzians(spectrum.hz, np.array([hz]), np.array([protons]), width_hz)
    return replace(spectrum, intensity=spectrum.intensity + line)


def shimmed(spectrum, seed=0, size_hz=0.8):
    """As if the field varied along the tube with powers of z up to the fourth."""
    z, rng = np.linspace(-1, 1, 41), np.random.default_rng(seed)
    offsets_hz = np.polyval([*rng.normal(0, size_hz, 4), 0], z)
    offsets_hz -= np.median(offsets_hz)
    copies = [np.interp(spectrum.hz - hz, spectrum.hz, spectrum.intensity) for hz in offsets_hz]
    noise = rng.normal(0, 0.001 * spectrum.intensity.max(), len(spectrum.hz))
    return replace(spectrum, intensity=np.mean(copies, axis=0) + noise)
