import re
from dataclasses import replace

import pytest

import spinloom
from spinloom.cancel import CancelToken
from spinloom.examples import with_noise
from spinloom.io.systems.structures import read_structure
from spinloom.structure_fit.analysis import analyse
from support.data import needs_data
from support.structures import CROTONATE, CROTONATE_PPM, crotonate_spectrum, marks, molecule


@pytest.fixture(scope="module")
def spectrum():
    return crotonate_spectrum()


def test_every_proton_is_assigned_and_the_solvent_set_aside(spectrum):
    document = spinloom.analyse(spectrum, CROTONATE).to_dict()
    (fragment,) = document["fragments"]
    assert document["verdict"] == "consistent" and all(spin["sure"] for spin in fragment["spins"])
    assert {s["atoms"][0]: s["ppm"] for s in fragment["spins"]} == pytest.approx(CROTONATE_PPM, abs=1e-4)
    measured = sorted(c["j"] for c in fragment["couplings"] if abs(c["j"]) > 1)
    assert measured == pytest.approx([-1.7, 6.9, 7.1, 15.5], abs=0.02)
    assert document["text"].startswith("1H NMR (400 MHz, CDCl3) δ 6.97 (dq, J = 15.5, 6.9 Hz, 1H")


@pytest.mark.parametrize("isomer", ["C/C=C\\C(=O)OCC", "C=C(C)C(=O)OCC", "CC/C=C/C(=O)OC"])
def test_an_isomer_is_not_called_consistent(spectrum, isomer):
    result = spinloom.analyse(spectrum, isomer)
    assert result.verdict != "consistent" and "structure" in result.warnings[0]


def test_a_wrong_pin_is_obeyed_and_doubted_and_the_rest_makes_way(spectrum):
    document = spinloom.analyse(spectrum, CROTONATE, pins={1: 1.28}).to_dict()
    (fragment,) = document["fragments"]
    spins = {spin["atoms"][0]: spin for spin in fragment["spins"]}
    assert (spins[1]["ppm"], spins[8]["ppm"]) == pytest.approx((1.28, 1.88), abs=0.02)
    assert document["verdict"] != "consistent" and not spins[1]["sure"]


def test_couplings_that_the_spectrum_leaves_open_are_assumed_and_never_measured():
    system = spinloom.predict("CC(=O)c1ccccc1", shifts={1: 2.6}).system
    spectrum = crotonate_spectrum()
    curve = with_noise(spinloom.simulate(system).curve(spectrum.hz), 0.01)
    (fragment,) = spinloom.analyse(replace(spectrum, intensity=curve), "CC(=O)c1ccccc1").to_dict()[
        "fragments"
    ]
    para = [c for c in fragment["couplings"] if 0 < c["j"] < 1]
    assert para and all(c["j_assumed"] and c["j_sd"] is None for c in para)


def test_a_wrong_reference_is_named_as_the_cause(spectrum):
    result = spinloom.analyse(replace(spectrum, hz=spectrum.hz + 1.5 * spectrum.mhz), CROTONATE, seconds=1)
    found = re.search(r"about (.*) ppm above its prediction", result.warnings[0])
    assert result.verdict != "consistent" and float(found[1]) == pytest.approx(1.5, abs=0.25)


def test_a_stopped_analysis_calls_nothing_sure(spectrum):
    cancel = CancelToken()
    result = analyse(
        spectrum, read_structure(CROTONATE), progress=lambda p: p.result and cancel.cancel(), cancel=cancel
    )
    assert result.stopped and result.verdict.word == "doubtful" and not result.verdict.sure


def test_another_nucleus_and_a_pin_without_protons_are_refused(spectrum):
    with pytest.raises(spinloom.SpinloomError, match="13C"):
        spinloom.analyse(replace(spectrum, nucleus="13C"), CROTONATE)
    with pytest.raises(spinloom.SpinloomError, match="Atom 4 is pinned"):
        spinloom.analyse(spectrum, CROTONATE, pins={4: 2.0})


@needs_data
@pytest.mark.parametrize("name", ["coumarin", "estragole", "fluorophenylethylamine"])
def test_real_molecules_are_assigned_as_their_authors_did(name):
    result = analyse(*molecule(name))
    spins = [(s.atoms, s.shift.value) for s in result.system.fragments[0].spins if s.isotope == "1H"]
    assert False not in marks(name, spins) and result.verdict.word == "consistent" and result.r_factor < 3
