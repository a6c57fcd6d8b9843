from dataclasses import replace

import numpy as np
import pytest

from spinloom.crystal import editing
from spinloom.crystal.curves import completed
from spinloom.crystal.diagnosis import INFERRED_GEOMETRY
from spinloom.crystal.frequencies import Nucleus
from spinloom.crystal.geometry import directions
from spinloom.crystal.profiles import profile
from spinloom.crystal.refining import refined
from spinloom.crystal.solving import solved
from spinloom.crystal.tensors import from_principal, matrices, related, to_principal
from spinloom.model.crystal import UNASSIGNED, Crystal, Points, Relation, standard_mountings
from spinloom.model.parameter import Parameter
from support.crystals import crystal_of, random_site, tensor

PRINCIPAL = [0, 1, 2, 6, 7]
TEST_CASE = np.array([-20, 100, 0.4, 100, 20, 40, 3, 0.6, 30, 50, 70])


def one_site(seed=0, **settings):
    rng = np.random.default_rng(seed)
    site = random_site(rng)
    return site, crystal_of([site], rng, **settings)


@pytest.mark.parametrize(("exact", "tolerance_hz"), [(True, 0.01), (False, 250)])
def test_the_reference_case(exact, tolerance_hz):
    fields = directions(standard_mountings("three-axis"), np.zeros(3, int), np.full(3, 30.0))
    hz, _ = Nucleus(3, 100.0, exact).frequencies(from_principal(TEST_CASE), fields, np.array([-1, 1, 3]))
    assert hz == pytest.approx([491314.56, -2795.88, -482275.76], abs=tolerance_hz)


@pytest.mark.parametrize("goniometer", ["three-axis", "two-axis"])
@pytest.mark.parametrize(
    ("name", "transitions", "cq_mhz"),
    [
        ("31P", "central", 0),
        ("2H", "all", 0.2),
        ("87Rb", "central", 4),
        ("23Na", "all", 2),
        ("27Al", "central", 7),
        ("27Al", "all", 3),
        ("51V", "all", 2.5),
    ],
)
def test_tensors_are_recovered_for_any_spin(goniometer, name, transitions, cq_mhz):
    rng = np.random.default_rng(1)
    site = random_site(rng, (cq_mhz, cq_mhz))
    (found,) = solved(crystal_of([site], rng, name, 130.0, transitions, goniometer, noise_hz=5.0)).sites
    columns = PRINCIPAL if cq_mhz else PRINCIPAL[:3]
    assert found.values[columns] == pytest.approx(site[columns], rel=0.01, abs=0.03)
    assert matrices(from_principal(found.values))[0] == pytest.approx(
        site[0] * np.eye(3) + tensor(site[1], site[2], site[3:6]), abs=0.3
    )


@pytest.mark.parametrize("count", [2, 4])
def test_sites_are_found_among_missing_and_stray_peaks(count):
    rng = np.random.default_rng(count)
    sites = [random_site(rng) for _ in range(count)]
    found = solved(crystal_of(sites, rng, faults=0.05)).sites
    assert sorted(site.values[6] for site in found) == pytest.approx(
        sorted(site[6] for site in sites), rel=0.01
    )


def test_two_scans_get_through_a_crossing_where_the_nearest_point_fails():
    angles = np.arange(0.0, 180, 9)
    curve_hz = 5000 * np.cos(np.radians(2 * angles))
    other = curve_hz + 1500 * np.sin(np.radians(2 * (angles - 31.5)))
    hz = np.concatenate([curve_hz, other]) + np.random.default_rng(3).normal(0, 60, 40)
    points = Points.unassigned(np.zeros(40), np.tile(angles, 2), hz)
    crystal = editing.with_points_in(Crystal("31P", 160.0, points=points), np.array([0, 1, 2]), None)
    right = [0] * 20 + [UNASSIGNED] * 20
    assert completed(crystal, 0, 800.0, cautious_first=False).tolist() != right
    assert completed(crystal, 0, 800.0).tolist() == right


def test_the_profile_agrees_with_the_covariance():
    crystal = solved(one_site()[1])
    found = profile(crystal, 0, 6)
    assert (found.high - found.low) / 2 == pytest.approx(crystal.sites[0].ci95[6], rel=0.1)


def test_angle_offsets_are_refined():
    _, crystal = one_site(noise_hz=5.0, offsets_deg=(1.0, -0.5, 0.3))
    free = tuple(replace(mounting, offset_deg=Parameter(0.0)) for mounting in crystal.mountings)
    assert [
        mounting.offset_deg.value for mounting in solved(replace(crystal, mountings=free)).mountings
    ] == pytest.approx([1.0, -0.5, 0.3], abs=0.1)


def test_sites_related_by_symmetry_can_be_tied():
    rng = np.random.default_rng(5)
    first = random_site(rng)
    second = to_principal(related(from_principal(first), Relation(0, (1, 2, 3), 180.0)))
    free = solved(crystal_of([first, second], rng))
    tied = refined(editing.with_relation(free, 1, Relation(0, (1, 2, 3), 180.0)))
    assert tied.sites[1].values[PRINCIPAL] == pytest.approx(tied.sites[0].values[PRINCIPAL])
    assert tied.sites[1].rms_hz < 50
    assert tied.sites[0].sd[6] < free.sites[0].sd[6]


def test_a_held_parameter_stays():
    crystal = editing.with_site_parameter(
        solved(one_site()[1]), 0, 7, lambda parameter: Parameter(round(parameter.value, 2), vary=False)
    )
    assert refined(crystal).sites[0].values[7] == crystal.sites[0].values[7]


def test_what_the_data_leave_open_is_said():
    assert solved(one_site(name="31P")[1]).warnings == ()
    assert INFERRED_GEOMETRY in solved(one_site(goniometer="two-axis")[1]).warnings
