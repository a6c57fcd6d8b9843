"""The dipolar splitting and the reported values, through the command and the library."""

import json

import numpy as np
import pytest

import spinloom
from spinloom.crystal.dipolar import distance_angstrom
from spinloom.crystal.frequencies import Nucleus
from spinloom.crystal.tensors import from_principal
from spinloom_app.cli.main import main
from support.crystals import crystal_of, tensor

SITE = np.array([5, -90, 0.55, 30, 50, 70, 0, 0, 0, 0, 0, 2500, 40, 60])


def table(folder, *settings, **more):
    points = crystal_of([SITE], np.random.default_rng(0), "31P", 162.0, *settings, **more).points
    rows = np.column_stack([points.mounting + 1, points.angle_deg, points.hz])
    np.savetxt(path := folder / "peaks.csv", rows, delimiter=",", header="axis,angle,hz", comments="")
    return path


@pytest.mark.parametrize("is_like", [True, False])
def test_the_splitting_is_that_of_the_two_spin_hamiltonian(is_like):
    half = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2
    first, second = np.kron(half, np.eye(2)), np.kron(np.eye(2), half)
    d_hz, theta = 2000.0, np.radians(25)
    coupling = d_hz * (np.eye(3) - 3 * np.outer(*[[np.sin(theta), 0, np.cos(theta)]] * 2))
    zeeman = 100e6 * first[2] + (100e6 if is_like else 40e6) * second[2]
    energies, states = np.linalg.eigh(zeeman + np.einsum("ik,iab,kbc->ac", coupling, first, second))
    strengths = np.abs(states.conj().T @ (first[0] + is_like * second[0]) @ states)
    exact = np.sort((energies[:, None] - energies)[np.tril(strengths) > 0.1]) - 100e6
    elements, fields = from_principal(np.array([*[0] * 11, d_hz, 0, 25])), np.array([[0, 0, 1.0]] * 2)
    hz, _ = Nucleus(1, 100.0, like_spins=is_like).frequencies(
        elements, fields, np.ones(2, int), np.array([-1, 1])
    )
    assert hz == pytest.approx(exact, abs=0.5)


def test_the_distances_of_known_bonds():
    assert distance_angstrom("1H", "1H", 120_120) == pytest.approx(1.0, abs=1e-3)
    assert distance_angstrom("15N", "1H", 11_478) == pytest.approx(1.02, abs=1e-3)


@pytest.mark.parametrize("partner", ["1H", "2H"])
def test_a_multiplet_is_one_site_with_d_and_its_direction(tmp_path, capsys, partner):
    path = table(tmp_path, dipolar=partner)
    assert main(f"crystal {path} --isotope 31P --mhz 162 --dipolar {partner} --json".split()) == 0
    (site,) = json.loads(capsys.readouterr().out)["sites"]
    assert [site["aniso_ppm"], site["dipolar_hz"]] == pytest.approx([-90, 2500], rel=0.01)
    assert site["dipolar_direction"] == pytest.approx([0.6634, 0.5567, 0.5], abs=0.01)
    assert site["distance_angstrom_sd"] / site["distance_angstrom"] == pytest.approx(
        site["dipolar_hz_sd"] / site["dipolar_hz"] / 3
    )


def test_a_class_with_a_bar_is_not_taken_for_a_flag(tmp_path, capsys):
    path = table(
        tmp_path, laue="-3m", mounted="xy", axes=np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    )
    assert main(f"crystal {path} --isotope 31P --mhz 162 --laue -3m".split()) == 0
    assert "Orientation of the crystal" in capsys.readouterr().out


def test_principal_values_cosines_and_fourier_coefficients(tmp_path):
    result = spinloom.find_tensors(table(tmp_path), isotope="31P", mhz=162).to_dict()
    (site,), shift = result["sites"], 5 * np.eye(3) + tensor(-90, 0.55, SITE[3:6])
    values = {
        "delta_11_ppm": 74.75,
        "delta_22_ppm": 25.25,
        "delta_33_ppm": -85,
        "span_ppm": 159.75,
        "skew": 0.3803,
    }
    for name, value in values.items():
        assert abs(site[name] - value) < 3 * site[f"{name}_sd"] < 0.01 * abs(value) + 0.01
    cosines = np.array(site["shift_cosines"])
    assert cosines @ shift @ cosines.T == pytest.approx(np.diag([74.75, 25.25, -85]), abs=0.3)
    curve = next(curve for curve in result["curves"] if curve["mounting"] == "z")
    (xx, xy, _), (_, yy, _), _ = 162 * shift
    assert curve["terms"] == ["1", "cos 2θ", "sin 2θ"]
    assert curve["coefficients_hz"] == pytest.approx([(xx + yy) / 2, (xx - yy) / 2, xy], abs=40)
    assert curve["coefficients_hz_sd"] == pytest.approx(40 * np.sqrt([1 / 20, 2 / 20, 2 / 20]), rel=0.4)
