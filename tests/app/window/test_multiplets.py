import numpy as np
import pytest
from PySide6.QtTest import QTest

from spinloom.model.spectrum import Dataset, Processing
from support.multiplets import spectrum_of
from support.systems import values_of
from support.user import LEFT, SHIFT


def column(table, heading):
    headings, *rows = table.text_rows()
    return [row[headings.index(heading)] for row in rows]


@pytest.fixture
def table(user):
    spectrum = spectrum_of({"A": (4.1, 2), "B": (1.2, 3), "C": (2.0, 3), "D": (2.03, 3)}, {"AB": 7.1})
    user.window.document.edit("Open", lambda p: p.adding([Dataset("made", spectrum, Processing(), spectrum)]))
    user.settle()
    user.key("Ctrl+M")
    return user.window.fit.preparation.multiplets.table


def test_rows_are_split_merged_removed_and_added(user, table):
    assert column(table, "Pattern") == ["q", "m", "t"] and column(table, "Partners") == ["3", "", "1"]
    assert "row 2" in user.window.fit.preparation.multiplets.gaps.text()
    user.sweep(2.2, 1.8)
    user.press("Split")
    user.click(user.window.canvas.view, (2.015, user.level(0.5)))
    assert column(table, "Pattern") == ["q", "s", "s", "t"] and column(table, "Partners")[0] == "4"
    user.click_cell(table, 1)
    QTest.mouseClick(table.viewport(), LEFT, SHIFT, table.visualRect(table.model().index(2, 0)).center())
    user.press("Merge")
    assert column(table, "Nuclei") == ["2", "6", "3"]
    user.click_cell(table, 1)
    user.press("Remove", table.parent())
    assert column(table, "Pattern") == ["q", "t"]
    user.press("Add", table.parent())
    user.sweep(2.06, 1.97)
    assert column(table, "Nuclei") == ["2", "6", "3"]
    user.key("Ctrl+Z")
    assert column(table, "Pattern") == ["q", "t"]


def test_typed_cells_reach_the_spin_system_and_the_file(user, table, tmp_path):
    user.type_cell(table, 1, "J [Hz]", "12,5")
    user.type_cell(table, 1, "Pattern", "t")
    user.type_cell(table, 1, "Partners", "1")
    user.type_cell(table, 1, "Shift [ppm]", "2.1")
    user.type_cell(table, 1, "Pattern", "xyz")
    assert "not a pattern" in user.message
    user.press("Make Spin System")
    assert np.sort(values_of(user.project.system, "j")) == pytest.approx([7.1, 12.5], abs=0.05)
    assert 2.1 * 400 in values_of(user.project.system, "shift")
    rows = user.project.multiplets
    user.save_and_reopen(tmp_path)
    assert user.project.multiplets == rows
