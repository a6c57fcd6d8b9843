"""The real spectra, which are found through SPINLOOM_TEST_DATA."""

import json
import os
from dataclasses import replace
from pathlib import Path

import pytest

from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.files import read_system

FOLDER = Path(os.environ.get("SPINLOOM_TEST_DATA") or "no-test-data")
MANIFEST = json.loads((FOLDER / "manifest.json").read_text()) if (FOLDER / "manifest.json").is_file() else {}
FAULTS = FOLDER.parent / "faults" / "inputs"
SAVED_PROJECTS = sorted((FOLDER.parent / "releases").glob("*/*.spinloom")) if MANIFEST else []
needs_data = pytest.mark.skipif(
    not MANIFEST, reason="SPINLOOM_TEST_DATA does not name the folder of real spectra"
)
needs_faults = pytest.mark.skipif(
    not FAULTS.is_dir(), reason="No folder of faults lies beside SPINLOOM_TEST_DATA"
)
# What a fit reaches from a rough start.
REACHED_R_PERCENT = {
    "serine": 3.4, "aspartate": 3.2, "cysteine": 2.1, "glutamate": 2.8, "glutamine": 1.3, "glycerol": 1.6,
    "inositol": 2.6, "gaba": 2.5, "tyrosine": 5.2, "proline": 3.1, "phenylalanine": 6.8, "valine": 2.2,
}  # fmt: skip
# What the data's own notes give for a fit from the published values.
TRIAL_R_PERCENT = {
    "serine": 3.1, "aspartate": 4.5, "cysteine": 3.4, "glutamate": 3.2, "glutamine": 2.9, "glycerol": 3.4,
    "inositol": 4.4, "gaba": 5.3, "tyrosine": 5.4, "proline": 4.1, "phenylalanine": 7.1, "valine": 5.0,
}  # fmt: skip


def regions_of(name):
    return tuple(tuple(region) for region in MANIFEST[name]["regions_ppm"])


def gissmo(name):
    spectrum, system = (
        read_spectrum(FOLDER / f"gissmo-{name}/1H"),
        read_system(FOLDER / f"gissmo-{name}/compound1.sdf"),
    )
    return spectrum, replace(system, mhz=spectrum.mhz, regions_ppm=regions_of(f"gissmo-{name}"))
