from pathlib import Path

import numpy as np
import pytest

from spinloom_app.cli.main import main
from support.wide_lines import SIGMA_HZ, SWEEP_HZ, write_echo


def test_an_echo_is_shifted_expanded_and_written(run):
    write_echo(Path("echo"), 12.4)
    result = run("wideline echo --left-shift top --region -100 200")
    assert [result["m2"], result["m2_numerical"]] == pytest.approx([SIGMA_HZ**2] * 2, rel=0.01)
    assert [branch["side"] for branch in result["branches"]] == ["lower", "upper"]
    run("convert echo fid.csv --fid")
    time_s, real, imaginary = np.loadtxt("fid.csv", delimiter=",", skiprows=1).T
    assert time_s[np.hypot(real, imaginary).argmax()] == pytest.approx(12 / SWEEP_HZ)


def test_a_spectrum_cannot_be_shifted(run, capsys):
    assert main(["info", "abx.csv", "--mhz", "400", "--left-shift", "3"]) == 2
    assert "not a FID" in capsys.readouterr().err
