import numpy as np
import pytest
from PySide6.QtWidgets import QPlainTextEdit

from spinloom.examples import synthetic_dataset
from spinloom.model.project import Project
from support.synthetic import spectrum_of
from support.systems import abx, system_of, values_of
from support.user import PLAIN, SHIFT


def open_abx(user):
    start = system_of([1001, 1017.5, 1092], {"AB": -11.5, "AC": 4.3, "BC": 7.5})
    user.window.document.reset(
        Project(system=start).adding([synthetic_dataset("abx", spectrum_of(abx(), 0.4))])
    )
    user.tab("Assign")
    user.key("Ctrl+M")
    return user.window.assign


def strong_lines_ppm(user):
    lines = user.window.assign.linker.analysis.lines
    return lines.hz[lines.intensity > 0.1] / 400


def drag_stick(user, from_ppm, to_ppm, modifiers=PLAIN):
    user.drag(
        user.window.canvas.view, (from_ppm, user.level(0.03)), (to_ppm, user.level(0.5)), modifiers=modifiers
    )


def test_sticks_are_dragged_onto_peaks_and_iterated(user, tmp_path):
    assign = open_abx(user)
    sticks, peaks = strong_lines_ppm(user), np.sort(assign.linker.peaks_hz)[::-1] / 400
    drag_stick(user, sticks[0], peaks[0], SHIFT)
    assert len(user.project.assignment.links) == 4
    for stick, peak in zip(sticks[4:], peaks[4:], strict=True):
        drag_stick(user, stick, peak + 0.0005)
    assert len(assign.plot.connectors.getData()[0]) == 2 * 12
    user.key("F5")
    assert values_of(user.project.system, "j") == pytest.approx([-12, 4, 8], abs=0.03)
    user.save_and_reopen(tmp_path)
    assert "12 lines assigned; RMS 0.0" in assign.results.summary.text()


def test_a_link_goes_by_dragging_off_by_delete_and_by_undo(user):
    assign = open_abx(user)
    stick, peak = strong_lines_ppm(user)[0], assign.linker.peaks_hz.max() / 400
    for remove in (
        lambda: drag_stick(user, stick, 2.64),
        lambda: user.key("Delete"),
        lambda: user.key("Ctrl+Z"),
    ):
        drag_stick(user, stick, peak)
        assert len(user.project.assignment.links) == 1
        assert assign.transitions.chosen_rows() == assign.linker.rows != []
        remove()
        assert not user.project.assignment.links


def test_the_table_assigns_by_keyboard_and_too_few_lines_are_named(user):
    table = open_abx(user).transitions
    user.click_cell(table, 1)
    user.key("Return", table)
    user.type_cell(table, 2, "Obs. [Hz]", "1092,2")
    assert len(user.project.assignment.links) == 2
    user.key("F5")
    assert "do not determine" in user.message


def test_the_dioxolane_example_suggests_and_assigns_the_safe_lines(user):
    user.example("Dioxolane")
    user.key("F4")
    assert user.window.assign.results.suggestions.text_rows()[1][3].startswith("4.3")
    user.key("F6")
    assert values_of(user.project.system, "j")[-1] == pytest.approx(-6.776, abs=0.01)


def test_a_pasted_line_list_needs_no_spectrum(user):
    user.window.document.reset(Project(system=abx()))
    user.tab("Assign")
    user.menu("Assign", "Type or Paste")
    user.prompt.findChild(QPlainTextEdit).setPlainText("1096,2\n1092,1\n")
    user.answer()
    assert [peak.hz for peak in user.project.assignment.peaks] == [1096.2, 1092.1]


def test_two_swapped_lines_are_named_and_one_press_mends_them(user, tmp_path):
    assign = open_abx(user)
    sticks, peaks = strong_lines_ppm(user), np.sort(assign.linker.peaks_hz)[::-1] / 400
    for stick, peak in zip(sticks, peaks[[1, 0, *range(2, 12)]], strict=True):
        drag_stick(user, stick, peak)
    user.key("F5")
    user.save_and_reopen(tmp_path)
    assert assign.results.notes.isVisible() and "Swap the lines" in assign.results.notes.toPlainText()
    user.press("Mend", assign.results)
    assert values_of(user.project.system, "j") == pytest.approx([-12, 4, 8], abs=0.03)
    assert not assign.results.mend.isVisible() and "Swap" not in assign.results.notes.toPlainText()


def test_the_sticks_carry_their_spins_names(user):
    open_abx(user)
    user.window.canvas.grab()
    assert {"A", "B", "C"} <= {item.toPlainText() for item in user.window.canvas.labels.items}


def test_a_shift_is_given_in_ppm_beside_its_frequency(user):
    user.example("Dioxolane")
    user.key("F5")
    _, (_, ppm, hz, *_), *rest = user.window.assign.output.parameters.text_rows()
    assert float(ppm.partition("(")[0]) == pytest.approx(float(hz) / user.project.system.mhz, abs=1e-4)
    assert rest[-1][0].startswith("J") and not rest[-1][1]
