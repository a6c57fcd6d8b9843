import numpy as np
import pytest

import spinloom
from spinloom.io.systems.files import read_system, write_system
from spinloom.io.systems.structures import read_structure
from spinloom.structure.prediction import predict
from support.data import needs_data
from support.structures import MOLECULES, molecule


def predicted(smiles, **options):
    return spinloom.predict(smiles, **{"solvent": "CDCl3", **options}).to_dict()


def spins_of(document):
    return {spin["name"]: spin for fragment in document["fragments"] for spin in fragment["spins"]}


def couplings_of(document):
    return {
        " ".join(c["between"]): c["j"] for fragment in document["fragments"] for c in fragment["couplings"]
    }


@pytest.mark.parametrize(
    ("smiles", "counts"),
    [
        ("CCOC(C)=O", {"H1": 3, "H2": 2, "H5": 3}),
        ("CC(C)(C)Cl", {"H1": 9}),
        ("CC(C)Br", {"H1": 6, "H2": 1}),
        ("CC(C)[C@H](Cl)C#N", {"H1": 3, "H2": 1, "H3": 3, "H4": 1}),  # diastereotopic methyls
        ("CCC(C)Br", {"H1": 3, "H2a": 1, "H2b": 1, "H3": 1, "H4": 3}),
        ("ClCCBr", {"H2a": 1, "H2b": 1, "H3a": 1, "H3b": 1}),  # AA′BB′
        ("Clc1ccc(Br)cc1", {"H3": 1, "H4": 1, "H7": 1, "H8": 1}),
        ("CN(C)C=O", {"H1": 3, "H3": 3, "H4": 1}),  # the amide turns slowly
        ("CC(=O)[O-].[Na+]", {"H1": 3}),
        ("CCF", {"H1": 3, "H2": 2, "F3": 1}),
        ("COP(=O)(OC)OC", {"H1": 9, "P3": 1}),
    ],
)
def test_protons_are_grouped_as_the_textbooks_group_them(smiles, counts):
    assert {name: spin["count"] for name, spin in spins_of(predicted(smiles)).items()} == counts


def test_an_acetals_methylenes_are_diastereotopic_without_a_stereocentre():
    spins = spins_of(predicted("CCOC(C)OCC"))
    assert spins["H2a"]["ppm"] != spins["H2b"]["ppm"]
    assert len({spin["ppm"] for spin in spins.values()}) == 5


def test_an_alcohols_proton_follows_the_solvent():
    in_chloroform, in_dmso, in_water = (predicted("CCO", solvent=name) for name in ("CDCl3", "DMSO", "D2O"))
    assert "OH3" in spins_of(in_chloroform) and "H2 OH3" not in couplings_of(in_chloroform)
    assert couplings_of(in_dmso)["H2 OH3"] == pytest.approx(5.1, abs=1)
    assert "OH3" not in spins_of(in_water)


@pytest.mark.parametrize(
    ("smiles", "pair", "hz"),
    [
        ("CCCl", "H1 H2", 7.2),
        ("C/C=C/C#N", "H2 H3", 16.2),
        ("C/C=C\\C#N", "H2 H3", 11.0),
        ("C/C=C/C#N", "H1 H3", -1.8),
        ("CCC(C)Br", "H2a H2b", -14.0),
        ("Clc1ccc(Br)cc1", "H3 H4", 8.5),
        ("CCF", "H2 F3", 47.0),
        ("COP(=O)(OC)OC", "H1 P3", 11.0),
    ],
)
def test_couplings_have_their_textbook_values_and_signs(smiles, pair, hz):
    assert couplings_of(predicted(smiles))[pair] == pytest.approx(hz, abs=1.3)


def test_a_locked_ring_tells_axial_from_equatorial():
    def vicinal(smiles):
        couplings = couplings_of(predicted(smiles))
        return sorted(j for pair, j in couplings.items() if "H8" in pair.split() and j > 1.5)

    trans, cis = vicinal("CC(C)(C)[C@H]1CC[C@H](Cl)CC1"), vicinal("CC(C)(C)[C@H]1CC[C@@H](Cl)CC1")
    assert trans == pytest.approx([4.2, 4.2, 11.8, 11.8], abs=1.3) and max(cis) < 4.5


def test_the_shifts_of_ethyl_acetate_are_those_of_gottliebs_table():
    spins = spins_of(predicted("CCOC(C)=O"))
    for name, ppm in {"H1": 1.26, "H2": 4.12, "H5": 2.05}.items():
        assert abs(spins[name]["ppm"] - ppm) < 2 * spins[name]["ppm_sd"] < 0.4


@needs_data
def test_real_shifts_are_predicted_within_the_stated_error():
    errors = []
    for name in ("coumarin", "estragole", "propionanilide"):
        listed = {a: g["ppm"] for g in MOLECULES[name]["groups"] if g["element"] == "C" for a in g["atoms"]}
        for spin in predict(molecule(name)[1], "CDCl3").system.fragments[0].spins:
            errors += [
                min(abs(spin.shift.value - ppm) for ppm in listed[a]) for a in spin.atoms if a in listed
            ]
    assert np.mean(errors) < 0.15


def test_open_stereochemistry_is_warned_of():
    assert "stereoisomers" in predicted("CC1CCC(Cl)CC1")["warnings"][0]
    assert not predicted("CCC(C)Br")["warnings"]  # enantiomers have one spectrum


def test_given_shifts_replace_the_predicted():
    spins = spins_of(predicted("CCC(C)Br", shifts={2: (1.7, 1.9), 3: 4.0}))
    assert sorted(spins[name]["ppm"] for name in ("H2a", "H2b", "H3")) == pytest.approx([1.7, 1.9, 4.0])
    with pytest.raises(spinloom.SpinloomError, match=r"Atom 5 .* carries 0 protons"):
        predicted("CCC(C)Br", shifts={5: 1.0})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CC(", "nor a SMILES"),
        ("C(C)(C)(C)(C)C", "Atom 1, C, has bonds"),
        ("ClC(Cl)(Cl)Cl", "no proton on a carbon"),
        ("C[CH2]", "radical"),
        ("C[Hg]C", "bound Hg"),
        ("CC*", "Atom 3"),
        ("C" * 130, "over the limit"),
        ("drawing.cdx", "nor a SMILES|not read"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_cause(text, cause):
    with pytest.raises(spinloom.SpinloomError, match=cause):
        read_structure(text)


@pytest.mark.parametrize(
    "pasted", [str, str.strip, lambda text: text.replace("\n", "\r\n"), lambda text: f"\n\n{text}$$$$\n"]
)
def test_a_mol_text_keeps_its_atoms_order_however_it_is_pasted(pasted):
    structure = read_structure(pasted(read_structure("O=C(OCC)C").molblock))
    assert [spin.atoms for spin in predict(structure).system.fragments[0].spins] == [(4,), (5,), (6,)]


def test_nmredata_carries_the_structure_and_calls_a_prediction_assumed(tmp_path):
    structure = read_structure("CCOC(C)=O")
    write_system(predict(structure).system, path := tmp_path / "a.sdf", structure)
    assert path.read_text().count("assumed, not measured") == 4
    assert read_structure(path).molblock.count(" O ") == 2
    assert sorted(spin.count for f in read_system(path).fragments for spin in f.spins) == [2, 3, 3]
