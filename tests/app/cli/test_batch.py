import csv
import json
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from spinloom.batch.pools import LocalPool
from spinloom.io.spectra.writing import write_spectrum
from support.synthetic import spectrum_of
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
    loopback = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        card,
    )
    worker = "dask", "worker", "--no-nanny", "--nthreads", "1", *loopback
    with (
        started("dask", "scheduler", "--port", "0", *loopback, folder=elsewhere),
        started(*worker, folder=elsewhere) as doomed,
    ):
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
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
