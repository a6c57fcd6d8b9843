"""Real mixtures with what is known of them, and synthetic ones from the library."""

from dataclasses import replace

import numpy as np

from spinloom.io.compounds import library
from spinloom.model.forms import with_own_groups
from spinloom.model.options import LineLimits
from spinloom.model.other_signals import OtherSignal
from spinloom.model.parameter import Parameter
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.simulate import simulate_within
from support.data import FOLDER

MIXTURES = FOLDER / "mixtures"
IBUPROFEN = "CC(C)Cc1ccc(cc1)C(C)C(=O)O"
PREDNISONE = "C[C@]12CC(=O)[C@H]3[C@@H](CCC4=CC(=O)C=C[C@]34C)[C@@H]1CC[C@]2(O)C(=O)CO"
SIBUTRAMINE = "CC(C)CC(N(C)C)C1(CCC1)c1ccc(Cl)cc1"
WEIGHED = {
    "002": (9.15, 0),
    "003": (7.93, 1.26),
    "005": (6.1, 3.15),
    "007": (4.57, 4.73),
    "010": (2.13, 7.25),
    "012": (0, 9.46),
}
MEDIUM_MM = {"valine": 0.8, "glucose": 25, "glutamine": 4} | dict.fromkeys(
    ("leucine", "isoleucine", "threonine", "lysine"), 0.8
)
MEDIUM_MM |= dict.fromkeys(("glycine", "serine", "arginine", "phenylalanine", "tyrosine"), 0.4) | {
    "methionine": 0.2,
    "histidine": 0.2,
}


def mixed(compounds, amounts, rng, moved_ppm=0.01, noise=0.002, has_stray_line=True, mhz=600.0):
    """`moved_ppm` is a standard deviation for each shift, and `noise` a share of the tallest line."""
    fragments = []
    for compound, amount in zip(compounds, amounts, strict=True):
        for form in compound.forms:
            moves = {spin.shift.value: rng.normal(0, moved_ppm) for spin in form.spins}
            spins = tuple(replace(s, shift=s.shift.shifted(moves[s.shift.value])) for s in form.spins)
            form = replace(
                form,
                spins=spins,
                weight=Parameter(amount / len(compound.forms)),
                linewidth_hz=Parameter(rng.uniform(0.9, 1.3)),
            )
            fragments.append(with_own_groups(form, len(fragments)))
    near_ppm = rng.choice([spin.shift.value for form in fragments for spin in form.spins])
    stray = OtherSignal(
        Parameter(near_ppm + rng.normal(0, 0.01)), Parameter(float(np.mean(amounts))), Parameter(1.2)
    )
    simulation = simulate_within(
        SpinSystem(tuple(fragments), mhz, other_signals=(stray,) * has_stray_line), LineLimits()
    )
    hz = np.arange(-0.3 * mhz, 9.5 * mhz, 0.2)
    curve = simulation.curve(hz) + simulation.others.curve(hz)
    return Spectrum(hz, curve + rng.normal(0, noise * curve.max(), len(hz)), mhz, "1H")


def random_mixture(seed, count):
    """Metabolites in amounts from 1 to 10. One in five has all its shifts moved by some 0.05 ppm too."""
    rng = np.random.default_rng(seed)
    shelf = [c for c in library.shipped() if "GISSMO" in c.source and sum(len(f.spins) for f in c.forms) < 11]
    compounds = [shelf[i] for i in rng.choice(len(shelf), count, replace=False)]
    amounts = 10 ** rng.uniform(0, 1, count)
    moved = []
    for compound in compounds:
        by_ppm = rng.normal(0, 0.05) * (rng.random() < 0.2)
        forms = (
            replace(f, spins=tuple(replace(s, shift=s.shift.shifted(by_ppm)) for s in f.spins))
            for f in compound.forms
        )
        moved.append(replace(compound, forms=tuple(forms)))
    return mixed(moved, amounts, rng, noise=0.0005), compounds, amounts / amounts.sum()
