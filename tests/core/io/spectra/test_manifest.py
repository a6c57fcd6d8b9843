from collections import defaultdict

import numpy as np
import pytest

from spinloom.io.spectra.datasets import open_datasets, read_spectrum
from spinloom.model.isotopes import canonical_name
from spinloom.processing.baseline import estimate_baseline
from spinloom.processing.pipeline import complex_values
from support.data import FOLDER, MANIFEST, needs_data

pytestmark = needs_data
SPECTRA = [
    defaultdict(lambda: None, entry) for dataset in MANIFEST.values() for entry in dataset.get("spectra", ())
]
# The spectrum beside it, 1d_data.ft, is of the same sample and has its aliphatic carbons at 30.7 ppm.
MIRRORED_IN_MANIFEST = {"nmrpipe-1d/test-run01.fid": 30.74}
PROCESSED_FIDS = [
    e["file"]
    for e in SPECTRA
    if e["file"].endswith("/fid") and (FOLDER / e["file"]).with_name("pdata").joinpath("1", "1r").exists()
]


@pytest.mark.parametrize("entry", SPECTRA, ids=lambda entry: entry["file"])
def test_every_spectrum_opens_on_its_axis_the_right_way_round(entry):
    datasets, complaints = open_datasets(FOLDER / entry["file"], mhz=None if entry["MHz"] else 100.0)
    spectrum = datasets[0].spectrum
    assert not complaints
    if entry["MHz"]:
        # For a FID the manifest gives the carrier, which lies up to 120 ppm from the reference.
        assert spectrum.mhz == pytest.approx(entry["MHz"], rel=1.2e-4)
    if entry["nucleus"] and not entry["file"].endswith(".txt"):
        assert spectrum.nucleus == canonical_name(entry["nucleus"])
    if entry["ppm_range"]:
        step_ppm = np.ptp(entry["ppm_range"]) / entry["points"]
        assert spectrum.ppm[[0, -1]] == pytest.approx(sorted(entry["ppm_range"]), abs=2 * step_ppm + 2e-4)
        # The manifest takes a FID's tallest peak from its magnitude spectrum, and of an array from any trace.
        is_magnitude = "tallest_from" in entry
        heights = [
            abs(complex_values(d.spectrum) if is_magnitude else d.spectrum.intensity) for d in datasets
        ]
        near = (
            abs(spectrum.ppm - MIRRORED_IN_MANIFEST.get(entry["file"], entry["tallest_ppm"]))
            < 2 * step_ppm + 2e-4
        )
        assert max(height[near].max() / height.max() for height in heights) > 0.75


@pytest.mark.parametrize("file", PROCESSED_FIDS)
def test_a_bruker_fid_processes_to_its_1r(file):
    stored, ours = read_spectrum((FOLDER / file).parent), read_spectrum(FOLDER / file)
    flat = [spectrum.intensity - estimate_baseline(spectrum.intensity, 5) for spectrum in (stored, ours)]
    kept = abs(stored.ppm - 4.75) > 0.25
    assert np.corrcoef(flat[0][kept], np.interp(stored.hz, ours.hz, flat[1])[kept])[0, 1] >= 0.99


@pytest.mark.parametrize(
    "level", ["", "1H", "1H/pdata", "1H/pdata/1", "1H/pdata/1/1r", "1H/acqus", "1H/pdata/1/procs"]
)
def test_a_bruker_dataset_opens_from_any_level(level):
    expected = read_spectrum(FOLDER / "gissmo-serine/1H/pdata/1/1r")
    assert np.array_equal(read_spectrum(FOLDER / "gissmo-serine" / level).intensity, expected.intensity)


def test_a_varian_array_gives_a_spectrum_for_each_trace():
    datasets, _ = open_datasets(FOLDER / "varian-arrayed-31p")
    assert [d.name for d in datasets] == [f"test1.fid (FID) [{n}]" for n in range(1, 25)]


@pytest.mark.parametrize(
    "name", ["jeol-jdf", "varian-ethylindanone", "benchtop-oxford-ethylcrotonate", "bruker-naphthoic-acid"]
)
def test_fids_come_out_in_absorption(name):
    for dataset in open_datasets(FOLDER / name)[0]:
        assert dataset.spectrum.intensity.min() > -0.05 * dataset.spectrum.intensity.max()
