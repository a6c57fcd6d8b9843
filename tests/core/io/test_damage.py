"""Whatever is done to a file, reading it gives a result or our own error."""

import os
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.examples import example_project
from spinloom.io.project_file import load_project, save_project
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.files import read_system, write_system
from spinloom.io.systems.gissmo import parse_gissmo
from support.data import FOLDER, needs_data
from support.systems import random_system

REPEATS = int(os.environ.get("SPINLOOM_DAMAGE_REPEATS", 25))
ODD_NUMBERS = [b"", b"0", b"-1", b"nan", b"1e999", b"1e300", b"99999999999", b"x"]


def damaged(data, rng):
    at, kind = int(rng.integers(min(len(data), rng.choice([3000, 10**9])))), rng.integers(5)
    numbers = list(re.finditer(rb"-?\d[\d.]*", data[:20000]))
    if kind == 0:
        return data[:at]
    if kind == 1:
        return data[:at] + rng.bytes(4) + data[at + 4 :]
    if kind == 2 or not numbers:
        return data[:at] + data[at + int(rng.integers(1, 200)) :]
    for index in sorted(set(rng.integers(len(numbers), size=1 + len(numbers) // 100)), reverse=True):
        data = (
            data[: numbers[index].start()]
            + ODD_NUMBERS[rng.integers(len(ODD_NUMBERS))]
            + data[numbers[index].end() :]
        )
    return data


def refusals(path, read):
    data, count = path.read_bytes(), 0
    for seed in range(REPEATS):
        path.write_bytes(damaged(data, np.random.default_rng(seed)) if seed else b"")
        try:
            read()
        except SpinloomError:
            count += 1
    return count


@needs_data
@pytest.mark.parametrize(
    ("source", "file", "opened"),
    [
        ("gissmo-serine/1H", "pdata/1/procs", "pdata/1"),
        ("gissmo-serine/1H", "acqus", "fid"),
        ("gissmo-serine/1H", "pdata/1/1r", "pdata/1"),
        ("ketobutyrate-bruker-varian/noesy.fid", "procpar", "fid"),
        ("ketobutyrate-bruker-varian/noesy.fid", "fid", "fid"),
        ("benchtop-oxford-ethylcrotonate", "1h.jdx", "1h.jdx"),
        ("jcamp-ethylcrotonate", "1h.dx", "1h.dx"),
        ("solid-mas-csv", "A15.csv", "A15.csv"),
    ],
)
def test_damaged_spectra(source, file, opened, tmp_path):
    folder = shutil.copytree(FOLDER / source, tmp_path / "a", copy_function=shutil.copyfile)
    assert refusals(folder / file, lambda: read_spectrum(folder / opened, mhz=100.0, unit="ppm"))


@needs_data
@pytest.mark.parametrize(
    "file",
    [
        "gissmo-valine/compound1.sdf",
        "spinsys-gissmo-xml/molecule_a.xml",
        "spinsys-perch/test_003.pms",
        "anatolia-odcb/Input_Data.txt",
        "bruker-naphthoic-acid/1/pdata/1/daisymultiplet.txt",
    ],
)
def test_damaged_foreign_spin_systems(file, tmp_path):
    path = (
        shutil.copytree((FOLDER / file).parent, tmp_path / "a", copy_function=shutil.copyfile)
        / Path(file).name
    )
    assert refusals(path, lambda: read_system(path))


def test_damaged_toml(tmp_path):
    write_system(random_system(3), path := tmp_path / "a.toml")
    assert refusals(path, lambda: read_system(path))


def test_damaged_projects(tmp_path):
    save_project(example_project("aspirin"), path := tmp_path / "a.spinloom")
    assert refusals(path, lambda: load_project(path))


def test_xml_entities_and_deep_nesting_are_refused():
    with pytest.raises(SpinloomError, match="entities"):
        parse_gissmo('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(SpinloomError, match="nested more than"):
        parse_gissmo("<a>" * 200)


def test_an_archive_that_declares_too_much_is_refused_before_unpacking(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("fid", "x")
        archive.infolist()[0].file_size = 10**11
    with pytest.raises(SpinloomError, match="over the limit of 4 GB"):
        read_spectrum(path)
