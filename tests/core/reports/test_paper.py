import re
import struct
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import spinloom
from spinloom.errors import SpinloomError
from spinloom.fitting import run
from spinloom.io.systems.structures import read_structure
from spinloom.io.text.outputs import is_ours
from spinloom.model.options import FitOptions
from spinloom.model.project import Project
from spinloom.model.spectrum import Dataset, Processing
from spinloom.reports.paper.document import Document, Table
from spinloom.reports.paper.drawing import INK, Stroke, Text
from spinloom.reports.paper.figure import figure_of
from spinloom.reports.paper.fit_document import fit_document
from spinloom.reports.paper.labels import Scale
from spinloom.reports.paper.pdf_pages import pages_of
from spinloom.reports.paper.saving import save_figure
from spinloom.reports.paper.style import FigureStyle
from spinloom.reports.paper.subject import EDITED, OTHER_SPECTRUM, Subject, project_subject
from spinloom.reports.paper.traces import traces
from spinloom.reports.result_tables import coupling_matrices
from support.results import result_of
from support.synthetic import spectrum_of
from support.systems import system_of, with_spin

SYSTEM = replace(system_of([1600, 1200], {"AB": 7.0}), regions_ppm=((2.9, 3.1), (3.9, 4.1)))


def dataset_of(spectrum):
    return Dataset("sample", spectrum, Processing(), spectrum)


@pytest.fixture(scope="module")
def project():
    """Its spectrum stands on a sloping baseline."""
    spectrum = spectrum_of(SYSTEM, hz=np.arange(1100, 1700, 0.1))
    baseline = spectrum.intensity.max() * np.linspace(0.05, 0.15, len(spectrum.hz))
    spectrum = replace(spectrum, intensity=spectrum.intensity + baseline)
    result = run.fit(spectrum, SYSTEM)
    return replace(Project().adding([dataset_of(spectrum)]).with_system(result.system), result=result)


def texts_of(drawing):
    return [(np.add(m.box, (x, y, x, y)), m.text) for x, y, m in drawing.marks() if isinstance(m, Text)]


def check_legible(drawing):
    texts = texts_of(drawing)
    for box, text in texts:
        assert box[:2].min() >= 0 and box[2] <= drawing.width_mm and box[3] <= drawing.height_mm, text
    for (a, first), (b, second) in combinations(texts, 2):
        assert (np.minimum(a[2:], b[2:]) <= np.maximum(a[:2], b[:2])).any(), (first, second)


def test_the_simulation_has_no_steps_at_the_edges_of_the_regions(project):
    subject = project_subject(project)
    edges, tallest = np.flatnonzero(np.diff(subject.is_fitted)), np.ptp(subject.simulated)
    assert len(edges) == 4 and np.abs(np.diff(project.result.calculated)[edges]).min() > 0.03 * tallest
    assert np.abs(np.diff(subject.simulated)[edges]).max() < 1e-4 * tallest
    assert (subject.simulated == project.result.calculated)[subject.is_fitted].all()


def test_the_experiment_lies_on_top_of_a_wider_simulation_or_above_it(project):
    def strokes(layout):
        style = FigureStyle(traces=layout, has_residual=False)
        drawing = traces(project_subject(project), Scale((3.9, 4.1), 80), style, 40)
        return [mark for *_, mark in drawing.marks() if isinstance(mark, Stroke)]

    behind, front = strokes("overlaid")
    assert front.colour == INK and behind.width_pt > 2 * front.width_pt
    assert front.points[:, 1] == pytest.approx(behind.points[:, 1], abs=0.5)
    below, above = strokes("stacked")
    assert above.points[:, 1].max() < below.points[:, 1].min()


@pytest.mark.parametrize(("width_mm", "font_pt"), [(50, 7), (83, 7), (83, 12), (175, 5), (175, 9)])
def test_labels_never_overprint(width_mm, font_pt):
    system = system_of([*(400 + 9 * np.arange(11)), 1500, 2900], {"LM": 7.0, "AL": 5.0})
    spectrum = spinloom.make_spectrum(
        ppm := np.linspace(0, 8, 16000), spinloom.simulate(system).curve(400 * ppm), mhz=400, nucleus="1H"
    )
    subject = Subject(run.unfitted(spectrum, system, FitOptions()), spectrum, caveats=(EDITED,))
    drawing = figure_of(subject, FigureStyle(width_mm=width_mm, font_pt=font_pt))
    check_legible(drawing)
    assert set("ABCDEFGHIJKLM") <= {text for _, text in texts_of(drawing)} and drawing.width_mm == width_mm


def test_the_pages_hold_every_part_and_nothing_overprints(project):
    subject = replace(
        project_subject(project), structure=read_structure("ClC=CBr"), reading_warnings=("Odd.",)
    )
    pages = pages_of(fit_document(subject))
    for page in pages:
        check_legible(page)
    words = {text for page in pages for _, text in texts_of(page)}
    headings = (
        "Sample and acquisition|Structure|Shifts|Coupling constants|Spectrum|Multiplets|Method|Warnings"
    )
    assert {*headings.split("|"), "Cl", "Br", "Odd.", "400.000000 MHz", "Residual"} <= words
    assert any(text.startswith("¹H NMR (400 MHz) δ 4.00 (d, J = 7.0 Hz, 1H)") for text in words)


def test_a_table_that_is_wider_and_longer_than_a_page_loses_no_cell():
    rows = [[f"row {row} column {column}" for column in range(9)] for row in range(70)]
    pages = pages_of(Document("Title", [("Table", [Table(rows)])]))
    assert {cell for row in rows for cell in row} <= {text for page in pages for _, text in texts_of(page)}
    assert all(box[2] < 195 and box[3] < 290 for page in pages for box, _ in texts_of(page))


def test_the_matrix_tells_measured_couplings_from_others():
    result = result_of(system_of([3000, 2000, 1000], {"AB": 8.312, "AC": -1.4}), {"AC": "assumed"}, 0.04)
    assert coupling_matrices(result, 0) == [[["J [Hz]", "A", "B"], ["B", "8.31(4)", ""], ["C", "[-1.4]", ""]]]


def test_an_export_says_why_it_is_out_of_date(project):
    assert project_subject(project).caveats == ()
    edited = project_subject(project.with_system(with_spin(project.system, "A", count=2)))
    assert edited.caveats == (EDITED,) and fit_document(edited).title.endswith("(out of date)")
    assert EDITED in [text for _, text in texts_of(figure_of(edited, FigureStyle()))]
    other = dataset_of(spectrum_of(system_of([1601, 1200], {"AB": 6.0})))
    assert project_subject(project.with_dataset(0, other)).caveats == (OTHER_SPECTRUM,)
    beside = project_subject(project.adding([other]))
    assert beside.caveats == () and beside.spectrum is project.dataset.spectrum


def test_a_result_without_a_curve_gets_one_again(project):
    bare = replace(project.result, calculated=np.zeros(0), r_factors=())
    subject = project_subject(replace(project, result=bare))
    assert subject.caveats == ()
    assert subject.result.calculated == pytest.approx(project.result.calculated, abs=1e-3)


def test_a_figure_has_the_chosen_size_in_every_format(project, tmp_path):
    style = FigureStyle(width_mm=127, dpi=100, expansions="none")
    for suffix in ("png", "svg", "pdf"):
        save_figure(project_subject(project), style, tmp_path / f"a.{suffix}")
        assert is_ours(tmp_path / f"a.{suffix}")
    assert struct.unpack(">I", (tmp_path / "a.png").read_bytes()[16:20]) == (500,)
    assert 'width="360pt"' in (tmp_path / "a.svg").read_text(encoding="utf-8")
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 360 ", pdf) and b"/Type3" not in pdf


def test_bad_options_are_refused(project):
    with pytest.raises(SpinloomError, match="The width must be 50 to 300 mm"):
        FigureStyle(width_mm=5)
    with pytest.raises(SpinloomError, match="no points between 8 and 9 ppm"):
        figure_of(project_subject(project), FigureStyle(range_ppm=(8, 9)))


def test_a_program_gets_the_string_and_saves_the_report(project, tmp_path):
    spin = replace(SYSTEM.fragments[0].spins[0], name="<i>$x^$")
    system = SYSTEM.with_fragment(0, replace(SYSTEM.fragments[0], spins=(spin,), couplings=()))
    fit = spinloom.fit(project.dataset.spectrum, system, other_signals=False, free_lineshape=False)
    assert fit.text == fit.to_dict()["text"] and fit.text in str(fit)
    fit.save_report(str(tmp_path / "a.html"))
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;$x^$" in page and "<i>$" not in page and spinloom.__version__ in page
    with pytest.raises(SpinloomError, match=r"must end in \.html or \.pdf"):
        fit.save_report(tmp_path / "a.doc")
