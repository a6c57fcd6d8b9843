import numpy as np
import pytest

from spinloom.examples import example
from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.model.multiplet_matching import system_from_multiplets
from spinloom.multiplets.analysis import analyse_spectrum
from support.data import FOLDER, needs_data
from support.systems import values_of


def analysed_and_fitted(spectrum, within_ppm=None):
    system = system_from_multiplets(analyse_spectrum(spectrum, (), within_ppm), spectrum.mhz)
    return fit(spectrum, system).system


def test_a_synthetic_spectrum_gives_patterns_nuclei_and_fragments():
    spectrum, _ = example("ethyl-crotonate")
    multiplets = analyse_spectrum(spectrum)
    assert [(multiplet.name, multiplet.nuclei) for multiplet in multiplets] == [
        ("dq", 1),
        ("dq", 1),
        ("q", 2),
        ("dd", 3),
        ("t", 3),
    ]
    assert [
        len(fragment.spins) for fragment in system_from_multiplets(multiplets, spectrum.mhz).fragments
    ] == [3, 2]


@needs_data
@pytest.mark.parametrize(
    ("path", "within_ppm", "manual_hz"),
    [
        ("bruker-aspirin", (6.9, 8.3), [1.70, 7.87, 7.40, 8.10, 1.09]),
        ("jcamp-ethylcrotonate/1h.dx", None, [15.56, 7.01, 1.87, 7.19]),
    ],
)
def test_real_spectra_give_the_manuals_couplings_with_no_number_typed(path, within_ppm, manual_hz):
    found = np.abs(values_of(analysed_and_fitted(read_spectrum(FOLDER / path), within_ppm), "j"))
    assert sorted(found) == pytest.approx(sorted(manual_hz), abs=0.2)


@needs_data
def test_a_triplet_with_a_roof_and_a_tail_is_one_multiplet():
    found = analyse_spectrum(read_spectrum(FOLDER / "jcamp-ethylbenzene"))
    assert [(multiplet.name, multiplet.nuclei) for multiplet in found if multiplet.nuclei][-2:] == [
        ("q", 2),
        ("t", 3),
    ]
