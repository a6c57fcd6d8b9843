import os

# Before Qt and numpy are imported. The tests run in parallel already, so BLAS needs no threads.
os.environ["QT_QPA_PLATFORM"] = os.environ.get("SPINLOOM_TEST_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest


@pytest.fixture(autouse=True)
def own_settings(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("SPINLOOM_HOME", str(tmp_path_factory.mktemp("home")))
