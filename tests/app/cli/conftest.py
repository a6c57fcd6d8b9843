import json

import pytest

from spinloom.io.spectra.writing import write_spectrum
from spinloom.io.systems.files import write_system
from spinloom_app.cli.main import main
from support.synthetic import roughened, spectrum_of
from support.systems import abx


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that holds abx.csv and abx.toml, and gives its JSON."""
    monkeypatch.chdir(tmp_path)
    write_spectrum(tmp_path / "abx.csv", spectrum_of(abx()), "")
    write_system(roughened(abx()), tmp_path / "abx.toml")

    def run_command(command):
        assert main([*command.split(), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run_command
