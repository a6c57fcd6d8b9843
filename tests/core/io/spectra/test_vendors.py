import shutil
from pathlib import Path

import pytest

from spinloom.errors import SpinloomError
from spinloom.io.spectra.datasets import open_datasets, read_spectrum
from support.vendors import signal_of, write_bruker_fids, write_varian_array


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
