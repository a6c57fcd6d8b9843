"""A plain calculation on the whole Hilbert space, which shares no code with the simulator."""

from functools import reduce
from itertools import combinations

import numpy as np

TWICE_SPIN = {"1H": 1, "13C": 1, "19F": 1, "31P": 1, "2H": 2, "14N": 2, "11B": 3}


def _operators(sizes, index):
    spin = (sizes[index] - 1) / 2
    m = spin - np.arange(sizes[index])
    raising = np.diag(np.sqrt(spin * (spin + 1) - m[1:] * (m[1:] + 1)), 1)
    return [
        reduce(np.kron, [operator if i == index else np.eye(size) for i, size in enumerate(sizes)])
        for operator in (np.diag(m), raising)
    ]


def fragment_lines(system, fragment):
    nuclei = [spin for spin in fragment.spins for _ in range(spin.count)]
    sizes = [TWICE_SPIN[spin.isotope] + 1 for spin in nuclei]
    z, plus = zip(*(_operators(sizes, i) for i in range(len(nuclei))), strict=True)
    hamiltonian = sum(
        system.shift_hz(spin) * z[i] + spin.quadrupole_hz.value / 2 * z[i] @ z[i]
        for i, spin in enumerate(nuclei)
    )
    for (i, a), (k, b) in combinations(enumerate(nuclei), 2):
        coupling = fragment.coupling(a.name, b.name)
        j, d = coupling.j_hz.value, coupling.d_hz.value
        hamiltonian = hamiltonian + (j + 2 * d) * z[i] @ z[k]
        if (a.isotope, a.iso) == (b.isotope, b.iso):
            hamiltonian = hamiltonian + (j - d) / 2 * (plus[i] @ plus[k].T + plus[i].T @ plus[k])
    observed = [i for i, spin in enumerate(nuclei) if spin.isotope == system.nucleus]
    energies, vectors = np.linalg.eigh(hamiltonian)
    frequencies, intensities = [], []
    for iso in {nuclei[i].iso for i in observed}:
        raising = sum(plus[i] for i in observed if nuclei[i].iso == iso)
        intensities.append(((vectors.T @ raising @ vectors) ** 2).ravel())
        frequencies.append((energies[:, None] - energies).ravel())
    hz, intensity = np.concatenate(frequencies), np.concatenate(intensities)
    kept = intensity > 1e-22
    return hz[kept], intensity[kept] * fragment.weight.value * len(observed) / intensity.sum()


def lines(system):
    parts = [fragment_lines(system, fragment) for fragment in system.fragments]
    return np.concatenate([hz for hz, _ in parts]), np.concatenate([intensity for _, intensity in parts])


def lorentzians(hz, lines_hz, areas, width_hz):
    half = np.asarray(width_hz) / 2
    return (areas * half / np.pi / ((hz[:, None] - lines_hz) ** 2 + half**2)).sum(axis=1)


def curve(system, hz, width_hz=1.0):
    return lorentzians(hz, *lines(system), width_hz)
