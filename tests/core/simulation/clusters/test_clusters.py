from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from spinloom.assignment.levels import Levels
from spinloom.errors import SpinloomError
from spinloom.model.options import LineLimits
from spinloom.model.parameter import Parameter
from spinloom.simulation.clusters import solving
from spinloom.simulation.clusters.cluster import Cluster, effective_of
from spinloom.simulation.clusters.matrices import matrices_of
from spinloom.simulation.networks import networks_of
from spinloom.simulation.simulate import at_once, simulate, simulate_within
from spinloom.simulation.table import ParameterTable
from support import full_matrix
from support.molecules import menthol, methylenes, molecule, strychnine, without
from support.synthetic import Ensemble, axis_for
from support.systems import random_system, system_of, with_spin


def r_percent(found, expected):
    return 100 * np.linalg.norm(found - expected) / np.linalg.norm(expected)


def against_full_matrix(system, simulation):
    hz = axis_for(simulation.hz, 0.3, 5.0)
    lines_hz, areas = full_matrix.lines(system)
    return r_percent(
        simulation.curve(hz), full_matrix.lorentzians(hz, lines_hz[areas > 1e-8], areas[areas > 1e-8], 1.0)
    )


def cluster_lines(system, core, weak=()):
    table = ParameterTable.of(system)
    (network,) = networks_of(table)
    cluster = Cluster(network.topology.particles, core, weak, (), (1,) * len(core))
    matrices = matrices_of(network.topology, table.values[network.operator_entries].tobytes())
    lines = solving.ClusterLines(cluster, effective_of(cluster, matrices), 1e-12)
    return lines.hz.ravel(), lines.area.ravel()


def test_a_cluster_of_everything_is_exact():
    system = system_of([100, 112, 140, 190], {"AB": -12, "AC": 7, "BC": 4, "CD": 6.5}, counts=[1, 1, 1, 3])
    hz = np.linspace(70, 220, 600)
    curve = full_matrix.lorentzians(hz, *cluster_lines(system, (0, 1, 2, 3)), 1.0)
    assert r_percent(curve, full_matrix.curve(system, hz)) < 1e-6


def test_weak_neighbours_place_the_lines_right_to_third_order():
    """What is left goes with J⁴/Δν³, so doubling all distances lowers it eightfold."""
    errors_hz = []
    for scale in (1, 2):
        system = system_of(scale * np.array([0, 150, -220]), {"AB": -13, "AC": 11, "BC": 5})
        lines_hz, areas = full_matrix.lines(system)
        expected_hz = np.sort(lines_hz[(np.abs(lines_hz) < 30) & (areas > 0.1)])
        errors_hz.append(np.abs(np.sort(cluster_lines(system, (0,), (1, 2))[0]) - expected_hz).max())
    assert errors_hz[0] < 0.003 and errors_hz[1] < errors_hz[0] / 6


@pytest.mark.parametrize("seed", range(24))
def test_the_estimate_holds_for_mixes_of_groups_symmetry_isotopes_and_dipolar_couplings(seed):
    system = random_system(seed)
    simulation = simulate(system, cluster_spins=2, min_intensity=0)
    estimate = simulation.approximation.error_percent if simulation.approximation else 0.01
    assert against_full_matrix(system, simulation) < 1.5 * estimate
    assert simulation.intensity.sum() == pytest.approx(full_matrix.lines(system)[1].sum())


@pytest.mark.parametrize(("mhz", "most_percent"), [(600, 1.0), (300, 3.0), (60, 40.0)])
def test_forced_clusters_against_the_full_matrix(mhz, most_percent):
    system = without(menthol(mhz), "Me7", "Me10", "Me11", "9", "OH", "4")
    simulation = simulate(system, cluster_spins=5)
    error = against_full_matrix(system, simulation)
    assert simulation.approximation.cluster_spins == 5
    assert error < most_percent and 0.7 * error < simulation.approximation.error_percent < 2 * error + 0.5


@pytest.mark.parametrize(
    "system", [without(strychnine(300), "8", "16"), methylenes(6, True, 2.0, 600)], ids=["strychnine", "ring"]
)
def test_the_window_takes_clusters_within_a_percent_where_simulate_stays_exact(system):
    exact, quick = simulate(system), simulate_within(system, LineLimits())
    assert exact.approximation is None and quick.approximation.error_percent <= 1
    hz = axis_for(exact.hz, 0.3)
    assert r_percent(quick.curve(hz), exact.curve(hz)) < 1


def test_each_spin_keeps_its_width_and_response_and_a_disabled_one_is_hidden():
    system = without(menthol(), "Me7", "Me10", "9", "Me11", "OH")
    system = with_spin(system, "2a", width_hz=Parameter(2.5), response=Parameter(1.3))
    system = with_spin(with_spin(system, "1a", width_hz=Parameter(0.6)), "4", disabled=True)
    exact, clustered = simulate(system), simulate(system, cluster_spins=6)
    hz = np.arange(300, 1800, 0.2)
    assert r_percent(clustered.curve(hz), exact.curve(hz)) < 0.5
    assert clustered.intensity[clustered.hz > 1500].sum() < 1e-3


def test_menthol_is_simulated_and_is_said_to_be_poor_at_low_field():
    high, low = simulate(menthol(500)), simulate(menthol(80))
    assert high.intensity.sum() == pytest.approx(20) and high.approximation.error_percent < 1
    assert low.approximation.error_percent > 1
    # The first moment of a spectrum is the mean shift, whatever the couplings.
    spins = menthol().fragments[0].spins
    mean_ppm = sum(spin.count * spin.shift.value for spin in spins) / 20
    assert np.average(high.hz, weights=high.intensity) == pytest.approx(500 * mean_ppm, abs=0.1)


def test_a_hundred_protons_in_a_row_are_their_own_first_order_multiplets():
    shifts_ppm = {str(i): 50 * (i % 7) + 0.3 * i for i in range(100)}
    simulation = simulate(molecule("row", shifts_ppm, {f"{a}-{b}": 7 for a, b in pairwise(range(100))}, 100))
    near = np.abs(simulation.hz - (5000 + 30 * 50)) < 10
    triplet = [
        simulation.intensity[near][np.abs(simulation.hz[near] - hz) < 0.1].sum() for hz in (6493, 6500, 6507)
    ]
    assert triplet == pytest.approx([0.25, 0.5, 0.25], abs=0.002)


def test_an_edit_solves_only_the_clusters_that_it_touches(monkeypatch):
    system, solved = methylenes(25, False, 3.0, 600), []
    before = simulate_within(system, LineLimits(), plan=at_once)
    edited = with_spin(system, "0a", shift=Parameter(system.fragments[0].spin("0a").shift.value + 0.001))
    fresh = simulate_within(edited, LineLimits(), plan=at_once)
    original = solving.ClusterLines
    monkeypatch.setattr(solving, "ClusterLines", lambda *given: solved.append(1) or original(*given))
    after = simulate_within(edited, LineLimits(), plan=at_once, earlier=before)
    assert 0 < len(solved) <= 4 and np.array_equal(after.hz, fresh.hz)


@pytest.mark.parametrize(
    "system", [Ensemble(24, 200, (3, 10)).draw(np.random.default_rng(0)), methylenes(10, False, 0.05, 300)]
)
def test_a_dense_network_is_refused_with_advice(system):
    with pytest.raises(SpinloomError, match=r"2\d spins coupled to .* too densely coupled.*split them"):
        simulate(system)


def test_assign_says_that_a_system_is_too_large_for_it():
    with pytest.raises(SpinloomError, match="Assign needs the true transitions, and the 20 spins"):
        Levels(menthol())


def test_a_cluster_of_no_spins_is_refused():
    with pytest.raises(SpinloomError, match="at least one spin"):
        simulate(replace(menthol(), mhz=400.0), cluster_spins=0)
