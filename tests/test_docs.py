import re
import shlex
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

import spinloom
from spinloom.io.systems.files import read_system
from spinloom_app.cli.arguments import command_parser
from spinloom_app.cli.main import main
from support.systems import values_of

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, pages=PAGES):
    return [
        code
        for page in pages
        for code in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
    ]


def test_the_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("abx.toml").write_text(*blocks("toml"))
    for line in "".join(blocks("sh", [ROOT / "docs" / "command-line.md"])).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    assert values_of(read_system("fitted.toml"), "j") == pytest.approx([-12.5, 4.5, 7.5], abs=0.01)


@pytest.mark.parametrize("line", "".join(blocks("sh")).splitlines())
def test_every_command_has_flags_that_exist(line):
    program, command, *arguments = shlex.split(line, comments=True)
    assert program == "spinloom" and vars(command_parser(command).parse_args(arguments))


@pytest.mark.parametrize("code", blocks("python"), ids=count())
def test_the_code_runs(code, tmp_path):
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, check=True).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).is_file()


def test_the_python_page_lists_the_public_api():
    text = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert all(f"`{name}" in text and hasattr(spinloom, name) for name in spinloom.__all__)
