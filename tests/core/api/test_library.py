import json
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import spinloom
from spinloom_app.cli.main import main
from support import full_matrix
from support.systems import abx, values_of

INPUTS = Path(__file__).parents[2] / "releases" / "7787bba"
TABLE = {
    "mhz": 400,
    "fragment": [
        {
            "spins": (
                {"name": "A", "hz": np.float64(1000)},
                {"name": "B", "hz": {"value": 1018, "min": None}},
                {"name": "C", "ppm": 2.725, "count": np.int64(1)},
            ),
            "couplings": [
                {"between": tuple(pair), "j": j} for pair, j in {"AB": -12, "AC": 4, "BC": 8}.items()
            ],
        }
    ],
}


def columns(name):
    table = np.genfromtxt(INPUTS / name, delimiter=",", names=True, dtype=None, encoding="utf-8")
    return {name: table[name] for name in table.dtype.names}


def spectrum():
    return spinloom.make_spectrum(**columns("abx.csv"), mhz=400, nucleus="1H")


def start():
    return spinloom.read_system(INPUTS / "abx.toml")


def test_a_system_from_a_dict_has_the_lines_of_the_full_matrix():
    lines = spinloom.simulate(spinloom.make_system(TABLE), min_intensity=0.01)
    hz, areas = full_matrix.lines(abx())
    assert np.sort(lines.hz) == pytest.approx(np.sort(hz[areas >= 0.01]))


def test_a_falling_complex_spectrum_is_turned_round_and_copied():
    ppm, values = np.linspace(5, 1, 9), np.arange(9) * (1 + 2j)
    made = spinloom.make_spectrum(ppm, values, mhz=100, nucleus="H1")
    values[:] = 0
    assert made.hz.tolist() == list(range(100, 501, 50)) and made.nucleus == "1H"
    assert made.intensity.tolist() == list(range(8, -1, -1)) and made.imaginary[0] == 16


ANALYSES = {
    "simulate abx.toml": lambda: spinloom.simulate(start()),
    "fit abx.csv abx.toml": lambda: spinloom.fit(spectrum(), start()),
    "peaks abx.csv --mhz 400 --region 2.76 2.69 --count 4": lambda: spinloom.deconvolve(
        spectrum(), region=(2.76, 2.69), count=4
    ),
    "assign abx.toml lines.csv": lambda: spinloom.assign(start(), columns("lines.csv")),
    "wideline wide.csv --derivative": lambda: spinloom.analyse_wide_line(
        *columns("wide.csv").values(), derivative=True
    ),
    "crystal rotation.csv --isotope 87Rb --mhz 130.9": lambda: spinloom.find_tensors(
        columns("rotation.csv"), isotope="87Rb", mhz=130.9
    ),
}


@pytest.mark.parametrize("command", ANALYSES, ids=lambda command: command.split()[0])
def test_arrays_give_the_commands_json_and_a_table_for_notebooks(command, monkeypatch, capsys):
    monkeypatch.chdir(INPUTS)
    assert main([*command.split(), "--json"]) == 0
    result = ANALYSES[command]()
    assert result.to_dict() == json.loads(capsys.readouterr().out)
    assert result._repr_html_().count("<tr>") > 4 and len(str(result).splitlines()) > 4


def test_lines_may_be_rows_with_gaps():
    rows = [{"hz": hz, "near": near} for hz, near in zip(*columns("lines.csv").values(), strict=True)]
    rows[0]["near"] = None
    result = spinloom.assign(start(), rows)
    assert len(result.to_dict()["lines"]) == len(rows) - 1
    assert values_of(result.system, "j") == pytest.approx([-12, 4, 8], abs=0.03)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: spinloom.fit(spectrum(), start(), iterater="lm"), "did you mean 'iterator'"),
        (lambda: spinloom.fit(spectrum(), start(), baseline="cubic"), "none, offset, tilt"),
        (lambda: spinloom.fit(spectrum(), start(), max_iterations="9"), "whole number"),
        (lambda: spinloom.fit(spectrum(), start(), search=True, seconds="1"), "'seconds' must be a number"),
        (lambda: spinloom.fit("abx.csv", start()), "read_spectrum"),
        (lambda: spinloom.fit(spectrum(), TABLE), "make_system"),
        (lambda: spinloom.simulate(start(), min_intensity="0"), "must be a number"),
        (lambda: spinloom.read_spectrum(INPUTS / "abx.csv", unit="cm"), "ppm, hz"),
        (lambda: spinloom.read_system(None), "path"),
        (lambda: spinloom.example("aspirin", noise=0), "no option 'noise'"),
        (lambda: spinloom.make_spectrum([1, 2], [1], mhz=400), "2 values of ppm but 1"),
        (lambda: spinloom.make_spectrum(range(9), range(9)), "mhz"),
        (lambda: spinloom.make_spectrum(range(9), range(9), mhz=400, nucleus="Q"), "not a known nucleus"),
        (lambda: spinloom.make_spectrum(np.ones((3, 3)), range(9), mhz=400), "shape"),
        (lambda: spinloom.make_system({"fragments": []}), "did you mean 'fragment'"),
        (lambda: spinloom.deconvolve(spectrum(), region=(2.7,)), "two values"),
        (lambda: spinloom.deconvolve(spectrum(), region=(2.6, 2.8), shape="box"), "mixed, voigt"),
        (lambda: spinloom.assign(start(), {"hz": [1, 2], "near": [1]}), "differ in length"),
        (lambda: spinloom.assign(start(), 5), "list of rows"),
        (lambda: spinloom.analyse_wide_line(INPUTS / "wide.csv", components=9), "1 to 3"),
        (lambda: spinloom.find_tensors([], isotope="87Rb", mhz=130, goniometer="x"), "three-axis"),
    ],
)
def test_a_bad_call_raises_our_error_and_names_the_cause(call, words):
    with pytest.raises(spinloom.SpinloomError, match=words):
        call()


def test_the_package_declares_its_types():
    assert files("spinloom").joinpath("py.typed").is_file()
    functions = [getattr(spinloom, name) for name in spinloom.__all__ if name[0].islower()]
    assert all("return" in function.__annotations__ and function.__doc__ for function in functions)
