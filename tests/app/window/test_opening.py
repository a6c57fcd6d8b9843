import shutil

import numpy as np
from PySide6.QtWidgets import QPlainTextEdit

from spinloom.io.spectra.writing import write_spectrum
from spinloom.io.systems.files import write_system
from support.synthetic import spectrum_of
from support.systems import abx
from support.vendors import signal_of, write_bruker_fids, write_parameters

SIGNAL = signal_of([-400.0, 300.0], 2000.0, 2048, 3.0)


def test_the_acquisition_and_the_source_of_the_phase_are_shown_and_saved(user, tmp_path):
    write_bruker_fids(tmp_path / "1", [1j * SIGNAL], 2000.0, 400.0, "zg30", SOLVENT="<DMSO>", TE=300, NS=8)
    write_parameters(tmp_path / "1/pdata/1/procs", PHC0=30, PHC1=0)
    (tmp_path / "1/pdata/1/title").write_text("Fraction 7\n")
    user.drop(tmp_path / "1")
    panel = user.window.processing
    assert "stored phase was kept" in user.message and "60°" in panel.warnings.text()
    for words in ("Fraction 7", "DMSO", "300.0 K", "zg30", "Scans: 8", "Phase: as stored"):
        assert words in panel.about.text()
    user.menu("Process", "Automatic Phase")
    assert "Phase: automatic" in panel.about.text() and not panel.warnings.text()
    assert np.min(user.project.dataset.spectrum.intensity) > -0.02 * np.max(
        user.project.dataset.spectrum.intensity
    )
    user.save_and_reopen(tmp_path)
    assert "DMSO" in panel.about.text() and "Phase: automatic" in panel.about.text()


def test_all_that_is_skipped_in_a_folder_is_listed(user, tmp_path):
    write_bruker_fids(tmp_path / "1", [SIGNAL], 2000.0, 400.0)
    write_spectrum(tmp_path / "text.xlsx", spectrum_of(abx()), "")
    for number in range(2, 7):
        write_bruker_fids(tmp_path / str(number), [SIGNAL] * 2, 2000.0, 400.0, "cosygp")
    user.drop(tmp_path)
    user.answer(mhz="400")
    assert len(user.project.entries) == 2
    assert user.prompt.findChild(QPlainTextEdit).toPlainText().count("2D dataset") == 5


def test_a_records_zip_gives_its_spectrum_and_its_spin_system(user, tmp_path):
    write_bruker_fids(tmp_path / "record/1", [SIGNAL], 2000.0, 400.0)
    write_system(abx(), tmp_path / "record/compound1.nmredata.sdf")
    user.drop(shutil.make_archive(tmp_path / "record", "zip", tmp_path / "record"))
    assert len(user.project.entries) == 1 and len(user.project.system.fragments[0].spins) == 3


def test_an_export_does_not_replace_what_was_opened(user, tmp_path):
    write_spectrum(path := tmp_path / "a.csv", spectrum_of(abx()), "")
    write_system(abx(), tmp_path / "a.toml")
    before = path.read_bytes()
    user.drop(path, tmp_path / "a.toml")
    user.answer(mhz="400")
    with user.replying(path, "Yes"):
        user.menu("File", "Export", "Simulated Spectrum")
    assert "also an input" in user.message and path.read_bytes() == before
