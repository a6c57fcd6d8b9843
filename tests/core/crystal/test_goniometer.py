"""Goniometers that are not as drawn, and data that the model does not fit."""

from dataclasses import replace

import numpy as np
import pytest

from spinloom.crystal import editing
from spinloom.crystal.geometry import errors_of
from spinloom.crystal.labelling import restarted
from spinloom.crystal.readings import with_errors_free
from spinloom.crystal.refining import refined
from spinloom.crystal.solving import assessed, correlated, solved
from spinloom.crystal.tracking import with_all_curves
from spinloom.model.parameter import Parameter
from support.crystals import crystal_of, random_site

SODIUM = "23Na", 132.3, "all"


def one_site(*nucleus, seed=0, **settings):
    rng = np.random.default_rng(seed)
    site = random_site(rng, (2, 3))
    return site, crystal_of([site], rng, *nucleus, **settings)


@pytest.mark.parametrize("offsets_deg", [(0.25, -0.1, 0.2), (2, -2, 2), (25, -40, 10)])
def test_zeros_are_found_unasked_and_that_is_said(offsets_deg):
    site, crystal = one_site(*SODIUM, offsets_deg=offsets_deg, faults=0.05)
    found = solved(crystal)
    assert [s.values[6] for s in found.sites] == pytest.approx([site[6]], abs=0.005)
    assert errors_of(found.mountings)[:, 0] == pytest.approx(offsets_deg, abs=0.05)
    assert found.warnings[0].startswith("With the goniometer as given, the tensors miss")


def test_tilts_and_jitter_are_found_and_steep_curves_count_less():
    tilts_deg = (0, 1, 1), (-1.5, 0, 0.5), (1, -1, 0)
    site, crystal = one_site(*SODIUM, offsets_deg=(1, 0, -2), tilts_deg=tilts_deg, jitter_deg=0.2)
    found = solved(with_errors_free(crystal))
    (own,) = found.sites
    assert (found.noise.hz, found.noise.jitter_deg) == pytest.approx((40, 0.2), rel=0.25)
    assert abs(own.values[6] - site[6]) < own.ci95[6] < 0.02
    assert own.rms_hz > 1000 and own.sd[0] < 0.1  # equal weights would leave δiso ten times less sure
    assert not found.warnings


def test_unknown_zeros_leave_a_second_shift_tensor_which_is_named():
    site, crystal = one_site("13C", 100.6, offsets_deg=(25, -40, 30), noise_hz=10)
    found = solved(with_errors_free(crystal))
    (rival,) = found.alternatives
    assert rival.reason.startswith("Other zeros")
    assert min(abs(sites[0].values[1] - site[1]) for sites in (found.sites, rival.sites)) < 0.5


def test_a_wrong_sense_is_named_where_the_peaks_show_it():
    site, crystal = one_site(*SODIUM)
    angles_deg = np.where(crystal.points.mounting == 0, -1, 1) * crystal.points.angle_deg
    found = solved(replace(crystal, points=replace(crystal.points, angle_deg=angles_deg)))
    assert "mounting x was taken to turn the other way" in found.warnings[0]
    assert found.sites[0].values[6] == pytest.approx(site[6], abs=0.005)


def test_a_misfit_comes_first_with_the_cause_whose_remedy_works():
    site, crystal = one_site(*SODIUM, noise_hz=5)
    found = solved(crystal)
    assert not found.warnings
    held = editing.with_site_parameter(found, 0, 0, lambda _: Parameter(site[0] + 3, vary=False))
    for changed, cause in ((held, "a parameter that is held"), (replace(found, exact=False), "second-order")):
        assert f"cannot be trusted. The likely cause is {cause}" in assessed(changed).warnings[0]


def test_satellites_that_are_taken_for_central_lines_are_pointed_out():
    found = solved(replace(one_site(*SODIUM)[1], transitions="central"))
    assert any("--transitions all" in warning for warning in found.warnings[:2])


def test_a_line_that_does_not_move_is_a_site():
    crystal = crystal_of([np.array([12.0, *[0] * 10])], np.random.default_rng(0), "31P")
    assert [site.values[0] for site in solved(crystal).sites] == pytest.approx([12], abs=0.1)


def test_an_axis_that_leans_towards_the_field_is_found():
    site, crystal = one_site(*SODIUM, lean_deg=1.0)
    found = solved(crystal)
    assert errors_of(found.mountings)[:, 3] == pytest.approx([1, 1, 1], abs=0.02)
    assert [s.values[6] for s in found.sites] == pytest.approx([site[6]], abs=0.005)


def test_matching_alone_labels_every_curve_of_tilted_mountings():
    site, crystal = one_site("27Al", 130.3, "all", tilts_deg=((0, 1, 0), (0, 0, 1), (1, 0, 0)), noise_hz=300)
    matched = correlated(with_all_curves(crystal))
    assert len({(curve.mounting, curve.twice_m) for curve in matched.curves if curve.site == 0}) == 15
    assert refined(restarted(matched)).sites[0].values[6] == pytest.approx(site[6], rel=0.01)
