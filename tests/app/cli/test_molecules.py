import csv
from pathlib import Path

import numpy as np
import pytest

from spinloom.io.compounds.reading import read_compound
from spinloom.io.spectra.writing import write_spectrum
from spinloom_app.cli.main import main
from support.mixtures import mixed
from support.structures import CROTONATE, crotonate_spectrum


def test_a_prediction_is_a_start_and_an_analysis_writes_all_its_files(run):
    write_spectrum(Path("a.jdx"), crotonate_spectrum(), "")
    Path("shifts.txt").write_text("2 7.0\n")
    spins = run(f"predict {CROTONATE} --shifts shifts.txt --out start.toml")["fragments"][0]["spins"]
    assert spins[1]["ppm"] == 7.0 and all(spin["ppm_sd"] > 0 for spin in spins)
    assert sum(area for _, area in run("simulate start.toml")["lines"]) == pytest.approx(10, abs=0.01)
    result = run(f"analyse a.jdx {CROTONATE} --solvent CDCl3 --out a.sdf --curve c.csv --report a.html")
    assert result["verdict"] == "consistent" and "15.5" in Path("a.html").read_text(encoding="utf-8")
    assert run("fit a.jdx a.sdf")["r_factor"] == pytest.approx(result["r_factor"], rel=0.2)
    assert "ppm,observed,calculated" in Path("c.csv").read_text()


@pytest.fixture
def series(run):
    Path("series").mkdir()
    for number in (1, 3):
        compounds = [read_compound("alanine"), read_compound("maleic acid")]
        spectrum = mixed(compounds, [number, 1], np.random.default_rng(number), has_stray_line=False)
        write_spectrum(Path(f"series/{number}.jdx"), spectrum, "")


def test_a_mixture_is_quantified_against_a_standard(run, series):
    alanine, _ = run("quantify series/3.jdx alanine maleic-acid --standard 2 --standard-mm 5 --report a.pdf")[
        "components"
    ]
    assert alanine["concentration_mm"] == pytest.approx(15, rel=0.01)
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


def test_a_series_gives_a_table_and_a_plot_in_spite_of_a_bad_file(run, series):
    Path("series/2.jdx").write_text("damaged")
    rows = run("quantify series alanine maleic-acid --table t.csv --plot t.png")["rows"]
    assert [bool(row["error"]) for row in rows] == [False, True, False]
    assert [row["components"][0]["mole_fraction"] for row in rows[::2]] == pytest.approx(
        [0.5, 0.75], abs=0.005
    )
    with Path("t.csv").open(encoding="utf-8-sig") as table:
        assert len(list(csv.DictReader(table))) == 3
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")


def test_a_spin_system_is_added_to_the_library_found_and_removed(run, capsys):
    run("library --add abx.toml --name Mine")
    assert "Mine" in [compound["name"] for compound in run("library mine")["compounds"]]
    assert run("quantify abx.csv mine --mhz 400")["r_factor"] < 5
    run("library --remove Mine")
    assert (
        main(["quantify", "abx.csv", "mine", "--mhz", "400"]) == 2
        and "nor a SMILES" in capsys.readouterr().err
    )
