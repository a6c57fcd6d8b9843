"""Public files that are easily opened wrong."""

import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.io.spectra.datasets import open_dataset, open_datasets, read_spectrum
from spinloom.processing.pipeline import with_automatic_phase
from support.data import FAULTS, FOLDER, needs_faults

pytestmark = needs_faults


@pytest.mark.parametrize(
    ("raw", "processed", "trace"),
    [
        ("dept.fid.dx", "dept.dx", 1),
        ("bruker-stored-phase/fid", "bruker-stored-phase/pdata/1", 1),
        ("bruker-series/ser", "bruker-series", 2),
    ],
)
def test_a_fid_with_its_stored_phase_is_the_operators_spectrum(raw, processed, trace):
    ours, theirs = (read_spectrum(FAULTS / name, trace=trace) for name in (raw, processed))
    assert np.corrcoef(np.interp(theirs.hz, ours.hz, ours.intensity), theirs.intensity)[0, 1] > 0.98


@pytest.mark.parametrize(
    ("name", "origin"),
    [
        ("varian-stored-phase.fid", "stored"),
        ("varian-lsfid.fid", "stored"),
        ("nanalysis-ibuprofen.jdx", "stored"),
        ("jeol-13c.jdf", "automatic"),
    ],
)
def test_these_open_upright(name, origin):
    dataset = open_dataset(FAULTS / name)
    assert dataset.processing.phase_origin == origin and not dataset.warnings
    assert dataset.spectrum.intensity.min() > -0.04 * dataset.spectrum.intensity.max()


def test_a_nanalysis_fid_is_not_mirrored():
    spectrum = read_spectrum(FAULTS / "nanalysis-ibuprofen.jdx")
    assert spectrum.ppm[spectrum.intensity.argmax()] == pytest.approx(0.952, abs=0.02)


def test_a_nanalysis_inversion_recovery():
    spectra = [dataset.spectrum for dataset in open_datasets(FAULTS / "nanalysis-t1.jdx")[0]]
    assert [np.sign(spectrum.intensity.sum()) for spectrum in spectra] == [-1] * 3 + [1] * 5
    assert spectra[-1].acquisition.delay_s == 60


def test_jeols_fluorine():
    spectrum = read_spectrum(FAULTS / "jeol-19f.jdf")
    assert spectrum.nucleus == "19F" and spectrum.ppm.mean() == pytest.approx(-100, abs=0.01)


def test_a_cosy_that_calls_itself_a_spectrum_is_refused():
    with pytest.raises(SpinloomError, match="2D dataset"):
        read_spectrum(FAULTS / "acd-cosy.jdx")


def test_peaks_close_together_get_a_small_first_order():
    dataset = open_dataset(FOLDER / "bruker-naphthoic-acid/1/fid")
    assert abs(with_automatic_phase(dataset.source, dataset.processing).phase1_deg) < 20
