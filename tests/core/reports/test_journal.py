from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.signal import find_peaks

from spinloom.model.keys import Key
from spinloom.model.parameter import Parameter
from spinloom.model.results import Verdict
from spinloom.reports.fit_protocol import fit_report
from spinloom.reports.formatting import estimate_rows, with_error
from spinloom.reports.journal import journal_text
from spinloom.reports.signals import signals_of
from support import full_matrix
from support.results import result_of
from support.systems import fragment_of, system_of, with_spin

LINES = {"s": 0, "d": 1, "t": 2, "q": 3, "quint": 4, "sext": 5, "sept": 6}
PARA = {"AC": 8.5, "BD": 8.5, "AD": 0.4, "BC": 0.4, "AB": 2.4, "CD": 2.6}


def ethyl_acetate():
    return system_of([1648, 820, 504], {"AC": 7.14}, 0.6, [2, 3, 3])


def test_the_string_has_the_journals_form():
    result = result_of(ethyl_acetate(), solvent="CDCl3")
    assert journal_text(result) == (
        "1H NMR (400 MHz, CDCl3) δ 4.12 (q, J = 7.1 Hz, 2H), 2.05 (s, 3H), 1.26 (t, J = 7.1 Hz, 3H)."
    )
    assert journal_text(replace(result, solvent="DMSO-d6"), rich=True).startswith(
        "<sup>1</sup>H NMR (400 MHz, DMSO-<i>d</i><sub>6</sub>) δ 4.12 (q, <i>J</i> = 7.1 Hz, 2H)"
    )


@pytest.mark.parametrize(
    ("shifts", "couplings", "width", "counts", "name", "j_text"),
    [
        ([3000, 2000, 1000], {"AB": 7.5, "AC": 7.7}, 1.0, None, "t", "7.6"),
        ([3000, 2000, 1000], {"AB": 1.5, "AC": -8.0}, 0.5, None, "dd", "8.0, 1.5"),
        ([3000, 2000, 1000], {"AB": 0.5, "AC": 8.0}, 1.0, None, "d", "8.0"),
        ([3000, 2000, 1000], {"AB": 0.5, "AC": 8.0}, 0.2, None, "dd", "8.0, 0.5"),
        ([3000, 2000, 1000], {"AB": 15.5, "AC": 6.9}, 1.0, [1, 1, 2], "dt", "15.5, 6.9"),
        ([3000, 2000, 1000], {"AB": 11.0, "AC": 4.0}, 1.0, [1, 2, 2], "tt", "11.0, 4.0"),
        ([1600, 500, 480], {"AB": 6.9, "AC": 6.7}, 1.0, [1, 3, 3], "sept", "6.8"),
        ([1600, 500], {"AB": 3.0}, 12.0, None, "br s", ""),
        ([1020, 1000], {"AB": -14.0}, 1.0, None, "AB", "14.0"),
        ([1200, 1000], {"AB": -14.0}, 1.0, None, "d", "14.0"),
        ([1030, 1000], {"AB": 7.0}, 1.0, [2, 3], "m", ""),
        ([2900, 2900, 2700, 2700], PARA, 0.5, None, "AA′BB′", ""),
        ([2900, 2900, 1000, 1000], {"AC": 7.0, "BD": 7.0}, 0.5, None, "d", "7.0"),  # two separate pairs
        (
            [1500, 1500, 900, 900],
            {"AB": -13, "CD": -13, "AC": 7, "BD": 7, "AD": 7.2, "BC": 7.2},
            1,
            None,
            "t",
            "7.1",
        ),
        ([3000, 1002, 1000], {"AB": 7.0, "BC": 12.0}, 1.0, None, "m", ""),  # virtual coupling
        ([3000, 1300, 1000], {"AB": 7.0, "BC": 12.0}, 1.0, None, "d", "7.0"),
    ],
)
def test_a_multiplet_gets_its_name(shifts, couplings, width, counts, name, j_text):
    first = signals_of(result_of(system_of(shifts, couplings, width, counts)))[0]
    assert (first.multiplicity, first.j_text) == (name, j_text)


def test_other_nuclei_split_but_give_no_signal():
    deuterated = with_spin(system_of([2000, 2000], {"AB": 1.9}, 0.5), "B", isotope="2H")
    assert [(s.multiplicity, s.j_text) for s in signals_of(result_of(deuterated))] == [("1:1:1 t", "1.9")]
    fluorinated = with_spin(system_of([2000, 2000], {"AB": 47.0}), "B", isotope="19F")
    assert [(s.multiplicity, s.j_text) for s in signals_of(result_of(fluorinated))] == [("d", "47.0")]


def named_lines(signal):
    """What a reader would draw from the name and the couplings."""
    name = signal.multiplicity.removeprefix("br ")
    letters = name.split() if " " in name or name in LINES else list(name)
    hz = np.array([400 * signal.ppm])
    for letter, j_hz in zip(letters, filter(None, signal.j_text.split(", ")), strict=False):
        for _ in range(LINES[letter]):
            hz = np.concatenate([hz - float(j_hz) / 2, hz + float(j_hz) / 2])
    return hz


def peaks_of(axis_hz, lines_hz, areas, prominence):
    curve = full_matrix.lorentzians(axis_hz, lines_hz, areas, 1.0)
    return axis_hz[find_peaks(curve, prominence=prominence * curve.max())[0]]


def misplacement_hz(seen_hz, drawn_hz):
    """Of the peak that lies farthest from a drawn line, with the patterns laid over each other."""
    moved_hz = seen_hz[:, None] - drawn_hz + np.linspace(-3, 3, 121)[:, None, None]
    return np.abs(moved_hz).min(axis=2).max(axis=1).min()


def test_a_first_order_name_gives_the_pattern_of_the_exact_spectrum():
    rng, names = np.random.default_rng(0), []
    for _ in range(150):
        shifts = 1000 + np.cumsum(np.exp(rng.uniform(np.log(3), np.log(500), 4)))
        couplings = {a + b: rng.uniform(2, 14) for a, b in combinations("ABCD", 2) if rng.random() < 0.6}
        system = system_of(shifts, couplings, 1.0, [1, int(rng.integers(1, 3)), 1, 1])
        signals, (lines_hz, areas) = signals_of(result_of(system)), full_matrix.lines(system)
        for signal in signals:
            low, high = signal.region_ppm
            if sum(s.region_ppm[0] < high and s.region_ppm[1] > low for s in signals) > 1:
                continue
            names.append(signal.multiplicity)
            if signal.multiplicity not in ("m", "AB"):
                axis_hz, drawn_hz = np.arange(400 * low, 400 * high, 0.05), named_lines(signal)
                seen_hz = peaks_of(axis_hz, lines_hz, areas, 0.1)
                # Second order also moves a multiplet as a whole, which the fitted shift allows for.
                assert misplacement_hz(seen_hz, drawn_hz) < 1.0, (shifts, couplings, signal)
    assert names.count("m") > 20 and len(names) - names.count("m") > 100 and len(set(names)) > 6


@pytest.mark.parametrize("status", ["assumed", "undetermined"])
def test_a_coupling_that_was_not_measured_is_not_quoted(status):
    system = system_of([3000, 2000, 1000], {"AB": 8.3, "AC": 1.4}, 0.5)
    assert "7.50 (br d, J = 8.3 Hz, 1H)" in journal_text(result_of(system, {"AC": status}))
    text = journal_text(result_of(system, {"AB": status}))
    assert "7.51–7.49 (m, 1H)" in text and "8.3" not in text


def test_a_held_coupling_names_the_multiplet_but_is_not_quoted():
    system = ethyl_acetate()
    held = replace(system.fragments[0].couplings[0], j_hz=Parameter(7.0, vary=False))
    system = system.with_fragment(0, replace(system.fragments[0], couplings=(held,)))
    assert "4.12 (q, 2H)" in journal_text(result_of(system))


def test_a_shift_that_was_not_determined_says_so():
    assert "(s, 3H, shift not determined)" in journal_text(result_of(ethyl_acetate(), {"B": "undetermined"}))


def test_overlapping_partners_are_one_range_with_all_their_protons():
    text = journal_text(result_of(system_of([1012, 1000, 400], {"AB": -12.0, "AC": 4.0, "BC": 8.0})))
    assert text.startswith("1H NMR (400 MHz) δ 2.55–2.48 (m, 2H), ")


def test_only_a_sure_assignment_is_printed_and_the_report_tells_the_rest():
    system = with_spin(ethyl_acetate(), "A", atoms=(4,))
    rival = result_of(system, verdict=Verdict("doubtful", (), odds=0.25, change="B at 1.26"))
    verdict = Verdict("doubtful", (Key("shift", 0, ("A",)),), unseen=("OH9",))
    result = result_of(system, verdict=verdict, alternatives=(rival,))
    assert [signal.is_sure for signal in signals_of(result)] == [True, False, False]
    assert "2H, A), 2.05 (s, 3H), " in journal_text(result)
    lines = [" ".join(line.split()) for line in fit_report(result).splitlines()]
    assert {"Verdict doubtful", "Not sure B, C", "Unseen protons OH9", "B at 1.26 0.25"} <= set(lines)


def test_each_of_several_fragments_is_named_as_text():
    system = replace(ethyl_acetate(), fragments=(fragment_of([800], {}, name="<b>"), fragment_of([400], {})))
    assert journal_text(result_of(system), rich=True).endswith("(s, 1H, &lt;b&gt;), 1.00 (s, 1H, test).")


def test_values_are_rounded_to_their_errors_in_one_unit():
    result = result_of(system_of([1648.1234, 504], {"AB": 7.1432}), sd_hz=0.2)
    assert estimate_rows(result)[0][:5] == ["δ(A) [ppm]", "4.1203", "4.1203", "0.0005", "0.0010"]
    assert estimate_rows(result, "hz")[0][:5] == ["ν(A) [Hz]", "1648.12", "1648.12", "0.20", "0.40"]
    assert estimate_rows(result)[2][:3] == ["J(A,B) [Hz]", "7.14", "7.14"]
    assert [with_error(7.1432, sd) for sd in (0.04, 0.012, 4)] == ["7.14(4)", "7.143(12)", "7(4)"]
    rough = result_of(ethyl_acetate(), sd_hz=160)
    assert signals_of(rough)[0].ppm_text == "4.1" and "δ 4.1 (q, J = 7 Hz" in journal_text(rough)
