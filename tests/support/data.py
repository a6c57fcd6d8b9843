"""The real spectra, which are found through SPINLOOM_TEST_DATA."""

import json
import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("SPINLOOM_TEST_DATA") or "no-test-data")
MANIFEST = json.loads((FOLDER / "manifest.json").read_text()) if (FOLDER / "manifest.json").is_file() else {}
needs_data = pytest.mark.skipif(
    not MANIFEST, reason="SPINLOOM_TEST_DATA does not name the folder of real spectra"
)


def regions_of(name):
    return tuple(tuple(region) for region in MANIFEST[name]["regions_ppm"])
