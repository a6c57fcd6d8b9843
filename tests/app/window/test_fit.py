import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QListWidget

from spinloom.examples import synthetic_dataset
from spinloom.io.spectra.writing import write_spectrum
from spinloom.model.project import Project
from support.data import FOLDER, needs_data
from support.synthetic import Ensemble, spectrum_of
from support.systems import abx, naphthalene, system_of, values_of
from support.user import LEFT


def couplings(user):
    return values_of(user.project.system, "j")


@needs_data
def test_a_real_dataset_is_opened_described_fitted_saved_and_reopened(user, tmp_path):
    with user.replying(FOLDER / "gissmo-serine"):
        user.menu("File", "Open Folder")
    user.sweep(4.05, 3.75)
    editor, view = user.window.fit.editor, user.window.canvas.view
    user.key("S")
    for ppm in (3.975, 3.94, 3.84):
        user.click(view, (ppm, user.level(0.7)))
    user.type_cell(editor.frequencies.table, 2, "Shift [ppm]", "3,833")
    user.tab("Scalars")
    for row, column, text in ((0, "B", "-12"), (0, "C", "4"), (1, "C", "6")):
        user.type_cell(editor.scalars.matrix, row, column, text)
    user.key("F5")
    user.press("Accept")
    assert user.project.result.r_factor < 1.5
    assert couplings(user) == pytest.approx([-12.2, 3.6, 5.9], abs=0.3)
    fitted = user.project.system
    user.save_and_reopen(tmp_path)
    assert user.project.system == fitted and len(user.project.dataset.spectrum.hz) > 1000
    assert f"R = {user.project.result.r_factor:.2f} %" in user.window.canvas.caption.toPlainText()


@needs_data
def test_multiplet_analysis_and_a_fit_need_no_typed_number(user):
    user.drop(FOLDER / "bruker-aspirin")
    user.sweep(8.12, 6.95)
    user.key("Ctrl+M")
    user.press("Make Spin System")
    user.key("F5")
    user.press("Accept")
    # These are what a fit with the para coupling gives too.
    assert sorted(couplings(user)) == pytest.approx([1.18, 1.73, 7.43, 7.86, 8.10], abs=0.05)


def test_a_marker_drag_moves_the_shift_and_undoes_in_one_step(user):
    user.example("Aspirin")
    before, level = user.project.system, user.level(0.9)
    user.drag(
        user.window.canvas.view,
        (values_of(before, "shift")[1] / before.mhz, level),
        (7.8, level),
        (7.9, level),
    )
    assert values_of(user.project.system, "shift")[1] / before.mhz == pytest.approx(7.9, abs=0.005)
    drawn = user.window.fit.overlay.latest
    assert drawn.calculated[abs(drawn.ppm - 7.9) < 0.03].max() > 0.2 * drawn.calculated.max()
    assert any(low < 7.9 < high for low, high in drawn.regions_ppm)
    user.key("Ctrl+Z")
    assert user.project.system == before
    user.key("Ctrl+Shift+Z")
    assert user.project.system != before


def test_regions_are_drawn_dragged_and_shown_in_panels(user):
    user.example("Aspirin")
    user.key("R")
    user.sweep(8.22, 8.1)
    user.sweep(7.75, 7.6)
    user.key("Esc")
    user.drag(
        user.window.canvas.view,
        (user.project.system.regions_ppm[0][0], user.level(0.5)),
        (7.3, user.level(0.5)),
    )
    assert np.array(user.project.system.regions_ppm) == pytest.approx(
        np.array([(7.3, 7.75), (8.1, 8.22)]), abs=0.005
    )
    user.menu("Fit", "One Panel for Each Region")
    assert len(user.window.fit.panels.ci.items) == 2 and user.window.fit.panels.isVisible()


def test_bad_typing_is_named_and_changes_nothing(user):
    user.example("Aspirin")
    before = user.project
    user.type_cell(user.window.fit.editor.frequencies.table, 0, "Shift [ppm]", "seven")
    assert "'seven' is not a number" in user.message and user.project is before


def test_a_column_pasted_from_a_spreadsheet_is_one_edit(user):
    user.example("Aspirin")
    table = user.window.fit.editor.frequencies.table
    user.click_cell(table, 1, "Shift [ppm]")
    QApplication.clipboard().setText("7,6\r\n7,4\r\n")
    user.key("Ctrl+V", table)
    assert values_of(user.project.system, "shift")[1:3] == pytest.approx(
        np.multiply([7.6, 7.4], user.project.system.mhz)
    )
    assert user.window.document.history.count() == 1


def test_a_discarded_or_stale_result_changes_nothing(user):
    user.example("Aspirin")
    user.key("F5")
    user.tab("Edit Spin System")
    user.tick_cell(user.window.fit.editor.frequencies.table, 0, "Iterate")
    edited = user.project.system
    assert user.window.fit.runner.accept_button.text() == "Replace My Edits"
    user.tab("Result")
    user.press("Discard")
    assert user.project.system == edited and user.project.result is None


def test_a_result_shows_every_column_beside_the_spectrum(user):
    user.example("Aspirin")
    user.key("F5")
    table = user.window.fit.view.signal_table
    assert 0 < table.horizontalHeader().length() <= table.viewport().width()


def open_hard_case(user):
    truth, start = (Ensemble(7, 100, (0, 12)).draw(np.random.default_rng(seed)) for seed in (0, 1))
    user.window.document.reset(Project(system=start).adding([synthetic_dataset("hard", spectrum_of(truth))]))
    user.settle()


def test_stop_keeps_the_best_so_far(user):
    open_hard_case(user)
    user.key("F6", wait=False)
    user.wait_for(lambda: "Best R" in user.window.fit.runner.status.text())
    user.press("Stop")
    user.press("Accept")
    assert user.project.result.stopped


def test_closing_during_a_run_ends_the_workers(user):
    open_hard_case(user)
    user.key("F6", wait=False)
    user.window.close()
    assert not user.window.isVisible() and not user.window.workers.is_busy


def test_alternatives_are_previewed_and_adopted(user):
    truth = system_of([500, 2000, 3800], {"AB": 3.0, "AC": 5.0, "BC": 2.0})
    user.window.document.reset(
        Project(system=truth).adding([synthetic_dataset("amx", spectrum_of(truth, 1.0, 0.01))])
    )
    user.key("F6")
    user.press("Accept")
    user.choose(user.window.fit.view.solutions, "Solution 2")
    assert min(couplings(user)) > 0
    user.press("Adopt")
    assert min(couplings(user)) < 0


def test_advanced_options_run_the_spiral_and_its_history_restores(user):
    user.example("Aspirin")
    user.key("F7")
    user.choose(user.prompt.iteration["iterator"], "Standard")
    user.tab("Output", user.prompt)
    user.press("Correction vectors", user.prompt)
    user.tab("Run", user.prompt)
    user.press("Run Iteration", user.prompt)
    user.press("Accept")
    assert "spiral" in user.project.result.method and "Correction vectors" in user.project.protocol
    user.tab("History")
    user.click_cell(user.window.fit.results.history, 0)
    user.press("Restore")
    assert user.project.system == user.project.result.system_after(user.project.result.iterations[0])


def test_symmetry_is_detected_and_the_tables_shrink(user):
    user.window.document.reset(Project(system=naphthalene()))
    user.press("Symmetry")
    user.press("Detect")
    user.answer()
    assert len(user.window.fit.editor.frequencies.table.text_rows()) == 1 + 2
    user.menu("Fit", "Generate Subspectra")
    user.answer()
    assert len(user.project.traces) == 4


def test_an_isotope_is_chosen_from_the_periodic_table_and_satellites_are_added(user):
    user.window.document.reset(Project(system=abx()))
    table = user.window.fit.editor.frequencies.table
    user.click_cell(table, 2, "Nucleus")
    user.key("Return", table)
    user.press("F", user.prompt)
    user.answer()
    user.press("Satellites")
    carriers = user.prompt.findChild(QListWidget)
    QTest.mouseClick(carriers.viewport(), LEFT, pos=carriers.visualItemRect(carriers.item(0)).center())
    user.answer(j_hz="150")
    assert [spin.isotope for spin in user.project.system.fragments[1].spins] == ["1H", "1H", "19F", "13C"]


def test_a_sequence_is_stacked_and_a_stored_line_list_gives_a_lineshape(user, tmp_path):
    user.window.document.reset(Project(system=abx()))
    user.menu("Fit", "Run Simulation Sequence")
    user.answer("Run", steps="3", field="100")
    assert len(user.project.traces) == 4 and user.window.canvas.is_stacked
    for title in ("Save Line List", "Generate Lineshape"):
        with user.replying(tmp_path / "lines.csv"):
            user.menu("Fit", title)
    user.answer(width_hz="3")
    trace = user.project.traces[-1][0]
    assert np.trapezoid(trace.intensity, trace.ppm * 400) == pytest.approx(3, rel=0.02)


def test_a_series_of_files_is_fitted_and_a_click_opens_one(user, tmp_path):
    for number, j_hz in enumerate((4.0, 4.5, 5.0), 1):
        truth = system_of([1000, 1018, 1090], {"AB": -12.0, "AC": j_hz, "BC": 8.0})
        write_spectrum(tmp_path / f"{number}.csv", spectrum_of(truth), "")
    (tmp_path / "2b.csv").write_text("damaged")
    user.window.document.reset(Project(system=abx()))
    user.menu("Fit", "Fit Series")
    with user.replying(tmp_path):
        user.answer()
    assert [bool(row.error) for row in user.project.series.rows] == [False, False, True, False]
    user.click_cell(user.window.fit.series.view.table, 3)
    assert user.project.dataset.name == "3.csv" and couplings(user)[1] == pytest.approx(5.0, abs=0.03)


def test_a_stopped_series_resumes(user):
    datasets = [synthetic_dataset(str(seed), spectrum_of(abx(), seed=seed)) for seed in range(30)]
    user.window.document.reset(Project(system=abx()).adding(datasets))
    user.menu("Fit", "Fit Series")
    user.press("OK", user.prompt, wait=False)
    user.wait_for(lambda: user.project.series.rows)
    user.press("Stop", user.window.fit.series.view)
    finished = user.project.series.rows
    user.press("Resume")
    assert len(finished) < len(user.project.series.rows) == 30
    assert all(any(row is other for other in user.project.series.rows) for row in finished)
