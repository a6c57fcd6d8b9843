import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.model.acquisition import Acquisition
from spinloom.model.spectrum import Spectrum
from spinloom.solvents.recognition import recognise
from spinloom.solvents.table import checked_solvent, solvent_named
from support.data import FOLDER, needs_data
from support.full_matrix import lorentzians


def sample(signals, solvent="", offset_ppm=0.0):
    """`signals` are (ppm, area, heights, J in Hz), at 400 MHz."""
    hz = np.arange(-200, 3600, 0.1)
    curve = np.random.default_rng(0).normal(0, 1e-4, len(hz))
    for ppm, area, heights, j_hz in signals:
        lines_hz = 400 * (ppm + offset_ppm) + j_hz * (np.arange(len(heights)) - (len(heights) - 1) / 2)
        curve += lorentzians(hz, lines_hz, area * np.array(heights) / sum(heights), 0.8)
    return Spectrum(hz, curve, 400.0, "1H", acquisition=Acquisition(solvent=solvent))


def names(recognition):
    return {sighting.signal.name for sighting in recognition.sightings}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("cdcl3", "CDCl3"),
        ("CDCl₃", "CDCl3"),
        ("MeOD", "CD3OD"),
        ("H2O+D2O", "D2O"),
        ("Chloroform-d 90vol%", "CDCl3"),
        ("oil", None),
    ],
)
def test_a_solvent_is_known_however_it_is_spelled(text, name):
    assert solvent_named(text) == name


def test_an_unknown_solvent_is_refused_with_the_known_ones():
    with pytest.raises(SpinloomError, match=r"'oil' is not a known solvent; choose from CDCl3"):
        checked_solvent("oil")


def test_impurities_are_known_on_a_misreferenced_axis():
    ethyl_acetate = [(2.05, 0.3, [1], 0), (4.12, 0.2, [1, 3, 3, 1], 7.1), (1.26, 0.3, [1, 2, 1], 7.1)]
    signals = [
        (7.26, 0.5, [1], 0),
        (1.58, 0.4, [1], 0),
        (5.30, 0.1, [1], 0),
        (6.5, 1, [1, 1], 8),
        *ethyl_acetate,
    ]
    found = recognise(sample(signals, "CDCl3", 0.06))
    assert names(found) == {"CHCl3", "water", "dichloromethane", "ethyl acetate"}
    assert found.offset_ppm == pytest.approx(0.06, abs=1e-4) and not found.warning


def test_a_line_of_a_multiplet_or_one_signal_of_several_is_no_impurity():
    found = recognise(sample([(7.26, 0.5, [1], 0), (2.17, 2, [1, 2, 1], 7), (2.05, 3, [1], 0)], "CDCl3"))
    assert names(found) == {"CHCl3"}


def test_the_spectrum_overrules_the_file_and_the_user_overrules_both():
    spectrum = sample([(2.50, 1, [1, 2, 3, 2, 1], 1.85), (3.33, 1, [1], 0)], "CDCl3")
    found = recognise(spectrum)
    assert found.solvent == "DMSO-d6" and "The file names CDCl3" in found.warning
    assert recognise(spectrum, "CDCl3").solvent == "CDCl3"


@needs_data
@pytest.mark.parametrize(
    ("name", "solvent", "reference"),
    [
        ("panthenol", "DMSO-d6", "DMSO-d5"),
        ("cytisine", "CD2Cl2", "CHDCl2"),
        ("menthol-dmso", "DMSO-d6", "TMS"),
        ("naphthoic-acid", "acetone-d6", "acetone-d5"),
    ],
)
def test_real_samples(name, solvent, reference):
    found = recognise(read_spectrum(FOLDER / "molecules" / name / "1h.dx"))
    assert found.solvent == solvent and found.references[0].signal.name == reference
    assert bool(found.warning) == (name == "panthenol")
