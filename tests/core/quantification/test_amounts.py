from dataclasses import replace

import numpy as np
import pytest

import spinloom
from spinloom.examples import synthetic_dataset
from spinloom.io.compounds.reading import read_compound
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.model.acquisition import Acquisition
from spinloom.model.parameter import Parameter
from spinloom.quantification.acquisition import saturation
from spinloom.quantification.amounts import mole_fractions
from spinloom.quantification.series import quantify_series
from support.data import needs_data
from support.mixtures import MIXTURES, SIBUTRAMINE, mixed
from support.structures import CROTONATE, crotonate_spectrum
from support.synthetic import with_stray_line

NAMES = ["threonine", "lactic acid", "tyrosine", "maleic acid"]


def mixture(names, amounts, **options):
    return mixed(list(map(read_compound, names)), amounts, np.random.default_rng(0), **options)


@pytest.fixture(scope="module")
def spectrum():
    return mixture(NAMES, [1, 2, 3, 4], noise=0.0005, has_stray_line=False)


def test_overlapping_compounds_are_told_apart_and_an_absent_one_gets_a_limit(spectrum):
    *found, absent = spinloom.quantify(spectrum, [*NAMES, "valine"]).to_dict()["components"]
    assert [each["name"] for each in found] == NAMES
    assert [each["mole_fraction"] for each in found] == pytest.approx([0.1, 0.2, 0.3, 0.4], abs=0.003)
    assert not absent["detected"] and absent["mole_fraction"] == 0 < absent["upper_limit"] < 0.005


def test_the_anomers_of_glucose_are_one_amount():
    fractions = spinloom.quantify(
        mixture(["glucose", "alanine"], [3, 1]), ["glucose", "alanine"]
    ).mole_fractions
    assert fractions == pytest.approx({"glucose": 0.75, "alanine": 0.25}, abs=0.01)


def test_shifts_that_the_ph_has_moved_are_found():
    valine = read_compound("valine")
    spins = (
        replace(s, shift=s.shift.shifted(ppm))
        for s, ppm in zip(valine.forms[0].spins, (0.3, 0.1, 0.05, 0.05), strict=True)
    )
    moved = replace(valine, forms=(replace(valine.forms[0], spins=tuple(spins)),))
    spectrum = mixed(
        [moved, read_compound("alanine")], [1, 1], np.random.default_rng(0), has_stray_line=False
    )
    result = spinloom.quantify(spectrum, ["valine", "alanine"])
    assert result.mole_fractions["valine"] == pytest.approx(0.5, abs=0.005) and result.r_factor < 5


def test_the_purity_is_that_of_the_usual_equation(spectrum):
    weighings = {"standard_mg": 11.607, "standard_purity": 99.0, "sample_mg": 15.0, "volume_ml": 0.5}
    tyrosine = spinloom.quantify(spectrum, NAMES, standard="maleic acid", **weighings).to_dict()[
        "components"
    ][2]
    millimoles = 3 / 4 * 11.607 * 0.99 / 116.07
    assert tyrosine["concentration_mm"] == pytest.approx(millimoles / 0.0005, rel=0.005)
    assert tyrosine["mass_percent"] == pytest.approx(100 * millimoles * 181.19 / 15, rel=0.005)
    budget = tyrosine["budget"]["sd"]
    assert budget["Weighing of the sample"] == pytest.approx(tyrosine["mass_percent"] * 0.01 / 15)
    assert tyrosine["mass_percent_ci95"] == pytest.approx(1.96 * np.linalg.norm(list(budget.values())))


def test_saturation_is_the_steady_state_of_the_bloch_equations():
    magnetisation = 1.0
    for _ in range(200):
        magnetisation = 1 - (1 - magnetisation * np.cos(np.radians(30))) * np.exp(-3 / 5)
    acquisition = Acquisition(scans=16, relaxation_delay_s=1, acquisition_time_s=2, flip_angle_deg=30)
    assert saturation(acquisition, 5.0) == pytest.approx(1 - magnetisation)


def test_a_short_delay_and_a_suppressed_solvent_are_warned_of(spectrum):
    hasty = Acquisition(solvent="D2O", pulse_program="noesypr1d", scans=64, relaxation_delay_s=1.0)
    documents = [
        spinloom.quantify(s, NAMES).to_dict() for s in (spectrum, replace(spectrum, acquisition=hasty))
    ]
    text = " ".join(documents[1]["warnings"])
    assert "between pulses" in text and "near the suppressed water" in text
    careful, careless = (document["components"][0]["mole_fraction_ci95"] for document in documents)
    assert careless > 5 * careful


def test_a_structure_is_quantified_and_analysed_only_once_in_a_series(monkeypatch):
    from spinloom.structure import prediction

    calls, predict = [], prediction.predict
    monkeypatch.setattr(prediction, "predict", lambda *arguments: calls.append(1) or predict(*arguments))
    datasets = [synthetic_dataset("", with_stray_line(crotonate_spectrum(), 5.3 * 400, h)) for h in (2, 1)]
    compounds = [read_compound(CROTONATE), read_compound("dichloromethane")]
    rows = dict(quantify_series(lambda: iter(datasets), compounds, None, None))
    assert [mole_fractions(rows[n].amounts)[0].value for n in rows] == pytest.approx(
        [1 / 2, 2 / 3], abs=0.005
    )
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("compounds", "options", "cause"),
    [
        ([], {}, "needs a compound"),
        (["valine", "Val"], {}, "listed twice"),
        (["valin"], {}, "the library has valine"),
        (["valine"], {"sample_mg": 3.0}, "need a standard"),
        (["valine"], {"standard": "TSP"}, "not among the compounds"),
        (["valine", "TSP"], {"standard": 2, "standard_mg": -1.0}, "above 0"),
    ],
)
def test_bad_input_is_named(spectrum, compounds, options, cause):
    with pytest.raises(spinloom.SpinloomError, match=cause):
        spinloom.quantify(spectrum, compounds, **options)


@needs_data
def test_the_purity_of_sibutramine_is_the_recorded_one():
    result = spinloom.quantify(
        read_spectrum(MIXTURES / "sibutramine-maleic.fid"),
        [SIBUTRAMINE, "maleic acid"],
        standard=2,
        standard_mg=9.852,
        sample_mg=7.342,
        molar_masses={1: 334.32},
    )
    assert result.to_dict()["components"][0]["mass_percent"] == pytest.approx(98.6, abs=1.5)


def test_a_compound_that_is_there_but_not_recognised_is_never_called_absent():
    alanine, valine = read_compound("alanine"), read_compound("valine")
    (form,) = alanine.forms
    couplings = tuple(replace(c, j_hz=Parameter(3 * c.j_hz.value)) for c in form.couplings)
    changed = replace(alanine, forms=(replace(form, couplings=couplings),))
    spectrum = mixed([valine, changed], [4, 1], np.random.default_rng(0), has_stray_line=False)
    document = spinloom.quantify(spectrum, ["valine", "alanine"]).to_dict()
    found = document["components"][1]
    assert not found["detected"] and found["upper_limit"] > 0.15
    assert any("alanine" in text for text in document["warnings"])
