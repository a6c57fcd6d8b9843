import io
import zipfile

import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.io.spectra.datasets import MAX_NESTING, open_dataset, open_datasets
from spinloom.io.spectra.writing import write_spectrum
from spinloom.model.spectrum import Spectrum
from support.vendors import signal_of, write_bruker_fids, write_varian_array

SIGNAL = signal_of([100.0], 2000.0, 256, 20.0)
CSV = "ppm,intensity\n" + "".join(f"{n},{n % 3}\n" for n in range(9))


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def test_every_spectrum_in_a_mixed_tree_is_opened_or_named(tmp_path):
    write_bruker_fids(tmp_path / "data/user/nmr/sample/1", [SIGNAL], 2000.0, 400.0)
    write_bruker_fids(tmp_path / "data/user/nmr/sample/2", [SIGNAL] * 2, 2000.0, 400.0, "cosygp")
    write_varian_array(tmp_path / "v.fid", [SIGNAL], 2000.0, 400.0, "H1")
    write_spectrum(tmp_path / "a.jdx", Spectrum(np.arange(9.0), np.ones(9), 400.0), "")
    (tmp_path / "no-suffix").write_bytes((tmp_path / "a.jdx").read_bytes())
    files = {
        "b.csv": CSV.encode(),
        "broken.zip": b"PK\x03\x04 and no more",
        "m.mnova": b"Mestrelab",
        "notes.txt": b"Shim again on Monday.",
        "paper.pdf": b"%PDF",
        "z1.zip": zipped(
            {"in/c.csv": CSV, "z2.zip": zipped({"d.csv": CSV}), "z3.zip": zipped({"e.csv": CSV})}
        ),
        "z4.zip": zipped({f"win\\1\\{p.name}": p.read_bytes() for p in (tmp_path / "v.fid").iterdir()}),
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "data/loop").symlink_to(tmp_path)
    datasets, complaints = open_datasets(tmp_path, mhz=400.0)
    names = "a.jdx, b.csv, sample/1 (FID), no-suffix, v.fid (FID), c.csv, d.csv, e.csv, win/1 (FID)"
    assert ", ".join(dataset.name for dataset in datasets) == names
    assert datasets[6].path == str(tmp_path / "z1.zip/z2.zip/d.csv")
    for complaint, words in zip(complaints, ("broken.zip: This zip", "2D dataset", "Mnova"), strict=True):
        assert words in complaint


def test_one_spectrum_from_many_is_an_instruments_and_the_others_are_mentioned(tmp_path):
    (tmp_path / "1.csv").write_text(CSV)
    write_bruker_fids(tmp_path / "2", [SIGNAL], 2000.0, 400.0)
    dataset = open_dataset(tmp_path)
    assert dataset.name.endswith("2 (FID)") and "1 more" in dataset.warnings[0]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "It is empty"),
        ({"a.pdf": b"%PDF", "b.pdf": b"%PDF", "c.mol": b""}, r"not spectra: 2 × \.pdf, 1 × \.mol"),
        ({"acqus": b"##END="}, "parameters, but its data"),
        ({"a.tar.gz": b"\x1f\x8b"}, "unpack it first"),
        ({"a.csv": b"%PDF-1.4"}, "a PDF document"),
        ({"a.jdf": b"version https://git-lfs.github.com/spec/v1"}, "Git LFS pointer"),
        ({"a.zip": zipped({"a.png": b""})}, r"a\.zip: It holds only files that are not spectra"),
    ],
)
def test_a_refusal_says_what_is_there(files, words, tmp_path):
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    with pytest.raises(SpinloomError, match=words):
        open_datasets(tmp_path)


def test_archives_nested_too_deep_are_named(tmp_path):
    data = zipped({"a.csv": CSV})
    for _ in range(MAX_NESTING):
        data = zipped({"a.zip": data})
    (tmp_path / "a.zip").write_bytes(data)
    with pytest.raises(SpinloomError, match="nested more than"):
        open_datasets(tmp_path, mhz=400.0)


def test_the_limit_on_spectra_is_exact(tmp_path):
    write_varian_array(tmp_path / "a.fid", [SIGNAL[:16]] * 2000, 2000.0, 400.0, "H1")
    assert len(open_datasets(tmp_path)[0]) == 2000
    (tmp_path / "b.csv").write_text(CSV)
    with pytest.raises(SpinloomError, match="more than 2,000"):
        open_datasets(tmp_path, mhz=400.0)
