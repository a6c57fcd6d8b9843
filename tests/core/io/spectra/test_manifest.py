import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from spinloom.io.spectra.datasets import open_dataset, open_datasets, read_spectrum
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Spectrum
from spinloom.processing.baseline import estimate_baseline
from spinloom.processing.picking import pick_peaks
from spinloom.processing.pipeline import complex_values, process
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


def as_saved(dataset):
    """The manifest knows nothing of a phase that is stored beside a spectrum."""
    return dataset.source if isinstance(dataset.source, Spectrum) else dataset.spectrum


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
            abs(complex_values(d.spectrum) if is_magnitude else as_saved(d).intensity) for d in datasets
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


@pytest.mark.parametrize("file", PROCESSED_FIDS)
def test_a_1r_lies_on_the_frequencies_of_its_fid(file):
    """The FID's frequencies follow from the carrier alone, so this fixes where a point of the 1r lies."""
    stored, raw = read_spectrum((FOLDER / file).parent), open_dataset(FOLDER / file)
    fine = process(raw.source, replace(raw.processing, points=2**19))
    moves = np.linspace(-0.6, 0.6, 13)
    slopes = [np.diff(np.interp(stored.hz + m * stored.step_hz, fine.hz, fine.intensity)) for m in moves]
    assert moves[np.argmax(slopes @ np.diff(stored.intensity))] == pytest.approx(0, abs=0.11)


def test_topspins_peak_list_lies_half_a_point_below_the_peaks():
    folder = FOLDER / "nmredata-menthol/AN-menthol/10/pdata/1"
    spectrum, text = read_spectrum(folder), (folder / "peaklist.xml").read_text()
    listed_hz = np.array(re.findall(r'<Peak1D F1="(.*?)"', text), float) * spectrum.mhz
    picked_hz = np.array([peak.hz for peak in pick_peaks(spectrum, [(1.5, 3.6)])])
    above = picked_hz - listed_hz[np.abs(picked_hz[:, None] - listed_hz).argmin(axis=1)]
    assert np.median(above) / spectrum.step_hz == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("name", "solvent", "kelvin", "program", "scans"),
    [
        ("nmredata-menthol/AN-menthol/10", "CDCl3", 297.98, "zg30", 8),
        ("nmredata-menthol/AN-menthol/10/fid", "CDCl3", 297.98, "zg30", 8),
        ("mixtures/sibutramine-maleic.fid", "d2o", 299.15, "s2pul", 8),
        ("jcamp-aspirin/1h.dx", "CDCl3", 298, "zg30", 32),
        ("jeol-jdf/Resveratrol1_11280u600u_MeOD.jdf", "METHANOL-D4", 298.15, "single_pulse_dec", 32),
        ("spinsolve-1h", "Water", None, "1D", 4),
    ],
)
def test_the_acquisition_is_kept(name, solvent, kelvin, program, scans):
    found = read_spectrum(FOLDER / name).acquisition
    assert (found.solvent, found.pulse_program, found.scans) == (solvent, program, scans)
    assert found.temperature_k == pytest.approx(kelvin, abs=0.01) and found.title


def test_acds_phases_are_applied():
    dataset = open_dataset(FOLDER / "jcamp-acd-linked")
    assert dataset.processing.phase_origin == "stored"
    assert dataset.spectrum.intensity.min() > -0.01 * dataset.spectrum.intensity.max()
