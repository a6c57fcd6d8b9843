import shutil
from dataclasses import replace

import pytest

import spinloom
from spinloom.io.compounds import library
from spinloom.io.compounds.entries import entries_text, parse_entries
from spinloom.io.compounds.reading import import_folder, of_system, read_compound
from spinloom.io.home import home_folder
from spinloom.model.spin_system import SpinSystem
from support.data import FOLDER, needs_data
from support.systems import abx


def protons(form):
    return sum(spin.count for spin in form.spins if spin.isotope == "1H")


def test_every_shipped_compound_has_a_source_a_mass_and_all_its_area():
    for compound in library.shipped():
        assert compound.source and compound.molar_mass and library.named(compound.name) == compound
        for form in compound.forms:
            lines = spinloom.simulate(SpinSystem((form,), 600.0), cluster=4)
            assert lines.intensity.sum() == pytest.approx(protons(form), rel=0.01), compound.name
    assert parse_entries(entries_text(library.shipped())) == list(library.shipped())


@pytest.mark.parametrize(("name", "count"), [("L-Valine", 8), ("tyr", 7), ("maleic acid", 2), ("glucose", 7)])
def test_a_name_gives_whole_molecules(name, count):
    assert {protons(form) for form in read_compound(name).forms} == {count}


def test_a_saved_fit_holds_at_any_field_and_is_not_replaced_unasked():
    library.save(compound := of_system(abx(), "my ABX"))
    (form,) = library.named("my abx").forms
    assert [(s.unit, s.shift.value) for s in form.spins] == [("ppm", 2.5), ("ppm", 2.545), ("ppm", 2.725)]
    with pytest.raises(spinloom.SpinloomError, match="already"):
        library.save(replace(compound, molar_mass=1.0))
    library.remove("my ABX")
    assert library.named("my ABX") is None


def test_a_damaged_entry_is_named_and_hides_no_other():
    library.save(of_system(abx(), "good"))
    (home_folder() / "library" / "bad.toml").write_text("[[compound]]\nname = 3")
    notes = []
    assert library.compounds(notes.append)[0].name == "good" and "bad.toml" in notes[0]


@needs_data
def test_an_imported_tyrosine_is_one_molecule(tmp_path):
    shutil.copy(FOLDER / "gissmo-tyrosine" / "compound1.sdf", tmp_path)
    (tmp_path / "notes.xml").write_text("<notes/>")
    notes = []
    (compound,) = import_folder(tmp_path, notes.append)
    assert [protons(form) for form in compound.forms] == [7] and "notes.xml" in notes[-1]
