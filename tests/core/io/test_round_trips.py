import errno
import os
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.examples import EXAMPLES, example, example_project
from spinloom.io.project_file import load_project, save_project
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.spectra.writing import write_procno, write_spectrum
from spinloom.io.systems.files import read_system, write_system
from spinloom.io.text.atomic import replacing, write_text
from spinloom.io.text.csv_out import csv_text
from spinloom.model import editing
from spinloom.reports.paper.document import analysis_document
from spinloom.reports.paper.html_page import html_of
from spinloom.reports.report import Report
from support.synthetic import spectrum_of
from support.systems import abx, random_system, values_of


def plain(value):
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [type(value).__name__, *map(plain, value)]
    return {name: plain(getattr(value, name)) for name in getattr(value, "__dataclass_fields__", ())} or value


@pytest.mark.parametrize("seed", range(25))
def test_random_spin_systems_come_back_from_toml(seed, tmp_path):
    system = editing.with_limits(random_system(seed), 0, ("shift", "j"), seed % 2 == 0)
    system = system.with_fragment(0, replace(system.fragments[0], name='é "quoted" \\ <b>\n'))
    write_system(system, tmp_path / "a.toml")
    assert read_system(tmp_path / "a.toml") == system


def test_nmredata_reads_back(tmp_path):
    _, system = example("ethyl-crotonate")
    write_system(system, tmp_path / "a.sdf")
    for kind in ("shift", "j"):
        assert values_of(read_system(tmp_path / "a.sdf"), kind) == pytest.approx(
            values_of(system, kind), abs=1e-3
        )


@pytest.mark.parametrize("seed", range(8))
def test_random_projects_come_back(seed, tmp_path):
    project = replace(example_project(list(EXAMPLES)[seed % len(EXAMPLES)]), system=random_system(seed))
    save_project(project, tmp_path / "a.spinloom")
    assert plain(load_project(tmp_path / "a.spinloom")) == plain(project)


def test_a_newer_project_is_refused_and_left_untouched(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.spinloom", "w") as archive:
        archive.writestr("project.json", '{"format": 99, "project": {}}')
    before = path.read_bytes()
    with pytest.raises(SpinloomError, match="newer Spinloom"):
        load_project(path)
    assert path.read_bytes() == before


def test_a_save_that_is_killed_leaves_the_old_file_whole(tmp_path):
    save_project(example_project("dioxolane"), path := tmp_path / "a.spinloom")
    script = (
        "import sys, time, pathlib, numpy\n"
        "from spinloom.examples import example_project\n"
        "from spinloom.io.project_file import save_project\n"
        "numpy.lib.format.write_array = lambda *_, **__: (print(flush=True), time.sleep(60))\n"
        "save_project(example_project('aspirin'), pathlib.Path(sys.argv[1]))"
    )
    with subprocess.Popen([sys.executable, "-c", script, path], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        process.kill()
    assert len(load_project(path).assignment.links) == 22
    save_project(example_project("dioxolane"), path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_save_removes_what_a_killed_one_left_but_not_what_a_living_one_writes(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.platform", "darwin" if os.name == "posix" else sys.platform)
    path = tmp_path / "a.txt"
    (tmp_path / ".a.txt.0123456789ab.partial").write_text("half")
    with replacing(path) as file:
        file.write(b"second")
        write_text(path, "first")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "second"


@pytest.mark.parametrize("offset", [0, 20, 4000])
def test_a_zeroed_block_in_an_array_is_named(offset, tmp_path):
    save_project(example_project("aspirin"), path := tmp_path / "a.spinloom")
    data = path.read_bytes()
    start = data.index(b"\x93NUMPY") + offset
    path.write_bytes(data[:start] + bytes(64) + data[start + 64 :])
    with pytest.raises(SpinloomError, match="damaged in its part arrays/0"):
        load_project(path)


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    save_project(example_project("dioxolane"), path := tmp_path / "a.spinloom")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SpinloomError, match="No space left"):
        save_project(example_project("aspirin"), path)
    assert load_project(path).assignment.links and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx", "a.jdx", "1/pdata/2"])
def test_a_simulated_spectrum_reads_back(name, tmp_path):
    spectrum = replace(spectrum_of(abx()), nucleus="1H")
    (write_procno if "pdata" in name else write_spectrum)(tmp_path / name, spectrum, "title")
    back = read_spectrum(tmp_path / name, mhz=400.0)
    assert back.hz == pytest.approx(spectrum.hz, abs=1e-4)
    assert back.intensity == pytest.approx(spectrum.intensity, abs=1e-7)


def test_a_procno_of_measured_data_is_never_overwritten(tmp_path):
    (tmp_path / "1r").write_bytes(b"measured")
    with pytest.raises(SpinloomError, match="never overwritten"):
        write_procno(tmp_path, spectrum_of(abx()), "title")
    assert (tmp_path / "1r").read_bytes() == b"measured"


def test_a_users_text_stays_text():
    assert csv_text([["=1+1", "-3.5", "@x"]]) == "'=1+1,-3.5,'@x\n"
    report = Report("<script>", "<script>", {"<script>": [["<script>"]]}, ["<script>"])
    assert "<script>" not in html_of(analysis_document(report, {"<script>": "<script>"}, []))
