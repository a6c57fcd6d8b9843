import numpy as np
import pytest

import spinloom
from spinloom.model.spectrum import Fid
from spinloom.processing.echoes import echo_top
from support.wide_lines import SIGMA_HZ, SWEEP_HZ, echo, write_echo


@pytest.mark.parametrize("top", [6.0, 12.4, 80.7])
def test_the_top_of_an_echo_is_found_between_points(top):
    assert echo_top(Fid(echo(top), SWEEP_HZ, 0.0, 400.0)) == pytest.approx(top, abs=0.1)


@pytest.mark.parametrize(
    ("top", "options"),
    [
        (12, {"left_shift": 12}),
        (12.4, {"left_shift": "top"}),
        (80.7, {"whole_echo": True}),
        (80.7, {"magnitude": True, "whole_echo": True}),
    ],
)
def test_an_echo_gives_the_line_that_it_was_made_from(tmp_path, top, options):
    folder = write_echo(tmp_path / "echo", top)
    spectrum = spinloom.read_spectrum(folder, **options)
    away_hz = spectrum.hz - spectrum.hz.mean() - 20e3 + spectrum.step_hz / 2
    line = np.exp(-((away_hz / SIGMA_HZ) ** 2) / 2)
    assert spectrum.intensity / spectrum.intensity.max() == pytest.approx(line, abs=0.015)
    result = spinloom.analyse_wide_line(folder, **options)
    assert result.to_dict()["m2"] == pytest.approx(SIGMA_HZ**2, rel=0.01) and not result.warnings


def test_what_distorts_the_line_is_said(tmp_path):
    folder = write_echo(tmp_path / "echo", 12)
    assert any(
        "from its beginning" in w for w in spinloom.analyse_wide_line(folder, whole_echo=True).warnings
    )
    assert "top lies 12.0 points in" in spinloom.analyse_wide_line(folder).warnings[0]
    warnings = spinloom.analyse_wide_line(folder, left_shift=12, magnitude=True).warnings
    assert any("magnitude spectrum" in text for text in warnings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"left_shift": "top"}, "No echo"),
        ({"left_shift": 600}, "cannot be shifted by 600"),
        ({"left_shift": -1}, "0 points or more"),
        ({"left_shift": "end"}, "must be a number"),
    ],
)
def test_an_impossible_shift_is_refused(tmp_path, options, cause):
    with pytest.raises(spinloom.SpinloomError, match=cause):
        spinloom.read_spectrum(write_echo(tmp_path / "decay", 0), **options)


def test_the_fid_is_given_as_recorded(tmp_path):
    times_s, signal = spinloom.read_fid(write_echo(tmp_path / "echo", 12))
    assert times_s[np.abs(signal).argmax()] == pytest.approx(12 / SWEEP_HZ)
