import numpy as np
import pytest

from spinloom.examples import example
from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.model.multiplet import Multiplet
from spinloom.model.multiplet_links import sure_links
from spinloom.model.multiplet_system import system_from_multiplets
from spinloom.multiplets.analysis import analyse_spectrum
from support.data import FOLDER, needs_data
from support.multiplets import drawn, marked, spectrum_of
from support.structures import further_pair, molecule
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


def linked_ppm(rows, mhz):
    return [sorted(rows[n].shift for n in link.pair) for link in sure_links(rows, mhz)]


@needs_data
def test_estragoles_methoxy_is_a_singlet_and_no_spin_is_invented():
    spectrum, _ = molecule("estragole")
    rows = analyse_spectrum(spectrum)
    assert [(row.name, row.nuclei) for row in rows if 3.7 < row.shift < 3.95] == [("s", 3)]
    spins = [spin for part in system_from_multiplets(rows, spectrum.mhz).fragments for spin in part.spins]
    assert sum(spin.count for spin in spins) == 12 and not any(spin.disabled for spin in spins)


@needs_data
def test_ethylindanones_ring_is_not_coupled_to_its_chain():
    spectrum, _ = further_pair("varian-ethylindanone")
    pairs = linked_ppm(analyse_spectrum(spectrum), spectrum.mhz)
    assert len(pairs) >= 9 and not any(low < 5 < high for low, high in pairs)


def test_a_strongly_coupled_chain_is_m_and_says_why():
    rows = analyse_spectrum(
        spectrum_of({"A": (3.6, 1), "B": (3.62, 1), "C": (3.65, 1)}, {"AB": -11.0, "AC": 4.0, "BC": 8.0})
    )
    assert [row.name for row in rows] == ["m"] and rows[0].note and not rows[0].j_hz


def test_two_singlets_side_by_side_are_not_called_a_doublet():
    spins = {"A": (4.1, 2), "B": (1.2, 3), "C": (2.0, 3), "D": (2.03, 3)}
    rows = analyse_spectrum(spectrum_of(spins, {"AB": 7.1}))
    assert [(row.name, row.nuclei) for row in rows] == [("q", 2), ("m", 6), ("t", 3)]


def test_couplings_that_could_pair_either_way_are_not_linked():
    ethyls = [Multiplet(4.1, (7.1,) * 3, 2), Multiplet(2.3, (7.1,) * 3, 2)]
    ethyls += [Multiplet(1.25, (7.1,) * 2, 3), Multiplet(1.1, (7.1,) * 2, 3)]
    assert linked_ppm(ethyls, 400.0) == []
    assert linked_ppm(ethyls[::2], 400.0) == [[1.25, 4.1]]


@pytest.mark.parametrize("seed", range(4))
def test_random_molecules_get_no_wrong_link(seed):
    spectrum, protons = drawn(seed)
    counts, faults = marked(analyse_spectrum(spectrum), protons, spectrum.mhz)
    assert counts["named"] and not counts["wrong links"] and not counts["invented spins"], faults
