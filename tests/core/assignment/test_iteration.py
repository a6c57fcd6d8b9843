"""The published figures are those of Manscher, Schaumburg and Jacobsen, Acta Chem. Scand. A 35 (1981)."""

from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment.iteration import iterate, suggestions
from spinloom.assignment.levels import Levels
from spinloom.assignment.linking import assigned_by_frequency
from spinloom.errors import SpinloomError
from spinloom.examples import example_project, resource_text
from spinloom.fitting.run import fit
from spinloom.io.measurements.observed_lines import parse_observed_lines
from spinloom.io.spectra.datasets import read_spectrum
from spinloom.io.systems.files import read_system
from spinloom.model.assignment import ObservedLine
from spinloom.processing.picking import pick_peaks
from support.data import FOLDER, needs_data, regions_of
from support.synthetic import roughened
from support.systems import system_of, values_of

WEAK_LINES = "1136.486,1136.354\n1173.491,1172.537\n1199.820,1200.709\n"
PARAMETERS = {
    1: [1147.846, 1162.289, 1186.033, 1183.593, -7.414, 7.189, 5.297, 6.983, 7.119, -7.692],
    2: [1147.853, 1162.289, 1185.969, 1183.677, -7.390, 7.146, 5.299, 7.017, 7.076, -6.776],
}
RECOMPUTED = {1: (0.0292, 9.45, 0.987, -0.413), 2: (0.0352, 0.081, 0.989, 0.034)}
# Calculated frequency, deviation and t, from tables 3 and 4.
ROWS = {
    1: [
        (1142.364, 0.028, 0.927),
        (1149.273, 0.024, -1.364),
        (1171.975, 0.024, -1.392),
        (1184.974, 0.027, -1.901),
    ],
    2: [
        (1136.404, 0.027, 2.262),
        (1143.510, 0.025, -1.370),
        (1173.466, 0.036, 0.924),
        (1186.395, 0.028, -1.610),
    ],
}


def dioxolane(case):
    system = example_project("dioxolane").system
    rows = [
        row for row in resource_text("examples", "dioxolane-lines.csv").splitlines() if not row.endswith(",")
    ]
    lines = parse_observed_lines("\n".join(rows) + "\n" + WEAK_LINES * (case - 1), None)
    return system, assigned_by_frequency(Levels(system), *lines)


@pytest.mark.parametrize("case", [1, 2])
def test_the_dioxolane_gives_the_published_analysis(case):
    _, analysis = iterate(*dioxolane(case))
    statistics = analysis.statistics
    assert [e.value for e in statistics.estimates] == pytest.approx(PARAMETERS[case], abs=0.01)
    found = (
        statistics.rms_hz,
        statistics.limits_hz[-1],
        statistics.t_moments["variance"],
        statistics.t_moments["skewness"],
    )
    assert found == pytest.approx(RECOMPUTED[case], rel=0.005, abs=0.001)
    for hz, deviation_hz, t in ROWS[case]:
        row = np.abs(analysis.lines.hz - hz).argmin()
        assert statistics.deviation_hz[row] == pytest.approx(deviation_hz, abs=0.001)
        assert statistics.t[row] == pytest.approx(t, abs=0.04)


def test_after_case_1_the_suggestions_are_the_lines_with_a_deviation_near_4_3_hz():
    project = example_project("dioxolane")
    _, analysis = iterate(project.system, project.assignment)
    assert suggestions(analysis)[0].deviation_hz == pytest.approx(4.3, abs=0.05)


def test_assigning_the_safe_lines_leads_from_case_1_to_case_2():
    project = example_project("dioxolane")
    _, analysis = iterate(project.system, project.assignment, assign_safe=True)
    assert [e.value for e in analysis.statistics.estimates] == pytest.approx(PARAMETERS[2], abs=0.01)


def aabb(first_hz, second_hz, aa, ab, ab_across, bb):
    couplings = {"AB": aa, "AC": ab, "BD": ab, "AD": ab_across, "BC": ab_across, "CD": bb}
    return system_of([first_hz] * 2 + [second_hz] * 2, couplings, symmetry=(tuple("BADC"),))


@pytest.mark.parametrize("shifts_hz", [(48, 62), (47.9, 62.1), (47.8, 62.2), (47.7, 62.3), (47.825, 62.175)])
def test_the_aabb_trials_converge(shifts_hz):
    truth = aabb(48.863, 61.450, 6.200, -16.136, 6.789, 5.166)
    levels = Levels(truth)
    hz = levels.lines(levels.start, 0.01).hz.round(3).tolist()
    assignment = assigned_by_frequency(levels, list(map(ObservedLine, hz)), hz)
    found, _ = iterate(aabb(*shifts_hz, 6.0, -14.1, 6.7, 5.7), assignment)
    for kind in ("shift", "j"):
        assert values_of(found, kind) == pytest.approx(values_of(truth, kind), abs=0.01)


def test_a_misassigned_line_is_flagged_and_a_large_sigma_disarms_it():
    system, assignment = dioxolane(2)
    wrong = replace(assignment.peaks[8], hz=assignment.peaks[8].hz + 0.6)
    assert "1158.615 Hz" in iterate(system, assignment.with_peak(8, wrong))[1].warnings[0]
    weighted = replace(assignment, peaks=tuple(replace(peak, sigma_hz=0.04) for peak in assignment.peaks))
    _, analysis = iterate(system, weighted.with_peak(8, replace(wrong, sigma_hz=10.0)))
    assert [e.value for e in analysis.statistics.estimates] == pytest.approx(PARAMETERS[2], abs=0.05)


def test_too_few_lines_name_the_parameters_that_are_not_determined():
    system, assignment = dioxolane(1)
    with pytest.raises(SpinloomError, match=r"5 assigned lines do not determine .*ν\(C\)"):
        iterate(system, replace(assignment, links=assignment.links[:5]))


@needs_data
def test_on_serine_assignment_and_lineshape_agree():
    spectrum, regions = read_spectrum(FOLDER / "gissmo-serine"), regions_of("gissmo-serine")
    by_shape = fit(
        spectrum, replace(read_system(FOLDER / "gissmo-serine/compound1.sdf"), regions_ppm=regions)
    ).system
    peaks_hz, levels = [peak.hz for peak in pick_peaks(spectrum, regions, 0.05)], Levels(by_shape)
    lines_hz = levels.lines(levels.start, 0.1).hz
    observed = [ObservedLine(min(peaks_hz, key=lambda line_hz, hz=hz: abs(line_hz - hz))) for hz in lines_hz]
    by_lines, _ = iterate(
        roughened(by_shape, shift_hz=1.0), assigned_by_frequency(levels, observed, lines_hz)
    )
    for kind in ("shift", "j"):
        assert values_of(by_lines, kind) == pytest.approx(values_of(by_shape, kind), abs=0.3)
