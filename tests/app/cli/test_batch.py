import csv
import json
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from spinloom.batch.journal import Journal
from spinloom.batch.pools import LocalPool
from spinloom.io.spectra.writing import write_spectrum
from spinloom_app.cli.main import main
from support.synthetic import Ensemble, spectrum_of
from support.systems import system_of

COUNT = 16


@pytest.fixture
def series(run):
    Path("series").mkdir()
    for number in range(COUNT):
        truth = system_of([1000, 1018, 1090], {"AB": -12.0, "AC": 4 + number / 20, "BC": 8.0})
        write_spectrum(Path(f"series/{number}.csv"), spectrum_of(truth, seed=number), "")
    Path("series/3.csv").write_text("ppm,intensity\n1,x\n")


def table(name):
    with Path(name).open() as file:
        return list(csv.DictReader(file))


@contextmanager
def started(*arguments, folder=None):
    with subprocess.Popen(
        [sys.executable, "-m", *arguments], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def loopback(card):
    return (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        card,
    )


def address_on(card):
    wait_until(lambda: card.exists() and card.read_text().endswith("}"))
    return json.loads(card.read_text())["address"]


def has_journalled(name, rows):
    journal = Path(f"{name}.resume")
    return journal.exists() and journal.read_bytes().count(b"\n") >= rows


def test_each_spectrum_gets_its_row_and_a_bad_one_its_error(run, series):
    assert len(run("batch abx.toml series --table out.csv")["rows"]) == COUNT
    rows = table("out.csv")
    assert [row["spectrum"] for row in rows if row["error"]] == ["3.csv"]
    good = [(float(row["J(A,C) [Hz]"]), 4 + n / 20) for n, row in enumerate(rows) if n != 3]
    assert np.abs(np.diff(good)).max() < 0.02


def test_a_killed_batch_resumes_without_fitting_twice(run, series, monkeypatch):
    with started("spinloom_app", "batch", "abx.toml", "series", "--table", "out.csv", "--jobs", "1"):
        wait_until(lambda: has_journalled("out.csv", 3))
    submitted, submit = [], LocalPool.submit
    monkeypatch.setattr(LocalPool, "submit", lambda *arguments: submitted.append(1) or submit(*arguments))
    run("batch abx.toml series --table out.csv")
    assert len(submitted) <= COUNT - 3 and not Path("out.csv.resume").exists()
    run("batch abx.toml series --table whole.csv")
    assert table("out.csv") == table("whole.csv")


def test_a_cluster_that_loses_a_worker_gives_the_local_table(run, series, tmp_path):
    pytest.importorskip("distributed")
    run("batch abx.toml series --table local.csv")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    card = elsewhere / "scheduler.json"
    worker = "dask", "worker", "--no-nanny", "--nthreads", "1", *loopback(card)
    with (
        started("dask", "scheduler", "--port", "0", *loopback(card), folder=elsewhere),
        started(*worker, folder=elsewhere) as doomed,
    ):
        address = address_on(card)
        with started(
            "spinloom_app", "batch", "abx.toml", "series", "--table", "cluster.csv", "--scheduler", address
        ) as batch:
            # The second worker joins only now, so the first is sure to hold tasks when it dies.
            wait_until(lambda: has_journalled("cluster.csv", 2))
            with started(*worker, folder=elsewhere):
                wait_until(lambda: has_journalled("cluster.csv", 5))
                doomed.kill()
                assert batch.wait(120) == 0
    assert table("cluster.csv") == table("local.csv")


def test_a_table_among_the_spectra_is_no_input_and_the_batch_resumes(run, series, capsys):
    run("batch abx.toml series --table series/out.csv")
    whole = table("series/out.csv")
    with started("spinloom_app", "batch", "abx.toml", "series", "--table", "series/out.csv", "--jobs", "1"):
        wait_until(lambda: has_journalled("series/out.csv", 3))
    assert main(["batch", "abx.toml", "series", "--table", "series/out.csv"]) == 0
    assert "Resuming after" in capsys.readouterr().err and table("series/out.csv") == whole


def test_a_batch_that_finds_nothing_leaves_the_old_table_alone(run):
    run("batch abx.toml abx.csv --table out.csv")
    before = Path("out.csv").read_bytes()
    Path("empty").mkdir()
    for path in ("empty", "absent.csv"):
        assert main(["batch", "abx.toml", path, "--table", "out.csv"]) == 2
    assert Path("out.csv").read_bytes() == before


def test_a_batch_whose_scheduler_dies_when_every_task_is_sent_says_so_and_resumes(run, series, tmp_path):
    pytest.importorskip("distributed")
    left = 2
    # The last spectra take so long that the scheduler is sure to die before they end.
    slow = Ensemble(4, 60, (0, 15)).draw(np.random.default_rng(0))
    for number in range(COUNT - left, COUNT):
        spectrum = spectrum_of(slow, seed=number)
        write_spectrum(Path(f"series/{number}.csv"), replace(spectrum, hz=spectrum.hz - 950), "")
    card, command = tmp_path / "scheduler.json", ["batch", "abx.toml", "series", "--table", "out.csv"]
    with (
        started("dask", "scheduler", "--port", "0", *loopback(card)) as scheduler,
        started("dask", "worker", "--no-nanny", "--nthreads", "1", *loopback(card)),
    ):
        arguments = [*command, "--search", "--seconds", "60", "--scheduler", address_on(card)]
        with subprocess.Popen(
            [sys.executable, "-m", "spinloom_app", *arguments], stderr=subprocess.PIPE, text=True
        ) as batch:
            try:
                wait_until(lambda: has_journalled("out.csv", COUNT - left - 1))
                scheduler.kill()
                said = batch.communicate(timeout=60)[1]
            finally:
                batch.kill()
    assert batch.returncode == 2 and "run the batch again" in said and "Traceback" not in said
    assert len(Journal(Path("out.csv")).rows) >= COUNT - left - 1
    for number in range(COUNT - left, COUNT):
        Path(f"series/{number}.csv").unlink()
    resumed = subprocess.run(
        [sys.executable, "-m", "spinloom_app", *arguments[:-2]], capture_output=True, text=True
    )
    assert "Resuming after" in resumed.stderr and len(table("out.csv")) == COUNT - left
