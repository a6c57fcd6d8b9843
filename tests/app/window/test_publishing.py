from dataclasses import replace

import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from spinloom.errors import SpinloomError
from spinloom.fitting import run
from spinloom.io.project_file import save_project
from spinloom.io.systems.structures import read_structure
from spinloom.model.project import Project
from spinloom.model.spectrum import Dataset, Processing
from spinloom.reports.paper.subject import EDITED
from spinloom_app.window.figure_dialog import parse_ranges
from support.synthetic import spectrum_of
from support.systems import system_of, with_spin


@pytest.fixture(scope="module")
def project():
    system = system_of([2700, 2500], {"AB": 13.0})
    system = with_spin(with_spin(system, "A", atoms=(2,)), "B", atoms=(3,))
    spectrum = spectrum_of(system)
    result = run.fit(spectrum, system)
    fitted = (
        Project().adding([Dataset("sample", spectrum, Processing(), spectrum)]).with_system(result.system)
    )
    return replace(fitted, result=result, structure=read_structure("ClC=CBr"))


def open_project(user, project, folder):
    save_project(project, folder / "a.spinloom")
    user.drop(folder / "a.spinloom")


def test_the_string_is_copied_as_rich_or_plain_text(user, project, tmp_path):
    open_project(user, project, tmp_path)
    user.menu("File", "Export", "Copy Journal String")
    data = QApplication.clipboard().mimeData()
    assert data.text() == "1H NMR (400 MHz) δ 6.75 (d, J = 13.0 Hz, 1H), 6.25 (d, J = 13.0 Hz, 1H)."
    assert "<sup>1</sup>H NMR" in data.html()
    user.menu("File", "Export", "Copy Journal String as Plain Text")
    data = QApplication.clipboard().mimeData()
    assert data.text().startswith("1H NMR") and not data.hasHtml()


def test_exports_say_that_a_result_is_out_of_date(user, project, tmp_path):
    open_project(user, project.with_system(with_spin(project.system, "A", count=2)), tmp_path)
    user.menu("File", "Export", "Copy Journal String")
    assert QApplication.clipboard().text().startswith(f"[{EDITED}] 1H NMR")
    with user.replying(tmp_path / "a.html"):
        user.menu("File", "Export", "Report")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert EDITED in page and 'alt="Structure"' in page


def test_the_preview_follows_the_options_and_the_figure_is_saved(user, project, tmp_path):
    open_project(user, project, tmp_path)
    user.menu("File", "Export", "Figure")
    dialog = user.prompt

    def preview():
        return dialog.picture.pixmap().toImage()

    wide = preview()
    user.choose(dialog.form["columns"], "One column")
    assert dialog.size_label.text().startswith("85 × ") and 0 < preview().width() < wide.width()
    for change in (
        lambda: user.choose(dialog.form["traces"], "Overlaid"),
        lambda: user.choose(dialog.form["font_family"], "STIX"),
        lambda: user.press("Structure", dialog),
        lambda: user.press("Spin labels", dialog),
        lambda: user.choose(dialog.form["expansions"], "These ranges"),
        lambda: user.fill(dialog.form["chosen_ppm"], "6.8 to 6.7"),
    ):
        before = preview()
        change()
        user.wait_for(lambda old=before: preview() != old, 20)
    user.fill(dialog.form["font_pt"], "70")
    user.press("Save", dialog)
    assert "font size must be" in dialog.complaint.text()
    user.fill(dialog.form["font_pt"], "8")
    user.fill(dialog.form["dpi"], "254")
    with user.replying(tmp_path / "a.png"):
        user.press("Save", dialog)
    assert QImage(str(tmp_path / "a.png")).width() == 850
    user.menu("File", "Export", "Figure")
    assert user.prompt.form["chosen_ppm"].text() == "6.8 to 6.7"


def test_a_spin_system_is_exported_with_its_structure(user, project, tmp_path):
    open_project(user, project, tmp_path)
    with user.replying(tmp_path / "a.sdf"):
        user.menu("File", "Export", "Spin System")
    assert " Br " in (tmp_path / "a.sdf").read_text(encoding="utf-8")


def test_another_workspace_exports_a_pdf_with_its_plot(user, tmp_path):
    user.example("Dioxolane")
    user.key("F5")
    with user.replying(tmp_path / "a.pdf"):
        user.menu("File", "Export", "Report")
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Subtype /Image" in pdf


def test_ranges_are_read_as_chemists_write_them():
    assert parse_ranges("7.6-7.2, 1,1 to 0,7; 0.2 -0.1;-0.3 to -0.5") == (
        (7.2, 7.6), (0.7, 1.1), (-0.1, 0.2), (-0.5, -0.3),
    )  # fmt: skip
    with pytest.raises(SpinloomError, match="not a range"):
        parse_ranges("7.6")
