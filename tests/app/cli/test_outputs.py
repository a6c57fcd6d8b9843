import os
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import spinloom
from spinloom.io.spectra.datasets import open_datasets, read_spectrum
from spinloom.io.spectra.writing import write_procno, write_spectrum
from spinloom_app.cli.main import main
from support.synthetic import spectrum_of
from support.systems import abx, values_of
from support.vendors import write_parameters


@pytest.fixture
def measured(run):
    write_procno(Path("set/1/pdata/1"), spectrum_of(abx()), "")
    write_parameters(Path("set/1/acqus"), NUC1="<1H>", SOLVENT="<CDCl3>", TE=298.2, NS=16, PULPROG="<zg30>")
    Path("set/1/notes.txt").write_text("the operator's")
    write_spectrum(Path("a.jdx"), spectrum_of(abx()), "")
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.write("a.jdx")
    os.link("a.jdx", "link.jdx")
    spinloom.write_system(abx(), "abx.sdf")


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("convert data.zip data.zip", "also an input"),
        ("convert a.jdx link.jdx", "also an input"),
        ("convert set set/1/acqus", "belongs to a dataset"),
        ("convert a.jdx set/1/fid", "belongs to a dataset"),
        ("convert a.jdx set/1/notes.txt", "belongs to a dataset"),
        ("convert a.jdx data.zip", "cannot be written as .zip"),
        ("fit set abx.toml --curve set/1/pdata/1/1r", "also an input"),
        ("fit a.jdx abx.toml --protocol set/1/pdata/1/procs", "belongs to a dataset"),
        ("fit a.jdx abx.sdf --out abx.sdf", "also an input"),
        ("fit a.jdx abx.toml --out abx.csv", "cannot be written as .csv"),
        ("fit a.jdx abx.toml --out x.txt --protocol x.txt", "Two outputs"),
        ("simulate abx.toml --curve figure.pdf", "cannot be written as .pdf"),
        ("batch abx.toml . --table abx.csv", "also an input"),
    ],
)
def test_nothing_measured_is_replaced_and_no_name_lies(command, words, measured, capsys):
    before = everything()
    assert main(command.split()) == 2
    assert words in capsys.readouterr().err and everything() == before


def test_the_library_does_not_write_over_a_dataset_either(measured):
    with pytest.raises(spinloom.SpinloomError, match="belongs to a dataset"):
        spinloom.write_system(abx(), "set/1/acqus")


def test_results_beside_a_dataset_can_be_written_again(run, measured):
    for _ in range(2):
        run("fit set abx.toml --curve set/1/curve.csv --out set/1/fit.toml --protocol set/1/fit.txt")
    assert values_of(spinloom.read_system("set/1/fit.toml"), "j") == pytest.approx([-12, 4, 8], abs=0.05)


def test_a_start_that_is_fitted_in_place_is_kept(run):
    start = Path("abx.toml").read_text()
    run("fit abx.csv abx.toml --out abx.toml")
    assert Path("abx.toml.bak").read_text() == start != Path("abx.toml").read_text()


def test_the_ending_decides_the_format(run, measured):
    for name in ("b.jdx", "b.tsv", "b.xlsx", "b.dat"):
        run(f"convert set {name}")
        assert read_spectrum(name, mhz=400.0).intensity == pytest.approx(
            read_spectrum("set").intensity, abs=1e-7
        )
    assert Path("b.jdx").read_text().startswith("##TITLE") and Path("b.tsv").read_text()[3] == "\t"
    assert read_spectrum("b.jdx").acquisition.solvent == "CDCl3"
    run("fit set abx.toml --curve curves.jdx")
    observed, calculated = (dataset.spectrum.intensity for dataset in open_datasets(Path("curves.jdx"))[0])
    assert 0 < np.linalg.norm(observed - calculated) < 0.05 * np.linalg.norm(observed)
    run("batch abx.toml a.jdx --table table.xlsx")
    heading, row = openpyxl.load_workbook("table.xlsx").active.values
    assert row[heading.index("J(A,C) [Hz]")] == pytest.approx(4, abs=0.05)


def test_info_gives_the_acquisition_and_how_it_was_phased(run, measured):
    info = run("info set")
    wanted = {
        "solvent": "CDCl3",
        "temperature_k": 298.2,
        "scans": 16,
        "pulse_program": "zg30",
        "phase": "processed",
    }
    assert {name: info[name] for name in wanted} == wanted
