"""Rotation peaks by exact diagonalisation, with the geometry written out as the reference note has it."""

from itertools import product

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


def rotations_of(laue):
    """Its proper rotations, with the unique axis along y in 2/m and otherwise along z."""
    groups = {"mmm": "D2", "4/m": "C4", "4/mmm": "D4", "-3": "C3", "-3m": "D3", "6/m": "C6", "6/mmm": "D6"}
    name = (groups | {None: "C1", "2/m": "C2", "m-3": "T", "m-3m": "O"})[laue]
    return Rotation.create_group(name, axis="Y" if laue == "2/m" else "Z").as_matrix()


def split(lines, values, b, twice_partner_spin):
    """The last three `values` are D and the azimuth and polar angle of the partner."""
    if not twice_partner_spin:
        return list(lines)
    direction = Rotation.from_euler("ZY", values[-2:], degrees=True).apply([0, 0, 1])
    splitting_hz = values[-3] * (3 * (direction @ b) ** 2 - 1)
    states = np.arange(twice_partner_spin + 1) - twice_partner_spin / 2
    return [hz + m * splitting_hz for hz in lines for m in states]


def merged(lines, within_hz):
    """Lines that are not resolved leave one peak between them."""
    if not within_hz:
        return lines
    lines = np.sort(lines)
    return [part.mean() for part in np.split(lines, 1 + np.flatnonzero(np.diff(lines) > within_hz))]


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
    *,
    tilts_deg=((0, 0, 0),) * 3,
    jitter_deg=0.0,
    lean_deg=0.0,
    laue=None,
    axes=((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    mounted="xyzab",
    dipolar=None,
    resolution_hz=0.0,
):
    """`faults` is the share of peaks that are missing, and also of those that are stray.

    `tilts_deg` has a rotation vector for each mounting, and `axes` has the crystal's axes as columns.
    `lean_deg` takes the field towards the axis of a three-axis goniometer.
    """
    twice_spin, rows = isotope(name).twice_spin, []
    frames, partner = np.array(axes) @ rotations_of(laue), isotope(dipolar).twice_spin if dipolar else 0
    for number, axis in enumerate("xyz" if goniometer == "three-axis" else "ab"):
        tilt = Rotation.from_rotvec(tilts_deg[number], degrees=True)
        for angle in np.arange(0.0, 180 if axis in "xyz" else 360, 9) if axis in mounted else ():
            jitter = rng.normal(0, jitter_deg) if jitter_deg else 0.0
            spectrum = []
            direction = field(axis, angle + offsets_deg[number] + jitter)
            direction = direction + np.tan(np.radians(lean_deg)) * np.eye(3)[number]
            for site, b in product(sites, tilt.apply(direction / np.linalg.norm(direction)) @ frames):
                lines = exact_lines(site, twice_spin, mhz, b)
                spectrum += split(
                    [lines[twice_spin // 2]] if transitions == "central" else lines, site, b, partner
                )
            rows += [(number, angle, hz + rng.normal(0, noise_hz)) for hz in merged(spectrum, resolution_hz)]
    rows = np.array(rows)
    strays = rows[rng.random(len(rows)) < faults]
    strays[:, 2] = rng.uniform(rows[:, 2].min(), rows[:, 2].max(), len(strays))
    rows = rng.permutation(np.vstack([rows[rng.random(len(rows)) >= faults], strays]))
    mountings, points = standard_mountings(goniometer), Points.unassigned(*rows.T)
    return Crystal(
        name, mhz, transitions, goniometer, mountings=mountings, points=points, laue=laue, dipolar=dipolar
    )
