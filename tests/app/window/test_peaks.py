import re
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from spinloom.io.spectra.writing import write_spectrum
from spinloom.model.parameter import Parameter
from spinloom.peaks.shapes import peak_values
from support.peaks import peak_series


def shifts_hz(user):
    return [peak.hz.value for cluster in user.project.clusters for peak in cluster.peaks]


def test_a_drag_deconvolves_and_handles_change_a_peak(user, tmp_path):
    user.example("Overlapping")
    user.sweep(80, 58)
    assert shifts_hz(user) == pytest.approx([7300, 6650, 6400], abs=6)
    peaks, view = user.window.peaks, user.window.canvas.view
    user.drag(view, np.array(peaks.plot.tops.getData())[:, 0], (74, 0.8))
    user.drag(view, np.array(peaks.plot.flanks.getData())[:, 0], (72, 0.4))
    assert peak_values(user.project.clusters[0])[0, :3] == pytest.approx([7444, 402, 0.8], rel=0.03)
    user.key("F5")
    assert shifts_hz(user)[0] == pytest.approx(7300, abs=1)
    user.type_cell(peaks.settings.parameters, 1, "Value", "150")
    user.tick_cell(peaks.settings.parameters, 1, "Iterate")
    user.key("F5")
    user.save_and_reopen(tmp_path)
    assert user.project.clusters[0].peaks[0].width_hz == Parameter(150.0, vary=False)


def test_peaks_are_added_by_a_click_removed_copied_and_sent_to_assign(user):
    user.example("Overlapping")
    peaks = user.window.peaks
    user.fill(peaks.settings.form["count"], "2")
    user.sweep(80, 58)
    user.key("A")
    user.click(user.window.canvas.view, (63.5, 0.3))
    assert shifts_hz(user) == pytest.approx([7300, 6650, 6400], abs=6)
    user.choose(peaks.settings.form["shape"], "Voigt")
    assert user.project.clusters[0].shape == "voigt"
    user.click_cell(peaks.table, 0)
    user.key("Delete", peaks.table)
    for keys in ("Ctrl+A", "Ctrl+C"):
        user.key(keys, peaks.table)
    assert QApplication.clipboard().text().startswith("Peak\tShift [ppm]") and len(shifts_hz(user)) == 2
    user.press("Send to Assign")
    assert [line.hz for line in user.project.assignment.peaks] == shifts_hz(user)


def test_all_visible_clusters_are_followed_along_the_series(user):
    user.example("Overlapping")
    user.key("F6")
    assert shifts_hz(user) == pytest.approx([7300, 6650, 6400, 5200], abs=6)
    user.key("F7")
    user.choose(user.window.peaks.series.quantity, "Height of peak 2")
    heights = [entry.clusters[0].peaks[1].height.value for entry in user.project.entries]
    assert heights == pytest.approx(np.exp(-np.arange(8) / 4), abs=0.01)
    user.click_cell(user.window.peaks.series.table, 5)
    assert user.project.active == 5


def test_a_decay_is_fitted_against_typed_delays_and_kept(user, tmp_path):
    user.example("Overlapping")
    user.sweep(80, 58)
    user.key("F7")
    peaks = user.window.peaks
    user.choose(peaks.series.kind, "Fit a decay")
    assert "has no delay" in user.message
    user.press("Delays")
    user.answer(delays="0 10 20")
    assert "3 delays for 8 spectra" in user.prompt.complaint.text()
    user.answer(delays="0, 10, 20, 30, 40, 50, 60, 70")
    user.choose(peaks.series.quantity, "Area of peak 2")
    assert peaks.series.points.getData()[0].tolist() == list(range(0, 80, 10))
    user.save_and_reopen(tmp_path)
    assert float(peaks.series.times.text_rows()[2][1]) == pytest.approx(40, abs=1)
    assert "Peak 3: The decay misses" in peaks.series.notes.toPlainText() and "Decay" in peaks.report().tables
    user.window.grab()
    assert {"1: 72.6", "2: 66.1"} < {item.toPlainText() for item in user.window.canvas.labels.items}


def test_a_jump_in_a_series_is_shown_beside_the_plot(user, tmp_path):
    for number, spectrum in enumerate(peak_series(0, "jump", length=4)[0]):
        write_spectrum(tmp_path / f"{number}.jdx", replace(spectrum, nucleus="1H"), "")
    user.drop(*sorted(tmp_path.glob("*.jdx")))
    user.tab("Peaks")
    user.sweep(10.3, 9.7)
    user.key("F7")
    flags = user.window.peaks.series.flags
    assert flags.isVisible() and re.match("• Spectrum 2: The peak at .* has jumped", flags.toPlainText())
