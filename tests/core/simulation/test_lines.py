from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from spinloom.model.options import LineLimits
from spinloom.simulation.networks import networks_of
from spinloom.simulation.simulate import simulate, simulate_within
from spinloom.simulation.table import ParameterTable
from support import full_matrix
from support.synthetic import chain
from support.systems import aspirin, random_system, ring, system_of, with_spin


def assert_same_spectrum(system, reference=None):
    ours = simulate(system, min_intensity=0)
    lines_hz, intensity = full_matrix.lines(reference or system)
    hz = np.linspace(lines_hz.min() - 5, lines_hz.max() + 5, 700)
    expected = full_matrix.lorentzians(hz, lines_hz, intensity, 1.0)
    found = full_matrix.lorentzians(hz, ours.hz, ours.intensity, 1.0)
    assert np.abs(found - expected).max() < 1e-8 * expected.max()


def largest_block(system):
    return max(
        block.size for network in networks_of(ParameterTable.of(system)) for block in network.basis.blocks
    )


def test_aspirin_gives_the_32_lines_of_the_daisy_manual():
    published = np.loadtxt(Path(__file__).with_name("aspirin_lines.csv"), delimiter=",", encoding="utf-8")
    ours = simulate(aspirin())
    order = np.argsort(-ours.hz)
    assert ours.hz[order] == pytest.approx(published[:, 0], abs=1e-4)
    assert ours.intensity[order] * 2**3 == pytest.approx(published[:, 1], abs=1e-4)


def test_with_no_limit_all_56_lines_add_up_to_the_nuclei():
    ours = simulate(aspirin(), min_intensity=0)
    assert len(ours.hz) == 56
    assert ours.intensity.sum() == pytest.approx(4.0, abs=1e-12)


def test_values_that_stop_being_zero_or_equal_get_new_networks():
    for shift_hz, j_hz in ((100, 0), (100, 5), (100, 3), (103, 3), (100, 0)):
        assert_same_spectrum(system_of([100, shift_hz, 120], {"AB": 7, "AC": 5, "BC": j_hz}))


def test_blocks_shared_among_threads_give_the_same_spectrum():
    assert_same_spectrum(chain(9))


@pytest.mark.parametrize("seed", range(60))
def test_random_systems_agree_with_the_full_matrix(seed):
    assert_same_spectrum(random_system(seed))


def test_benzene_in_d6h_gives_the_unfactored_spectrum_from_smaller_blocks():
    benzene = ring(6)
    assert_same_spectrum(benzene)
    assert largest_block(benzene) == 3  # Fz alone leaves 20


def test_a_methyl_listed_proton_by_proton_becomes_one_particle():
    singly = system_of([100, 100, 100, 130], {"AB": -12.4, "AD": 7, "BD": 7, "CD": 7})
    assert_same_spectrum(singly)
    assert largest_block(singly) == 2


def test_a_disabled_spin_hides_its_lines_and_keeps_its_coupling():
    ours = simulate(with_spin(system_of([100, 900], {"AB": 7}), "B", disabled=True))
    assert np.sort(ours.hz) == pytest.approx([96.5, 103.5], abs=0.02)


def test_frequency_limits_drop_the_lines_beyond_them():
    ours = simulate_within(aspirin(), LineLimits(low_hz=3800, high_hz=3900))
    assert len(ours.hz) == 8


def test_a_quadrupolar_nucleus_can_be_observed():
    system = with_spin(system_of([10, 0], {"AB": 2}), "A", isotope="2H")
    assert_same_spectrum(replace(system, nucleus="2H"))
