from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.model import editing
from spinloom.model.keys import pair_key
from spinloom.model.options import LineLimits
from spinloom.simulation.networks import networks_of
from spinloom.simulation.point_groups import detect_symmetry, point_groups, with_symmetry
from spinloom.simulation.simulate import simulate
from spinloom.simulation.table import ParameterTable
from spinloom.simulation.variants import Split, sequence, subspectra
from support import full_matrix
from support.synthetic import chain
from support.systems import abx, fragment_of, naphthalene, ring, system_of, values_of


def sizes(system):
    return [
        block.size for network in networks_of(ParameterTable.of(system)) for block in network.basis.blocks
    ]


def test_naphthalene_in_c2v_gives_the_unfactored_spectrum_from_smaller_blocks():
    plain = naphthalene()
    factored = with_symmetry(plain, 0, "C2v", ["CDABGHEF", "BADCFEHG"])
    hz, lines = np.linspace(720, 810, 500), simulate(factored, min_intensity=0)
    expected = full_matrix.curve(plain, hz)
    assert (
        np.abs(full_matrix.lorentzians(hz, lines.hz, lines.intensity, 1.0) - expected).max()
        < 1e-8 * expected.max()
    )
    assert max(sizes(factored)) == 22  # Fz alone leaves 70


def test_detect_names_the_group_that_the_values_have():
    assert detect_symmetry(naphthalene(), 0)[0] in ("C2v", "C2h", "D2")
    assert point_groups()[detect_symmetry(ring(6), 0)[0]].order == 12
    assert detect_symmetry(abx(), 0) == ("C1", [])


def test_a_permutation_that_is_not_the_operation_is_refused():
    with pytest.raises(SpinloomError, match="C2 applied 2 times"):
        with_symmetry(system_of([1, 1, 1], {}), 0, "C2", ["BCA"])


@pytest.mark.parametrize("split", get_args(Split))
def test_subspectra_add_up_to_the_whole(split):
    methyl = fragment_of([80, 120], {"AB": 7}, counts=[1, 3], name="methyl")
    system = replace(ring(4), fragments=(*ring(4).fragments, methyl))
    parts, hz = subspectra(system, LineLimits(0), split), np.linspace(-700, 900, 4000)
    assert len(parts) > 1
    assert sum(part.curve(hz) for part in parts.values()) == pytest.approx(
        full_matrix.curve(system, hz), abs=1e-4
    )


def test_a_sequence_steps_a_coupling_and_the_field():
    *_, (name, last) = sequence(abx(), 2, {pair_key("j", 0, "A", "C"): 1.5}, 100.0)
    assert name == "J(A,C) = 7, 600 MHz"
    assert values_of(last, "shift") == pytest.approx([1500, 1527, 1635])


def test_satellites_lie_half_the_coupling_away_at_natural_abundance():
    lines = simulate(editing.with_satellites(system_of([1000], {}), 0, ["A"], "13C", 140.0), min_intensity=0)
    assert sorted(lines.hz) == pytest.approx([930, 1000, 1070])
    assert sorted(lines.intensity) == pytest.approx([1.11 / 98.89 / 2] * 2 + [1.0])


def test_twelve_ungrouped_spins_simulate():
    assert simulate(chain(12), min_intensity=1e-9).intensity.sum() == pytest.approx(12, abs=1e-2)
