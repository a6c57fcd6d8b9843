"""Rotation peaks by exact diagonalisation, with the geometry written out as the reference note has it."""

import numpy as np
from scipy.spatial.transform import Rotation

from spinloom.model.crystal import Crystal, Points, standard_mountings
from spinloom.model.isotopes import isotope


def field(axis, angle_deg, phi_deg=30.0):
    s, c = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    if axis in "xyz":
        return np.array({"x": (0, -s, c), "y": (-s, 0, c), "z": (c, s, 0)}[axis])
    sine, cosine = np.sin(np.radians(phi_deg)), np.cos(np.radians(phi_deg))
    a = (np.array([-sine, 0, cosine]) + np.array([cosine, 0, sine]) * c + np.array([0, 1, 0]) * s) / np.sqrt(
        2
    )
    return a if axis == "a" else a * [-1, -1, 1]


def tensor(size, eta, angles_deg):
    axes = Rotation.from_euler("ZYZ", angles_deg, degrees=True).as_matrix()
    return size * axes @ np.diag([-(1 + eta) / 2, -(1 - eta) / 2, 1]) @ axes.T


def exact_lines(values, twice_spin, mhz, b):
    """Offsets for rising m. `values` are in the order of SITE_FIELDS."""
    m = np.arange(twice_spin, -twice_spin - 1, -2) / 2
    plus = np.diag(np.sqrt(m[0] * (m[0] + 1) - m[1:] * (m[1:] + 1)), 1)
    spin = [(plus + plus.T) / 2, (plus - plus.T) / 2j, np.diag(m)]
    shift = 1e-6 * (values[0] * np.eye(3) + tensor(values[1], values[2], values[3:6]))
    hamiltonian = sum(
        1e6 * mhz * component * operator
        for component, operator in zip((np.eye(3) + shift) @ b, spin, strict=True)
    )
    if twice_spin > 1:
        q = tensor(1e6 * values[6] / (twice_spin * (twice_spin - 1)), values[7], values[8:11])
        hamiltonian = hamiltonian + sum(q[i, k] * spin[i] @ spin[k] for i in range(3) for k in range(3))
    return np.diff(np.linalg.eigvalsh(hamiltonian)) - 1e6 * mhz


def random_site(rng, cq_mhz=(2, 6)):
    def angles():
        return [rng.uniform(0, 360), np.degrees(np.arccos(rng.uniform(-1, 1))), rng.uniform(0, 360)]

    shift = [
        rng.uniform(-50, 50),
        rng.choice([-1, 1]) * rng.uniform(20, 110),
        rng.uniform(0.1, 0.9),
        *angles(),
    ]
    return np.array([*shift, rng.uniform(*cq_mhz), rng.uniform(0.05, 0.95), *angles()])


def crystal_of(
    sites,
    rng,
    name="87Rb",
    mhz=130.9,
    transitions="central",
    goniometer="three-axis",
    noise_hz=40.0,
    faults=0.0,
    offsets_deg=(0, 0, 0),
):
    """`faults` is the share of peaks that are missing, and also of those that are stray."""
    twice_spin, rows = isotope(name).twice_spin, []
    for number, axis in enumerate("xyz" if goniometer == "three-axis" else "ab"):
        for angle in np.arange(0.0, 180 if axis in "xyz" else 360, 9):
            for site in sites:
                lines = exact_lines(site, twice_spin, mhz, field(axis, angle + offsets_deg[number]))
                lines = [lines[twice_spin // 2]] if transitions == "central" else lines
                rows += [(number, angle, hz + rng.normal(0, noise_hz)) for hz in lines]
    rows = np.array(rows)
    strays = rows[rng.random(len(rows)) < faults]
    strays[:, 2] = rng.uniform(rows[:, 2].min(), rows[:, 2].max(), len(strays))
    rows = rng.permutation(np.vstack([rows[rng.random(len(rows)) >= faults], strays]))
    mountings = standard_mountings(goniometer)
    return Crystal(name, mhz, transitions, goniometer, mountings=mountings, points=Points.unassigned(*rows.T))
