from dataclasses import replace

import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.fitting.local.descent import FINAL, Descent
from spinloom.fitting.problem.coverage import first_observation
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.run import fit
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.files import read_system
from spinloom.io.systems.toml import parse_toml, to_toml
from spinloom.model.acquisition import Acquisition
from spinloom.model.editing import with_satellites
from spinloom.model.options import FitOptions
from spinloom.model.other_signals import OtherSignal
from spinloom.model.parameter import Parameter
from spinloom.model.spectrum import Spectrum
from spinloom.simulation.simulate import simulate
from support import full_matrix
from support.data import FOLDER, needs_data
from support.molecules import coumarin, without
from support.synthetic import chain, roughened, shimmed, spectrum_of, with_stray_line
from support.systems import abx, system_of, values_of

TRUE_HZ = [-12.0, 4.0, 8.0]


def with_stray(protons=0.6):
    """1 Hz from a line of X."""
    return with_stray_line(spectrum_of(abx()), 1093.2, protons)


def other(hz, protons=0.2, **fields):
    return OtherSignal(Parameter(hz / 400), Parameter(protons), Parameter(1.0), **fields)


def test_a_stray_line_under_a_multiplet_is_found_and_does_no_harm():
    result = fit(with_stray(), roughened(abx()))
    (signal,) = result.system.other_signals
    assert (400 * signal.ppm.value, signal.protons.value) == pytest.approx((1093.2, 0.6), abs=0.02)
    assert values_of(result.system, "j") == pytest.approx(TRUE_HZ, abs=0.02) and not result.warnings
    assert result.system.other_share == pytest.approx(0.6 / 3.6, abs=0.005)
    assert np.trapezoid(result.other_curve, with_stray().hz) == pytest.approx(0.6, abs=0.03)


def test_without_the_search_for_other_signals_the_misfit_is_warned_of():
    result = fit(with_stray(), roughened(abx()), FitOptions(other_signals=False))
    assert not result.system.other_signals and "wrong solution" in result.warnings[0]


def test_a_removed_signal_does_not_come_back_and_a_fixed_one_stays_as_it_is():
    removed = replace(abx(), other_signals=(other(1093.2, origin="removed"),))
    found = [s for s in fit(with_stray(), removed).system.other_signals if s.origin == "found"]
    assert all(abs(400 * signal.ppm.value - 1093.2) > 1 for signal in found)
    held = OtherSignal(*(Parameter(value, vary=False) for value in (1093.2 / 400, 0.6, 1.0)), "mine")
    result = fit(with_stray(), replace(roughened(abx()), other_signals=(held,)))
    assert result.system.other_signals == (held,) and result.r_factor < 1.5


def test_a_solvents_multiplet_is_modelled_by_name():
    lines_hz = 1000 + 1.85 * np.arange(-2, 3)
    spectrum = spectrum_of(abx())
    quintet = full_matrix.lorentzians(spectrum.hz, lines_hz, np.array([1, 2, 3, 2, 1]) / 4.5, 0.9)
    spectrum = replace(
        spectrum, intensity=spectrum.intensity + quintet, acquisition=Acquisition(solvent="DMSO")
    )
    result = fit(spectrum, roughened(abx(), 1, 1.0, 0.5))
    assert [(s.name, round(s.protons.value, 1)) for s in result.system.other_signals] == [("DMSO-d5", 2.0)]
    assert values_of(result.system, "j") == pytest.approx(TRUE_HZ, abs=0.03) and result.solvent == "DMSO-d6"


@pytest.mark.parametrize("fault", ["spin", "coupling"])
def test_other_signals_do_not_hide_a_wrong_spin_system(fault):
    truth = chain(4, 1, 0.8)
    fragment = truth.fragments[0]
    wrong = (
        without(truth, "C")
        if fault == "spin"
        else truth.with_fragment(0, replace(fragment, couplings=fragment.couplings[1:]))
    )
    result = fit(shimmed(spectrum_of(truth, 0.8), 1), wrong)
    assert "check the spin system" in result.warnings[0] and result.warning_regions_ppm[0] is not None
    assert len(result.warnings) <= 5 and all(len(text) < 160 and ": " in text for text in result.warnings)


def test_poor_shims_are_learnt():
    spectrum = shimmed(spectrum_of(abx(), noise=0.0), 3)
    plain, free = (fit(spectrum, abx(), FitOptions(free_lineshape=on)) for on in (False, True))
    assert free.r_factor < 0.6 * plain.r_factor and not free.system.other_signals
    assert values_of(free.system, "j") == pytest.approx(TRUE_HZ, abs=0.01)
    assert parse_toml(to_toml(free.system)).lineshape == free.system.lineshape


def test_the_lineshape_is_taken_from_a_singlet():
    spectrum = shimmed(
        with_stray_line(spectrum_of(abx(), noise=0.0, hz=np.arange(860, 1140, 0.2)), 900, 2), 3
    )
    start = replace(abx(), regions_ppm=((2.4, 2.8),))
    plain = fit(spectrum, start, FitOptions(free_lineshape=False, other_signals=False))
    result = fit(spectrum, start, FitOptions(lineshape_from_ppm=2.25))
    assert result.r_factor < 0.7 * plain.r_factor and not result.system.lineshape.profile[0].vary
    with pytest.raises(SpinloomError, match=r"no singlet at 2\.35 ppm"):
        fit(spectrum, start, FitOptions(lineshape_from_ppm=2.35))


def test_radiation_damping_does_not_bias_the_couplings():
    """For a small flip angle, a spectrum χ is seen as χ / (1 + κχ)."""
    truth = system_of([1000, 1400, 1900], {"AB": 1.7, "AC": 6.9, "BC": 15.5}, counts=[3, 1, 1])
    hz, (lines_hz, areas) = np.arange(900, 2000, 0.2), full_matrix.lines(truth)
    values = (areas / np.pi / (0.5 + 1j * (hz[:, None] - lines_hz))).sum(axis=1)
    damped = (values / (1 + values)).real + np.random.default_rng(0).normal(0, 1e-4, len(hz))
    plain, free = (
        fit(Spectrum(hz, damped, 400.0), truth, FitOptions(free_lineshape=on)) for on in (False, True)
    )
    errors_hz = [abs(values_of(result.system, "j")[0] - 1.7) for result in (plain, free)]
    assert errors_hz[0] > 0.08 and errors_hz[1] < 0.3 * errors_hz[0]


def test_satellites_match_the_isotopologues_and_their_couplings_are_found():
    parent = system_of([1000, 2200], {"AB": 7.0}, counts=[3, 1])
    truth = parent
    for name, j_hz in (("A", 131.0), ("B", 168.0)):
        truth = with_satellites(truth, 0, [name], "13C", j_hz)
        isotopologue = truth.fragments[-1]
        spins = tuple(replace(s, shift=s.shift.shifted(-0.8 * (s.name == name))) for s in isotopologue.spins)
        truth = truth.with_fragment(len(truth.fragments) - 1, replace(isotopologue, spins=spins))
    hz = np.arange(850, 2350, 0.2)
    spectrum = spectrum_of(truth, noise=2e-5, hz=hz)
    result = fit(spectrum, replace(parent, satellites=True))
    assert values_of(result.system, "j_ch") == pytest.approx([131, 168], abs=0.3)
    lines = simulate(result.system)
    assert lines.intensity[np.abs(lines.hz - 1065) < 8].sum() == pytest.approx(3 * 0.0054, rel=0.05)


def test_slopes_by_other_signals_and_the_profile_match_differences():
    shape = replace(
        abx().lineshape, gaussian_hz=Parameter(0.4), profile=tuple(map(Parameter, [0.05, -0.1] * 3))
    )
    signals = other(1050, 0.5), other(1030, heights=(1.0, 2.0, 1.0), j_hz=Parameter(3.0))
    system = replace(abx(), lineshape=shape, other_signals=signals)
    problem = Problem([system], [first_observation(spectrum_of(abx()), system)], FitOptions())
    problem.sharp_targets[0].slope_renderer = problem.sharp_targets[0].renderer
    x = problem.variables.start + 0.03 * problem.variables.of_kind("width", "other_width")
    objective = Descent(problem).objective(FINAL, x)
    point = objective.evaluate(x)
    (analytic,) = objective.jacobians(point)
    for column in np.flatnonzero(
        np.char.startswith(problem.variables.kinds, "other") | problem.variables.of_kind("profile")
    ):
        step = 1e-3 * np.eye(len(x))[column]
        up, down = (
            objective.evaluate(objective.moved(x, move)).calculations[0].curve for move in (step, -step)
        )
        numeric = point.calculations[0].match.slopes(((up - down) / 2e-3)[:, None])[:, 0]
        assert np.abs(analytic[:, column] - numeric).max() < 3e-3 * np.abs(numeric).max(), column


def test_a_file_with_other_signals_has_the_newer_format_and_one_without_has_the_old():
    system = replace(
        abx(),
        other_signals=(other(1000, name="x", heights=(1.0, 1.0), j_hz=Parameter(7.0)),),
        satellites=True,
    )
    assert parse_toml(to_toml(system)) == system and to_toml(system).startswith("format = 2")
    assert to_toml(abx()).startswith("format = 1")


@needs_data
def test_chloroform_under_a_multiplet_of_coumarin():
    result = fit(read_spectrum(FOLDER / "molecules/coumarin/1h.dx"), coumarin())
    assert [s.name for s in result.system.other_signals if s.protons.value > 0.05] == ["CHCl3"]
    assert result.r_factor < 1.5 and not result.warnings


@needs_data
def test_menthol_from_its_own_table():
    folder = FOLDER / "nmredata-menthol"
    start = read_system(folder / "compound1.nmredata.sdf")
    result = fit(read_spectrum(folder / "AN-menthol/10"), start)
    off_hz = np.sort(np.abs(np.subtract(values_of(result.system, "j"), values_of(start, "j"))))
    # The table's 12.0 Hz between H1ax and H2ax is 1.1 Hz too small; docs/figures.md says how that shows.
    assert result.r_factor < 3 and off_hz[-2] < 1 and off_hz[-1] < 1.3
    assert "water" in [signal.name for signal in result.system.other_signals]
