import shutil
from contextlib import contextmanager

import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

import spinloom
from spinloom.io.project_file import load_project
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.files import write_system
from spinloom_app.window.manual import Manual
from support.systems import system_of, values_of
from support.user import User
from support.vendors import signal_of, write_bruker_fids


def edit(user):
    user.example("Aspirin")
    user.type_cell(user.window.fit.editor.frequencies.table, 0, "Shift [ppm]", "8")


def test_closing_asks_about_unsaved_work(user, tmp_path):
    edit(user)
    with user.replying("Cancel"):
        user.window.close()
    assert user.window.isVisible()
    with user.replying("Save", tmp_path / "a.spinloom"):
        user.window.close()
    user.wait_for(lambda: not user.window.isVisible())
    assert values_of(load_project(tmp_path / "a.spinloom").system, "shift")[0] == 8 * 500.13


def test_work_that_a_crash_left_is_recovered(user):
    edit(user)
    user.window.safety.timer.start(1)
    user.wait_for(user.window.safety.path.exists)
    shutil.copy(user.window.safety.path, user.window.safety.path.with_stem("of-a-dead-window"))
    with user.replying("Discard"):
        user.key("Ctrl+N")
    with user.replying("Recover"):
        assert user.window.safety.offer_recovery()
    assert values_of(user.project.system, "shift")[0] == 8 * 500.13 and user.window.isWindowModified()


def test_an_unexpected_error_offers_its_details_and_saving(user, tmp_path):
    edit(user)
    user.window.safety.report(ZeroDivisionError("a fault of ours"))
    user.press("Copy Details")
    assert "ZeroDivisionError: a fault of ours" in QApplication.clipboard().text()
    with user.replying(tmp_path / "a.spinloom"):
        user.answer("Save Project")
    assert load_project(tmp_path / "a.spinloom").entries


def test_theme_unit_and_recent_files_are_remembered(user, tmp_path):
    user.example("Aspirin")
    user.menu("View", "Theme", "Dark")
    user.key("H")
    user.save_and_reopen(tmp_path)
    with closing_window(User()) as later:
        assert (later.window.theme_name, later.window.canvas.unit) == ("dark", "hz")
        assert later.window.welcome.recent.item(0).text().endswith("work.spinloom")


@contextmanager
def closing_window(user):
    try:
        yield user
    finally:
        user.leave()


@pytest.mark.parametrize(
    ("example", "keys", "word"),
    [
        ("Aspirin", "F5", "Coupling constants"),
        ("Dioxolane", "F5", "J(C,D)"),
        ("Overlapping", "F6", "Area"),
        ("87Rb", "F6", "Cq"),
        ("Narrow", "Esc", "M4/M2"),
    ],
)
def test_each_workspace_exports_a_report_a_figure_and_a_table(user, tmp_path, example, keys, word):
    user.example(example)
    user.key(keys)
    if example == "Aspirin":
        user.press("Accept")
    for title, name in (
        ("Report", "a.html"),
        ("Table", "a.csv"),
        *(("View as Shown" if example == "Aspirin" else "Figure", f"a.{s}") for s in ("png", "svg", "pdf")),
    ):
        with user.replying(tmp_path / name):
            user.menu("File", "Export", title)
    report = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert word in report and "data:image/svg" in report and spinloom.__version__ in report
    assert len((tmp_path / "a.csv").read_text(encoding="utf-8").splitlines()) > 3
    assert QImage(str(tmp_path / "a.png")).width() > 1500
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF") and b"<polyline" in (
        tmp_path / "a.svg"
    ).read_bytes()


def test_a_simulation_goes_to_the_next_procno_and_asks_before_replacing(user, tmp_path):
    write_bruker_fids(tmp_path / "1", [signal_of([100, 107], 2000.0, 4096, 1.0)], 2000.0, 400.0)
    write_system(system_of([103.5, 900], {"AB": 7}), tmp_path / "a.toml")
    user.drop(tmp_path / "1", tmp_path / "a.toml")
    user.menu("File", "Export", "Simulation as Bruker PROCNO")
    user.answer()
    user.menu("File", "Export", "Simulation as Bruker PROCNO")
    with user.replying("Replace"):
        user.answer(number="2")
    assert [procno.name for procno in (tmp_path / "1" / "pdata").iterdir()] == ["2"]
    assert read_spectrum(tmp_path / "1/pdata/2").hz == pytest.approx(user.project.dataset.spectrum.hz)


def test_f1_opens_the_manual(user):
    user.key("F1")
    assert "Coming from DAISY" in user.window.findChild(Manual).browser.toPlainText()
