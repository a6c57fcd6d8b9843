import json
import re
from itertools import combinations

import numpy as np
import pytest

from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.anatolia import parse_anatolia
from spinloom.io.systems.files import read_system
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from support.data import FOLDER, REACHED_R_PERCENT, gissmo, needs_data
from support.synthetic import roughened
from support.systems import ethyl, values_of

pytestmark = needs_data


@pytest.mark.parametrize("name", REACHED_R_PERCENT)
def test_gissmo_molecules_fit_from_a_rough_start(name):
    spectrum, published = gissmo(name)
    result = fit(spectrum, roughened(published))
    assert result.r_factor <= 1.05 * REACHED_R_PERCENT[name]
    assert sorted(values_of(result.system, "shift")) == pytest.approx(
        sorted(values_of(published, "shift")), abs=2.0
    )


@pytest.mark.parametrize(("name", "seed"), [("glutamine", 3), ("glutamine", 16), ("inositol", 111)])
def test_a_second_minimum_among_close_spins_is_not_taken(name, seed):
    spectrum, published = gissmo(name)
    result = fit(spectrum, roughened(published, seed))
    assert sorted(values_of(result.system, "shift")) == pytest.approx(
        sorted(values_of(published, "shift")), abs=0.5
    )


def test_glucose_gives_the_ratio_of_its_anomers():
    weights = values_of(fit(*gissmo("glucose")).system, "weight")
    assert min(weights) / sum(weights) == pytest.approx(0.36, abs=0.02)


def test_ketobutyrate_has_one_coupling_on_varian_and_bruker():
    folder = FOLDER / "ketobutyrate-bruker-varian"
    found = [fit(read_spectrum(folder / name), ethyl(2.755, 1.06)) for name in ("noesy.fid", "bmse000325")]
    assert values_of(found[0].system, "j") == pytest.approx(values_of(found[1].system, "j"), abs=0.1)
    assert max(result.r_factor for result in found) < 15


def test_ethyl_crotonate_has_the_same_couplings_at_60_and_500_mhz():
    spins = tuple(
        Spin(name, Parameter(ppm), count=count)
        for name, ppm, count in (("a", 6.97, 1), ("b", 5.84, 1), ("c", 1.88, 3))
    )
    couplings = tuple(
        Coupling(tuple(pair), Parameter(j)) for pair, j in {"ab": 15.0, "ac": 7.0, "bc": -1.5}.items()
    )
    start = SpinSystem((Fragment("crotonyl", spins, couplings), *ethyl(4.18, 1.28).fragments))
    found = [
        fit(read_spectrum(FOLDER / name), start)
        for name in ("benchtop-oxford-ethylcrotonate", "jcamp-ethylcrotonate/1h.dx")
    ]
    assert values_of(found[0].system, "j") == pytest.approx(values_of(found[1].system, "j"), abs=0.3)
    assert max(result.r_factor for result in found) < 15


@pytest.mark.parametrize("name", ["odcb", "styrene", "thf-acid-300", "thf-acid-600"])
def test_anatolias_examples_reach_their_best_known_r(name):
    folder = FOLDER / f"anatolia-{name}"
    best = json.loads((folder / "reference.json").read_text())["best_known"]
    result = fit(read_spectrum(folder), read_system(folder))
    assert result.r_factor <= best["r_percent"]
    if name == "styrene":
        known = {str(row["index"]): row["value"] for row in best["parameters"]}
        start = parse_anatolia((folder / "Input_Data.txt").read_text(), folder)
        wanted = np.array([known[index] for index in coupling_indices(folder, start)])
        large = np.abs(wanted) > 0.1
        assert np.array(values_of(result.system, "j"))[large] == pytest.approx(wanted[large], abs=0.02)


def coupling_indices(folder, system):
    indices = re.search(r"J-coupling indices([\s\d]+)", (folder / "Input_Data.txt").read_text())[1].split()
    by_pair = dict(zip(combinations(system.fragments[0].spin_names, 2), indices, strict=True))
    return [by_pair[coupling.between] for coupling in system.fragments[0].couplings]
