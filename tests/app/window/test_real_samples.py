from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from spinloom.examples import synthetic_dataset
from spinloom.model.acquisition import Acquisition
from spinloom.model.project import Project
from support.synthetic import roughened, spectrum_of, with_stray_line
from support.systems import abx, values_of
from support.user import LEFT


@pytest.fixture
def sample(user):
    """An ABX with a stray line under X, and chloroform 0.05 ppm too high."""
    spectrum = with_stray_line(spectrum_of(abx(), hz=np.arange(900, 3100, 0.2)), 1093.2, 0.5)
    spectrum = replace(with_stray_line(spectrum, 7.31 * 400, 0.4), acquisition=Acquisition(solvent="cdcl3"))
    user.window.document.reset(
        Project(system=roughened(abx())).adding([synthetic_dataset("sample", spectrum)])
    )
    user.settle()
    return user.window.fit.editor.other_signals


def fitted(user):
    user.key("F5")
    user.press("Accept")
    user.tab("Edit Spin System")
    return user.project.result


def test_a_stray_line_is_drawn_listed_removed_added_and_switched_off(user, sample, tmp_path):
    result = fitted(user)
    assert "Other signals" in [trace.name for trace in user.window.canvas.shown]
    assert user.window.fit.overlay.latest.r_percent == pytest.approx(result.r_factor, rel=0.05)
    assert "other signals have 14 %" in user.window.fit.view.summary.text()
    user.tab("Other Signals")
    assert float(sample.table.text_rows()[1][1]) == pytest.approx(2.733, abs=0.001)
    user.tick_cell(sample.table, 0, "Fix")
    held = user.project.system.other_signals
    assert fitted(user).system.other_signals == held
    user.save_and_reopen(tmp_path)
    assert user.project.system.other_signals == held
    user.click_cell(sample.table, 0, "Placed")
    user.press("Remove", sample)
    assert fitted(user).r_factor > 5 * result.r_factor
    user.key("Ctrl+Z")
    user.click_cell(sample.table, 0, "Placed")
    user.press("Remove", sample)
    user.press("Find other signals in each fit")
    assert not user.project.options.other_signals and not user.project.system.other_signals
    user.sweep(2.8, 2.4)
    user.press("Add", sample)
    user.click(user.window.canvas.view, (2.733, user.level(0.5)))
    assert fitted(user).system.other_signals[0].protons.value == pytest.approx(0.5, abs=0.02)


def test_one_click_references_to_the_solvent_and_everything_follows_as_one_step(user, sample):
    solvent = user.window.processing.solvent
    assert [label.text for label in solvent.labels] == ["CHCl3"]
    fitted(user)
    user.menu("Fit", "Pick Peaks and Integrate")
    peaks = user.window.fit.preparation.peak_table
    before, r_percent, first_peak = (
        user.project,
        user.window.fit.overlay.latest.r_percent,
        peaks.text_rows()[1],
    )
    user.press("Reference to CHCl3")
    moved = np.subtract(values_of(user.project.system, "shift"), values_of(before.system, "shift"))
    assert moved == pytest.approx([-20.0] * 3, abs=0.05)
    assert user.window.fit.overlay.latest.r_percent == pytest.approx(r_percent, rel=0.02)
    assert user.project.result.estimates[0].value == pytest.approx(980, abs=0.1)
    assert float(peaks.text_rows()[1][1]) == pytest.approx(float(first_peak[1]) - 20, abs=0.05)
    assert not solvent.reference.isEnabled()
    user.key("Ctrl+Z")
    assert user.project.system == before.system and peaks.text_rows()[1] == first_peak


def test_the_solvent_can_be_set(user, sample):
    user.choose(user.window.processing.solvent.choice, "C6D6")
    assert fitted(user).solvent == "C6D6"


def test_a_click_on_a_warning_shows_its_place_and_the_residual_is_not_cut_off(user, sample):
    user.tab("Other Signals")
    user.press("Find other signals in each fit")
    low, high = fitted(user).warning_regions_ppm[0]
    canvas = user.window.canvas
    user.tab("Result")
    QTest.mouseClick(user.window.fit.view.notes.viewport(), LEFT, pos=QPoint(30, 10))
    user.settle()
    assert low - 0.05 < canvas.ppm_range[0] < low < 2.733 < high < canvas.ppm_range[1] < high + 0.05
    ppm, residual = canvas.residual
    assert np.abs(residual[(ppm > low) & (ppm < high)]).max() < canvas.lower_view.viewRange()[1][1]
    assert "drawn at" in canvas.caption.toPlainText()


def test_one_switch_adds_the_satellites(user, sample):
    user.tab("Lineshapes")
    user.press("¹³C satellites")
    lines = user.window.fit.overlay.latest.simulation
    assert lines.intensity[lines.hz > 1130].sum() == pytest.approx(0.0054, rel=0.05)
    assert any(row[0].startswith("¹J(C,H)") for row in user.window.fit.editor.lineshapes.table.text_rows())
