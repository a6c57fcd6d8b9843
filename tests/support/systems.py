"""Spin systems for tests."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from spinloom.model import keys
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from spinloom.model.ties import settled
from support.full_matrix import TWICE_SPIN


def fragment_of(shifts_hz, couplings_hz, width_hz=1.0, counts=None, name="test", **fields):
    """Spins A, B, …; `couplings_hz` is like {"AB": 7.0}."""
    spins = tuple(
        Spin(chr(65 + i), Parameter(float(hz)), "hz", count=counts[i] if counts else 1)
        for i, hz in enumerate(shifts_hz)
    )
    couplings = tuple(Coupling(tuple(pair), Parameter(float(j))) for pair, j in couplings_hz.items())
    return Fragment(name, spins, couplings, linewidth_hz=Parameter(width_hz), **fields)


def system_of(*args, **kwargs):
    return SpinSystem((fragment_of(*args, **kwargs),), mhz=400.0)


def aspirin():
    """The start values of the DAISY manual, section 4.1.1."""
    couplings = {"AB": 1.5504, "AC": 7.7520, "BC": 7.9000, "BD": 7.9021, "CD": 1.5500}
    return system_of([4083.5864, 3835.0218, 3700.9119, 3592.5588], couplings, 0.3)


def ring(size, shift_hz=100.0, couplings_hz=(7.5, 1.4, 0.7), dipolar_hz=(-300.0, -58.0, -37.0)):
    """Equal spins on a ring, with its rotation and a mirror as the symmetry."""
    names = [chr(65 + i) for i in range(size)]
    couplings = tuple(
        Coupling((names[a], names[b]), Parameter(couplings_hz[apart - 1]), Parameter(dipolar_hz[apart - 1]))
        for a in range(size)
        for b in range(a + 1, size)
        for apart in [min(b - a, size - b + a)]
    )
    spins = tuple(Spin(name, Parameter(shift_hz), "hz") for name in names)
    symmetry = (tuple(names[1:] + names[:1]), tuple(names[::-1]))
    return SpinSystem((Fragment("ring", spins, couplings, symmetry=symmetry),), mhz=400.0)


def random_system(seed, max_states=200):
    """A mix of equivalence, symmetry, isotopes, ISO values, and dipolar and quadrupolar couplings."""
    rng = np.random.default_rng(seed)
    oriented = rng.random() < 0.5
    order = int(rng.choice([1, 2, 2, 3, 4]))
    spins, rotation, mirror, states = [], [], [], 1
    for _ in range(8):
        isotope = str(rng.choice(["1H", "1H", "1H", "19F", "2H", "11B"])) if spins else "1H"
        count, copies = int(rng.choice([1, 1, 1, 2, 3])), int(rng.choice([1, order, order]))
        if states * (factor := (TWICE_SPIN[isotope] + 1) ** (count * copies)) > max_states:
            continue
        states *= factor
        names = [f"S{len(spins) + i}" for i in range(copies)]
        quadrupole = Parameter(rng.uniform(-30, 30)) if oriented and TWICE_SPIN[isotope] > 1 else ABSENT
        shift, iso = Parameter(rng.uniform(-40, 40)), int(rng.random() < 0.15)
        spins += [Spin(n, shift, "hz", isotope, count, quadrupole_hz=quadrupole, iso=iso) for n in names]
        rotation += names[1:] + names[:1]
        mirror += names[::-1]
    couplings = tuple(
        Coupling(
            (a.name, b.name),
            Parameter(rng.uniform(-12, 12)) if a is not b else ABSENT,
            Parameter(rng.uniform(-10, 10)) if oriented else ABSENT,
        )
        for a, b in combinations_with_replacement(spins, 2)
        if (a is not b or (a.count > 1 and oriented))
    )
    symmetry = (tuple(rotation), tuple(mirror))[: int(rng.integers(1, 3))] if order > 1 else ()
    fragment = Fragment("random", tuple(spins), couplings, Parameter(rng.uniform(0.5, 2)), symmetry=symmetry)
    return settled(SpinSystem((fragment,), mhz=400.0))


def with_spin(system, name, **fields):
    fragment = system.fragments[0]
    spins = tuple(replace(spin, **fields) if spin.name == name else spin for spin in fragment.spins)
    return system.with_fragment(0, replace(fragment, spins=spins))


def values_of(system, kind):
    return [keys.get(system, key).value for key in keys.all_keys(system) if key.kind == kind]


def abx():
    return system_of([1000, 1018, 1090], {"AB": -12.0, "AC": 4.0, "BC": 8.0})


def naphthalene():
    """Without its symmetry declared. A to D are the α protons."""
    couplings = {"AE": 8.3, "BF": 8.3, "CG": 8.3, "DH": 8.3, "AF": 1.2, "BE": 1.2, "CH": 1.2, "DG": 1.2}
    couplings |= {"AB": 0.7, "CD": 0.7, "EF": 6.9, "GH": 6.9, "AC": 0.8, "BD": 0.8}
    return system_of([780] * 4 + [745] * 4, couplings)


def ethyl(first_ppm, second_ppm, j_hz=7.0):
    spins = Spin("CH2", Parameter(first_ppm), count=2), Spin("CH3", Parameter(second_ppm), count=3)
    return SpinSystem((Fragment("ethyl", spins, (Coupling(("CH2", "CH3"), Parameter(j_hz)),)),))
