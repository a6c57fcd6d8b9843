from dataclasses import replace

import numpy as np
import pytest

from spinloom.model.spectrum import Fid, Processing
from spinloom.processing.pipeline import process, with_automatic_phase
from support import full_matrix
from support.fids import KINDS, drawn_fid, worst_error_deg
from support.vendors import signal_of

LINES_HZ = np.array([-1500.0, -400.0, 700.0, 1600.0])


def fid_of(phases_deg=0.0, delay_points=0.0):
    times_s = (np.arange(8192) - delay_points) / 4000
    signal = np.exp(2j * np.pi * np.outer(times_s, LINES_HZ) + 1j * np.radians(phases_deg)).sum(axis=1)
    noise = np.random.default_rng(0).normal(0, 1e-3, (len(times_s), 2)) @ [1, 1j]
    return Fid(
        signal * np.exp(-2 * np.pi * times_s) * (times_s >= 0) + noise,
        4000.0,
        2000.0,
        400.0,
        "1H",
        delay_points,
    )


def correlation_with(spectrum, width_hz):
    return np.corrcoef(
        spectrum.intensity, full_matrix.lorentzians(spectrum.hz, 2000 + LINES_HZ, 1.0, width_hz)
    )[0, 1]


@pytest.mark.parametrize("delay_points", [0.0, 68.0])
def test_a_fid_gives_lorentzians_at_its_frequencies(delay_points):
    assert (
        correlation_with(process(fid_of(0.0, delay_points), Processing(line_broadening_hz=1.0)), 3.0) > 0.9999
    )


def test_automatic_phase_finds_both_orders():
    fid = fid_of(70 + 40 * LINES_HZ / 4000)
    assert correlation_with(process(fid, with_automatic_phase(fid, Processing())), 2.0) > 0.999


def test_a_curved_baseline_is_removed():
    clean = process(fid_of(), Processing())
    bent = replace(clean, intensity=clean.intensity + 30 * (clean.hz / 4000) ** 2)
    assert correlation_with(process(bent, Processing(baseline_order=3)), 2.0) > 0.999


@pytest.mark.parametrize("kind", KINDS)
def test_the_automatic_phase_on_hard_kinds_of_spectra(kind):
    errors_deg = []
    for seed in range(5):
        fid, lines_hz, wanted = drawn_fid(kind, seed)
        found = with_automatic_phase(fid, Processing())
        positions = 0.5 - lines_hz / fid.sweep_hz
        errors_deg.append(worst_error_deg((found.phase0_deg, found.phase1_deg), wanted, positions))
    assert sorted(errors_deg)[-2] < 10


def test_a_single_line_gets_no_first_order():
    fid = Fid(1j * signal_of([400.0], 2000.0, 4096, 2.0), 2000.0, 0.0, 400.0)
    found = with_automatic_phase(fid, Processing())
    assert (found.phase0_deg, found.phase1_deg) == pytest.approx((-90, 0), abs=2)
