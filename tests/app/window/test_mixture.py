import numpy as np
import pytest
from PySide6.QtTest import QTest

from spinloom.examples import MIXTURE_MM, synthetic_dataset
from spinloom.io.compounds.reading import read_compound
from spinloom.model.project import Project
from support.mixtures import mixed
from support.synthetic import spectrum_of
from support.systems import abx


def column(table, heading):
    headings, *rows = table.text_rows()
    return [row[headings.index(heading)] for row in rows]


def numbers(cells):
    return [float(cell.split()[0]) for cell in cells]


def add_from_library(user, text):
    user.key("Ctrl+L")
    QTest.keyClicks(user.prompt.search, text)
    user.answer("Add")


def test_the_example_gives_its_recipe_and_is_hidden_exported_and_kept(user, tmp_path):
    user.example("Mixture")
    user.key("F5")
    mixture = user.window.mixture
    *present, absent, _ = column(mixture.amounts, "Conc. [mM]")
    assert numbers(present) == pytest.approx(list(MIXTURE_MM.values())[:5], rel=0.01) and absent.startswith(
        "<"
    )
    colours = {trace.name: trace.colour for trace in user.window.canvas.shown}
    assert len({colours[name] for name in MIXTURE_MM}) == len(MIXTURE_MM)
    user.tab("Compounds")
    user.tick_cell(mixture.editor.table, 0, "Show")
    assert "valine" not in [trace.name for trace in user.window.canvas.shown]
    with user.replying(tmp_path / "a.html"):
        user.menu("File", "Export", "Report")
    assert present[0] in (tmp_path / "a.html").read_text(encoding="utf-8")
    user.save_and_reopen(tmp_path)
    user.tab("Mixture")
    assert column(mixture.amounts, "Conc. [mM]")[:5] == present
    user.click_cell(mixture.editor.table, 0, "From")
    user.press("Remove")
    assert "Out of date" in mixture.summary.text()


def test_a_series_is_quantified_against_a_standard_from_the_library(user):
    compounds, rng = [read_compound("alanine"), read_compound("maleic acid")], np.random.default_rng(0)
    spectra = (mixed(compounds, [amount, 1], rng, has_stray_line=False) for amount in (1, 2))
    user.window.document.reset(Project().adding([synthetic_dataset("a", spectrum) for spectrum in spectra]))
    user.tab("Mixture")
    add_from_library(user, "ala")
    add_from_library(user, "maleic")
    mixture = user.window.mixture
    user.choose(mixture.editor.standard, "maleic")
    user.fill(mixture.editor.weighings["concentration_mm"], "4")
    user.press("Quantify Series")
    heading = next(text for text in mixture.series.text_rows()[0] if "alanine" in text and "conc" in text)
    assert numbers(column(mixture.series, heading)) == pytest.approx([4, 8], rel=0.01)
    assert mixture.chart.isVisible()


def test_a_fit_is_saved_to_the_library_and_used(user):
    user.window.document.reset(Project(system=abx()).adding([synthetic_dataset("a", spectrum_of(abx()))]))
    user.menu("Fit", "Save to Library")
    user.answer(name="Mine")
    user.tab("Mixture")
    add_from_library(user, "Mine")
    user.key("F5")
    assert user.window.mixture.result.fit.r_factor < 5 and user.project.mixture.compounds[0].name == "Mine"
