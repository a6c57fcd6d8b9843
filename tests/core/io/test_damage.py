"""Whatever is done to a file, reading it gives our own error or a result, and never a misread.

A file that is cut short or has lost a piece must be refused or read as it was. One in which a value became
another is a sound file with other contents, unless its format has checksums. Free text states no length, so
there whole lines are lost, and what is left must be read rightly.
"""

import os
import re
import shutil
import zipfile
from dataclasses import replace
from functools import partial
from operator import eq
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
from support.systems import random_system, values_of

REPEATS = int(os.environ.get("SPINLOOM_DAMAGE_REPEATS", 25))
ODD_NUMBERS = [b"", b"0", b"-1", b"nan", b"1e999", b"1e300", b"99999999999", b"x"]


def damaged(data, rng, is_free_text):
    """The damaged bytes, and whether some were lost."""
    at, kind = int(rng.integers(min(len(data), rng.choice([3000, 10**9])))), rng.integers(5)
    numbers = list(re.finditer(rb"-?\d[\d.]*", data[:20000]))
    end = at + int(rng.integers(40, 200))
    if is_free_text and kind in (0, 2):
        at, end = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", end) + 1 or len(data)
    if kind == 0:
        return data[:at], True
    if kind == 1:
        return data[:at] + rng.bytes(4) + data[at + 4 :], False
    if kind == 2 or not numbers:
        return data[:at] + data[end:], True
    for index in sorted(set(rng.integers(len(numbers), size=1 + len(numbers) // 100)), reverse=True):
        odd = ODD_NUMBERS[rng.integers(len(ODD_NUMBERS))]
        data = data[: numbers[index].start()] + odd + data[numbers[index].end() :]
    return data, False


def misreads(path, read, is_same, has_checksums=False):
    """The seeds of the damage that was neither refused nor harmless."""
    data, whole, refused, found = path.read_bytes(), read(), 0, []
    for seed in range(REPEATS):
        is_free_text = path.suffix in (".csv", ".toml", ".pms", ".txt", ".sdf")
        changed, is_lossy = damaged(data, np.random.default_rng(seed), is_free_text) if seed else (b"", True)
        path.write_bytes(changed)
        try:
            result = read()
        except SpinloomError:
            refused += 1
        else:
            if (is_lossy or has_checksums) and not is_same(result, whole):
                found.append(seed)
    assert refused
    return found


def is_same_spectrum(found, whole):
    """Or a part of it, since a table that is cut short is a table. Its phase may be found anew."""
    inside = (found.ppm[0] - whole.ppm[0]) > -1e-3 > (found.ppm[-1] - whole.ppm[-1]) - 2e-3
    wanted = np.interp(found.ppm, whole.ppm, whole.intensity)
    return inside and np.corrcoef(found.intensity, wanted)[0, 1] > 0.97


def is_part_of(found, whole):
    """A spin system has no length to check, so spins may be lost; but no value may be made up."""
    found, whole = (replace(system, mhz=400.0) for system in (found, whole))
    return all(set(values_of(found, kind)) <= set(values_of(whole, kind)) for kind in ("shift", "j"))


def saved_bytes(project, path):
    save_project(project, path)
    with zipfile.ZipFile(path) as archive:
        return [archive.read(name) for name in archive.namelist()]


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
    read = partial(read_spectrum, folder / opened, mhz=100.0, unit="ppm")
    assert misreads(folder / file, read, is_same_spectrum) == []


@needs_data
@pytest.mark.parametrize(
    "file",
    [
        "gissmo-valine/compound1.sdf",
        "spinsys-gissmo-xml/molecule_a.xml",
        "spinsys-perch/test_003.pms",
        "anatolia-odcb/Input_Data.txt",
    ],
)
def test_damaged_foreign_spin_systems(file, tmp_path):
    path = (
        shutil.copytree((FOLDER / file).parent, tmp_path / "a", copy_function=shutil.copyfile)
        / Path(file).name
    )
    assert misreads(path, lambda: read_system(path), is_part_of) == []


def test_damaged_toml(tmp_path):
    write_system(random_system(3), path := tmp_path / "a.toml")
    assert misreads(path, lambda: read_system(path), is_part_of) == []


def test_damaged_projects(tmp_path):
    save_project(example_project("aspirin"), path := tmp_path / "a.spinloom")
    assert misreads(path, lambda: saved_bytes(load_project(path), tmp_path / "b"), eq, True) == []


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
