from dataclasses import replace

import numpy as np
import pytest

import spinloom
from spinloom.assignment.iteration import iterate
from spinloom.assignment.mending import diagnosed
from spinloom.io.measurements.observed_lines import parse_observed_lines
from spinloom.model.assignment import ObservedLine
from support import full_matrix
from support.assignments import assigned, drawn, largest_error_hz, picked, repointed
from support.data import gissmo, needs_data, regions_of
from support.systems import abx, system_of, values_of


def judged(system, assignment):
    return diagnosed(*iterate(system, assignment))


def listed_lines(system=None, **fields):
    """From the full-matrix calculation, by rising frequency."""
    hz, areas = full_matrix.lines(system or abx())
    strong = sorted(zip(hz[areas > 0.1 * areas.max()], areas[areas > 0.1 * areas.max()], strict=True))
    return tuple(ObservedLine(float(x), height=float(area), **fields) for x, area in strong)


def moved(assignment, number, by_hz):
    return assignment.with_peak(
        number, replace(assignment.peaks[number], hz=assignment.peaks[number].hz + by_hz)
    )


@needs_data
def test_on_aspartate_the_right_assignment_passes_and_every_swap_in_a_multiplet_is_mended():
    spectrum, system = gissmo("aspartate")
    right = assigned(system, picked(spectrum, regions_of("gissmo-aspartate")), 2.0)
    fitted, analysis = iterate(system, right)
    assert len(right.links) == 12 and not diagnosed(fitted, analysis).warnings
    used = sorted(link.peak for link in right.links)
    for a, b in ((used[n], used[n + 1]) for n in range(11) if n % 4 != 3):
        swapped = judged(system, repointed(right, {a: b, b: a}))
        assert swapped.warnings[0].startswith("The fit misses") and "swap of two" in swapped.warnings[0]
        assert largest_error_hz(swapped.remedy.system, fitted) < 0.01


@pytest.mark.parametrize(
    ("mistake", "step"),
    [
        ("swap", "Swap the lines"),
        ("wrong peak", "Assign"),
        ("stray line", "Unassign"),
        ("held coupling", "Let J(A,C) vary"),
    ],
)
def test_a_mistake_is_named_first_and_its_remedy_leads_to_the_truth(mistake, step):
    truth, system, assignment = drawn(0, mistake)
    analysis = judged(system, assignment)
    assert analysis.remedy.text.startswith(step) and analysis.remedy.text in analysis.warnings[0]
    assert largest_error_hz(analysis.remedy.system, truth) < 0.05


def test_a_wrong_sign_in_a_strongly_coupled_system_is_found():
    couplings = {"AB": -12.0, "AC": 4.0, "BC": 8.0}
    truth, start = (system_of([1000, 1020, 1045], couplings | {"AB": j}) for j in (-12.0, 12.0))
    analysis = judged(start, assigned(start, listed_lines(truth, width_hz=0.2), 3.0))
    assert "sign" in analysis.warnings[0] and largest_error_hz(analysis.remedy.system, truth) < 0.01


def test_an_error_far_below_the_linewidth_is_no_fault_unless_the_sigmas_say_so():
    assert not judged(abx(), moved(assigned(abx(), listed_lines(), 0.1), 2, 0.03)).is_faulty
    assert judged(abx(), moved(assigned(abx(), listed_lines(sigma_hz=0.001), 0.1), 9, 0.1)).is_faulty


def test_broad_lines_may_miss_by_more():
    for width_hz, is_faulty in ((0.5, True), (6.0, False)):
        lines = assigned(abx(), listed_lines(width_hz=width_hz), 0.1)
        assert judged(abx(), moved(lines, 2, 1.0)).is_faulty == is_faulty


def test_a_wrong_height_is_noticed_though_the_positions_fit():
    lines = assigned(abx(), listed_lines(), 0.1)
    analysis = judged(abx(), lines.with_peak(9, replace(lines.peaks[9], height=0.2 * lines.peaks[9].height)))
    assert analysis.warnings[0].startswith(f"The heights at {lines.peaks[9].hz:.2f} Hz")


def test_lines_that_nothing_mends_still_warn_first():
    errors_hz = np.random.default_rng(1).normal(0, 1.5, 12)
    lines = assigned(abx(), listed_lines(width_hz=0.1), 0.1)
    peaks = tuple(replace(p, hz=p.hz + error) for p, error in zip(lines.peaks, errors_hz, strict=True))
    analysis = judged(abx(), replace(lines, peaks=peaks))
    assert analysis.remedy is None and "missing spin or coupling" in analysis.warnings[0]


def test_a_list_may_give_widths_and_its_weights_are_only_relative():
    line = parse_observed_lines("ppm,width,weight\n2.5,0.8,1\n", 400.0)[0][0]
    assert (line.hz, line.width_hz, line.is_sigma_relative) == (1000.0, 0.8, True)
    weighted = assigned(abx(), listed_lines(sigma_hz=1.0, is_sigma_relative=True), 0.1)
    assert judged(abx(), moved(weighted, 2, 1.5)).is_faulty


def test_the_library_names_a_swap_and_carries_it_out_on_request(tmp_path):
    near = [line.hz for line in listed_lines()]
    observed = [near[1], near[0], *near[2:]]
    path = tmp_path / "lines.csv"
    path.write_text("hz,near\n" + "".join(f"{a:.3f},{b:.3f}\n" for a, b in zip(observed, near, strict=True)))
    given = spinloom.assign(abx(), path).to_dict()
    assert given["remedy"] == f"Swap the lines at {near[0]:.2f} and {near[1]:.2f} Hz"
    assert [line["suspect"] for line in given["lines"]] == [True] * 2 + [False] * 10
    mended = spinloom.assign(abx(), path, mend=True)
    assert values_of(mended.system, "j") == pytest.approx(values_of(abx(), "j"), abs=0.005)
    assert mended.to_dict()["warnings"][0].startswith("This result is mended")


def test_a_swap_that_collapses_the_fit_is_refused_with_that_cause():
    with pytest.raises(spinloom.SpinloomError, match="likely cause is swapped lines"):
        iterate(*drawn(2022, "swap")[1:])
