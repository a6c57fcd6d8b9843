"""Programs and projects of each release go on working.

A release's folder holds a program, commands and their inputs, and `printed.json`: what that release printed
for them, with texts and long lists cut short. Nothing in such a folder is ever changed.
"""

import io
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from spinloom.assignment.iteration import iterate
from spinloom.io.project_file import FORMAT, load_project
from spinloom.model.spectrum import Fid
from spinloom_app.cli.main import main
from support.data import SAVED_PROJECTS
from support.systems import values_of

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/printed.json"))
PROJECTS = [*(path for release in RELEASES for path in release.glob("*.spinloom")), *SAVED_PROJECTS]
# A later version may estimate errors or R better, but these are facts of the data.
TOLERANCES = {
    "hz": 0.02, "ppm": 1e-4, "j": 0.02, "mhz": 0, "points": 0, "tallest_ppm": 1e-6, "width_hz": 0.02,
    "area": 0.05, "sigma": 0.02, "m2": 0.05, "iso_ppm": 0.2, "cq_mhz": 0.005, "eta_q": 0.005,
}  # fmt: skip


def differences(old, new, place="", name=""):
    """What a program that read `old` would miss in `new`."""
    if old is None:
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        missing = [f"{place}/{key} is gone" for key in old if key not in new]
        shared = (key for key in old if key in new)
        return missing + [d for key in shared for d in differences(old[key], new[key], f"{place}/{key}", key)]
    if isinstance(old, list) and isinstance(new, list):
        if len(new) < len(old) and name not in ("warnings", "alternatives"):
            return [f"{place} is shorter"]
        pairs = enumerate(zip(old, new, strict=False))
        return [d for i, (a, b) in pairs for d in differences(a, b, f"{place}/{i}")]
    if type(old) is not type(new):
        return [] if new is None and name.endswith(("_sd", "_ci95")) else [f"{place} is now {new!r}"]
    is_off = name in TOLERANCES and abs(new - old) > TOLERANCES[name] + 1e-6 * abs(old)
    return [f"{place} was {old} and is {new}"] if is_off else []


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def printed(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))
    return json.loads(Path("printed.json").read_text())


def test_its_program_gives_what_it_gave(printed):
    now = json.loads(subprocess.run([sys.executable, "program.py"], capture_output=True, check=True).stdout)
    assert not differences(printed["program.py"], now)


def test_its_commands_give_what_they_gave(printed, capsys):
    for command in Path("commands.txt").read_text().splitlines():
        assert main([*command.split(), "--json"]) == 0, command
        assert not differences(printed[command], json.loads(capsys.readouterr().out)), command


def test_a_lost_key_and_a_changed_value_would_be_noticed():
    assert len(differences({"a": [{"j": 7.0, "b": 1}], "c": [1]}, {"a": [{"j": 7.1}], "c": []})) == 3


def saved_values(path):
    """Every value in a project file by its place, read without Spinloom."""
    with zipfile.ZipFile(path) as archive:

        def leaves(value, place):
            if isinstance(value, dict) and "$array" in value:
                array = np.load(io.BytesIO(archive.read(value["$array"])))
                yield place, (array.shape, array.dtype.str, array.tobytes())
            elif isinstance(value, dict | list):
                for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                    yield from leaves(item, f"{place}/{key}")
            else:
                yield place, value

        return dict(leaves(json.loads(archive.read("project.json"))["project"], ""))


@pytest.mark.parametrize("path", PROJECTS, ids=lambda path: path.name)
def test_its_projects_convert_with_nothing_lost(path, tmp_path):
    converted = tmp_path / "new.spinloom"
    assert main(["convert", str(path), str(converted)]) == 0
    old, new = saved_values(path), saved_values(converted)
    assert len(old) > 100 and [place for place in old if new.get(place, "gone") != old[place]] == []


@pytest.mark.parametrize("version", range(1, FORMAT))
def test_a_project_of_each_earlier_format_can_be_worked_on(version):
    (path,) = (path for path in PROJECTS if path.name == f"format-{version}.spinloom")
    project = load_project(path)
    assert values_of(project.result.system, "j") == pytest.approx([-12, 4, 8], abs=0.05)
    assert isinstance(project.entries[1].dataset.source, Fid)
    assert len(project.assignment.links) == 12 and project.clusters[0].peaks and project.multiplets
    assert project.crystal.sites[0].values[6] > 2 and project.crystal.series and project.wide_line.derivative
    assert project.series.rows[0].system and project.traces and project.protocol
    assert iterate(project.system, project.assignment)[1].statistics.rms_hz < 0.01


@pytest.mark.parametrize("out", ["old.spinloom", "new.csv"])
def test_a_project_is_not_converted_onto_itself_or_to_a_table(out, tmp_path, capsys):
    old = shutil.copy(PROJECTS[0], tmp_path / "old.spinloom")
    assert main(["convert", str(old), str(tmp_path / out)]) == 2
    assert out in capsys.readouterr().err and old.read_bytes() == PROJECTS[0].read_bytes()
