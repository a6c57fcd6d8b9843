"""Laue classes. The peaks come from scipy's rotation groups."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from spinloom.crystal.labelling import restarted
from spinloom.crystal.solving import solved
from spinloom.crystal.symmetry import images, operations
from spinloom.errors import SpinloomError
from spinloom.model.crystal import LAUE_CLASSES, laue_class
from spinloom.reports.crystal import crystal_json
from support.crystals import crystal_of, random_site, rotations_of, tensor

AXES = Rotation.from_rotvec([0.3, -0.2, 0.35]).as_matrix()  # near enough to the holder's to keep their names
PHOSPHORUS = "31P", 162.0


def mounted(laue, mountings, *nucleus, changes=None, axes=AXES):
    rng = np.random.default_rng(3)
    site = random_site(rng)
    for k, value in (changes or {}).items():
        site[k] = value
    settings = {"laue": laue, "mounted": mountings, "axes": axes, "noise_hz": 10, "resolution_hz": 30}
    return site, crystal_of([site], rng, *nucleus, **settings)


@pytest.mark.parametrize("laue", list(LAUE_CLASSES)[1:])
def test_each_class_has_its_rotations(laue):
    ours, theirs = operations(laue), rotations_of(laue)
    assert len(ours) == len(theirs)
    assert np.einsum("aik,bik->ab", theirs, ours).max(axis=1) == pytest.approx(3)


def test_point_groups_and_bars_are_understood():
    assert [laue_class(text) for text in ("222", "3̄m", "M3M", "2 / m")] == ["mmm", "-3m", "m-3m", "2/m"]
    with pytest.raises(SpinloomError, match="not a Laue class"):
        laue_class("P21/c")


def test_one_mounting_gives_the_tensor_in_the_crystals_frame():
    site, crystal = mounted("mmm", "x", *PHOSPHORUS)
    result = crystal_json(solved(crystal))
    (found,) = result["sites"]
    truth = site[0] * np.eye(3) + tensor(site[1], site[2], site[3:6])
    # Any of the related nuclei may stand for the site, which changes only the signs off the diagonal.
    assert np.abs(found["shift_tensor_ppm"]) == pytest.approx(np.abs(truth), abs=0.5)
    assert np.abs(result["crystal_axes"])[:, 0] == pytest.approx(np.abs(AXES[0]), abs=0.01)
    assert (found["multiplicity"], result["warnings"]) == (4, [])


@pytest.mark.parametrize(
    ("laue", "mountings", "nucleus"),
    [("2/m", "xy", ("87Rb", 130.9)), ("4/m", "z", ("23Na", 132.3, "all")), ("-3m", "yz", PHOSPHORUS)],
)
def test_one_or_two_mountings_are_enough(laue, mountings, nucleus):
    site, crystal = mounted(laue, mountings, *nucleus)
    (found,) = solved(crystal).sites
    columns = [0, 1, 2, 6, 7][: 3 if nucleus == PHOSPHORUS else 5]
    assert found.values[columns] == pytest.approx(site[columns], rel=0.01, abs=0.03)


def test_a_site_on_a_mirror_plane_is_recognised():
    site, crystal = mounted("mmm", "xy", *PHOSPHORUS, changes={4: 0})
    (found,) = solved(crystal).sites
    assert len(images("mmm", found.symmetry)) == 2
    assert found.values[:3] == pytest.approx(site[:3], abs=0.2)


@pytest.mark.parametrize("laue", ["2/m", None])
def test_a_mounting_about_the_twofold_axis_leaves_a_rival_with_that_cause(laue):
    site, crystal = mounted("2/m", "xyz", *PHOSPHORUS, axes=np.eye(3))
    found = solved(replace(crystal, laue=laue))
    (rival,) = found.alternatives
    assert "mounting y turns about a twofold axis" in rival.reason
    assert sorted(abs(s[0].values[1] - site[1]) < 0.3 for s in (found.sites, rival.sites)) == [False, True]


def test_too_few_mountings_are_refused_or_said_to_be_so():
    with pytest.raises(SpinloomError, match=r"Mounting z has no curve.*Laue class"):
        solved(replace(mounted("mmm", "xy", *PHOSPHORUS)[1], laue=None))
    found = solved(mounted("2/m", "x", "23Na", 132.3, "all")[1])
    assert any("measure another mounting" in warning for warning in found.warnings)


def test_typed_labels_give_the_same_start():
    found = solved(mounted("mmm", "xy", *PHOSPHORUS)[1])
    assert restarted(found).sites[0].values[:3] == pytest.approx(found.sites[0].values[:3], abs=0.2)
