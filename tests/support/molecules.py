"""Spin systems of whole molecules, for the clusters."""

import numpy as np

from spinloom.model.editing import without_spins
from spinloom.model.parameter import Parameter
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from spinloom.simulation.simulate import simulate
from support.systems import with_spin


def molecule(name, shifts_ppm, couplings_hz, mhz):
    """`couplings_hz` is like {"1-2": 7.5}. A spin whose name begins with Me counts three times."""
    spins = tuple(
        Spin(spin, Parameter(float(ppm)), count=3 if spin.startswith("Me") else 1)
        for spin, ppm in shifts_ppm.items()
    )
    couplings = tuple(
        Coupling(tuple(pair.split("-")), Parameter(float(j))) for pair, j in couplings_hz.items()
    )
    return SpinSystem((Fragment(name, spins, couplings),), mhz=float(mhz))


def menthol(mhz=500.0):
    """Rounded values for CDCl3."""
    shifts = {"1a": 0.86, "1e": 1.68, "2a": 0.99, "2e": 1.63, "3": 1.13, "4": 3.43, "5a": 0.95, "5e": 1.98}
    shifts |= {"6": 1.44, "9": 2.19, "OH": 1.35, "Me7": 0.93, "Me10": 0.83, "Me11": 0.95}
    couplings = {"1a-1e": -12.8, "2a-2e": -13.0, "5a-5e": -12.1, "1a-2a": 12.0, "1a-2e": 3.3, "1e-2a": 3.3}
    couplings |= {
        "1e-2e": 3.2,
        "2a-3": 12.8,
        "2e-3": 3.0,
        "3-4": 9.9,
        "4-5a": 10.9,
        "4-5e": 4.5,
        "5a-6": 12.0,
    }
    couplings |= {"5e-6": 4.0, "6-1a": 12.0, "6-1e": 3.0, "1e-5e": 2.2, "4-OH": 4.8, "3-9": 2.7}
    return molecule("menthol", shifts, couplings | {"6-Me7": 6.6, "9-Me10": 7.0, "9-Me11": 7.0}, mhz)


def menthol_in_dmso():
    """The shifts that the data's record assigns."""
    shifts = {
        "1a": 0.770,
        "1e": 1.601,
        "2a": 0.900,
        "2e": 1.508,
        "3": 0.974,
        "4": 3.154,
        "5a": 0.843,
        "5e": 1.823,
    }
    shifts |= {"6": 1.339, "9": 2.186, "OH": 4.267, "Me7": 0.855, "Me10": 0.730, "Me11": 0.856}
    system = menthol(600.2)
    for name, ppm in shifts.items():
        system = with_spin(system, name, shift=Parameter(ppm))
    return system


def strychnine(mhz=500.0):
    """Its largest network, of 14 spins, with rounded values for CDCl3."""
    shifts = {
        "8": 3.86,
        "11a": 3.13,
        "11b": 2.67,
        "12": 4.29,
        "13": 1.28,
        "14": 3.15,
        "15a": 2.36,
        "15b": 1.46,
    }
    shifts |= {"16": 3.96, "20a": 3.72, "20b": 2.75, "22": 5.92, "23a": 4.15, "23b": 4.07}
    couplings = {"8-13": 10.4, "11a-11b": -17.3, "11a-12": 3.3, "11b-12": 8.5, "12-13": 3.3, "13-14": 3.3}
    couplings |= {"14-15a": 4.1, "14-15b": 2.0, "14-22": 0.5, "14-20a": 1.6, "15a-15b": -14.4, "15a-16": 4.3}
    couplings |= {"15b-16": 2.4, "20a-20b": -14.8, "20a-22": 1.8, "22-23a": 7.0, "22-23b": 6.1}
    return molecule("strychnine", shifts, couplings | {"23a-23b": -13.8}, mhz)


def methylenes(count, is_ring, span_ppm, mhz, seed=0):
    """A chain or a ring of CH2 groups, whose shifts are drawn within `span_ppm`."""
    rng = np.random.default_rng([seed, count])
    shifts = {f"{i}{side}": 1.0 + rng.uniform(0, span_ppm) for i in range(count) for side in "ae"}
    couplings = {f"{i}a-{i}e": rng.uniform(-14, -12) for i in range(count)}
    for i in range(count - (not is_ring)):
        for pair in ("aa", "ae", "ea", "ee"):
            limits_hz = ((10, 13) if pair == "aa" else (2.5, 4.5)) if is_ring else (5, 9)
            couplings[f"{i}{pair[0]}-{(i + 1) % count}{pair[1]}"] = rng.uniform(*limits_hz)
    return molecule("methylenes", shifts, couplings, mhz)


def without(system, *names, fragment=0):
    return without_spins(system, fragment, names)


def measured(system, noise=0.001, seed=0):
    """From the program's own simulation; `noise` is relative to the tallest peak."""
    simulation = simulate(system)
    hz = np.arange(simulation.hz.min() - 60, simulation.hz.max() + 60, 0.25)
    curve = simulation.curve(hz)
    return Spectrum(
        hz, curve + np.random.default_rng(seed).normal(0, noise * curve.max(), len(hz)), system.mhz
    )


def coumarin(mhz=500.13):
    """Start values, from the assigned shifts and textbook couplings."""
    shifts = {"3": 6.408, "4": 7.712, "5": 7.484, "6": 7.270, "7": 7.516, "8": 7.302}
    couplings = {
        "3-4": 9.5,
        "5-6": 7.7,
        "6-7": 7.4,
        "7-8": 8.3,
        "5-7": 1.6,
        "6-8": 1.1,
        "5-8": 0.4,
        "4-8": 0.6,
    }
    return molecule("coumarin", shifts, couplings, mhz)


def ethyl_crotonate(mhz, offset_ppm=0.0):
    shifts = {"2": 5.77, "3": 6.90, "Me4": 1.80, "OCH2": 4.10, "Me6": 1.20}
    shifts = {name: ppm + offset_ppm for name, ppm in shifts.items()}
    system = molecule("crotonate", shifts, {"2-3": 15.5, "3-Me4": 6.9, "2-Me4": -1.7, "OCH2-Me6": 7.1}, mhz)
    return with_spin(system, "OCH2", count=2)
