from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPlainTextEdit

import spinloom
from spinloom.examples import synthetic_dataset, with_noise
from spinloom.io.spectra.writing import write_spectrum
from spinloom.io.systems.structures import read_structure
from spinloom.model.project import Project
from spinloom.structure_fit.analysis import analyse
from support.structures import CROTONATE, CROTONATE_PPM, crotonate_spectrum
from support.user import LEFT, PLAIN, User


def shifts(user):
    return {spin.atoms[0]: spin.shift.value for spin in user.project.system.fragments[0].spins}


def atom_place(user, number):
    view = user.window.fit.molecule
    return view.place_of(next(atom.at for atom in view.depiction.atoms if atom.number == number))


def hover(widget, place):
    none = Qt.MouseButton.NoButton
    place = QPointF(place)
    QApplication.sendEvent(
        widget, QMouseEvent(QEvent.Type.MouseMove, place, widget.mapToGlobal(place), none, none, PLAIN)
    )


def canvas_place(user, ppm):
    canvas = user.window.canvas
    return canvas.mapFromScene(canvas.view.mapViewToScene(QPointF(ppm, user.level(0.5))))


@pytest.fixture(scope="module")
def project():
    spectrum, structure = crotonate_spectrum(), read_structure(CROTONATE)
    result = analyse(spectrum, structure)
    project = Project(structure=structure).adding([synthetic_dataset("sample", spectrum)])
    return replace(project.with_system(result.system), result=result)


@pytest.fixture
def analysed(user, project):
    user.window.document.reset(project)
    user.settle()
    user.tab("Result")
    return user.window.fit


def test_two_files_reach_a_report_in_four_actions_with_the_spectrum_in_view(qtbot, tmp_path):
    write_spectrum(tmp_path / "sample.jdx", crotonate_spectrum(), "")
    (tmp_path / "ester.mol").write_text(read_structure(CROTONATE).molblock)
    user = User(unfolds=False)
    try:
        user.drop(tmp_path / "sample.jdx", tmp_path / "ester.mol")
        user.press("Analyse")
        with user.replying(tmp_path / "report.html"):
            user.press("Report")
        assert shifts(user) == pytest.approx(CROTONATE_PPM, abs=1e-3) and not user.crashes
        assert "consistent" in (tmp_path / "report.html").read_text(encoding="utf-8")
        user.wait_for(user.window.fit.strip.isVisible)
        plots = user.window.canvas, user.window.fit.strip
        assert sum(plot.width() * plot.height() for plot in plots) > 1366 * 768 / 2
        structure = user.project.structure
        user.save_and_reopen(tmp_path)
        assert user.project.structure == structure and user.project.result.verdict.word == "consistent"
    finally:
        user.leave()


def test_a_smiles_is_pasted_and_a_bad_one_is_named(user):
    user.window.document.reset(Project().adding([synthetic_dataset("sample", crotonate_spectrum())]))
    QApplication.clipboard().setText(CROTONATE)
    user.key("Ctrl+V", user.window.canvas)
    assert user.window.fit.molecule.isVisible() and user.project.structure.name == "C6H10O2"
    user.menu("Fit", "Predict Spin System")
    assert shifts(user) == pytest.approx(CROTONATE_PPM, abs=0.4) and user.project.result is None
    before = user.project
    QApplication.clipboard().setText("C(C)(C)(C)(C)C")
    user.key("Ctrl+V", user.window.canvas)
    assert "Atom 1" in user.message and user.project is before
    user.key("Ctrl+T")
    QTest.keyClicks(user.prompt.findChild(QPlainTextEdit), "CCO ethanol")
    user.answer()
    assert user.project.structure.name == "ethanol"


def test_an_atom_a_multiplet_and_a_row_light_each_other(user, analysed):
    table = analysed.view.signal_table

    def lit():
        return (
            set(analysed.molecule.lit),
            [sum(band.getRegion()) / 2 for band in analysed.linker.bands],
            list(table.lit_rows),
        )

    hover(analysed.molecule, atom_place(user, 3))
    assert lit() == ({3}, [pytest.approx(5.84, abs=0.01)], [1])
    hover(user.window.canvas.viewport(), canvas_place(user, 4.18))
    assert lit() == ({7}, [pytest.approx(4.18, abs=0.01)], [2])
    hover(table.viewport(), table.visualRect(table.model().index(0, 0)).center())
    assert lit() == ({2}, [pytest.approx(6.97, abs=0.01)], [0])


def test_an_atom_dragged_onto_a_multiplet_is_pinned_and_the_rest_is_solved_again(user, analysed):
    view = analysed.molecule
    target = view.mapFromGlobal(user.window.canvas.viewport().mapToGlobal(canvas_place(user, 1.28)))
    QTest.mousePress(view, LEFT, pos=atom_place(user, 1).toPoint())
    QTest.mouseRelease(view, LEFT, pos=target)
    user.settle()
    assert [pin.atom for pin in user.project.analysis.pins] == [1]
    assert (shifts(user)[1], shifts(user)[8]) == pytest.approx((1.28, 1.88), abs=0.02)
    assert "is consistent" not in analysed.view.verdict.text()
    user.key("Ctrl+Z")
    assert shifts(user) == pytest.approx(CROTONATE_PPM, abs=1e-3)


def test_a_rival_is_previewed_and_adopted(user):
    """Nothing in a proton spectrum tells which half of an AA′BB′ is next to which halogen."""
    smiles, spectrum = "Clc1ccc(Br)cc1", crotonate_spectrum()
    truth = spinloom.predict(smiles, shifts={3: 7.05, 8: 7.05, 4: 7.55, 7: 7.55}).system
    spectrum = replace(spectrum, intensity=with_noise(spinloom.simulate(truth).curve(spectrum.hz), 0.002))
    user.window.document.reset(
        Project(structure=read_structure(smiles)).adding([synthetic_dataset("a", spectrum)])
    )
    user.key("F3")
    best = shifts(user)
    user.choose(user.window.fit.view.solutions, ("Rival", "Unlikely"))
    assert shifts(user) == best
    user.press("Adopt")
    assert (shifts(user)[3], shifts(user)[4]) == pytest.approx((best[4], best[3]), abs=1e-3)


def test_an_analysis_is_stopped_and_an_edit_marks_a_result_out_of_date(user, analysed):
    user.tab("Edit Spin System")
    user.type_cell(analysed.editor.frequencies.table, 0, "Shift [ppm]", "1.9")
    assert analysed.editor.frequencies.table.currentIndex().row() == 1  # Enter moves down
    user.tab("Result")
    assert analysed.view.out_of_date.isVisible()
    edited = user.project
    user.key("F3", wait=False)
    user.press("Stop")
    assert user.project is edited and not analysed.runner.is_running


def test_an_analysis_gets_its_time_budget_from_the_options(user, analysed):
    user.key("F7")
    user.fill(user.prompt.analysis["seconds"], "300")
    user.press("OK", user.prompt)
    assert (user.project.analysis.seconds, user.project.search.seconds) == (300, 60)
