import pytest

from spinloom.examples import templates
from spinloom.model import editing, keys, ties
from spinloom.model.keys import pair_key
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.simulate import simulate
from support.systems import abx, ring, values_of


def test_a_group_ties_values_across_fragments():
    system = editing.with_new_fragment(abx(), abx().fragments[0])
    first, second = (pair_key("j", fragment, "A", "C") for fragment in (0, 1))
    for key in (first, second):
        system = ties.set_group(system, key, "1")
    assert keys.get(ties.assign(system, {second: Parameter(5.5)}), first).value == 5.5


def test_symmetry_and_groups_combine():
    system = ties.set_group(ring(6), pair_key("j", 0, "A", "C"), "far")
    system = ties.set_group(system, pair_key("j", 0, "A", "D"), "far")
    key = pair_key("j", 0, "B", "E")
    assert [len(tied) for tied in ties.tie_classes(system, (key,)) if key in tied] == [9]


def test_removing_a_spin_removes_its_couplings():
    assert values_of(editing.without_spins(abx(), 0, ["B"]), "j") == [4.0]


def test_a_value_typed_beyond_its_limits_takes_them_along():
    assert Parameter(1.0, min=0.0, max=2.0).moved_to(11.0) == Parameter(11.0, min=10.0, max=12.0)


def test_overlapping_regions_are_joined():
    assert editing.with_regions(abx(), [(3, 2), (2.5, 4), (0, 1)]).regions_ppm == ((0, 1), (2, 4))


@pytest.mark.parametrize("template", templates(), ids=lambda spin: spin.name)
def test_every_template_simulates(template):
    system = editing.with_new_fragment(SpinSystem(mhz=400.0), template)
    nuclei = sum(spin.count for spin in template.spins if system.is_observed(spin))
    assert simulate(system, min_intensity=0).intensity.sum() == pytest.approx(nuclei)
