import numpy as np
import pytest
from PySide6.QtWidgets import QPlainTextEdit

from spinloom.io.spectra.writing import write_procno, write_spectrum
from spinloom.io.systems.files import write_system
from spinloom.model.spectrum import Spectrum
from spinloom.simulation.simulate import simulate
from support.synthetic import roughened, spectrum_of
from support.systems import abx, values_of
from support.vendors import signal_of, write_bruker_fids


def open_fid(user, folder):
    write_bruker_fids(folder / "1", [signal_of([-600, 100, 500], 2000.0, 4096, 3.0)], 2000.0, 400.0)
    user.drop(folder)


def test_a_text_spectrum_is_asked_for_its_field_and_nucleus(user, tmp_path):
    write_spectrum(tmp_path / "a.csv", spectrum_of(abx()), "")
    user.drop(tmp_path / "a.csv")
    user.answer(mhz="376,5", nucleus="19F")
    assert (user.project.system.mhz, user.project.system.nucleus) == (376.5, "19F")


def test_a_bad_file_is_named_and_nothing_is_lost(user, tmp_path):
    user.example("Aspirin")
    before = user.project
    for name in ("a.csv", "a.toml", "a.spinloom"):
        (tmp_path / name).write_text("<b>nonsense")
        user.drop(tmp_path / name)
        assert name in user.message and user.project is before


def test_an_unread_format_offers_pasting(user, tmp_path):
    user.example("Aspirin")
    (tmp_path / "a.mgs").write_text("x")
    user.drop(tmp_path / "a.mgs")
    for box, text in zip(user.prompt.findChildren(QPlainTextEdit), ("A 7.2\nB 7.4", "A B 8"), strict=True):
        box.setPlainText(text)
    user.answer()
    assert values_of(user.project.system, "j") == [8]


def test_processing_follows_the_form_a_phase_drag_and_a_reference_click(user, tmp_path):
    open_fid(user, tmp_path)
    view, first = user.window.canvas.view, user.project.dataset
    user.fill(user.window.processing.form["line_broadening_hz"], "3")
    assert user.project.dataset.spectrum.intensity.max() == pytest.approx(
        first.spectrum.intensity.max() / 2, rel=0.02
    )
    user.key("P")
    user.drag(view, (0, user.level(0.3)), (0, user.level(0.7)))
    assert user.project.dataset.processing.phase0_deg - first.processing.phase0_deg > 20
    user.press("Auto Phase")
    user.menu("Process", "Reference the Axis")
    user.click(view, (-1.5, user.level(0.5)))
    user.answer(ppm="0")
    assert user.project.dataset.processing.reference_hz == pytest.approx(600, abs=0.3)


def test_the_display_tools_scale_subtract_and_measure(user):
    user.example("Aspirin")
    user.click_cell(user.window.spectra, 1)
    user.menu("View", "×2")
    user.menu("View", "Difference")
    expected = user.project.dataset.spectrum.intensity - 2 * user.window.fit.overlay.latest.calculated
    assert user.project.traces[0][0].intensity == pytest.approx(expected)
    user.key("M")
    user.sweep(8.0, 7.8)
    assert float(user.window.display_tools.ruler_text.toPlainText().split()[0]) == pytest.approx(100, abs=1)


def test_four_million_points_open_zoom_and_fit(user, tmp_path):
    hz = np.linspace(0, 8000, 2**22)
    curve = simulate(abx()).curve(hz) + np.random.default_rng(0).normal(0, 1e-3, len(hz))
    write_procno(tmp_path / "pdata" / "1", Spectrum(hz, curve, 400.0, "1H"), "")
    write_system(roughened(abx()), tmp_path / "abx.toml")
    user.drop(tmp_path / "pdata", tmp_path / "abx.toml")
    user.sweep(2.78, 2.68)
    assert user.window.canvas.ppm_range == pytest.approx((2.68, 2.78), abs=0.002)
    user.key("F5")
    user.press("Accept")
    assert values_of(user.project.system, "j") == pytest.approx([-12, 4, 8], abs=0.01)
