import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from spinloom.examples import example_project, resource_text
from spinloom.io.measurements.line_lists import write_line_list
from spinloom.io.systems.files import read_system, write_system
from spinloom.simulation.simulate import simulate
from spinloom_app.cli.main import main
from support.crystals import crystal_of, random_site
from support.molecules import menthol
from support.systems import abx, values_of


def test_info_and_convert(run):
    run("convert abx.csv out.csv --mhz 400")
    info = run("info out.csv --mhz 400")
    assert Path("out.csv").read_text().startswith("ppm,intensity\n")
    assert {"nucleus", "mhz", "points", "ppm_max", "ppm_min"} < info.keys()
    assert 2.48 < info["tallest_ppm"] < 2.56


def test_simulate(run):
    lines = np.array(run("simulate abx.toml --min-intensity 0")["lines"])
    assert len(lines) == 15 and lines[:, 1].sum() == pytest.approx(3)


@pytest.mark.parametrize("flags", ["", "--search --seconds 30 --seed 1"])
def test_fit(run, flags):
    result = run(f"fit abx.csv abx.toml --curve curve.csv --out out.toml {flags}")
    first = result["fragments"][0]["couplings"][0]
    assert first["between"] == ["A", "B"] and first["j"] == pytest.approx(-12, abs=2 * first["j_ci95"])
    assert values_of(read_system("out.toml"), "j")[0] == first["j"]
    assert Path("curve.csv").read_text().startswith("ppm,observed,calculated\n")


def test_fit_takes_a_stick_list(run):
    lines = simulate(abx())
    write_line_list(Path("sticks.csv"), lines.hz, lines.intensity)
    couplings = run("fit sticks.csv abx.toml --sticks --transform tandem")["fragments"][0]["couplings"]
    assert [coupling["j"] for coupling in couplings] == pytest.approx([-12, 4, 8], abs=0.01)


def test_assign(run):
    for name in ("dioxolane.toml", "dioxolane-lines.csv"):
        Path(name).write_text(resource_text("examples", name), encoding="utf-8")
    result = run("assign dioxolane.toml dioxolane-lines.csv")
    assert result["rms_hz"] == pytest.approx(0.0292, abs=1e-4) and len(result["lines"]) == 22


def test_peaks(run):
    found = run("peaks abx.csv --mhz 400 --region 2.76 2.69")["peaks"]
    assert [peak["width_hz"] for peak in found] == pytest.approx([1.0] * 4, abs=0.02)


def test_wideline(run):
    x = np.linspace(-10, 10, 201)
    np.savetxt("line.csv", np.column_stack([x, -x * np.exp(-(x**2) / 8)]), delimiter=",")
    (component,) = run("wideline line.csv --derivative --terms 3")["components"]
    assert [component["sigma"], component["b"][0], component["m4"] / component["m2"] ** 2] == pytest.approx(
        [2, 1, 3], abs=0.01
    )


def test_crystal(run):
    rng = np.random.default_rng(0)
    points = crystal_of([site := random_site(rng)], rng, goniometer="two-axis").points
    rows = zip(points.mounting, points.angle_deg, points.hz, strict=True)
    Path("peaks.csv").write_text("axis,angle,hz\n" + "".join(f"{'ab'[m]},{a},{hz}\n" for m, a, hz in rows))
    (found,) = run("crystal peaks.csv --isotope 87Rb --mhz 130.9 --goniometer two-axis --phi 30")["sites"]
    assert found["cq_mhz"] == pytest.approx(site[6], rel=0.01)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("info absent.csv", "absent.csv: There is no such file"),
        ("info abx.csv", "--mhz"),
        ("simulate abx.csv", "abx.csv: It is not a spin system"),
        ("peaks abx.csv --mhz 400 --region 9 10", "region from 9 to 10"),
        ("fit abx.csv abx.toml --curve abx.csv", "also an input"),
        ("batch abx.toml absent.csv --table out.csv", "no such file"),
    ],
)
def test_bad_input_gets_status_2_and_one_line(run, capsys, command, words):
    assert main(command.split()) == 2
    printed = capsys.readouterr()
    assert not printed.out and words in printed.err and printed.err.count("\n") == 1


def test_without_a_display_the_example_is_fitted_in_the_terminal(monkeypatch, capsys):
    monkeypatch.setattr("spinloom_app.cli.launch.has_display", lambda: False)
    assert main(["--example", "aspirin"]) == 0
    assert re.search(r"no display.*J\(1,3\) \[Hz\] +7.75\d+ +7.87", capsys.readouterr().out, re.S)


def test_missing_qt_libraries_are_named(monkeypatch, capsys):
    monkeypatch.setattr("spinloom_app.cli.launch.missing_packages", lambda: ["libxcb-icccm4"])
    assert main([]) == 2
    assert "apt install libxcb-icccm4" in capsys.readouterr().err


@pytest.mark.parametrize(("command", "module"), [("fit abx.csv abx.toml", "PySide6"), ("--help", "numpy")])
def test_commands_import_nothing_heavier_than_they_need(run, command, module):
    ended = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "spinloom_app", *command.split()],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "spinloom_app" in ended.stderr and module not in ended.stderr


def test_simulate_and_fit_state_their_approximation(run, tmp_path):
    write_system(menthol(), tmp_path / "menthol.toml")
    assert run("simulate abx.toml")["approximation"] is None
    assert run("fit abx.csv abx.toml")["approximation"] is None
    assert 0 < run("simulate menthol.toml")["approximation"]["error_percent"] <= 1
    for command in ("simulate abx.toml --cluster 2", "fit abx.csv abx.toml --cluster 2"):
        assert run(command)["approximation"]["cluster_spins"] == 2
    poor = run("simulate menthol.toml --cluster 3 --mhz 100 --protocol p.txt")
    assert poor["approximation"]["error_percent"] > 5 and "low field" in poor["warnings"][0]
    assert "By clusters of up to 3 spins" in (tmp_path / "p.txt").read_text("utf-8")


def test_assign_warns_of_a_swap_and_mends_it_when_asked(tmp_path, capsys):
    system, lines = tmp_path / "dioxolane.toml", tmp_path / "lines.csv"
    write_system(example_project("dioxolane").system, system)
    text = resource_text("examples", "dioxolane-lines.csv")
    first, second = re.findall(r"(?m)^(11(?:56|58)\.\d+),", text)
    lines.write_text(text.replace(first, "x", 1).replace(second, first, 1).replace("\nx,", f"\n{second},"))
    assert main(["assign", str(system), str(lines)]) == 0
    assert capsys.readouterr().err.startswith("Warning: The fit misses the lines")
    assert main(["assign", str(system), str(lines), "--mend", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rms_hz"] == pytest.approx(0.0292, abs=1e-4)
