"""FIDs of known phase, of the kinds that an automatic phase finds hard."""

import numpy as np

from spinloom.model.spectrum import Fid

KINDS = "proton", "suppressed solvent", "sparse", "DEPT", "APT", "benchtop"


def _multiplets(rng, count, low_hz, high_hz):
    for centre_hz in rng.uniform(low_hz, high_hz, count):
        hz = np.array([centre_hz])
        for j_hz in rng.uniform(2, 13, rng.integers(0, 4)):
            hz = np.concatenate([hz - j_hz / 2, hz + j_hz / 2])
        yield from ((f, protons / len(hz)) for protons in [rng.integers(1, 4)] for f in hz)


def drawn_fid(kind, seed):
    """The FID, and the phases of zero and first order that put it right."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    is_carbon = kind in ("sparse", "DEPT", "APT")
    sweep_hz = 25000.0 if is_carbon else 1200.0 if kind == "benchtop" else 8000.0
    times_s = np.arange(4096 if kind == "benchtop" else 16384) / sweep_hz
    if is_carbon:
        count = rng.integers(1, 4) if kind == "sparse" else rng.integers(6, 20)
        hz, areas = np.sort(rng.uniform(-0.42, 0.35, count)) * sweep_hz, rng.uniform(0.4, 1, count)
        if kind != "sparse":
            areas[1:] *= rng.choice([-1, 1], count - 1)
        if kind == "APT":
            hz, areas = np.append(hz, -2500 + np.array([-32, 0, 32])), np.append(areas, [-1.5] * 3)
    else:
        hz, areas = np.array(list(_multiplets(rng, rng.integers(3, 12), -0.25 * sweep_hz, 0.2 * sweep_hz))).T
    phase0_deg, phase1_deg = rng.uniform(-180, 180), rng.normal(0, 15 if kind == "sparse" else 50)
    amplitudes = areas * np.exp(-1j * np.radians(phase0_deg + phase1_deg * (0.5 - hz / sweep_hz)))
    widths_hz = rng.uniform(0.6, 1.5) * (3 if is_carbon else 1) * rng.uniform(1, 1.3, len(hz))
    signal = np.exp(np.outer(times_s, 2j * np.pi * hz - np.pi * widths_hz)) @ amplitudes
    # Imperfect shims give every line a foot on one side.
    signal *= 0.8 + 0.2 * np.exp(times_s * np.pi * widths_hz.mean() * (2j * rng.uniform(-1, 1) - 1))
    if kind == "suppressed solvent":
        for width_hz in (3, 15, 60):
            rate = 2j * np.pi * rng.normal(0, width_hz / 3) - np.pi * width_hz
            signal += rng.uniform(5, 30) * np.exp(rate * times_s + 2j * np.pi * rng.random())
    noise = rng.uniform(0.2, 1) * (1.0 if is_carbon else 0.03)
    signal += rng.normal(0, noise, (len(signal), 2)) @ [1, 1j]
    return Fid(signal, sweep_hz, 0.0, 100.0), hz, (phase0_deg, phase1_deg)


def worst_error_deg(found, wanted, positions):
    """The largest difference of two phase corrections at these positions, from 0 at the left to 1."""
    difference = found[0] - wanted[0] + (found[1] - wanted[1]) * np.asarray(positions)
    return float(np.abs((difference + 180) % 360 - 180).max())
