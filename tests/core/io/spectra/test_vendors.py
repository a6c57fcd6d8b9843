import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.io.spectra.datasets import open_dataset, open_datasets, read_spectrum
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import MAX_POINTS
from support.vendors import signal_of, write_bruker_fids, write_parameters, write_prospa, write_varian_array


def tallest_hz(datasets):
    return [dataset.spectrum.hz[dataset.spectrum.intensity.argmax()] for dataset in datasets]


def signals(*lines_hz):
    return [signal_of([hz], 2000.0, 1024, 5.0) for hz in lines_hz]


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "<i4", ">i4"])
def test_a_bruker_pseudo_2d_series_in_each_number_format(dtype, tmp_path):
    write_bruker_fids(tmp_path, signals(100, 200, -300), 2000.0, 400.0, dtype=dtype)
    assert tallest_hz(open_datasets(tmp_path)[0]) == pytest.approx([100, 200, -300], abs=1)


def test_a_true_2d_dataset_is_refused_by_name(tmp_path):
    write_bruker_fids(tmp_path, signals(100, 200), 2000.0, 400.0, "cosygpqf")
    with pytest.raises(SpinloomError, match=r"2D dataset \(cosygpqf\)"):
        read_spectrum(tmp_path)


def test_zipped_experiments_open_in_the_order_of_their_numbers(tmp_path):
    for number in (10, 2, 9):
        write_bruker_fids(tmp_path / "sample" / str(number), signals(10 * number), 2000.0, 400.0)
    archive = Path(shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "sample"))
    assert tallest_hz(open_datasets(archive)[0]) == pytest.approx([20, 90, 100], abs=1)


def test_a_varian_array(tmp_path):
    write_varian_array(tmp_path / "a.fid", signals(100, -300), 2000.0, 130.9, "Rb87")
    datasets, _ = open_datasets(tmp_path / "a.fid")
    assert tallest_hz(datasets) == pytest.approx([100, -300], abs=1)
    assert datasets[0].spectrum.nucleus == "87Rb"


def is_absorption(spectrum):
    return spectrum.intensity.min() > -0.03 * spectrum.intensity.max()


def turned(signal, degrees):
    return signal * np.exp(1j * np.radians(degrees))


@pytest.mark.parametrize("mode", [1, 2])
def test_a_stored_phase_is_kept_even_if_wrong_unless_the_operator_took_the_magnitude(mode, tmp_path):
    write_bruker_fids(tmp_path, [turned(signal_of([-500, 300], 2000.0, 1024, 5.0), 70)], 2000.0, 400.0)
    write_parameters(tmp_path / "pdata/1/procs", PHC0=10, PHC1=0, PH_mod=mode)
    dataset = open_dataset(tmp_path)
    if mode == 1:
        assert (dataset.processing.phase0_deg, dataset.processing.phase_origin) == (-10, "stored")
        assert "about 60° from absorption" in dataset.warnings[0]
    else:
        assert dataset.processing.phase_origin == "automatic" and is_absorption(dataset.spectrum)


@pytest.mark.parametrize(
    ("acqus", "procs", "change"),
    [
        ({}, {"REVERSE": "yes"}, np.conj),
        ({}, {"BC_mod": 2}, lambda signal: signal + (0.5 - 0.2j)),
        ({}, {"BC_mod": 4}, lambda signal: signal + np.linspace(1, 0, len(signal))),
        ({}, {"BC_mod": 6, "BCFW": 0.1}, lambda signal: signal + 9 * np.exp(-np.arange(len(signal)) / 900)),
        ({}, {"TDoff": 6}, lambda signal: np.concatenate([[9, -9, 9], signal[:-3]])),
        ({"DSPFVS": 0, "DECIM": 2, "DIGMOD": 1}, {}, np.copy),
        ({"GRPDLY": 8}, {"PKNL": "no", "PHC1": 8 * 360}, lambda signal: np.pad(signal, (8, 0))[:-8]),
    ],
    ids=["REVERSE", "quad", "qpol", "qfil", "TDoff", "DSPFVS 0", "PKNL"],
)
def test_what_topspin_does_before_the_transform_is_done(acqus, procs, change, tmp_path):
    write_bruker_fids(tmp_path, [change(signals(310)[0])], 2000.0, 400.0, **acqus)
    write_parameters(tmp_path / "pdata/1/procs", **{"PHC0": 360, "PHC1": 0} | procs)
    dataset = open_dataset(tmp_path)
    assert tallest_hz([dataset]) == pytest.approx([310], abs=1) and not dataset.warnings
    assert (
        np.corrcoef(dataset.spectrum.intensity, 1 / (1 + ((dataset.spectrum.hz - 310) / 2.5) ** 2))[0, 1]
        > 0.97
    )


def test_an_unknown_filter_delay_is_estimated_and_said(tmp_path):
    signal = np.pad(signal_of([-500, 0, 300], 2000.0, 1024, 5.0), (60, 0))[:-60]
    write_bruker_fids(tmp_path, [signal], 2000.0, 400.0, DSPFVS=17, DECIM=7)
    dataset = open_dataset(tmp_path)
    assert is_absorption(dataset.spectrum) and "estimated" in dataset.warnings[0]


def test_a_series_prefers_its_2rr_and_keeps_its_delays(tmp_path):
    write_bruker_fids(tmp_path, signals(100, 200), 2000.0, 400.0, "t1ir")
    (tmp_path / "vdlist").write_text("50m\n1.5\n")
    assert [d.spectrum.acquisition.delay_s for d in open_datasets(tmp_path)[0]] == [0.05, 1.5]
    write_parameters(tmp_path / "pdata/1/procs", SI=16, SF=400, OFFSET=1, SW_p=400)
    write_parameters(tmp_path / "pdata/1/proc2s", SI=4)
    np.concatenate([np.arange(32), np.zeros(32)]).astype("<i4").tofile(tmp_path / "pdata/1/2rr")
    found = [(d.spectrum.intensity[0], d.spectrum.acquisition.delay_s) for d in open_datasets(tmp_path)[0]]
    assert found == [(15, 0.05), (31, 1.5)]


@pytest.mark.parametrize(
    ("parameters", "change", "hz"),
    [
        ({"lsfid": 2}, lambda signal: np.concatenate([[9, 9], signal[:-2]]), 310),
        ({"lsfid": -1}, lambda signal: signal[1:], 310),
        ({"phfid": -50}, lambda signal: turned(signal, 50), 310),
        ({"lsfrq": 100}, np.copy, 410),
    ],
    ids=["left", "right", "phfid", "lsfrq"],
)
def test_what_vnmrj_does_before_the_transform_is_done(parameters, change, hz, tmp_path):
    write_varian_array(tmp_path / "a.fid", [change(signals(310)[0])], 2000.0, 400.0, "H1", **parameters)
    dataset = open_dataset(tmp_path / "a.fid")
    assert tallest_hz([dataset]) == pytest.approx([hz], abs=1) and is_absorption(dataset.spectrum)
    assert dataset.processing.phase_origin == "stored"


def test_an_inversion_recovery_without_a_phase_ends_upright_and_keeps_its_delays(tmp_path):
    traces = [size * turned(signals(100)[0], 40) for size in (-1, -0.2, 0.9)]
    write_varian_array(tmp_path / "a.fid", traces, 2000.0, 400.0, "H1", rp=0, array="d2", d2=[0.1, 1, 9])
    first, _, last = (dataset.spectrum for dataset in open_datasets(tmp_path / "a.fid")[0])
    assert is_absorption(last) and first.intensity.min() < -last.intensity.max()
    assert (first.acquisition.delay_s, last.acquisition.delay_s) == (0.1, 9)


@pytest.mark.parametrize("vendor", ["Bruker", "Varian"])
def test_names_in_capitals(vendor, tmp_path):
    if vendor == "Bruker":
        write_bruker_fids(tmp_path / "a", signals(100), 2000.0, 400.0)
    else:
        write_varian_array(tmp_path / "a", signals(100), 2000.0, 400.0, "H1")
    for path in list((tmp_path / "a").iterdir()):
        path.rename(path.with_name(path.name.upper()))
    assert tallest_hz(open_datasets(tmp_path)[0]) == pytest.approx([100], abs=1)


def test_prospas_typed_numbers_are_read_and_its_decays_refused(tmp_path):
    parameters = {"b1Freq": "14.2445d", "bandwidth": "2d", "experiment": '"CPMG"', "nucleus": '"1H"'}
    write_prospa(tmp_path, 500.0 * np.arange(1024), signals(100)[0].conj(), **parameters)
    spectrum = read_spectrum(tmp_path)
    assert (spectrum.mhz, spectrum.nucleus) == (14.2445, "1H")
    assert spectrum.hz[spectrum.intensity.argmax()] == pytest.approx(100, abs=1)
    for first_ms in (0, 3.5):
        write_prospa(tmp_path, first_ms + 3.5 * np.arange(99), np.exp(-np.arange(99) / 30), **parameters)
        with pytest.raises(SpinloomError, match=r"a decay \(CPMG\)"):
            read_spectrum(tmp_path)


def test_nuclei_in_words():
    names = "Proton Deuterium Lithium7 Boron11 Carbon13 Nitrogen15 Oxygen17 Fluorine19 Sodium23 Aluminum27"
    names += " Silicon29 Phosphorus31 Chlorine35 Selenium77 Rubidium87 Cadmium113 Tin119 Platinum195 Lead207"
    wanted = "1H 2H 7Li 11B 13C 15N 17O 19F 23Na 27Al 29Si 31P 35Cl 77Se 87Rb 113Cd 119Sn 195Pt 207Pb"
    assert [canonical_name(name) for name in names.split()] == wanted.split()
    assert canonical_name("Carbon12") is None


@pytest.mark.parametrize("kind", ["1r", "fid"])
def test_a_point_past_the_limit_is_refused_before_the_memory_is_taken(kind, tmp_path):
    size = MAX_POINTS + 1
    write_parameters(tmp_path / "acqus", TD=2 * size)
    write_parameters(tmp_path / "procs", SI=size, SF=400, OFFSET=10, SW_p=4000)
    with (tmp_path / kind).open("wb") as file:
        file.truncate(size * (4 if kind == "1r" else 8))
    tracemalloc.start()
    with pytest.raises(SpinloomError, match="33,554,433 points, over the limit"):
        read_spectrum(tmp_path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 10**7
