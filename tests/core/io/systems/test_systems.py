from dataclasses import replace

import pytest

from spinloom.errors import SpinloomError, UnreadFormatError
from spinloom.io.systems.files import read_system
from spinloom.io.systems.pasted import parse_pasted
from spinloom.io.systems.regions import read_regions
from spinloom.io.systems.toml import parse_toml
from spinloom.model import ties
from spinloom.model.parameter import Parameter
from spinloom.simulation.simulate import simulate
from support.data import FOLDER, needs_data
from support.systems import values_of

DAISY_PROTOCOL = """
 FRAGMENT  PARAMETER   START VALUE  LOWER LIMIT  UPPER LIMIT
 1  F( 1)      4083.5864  4073.5864  4093.5864
 1  F( 2)      3835.0218  3825.0218  3845.0218
 1  J( 1, 2)      1.5504    -0.4496     3.5504
"""


@needs_data
@pytest.mark.parametrize("path", sorted(FOLDER.glob("nmredata-menthol/*.sdf")), ids=lambda path: path.name)
def test_every_menthol_variant_imports_its_protons(path):
    spins = [spin for fragment in read_system(path).fragments for spin in fragment.spins]
    assert sum(spin.count for spin in spins if spin.isotope == "1H") == 20


@needs_data
@pytest.mark.parametrize(
    "pattern",
    [
        "spinsys-gissmo-xml/*.xml",
        "spinsys-perch/*.pms",
        "bruker-naphthoic-acid/1/pdata/1/multiplet*.txt",
        "anatolia-*/Input_Data.txt",
    ],
)
def test_foreign_spin_systems_import_and_simulate(pattern):
    paths = sorted(FOLDER.glob(pattern))
    assert paths
    for path in paths:
        system = read_system(path)
        assert len(simulate(replace(system, mhz=system.mhz or 500.0)).hz) > 1
        assert any(values_of(system, "j"))


@needs_data
def test_equivalent_protons_are_tied_and_uncoupled_parts_become_fragments():
    assert sorted(
        len(fragment.spins) for fragment in read_system(FOLDER / "gissmo-tyrosine/compound1.sdf").fragments
    ) == [3, 4]
    valine = replace(read_system(FOLDER / "gissmo-valine/compound1.sdf"), mhz=500.0)
    assert sorted(len(tied) for tied in ties.tie_classes(valine) if tied[0].kind == "shift") == [1, 1, 3, 3]


@needs_data
@pytest.mark.parametrize("name", ["intrng", "integrals.txt"])
def test_topspins_regions_import(name):
    assert len(read_regions(FOLDER / "anatolia-styrene/pdata/1" / name)) >= 3


def test_a_daisy_protocol_imports(tmp_path):
    (path := tmp_path / "daisy.log").write_text(DAISY_PROTOCOL)
    assert read_system(path).fragments[0].coupling("1", "2").j_hz == Parameter(1.5504, True, -0.4496, 3.5504)


@pytest.mark.parametrize("suffix", ["mgs", "ham", "acd", "prp"])
def test_formats_without_a_specification_are_refused_with_an_offer(suffix, tmp_path):
    (path := tmp_path / f"a.{suffix}").write_text("anything")
    with pytest.raises(UnreadFormatError, match="paste the shifts"):
        read_system(path)


def test_pasted_tables_take_titles_tabs_and_decimal_commas():
    system = parse_pasted("Name\tShift\nCH2\t4,12\t2\nCH3\t1,26\t3", "CH2;CH3;7,1", "ppm")
    assert [(s.shift.value, s.count) for s in system.fragments[0].spins] == [(4.12, 2), (1.26, 3)]
    assert values_of(system, "j") == [7.1]


def test_a_mistyped_key_gets_a_suggestion():
    with pytest.raises(SpinloomError, match="spin A: 'pmm' is not a known key; did you mean 'ppm'"):
        parse_toml('[[fragment]]\nspins = [{ name = "A", pmm = 1 }]')
