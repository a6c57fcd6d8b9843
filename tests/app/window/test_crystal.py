import numpy as np
import pytest

from spinloom.model.crystal import UNASSIGNED, Relation
from support.crystals import crystal_of, exact_lines, field, random_site
from support.vendors import signal_of, write_varian_array

SITES = np.array(
    [(16, 30, 0.4, 100, 20, 40, 5.3, 0.13, 30, 50, 70), (40, -25, 0.3, 20, 70, 130, 2.6, 0.89, 200, 35, 15)]
)
ANGLES = np.arange(0.0, 180, 9)


def central_hz(site, axis, angle):
    return exact_lines(site, 3, 130.9, field(axis, angle))[1]


def open_table(user, folder, sites=SITES):
    rows = (
        f"{axis},{angle},{central_hz(site, axis, angle):.0f}\n"
        for axis in "xyz"
        for site in sites
        for angle in ANGLES
    )
    (folder / "peaks.csv").write_text("axis,angle,hz\n" + "".join(rows))
    user.tab("Crystal")
    user.fill(user.window.crystal.measure.form["mhz"], "130,9")
    user.drop(folder / "peaks.csv")
    return user.window.crystal


def place(user, index):
    return user.project.crystal.points.angle_deg[index], user.project.crystal.points.hz[index]


def test_varian_spectra_lead_to_tensors(user, tmp_path):
    user.tab("Crystal")
    for axis in "xyz":
        signals = [
            signal_of([central_hz(site, axis, a) for site in SITES], 50_000.0, 512, 250.0, int(a))
            for a in ANGLES
        ]
        write_varian_array(tmp_path / f"{axis}.fid", signals, 50_000.0, 130.9, "Rb87")
        with user.replying(tmp_path / f"{axis}.fid"):
            user.press("Load Folder")
        user.answer(start="0", step="9")
    user.choose(user.window.crystal.figure.look, "Map")
    user.press("Deconvolve All")
    for step, button in (("2 Assign", "Assign All"), ("3 Correlate", "Match Curves"), ("4 Refine", "Refine")):
        user.tab(step)
        user.press(button)
    user.choose(user.window.crystal.figure.look, "Stacked")
    user.press("Profile")
    assert "95 % limits of Cq" in user.window.crystal.results.limits.text()
    user.save_and_reopen(tmp_path)
    found = np.array([site.values for site in user.project.crystal.sites])
    assert found[:, [0, 1, 6, 7]] == pytest.approx(SITES[:, [0, 1, 6, 7]], rel=0.01, abs=0.005)


def test_points_are_clicked_lassoed_completed_and_dragged_between_curves(user, tmp_path):
    crystal = open_table(user, tmp_path)
    user.tab("2 Assign")
    user.choose(crystal.figure.mounting, "Mounting z")
    view = crystal.figure.plots[0].view

    def numbers():
        return user.project.crystal.points.curve[80:].tolist()

    for index in (80, 83, 86, 89, 96):
        assert not crystal.bench.worked.curves
        user.click(view, place(user, index))
    assert crystal.bench.worked.curves
    user.press("Complete Curve")
    assert numbers() == [0] * 20 + [UNASSIGNED] * 20
    user.press("New Curve")
    user.drag(view, (-4, -6000), (176, -6000), (176, 11_200), (-4, 11_200))
    assert numbers() == [0] * 20 + [1] * 20
    user.drag(view, place(user, 82), place(user, 102))
    user.drag(view, place(user, 83), (27, 8000))
    assert numbers()[:5] == [0, 0, 1, UNASSIGNED, 0]
    user.key("Ctrl+Z")
    assert numbers()[3] == 0


def test_single_peaks_are_moved_removed_and_added(user, tmp_path):
    view = open_table(user, tmp_path).figure.plots[2].view
    user.drag(view, place(user, 83), (27, 5000))
    assert place(user, 83) == pytest.approx((27, 5000), abs=100)
    user.key("Delete")
    assert len(user.project.crystal.points) == 119
    user.key("A")
    user.click(view, (29, -10_000))
    assert place(user, -1) == pytest.approx((27, -10_000), abs=100)


def test_the_table_overrides_the_matching_and_parameters_are_held_and_tied(user, tmp_path):
    crystal = open_table(user, tmp_path)
    user.key("F6")
    user.tab("3 Correlate")
    for row, site in ((0, "2"), (1, "1")):
        user.type_cell(crystal.correlate.table, row, "Site", site)
    assert float(crystal.correlate.table.text_rows()[1][-1]) > 1000
    user.press("Start from This Table")
    assert min(site.rms_hz for site in user.project.crystal.sites) > 100
    user.tab("3 Correlate")
    user.press("Match Curves")
    user.tab("4 Refine")
    user.type_cell(crystal.refine.table, 7, "Value", "0.15")
    user.tick_cell(crystal.refine.table, 7, "Iterate")
    user.key("F5")
    assert user.project.crystal.sites[0].values[7] == 0.15
    user.choose(crystal.refine.site, "Site 2")
    user.press("Tie by Symmetry")
    user.answer(axis="0 1 0")
    assert user.project.crystal.sites[1].relation == Relation(0, (0, 1, 0), 180.0)


def test_the_two_axis_geometry_is_called_inferred_and_own_axes_can_be_typed(user):
    user.tab("Crystal")
    measure = user.window.crystal.measure
    user.choose(measure.form["goniometer"], "Two-axis")
    assert measure.note.isVisible() and "inferred" in measure.note.text()
    user.type_cell(measure.table, 0, "Axis", "1 1 0")
    assert (user.project.crystal.goniometer, user.project.crystal.mountings[0].axis) == ("custom", (1, 1, 0))


def import_peaks(user, folder, crystal):
    points = crystal.points
    rows = (
        f"{'xyz'[m]},{a},{hz:.1f}\n"
        for m, a, hz in zip(points.mounting, points.angle_deg, points.hz, strict=True)
    )
    (folder / "peaks.csv").write_text("axis,angle,hz\n" + "".join(rows))
    user.tab("Crystal")
    form = user.window.crystal.measure.form
    user.choose(form["isotope"], crystal.isotope)
    user.fill(form["mhz"], str(crystal.mhz))
    user.drop(folder / "peaks.csv")
    return user.window.crystal


def test_a_laue_class_is_chosen_and_a_rival_is_shown_and_adopted(user, tmp_path):
    rng = np.random.default_rng(0)
    site = random_site(rng)
    crystal = import_peaks(user, tmp_path, crystal_of([site], rng, "31P", laue="2/m", resolution_hz=100))
    user.choose(crystal.measure.form["laue"], "2/m")
    user.key("F6")
    (first,) = user.project.crystal.sites
    assert ["Related nuclei", "2", ""] in crystal.results.tensors.text_rows()
    user.choose(crystal.results.solutions, "The curves of related sites")
    user.press("Adopt")
    user.key("F5")
    (second,) = user.project.crystal.sites
    assert sorted(abs(found.values[1] - site[1]) < 0.5 for found in (first, second)) == [False, True]
    user.save_and_reopen(tmp_path)
    assert (user.project.crystal.laue, len(user.project.crystal.alternatives)) == ("2/m", 1)


def test_a_doublet_is_pointed_out_and_then_gives_a_distance(user, tmp_path):
    rng = np.random.default_rng(1)
    site = np.append(random_site(rng), [3120, 40, 60])
    crystal = import_peaks(user, tmp_path, crystal_of([site], rng, "13C", dipolar="13C"))
    user.key("F6")
    assert "dipolar doublet" in user.project.crystal.warnings[0]
    user.tab("1 Measure")
    user.choose(crystal.measure.form["partner"], "A like spin")
    user.key("F6")
    values = {title: value for title, value, _ in crystal.results.tensors.text_rows()}
    assert float(values["Distance [Å]"]) == pytest.approx(1.54, abs=0.005)
    user.tab("3 Correlate")
    user.type_cell(crystal.correlate.table, 0, "Partner", "1/2")
    assert user.project.crystal.curves[0].twice_partner_m == 1
    user.tab("Fourier")
    assert [row[1] for row in crystal.results.fourier.text_rows()[1:]] == list("xxyyzz")


def test_offsets_are_found_blamed_when_held_and_cleared_with_their_data(user, tmp_path):
    rng = np.random.default_rng(2)
    peaks = crystal_of([random_site(rng)], rng, "23Na", transitions="all", offsets_deg=(2, -1, 1.5))
    crystal = import_peaks(user, tmp_path, peaks)
    user.choose(crystal.measure.form["transitions"], "All")
    user.key("F6")
    assert [row[1][:4] for row in crystal.results.goniometer.text_rows()[1:]] == ["2.0(", "-1.0", "1.5("]
    user.press("Refine offsets and tilts")
    user.key("F5")
    assert "cannot be trusted. The likely cause is the goniometer" in user.project.crystal.warnings[0]
    user.press("Refine offsets and tilts")
    user.key("F5")
    assert not user.project.crystal.warnings
    user.tab("1 Measure")
    crystal.measure.table.selectRow(0)
    user.press("Clear Mounting")
    offsets = [mounting.offset_deg.value for mounting in user.project.crystal.mountings]
    assert offsets == pytest.approx([0, -1, 1.5], abs=0.05)
