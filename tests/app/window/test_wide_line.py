import numpy as np
import pytest

from spinloom.examples import example_project
from support.user import SHIFT
from support.wide_lines import SIGMA_HZ, SWEEP_HZ, write_echo


def test_a_dropped_derivative_is_recognised_expanded_cut_and_kept(user, tmp_path):
    curve = example_project("wide-line").wide_line
    np.savetxt(
        tmp_path / "line.csv", np.column_stack([curve.x, curve.y]), delimiter=";", header="field [mT];signal"
    )
    user.tab("Wide line")
    user.drop(tmp_path / "line.csv")
    workspace = user.window.wide_line
    user.choose(workspace.form["components"], "2")
    assert (user.project.wide_line.unit, user.project.wide_line.derivative) == ("mT", True)
    assert workspace.result.figures["fraction"][0] == pytest.approx(0.15, abs=0.005)
    user.fill(workspace.form["high"], "-30")
    assert "0 points in use" in user.message
    user.fill(workspace.form["high"], "20")
    assert workspace.result.x[-1] <= 20
    user.key("Ctrl+Z")
    user.save_and_reopen(tmp_path)
    assert workspace.result.x[-1] == 25 and len(workspace.scans.ci.items) == 2


def test_the_part_of_a_spectrum_in_view_can_be_expanded(user):
    user.example("Overlapping")
    user.sweep(57, 46, SHIFT)
    user.tab("Wide line")
    user.press("Use the Spectrum")
    assert user.window.wide_line.result.figures["centre"] == pytest.approx(5200, abs=2)


def test_the_expansion_follows_a_left_shift_that_is_set_in_the_fid(user, tmp_path):
    user.drop(write_echo(tmp_path / "echo", 80))
    user.tab("Wide line")
    user.press("Use the Spectrum")
    user.press("Show FID", user.window.wide_line.panel)
    fid = user.window.processing.fid_window
    user.press("Shift to the Echo's Top", fid)
    assert user.project.dataset.processing.left_shift == pytest.approx(80, abs=0.1)
    assert user.window.wide_line.result.figures["whole_m2"] == pytest.approx(SIGMA_HZ**2, rel=0.01)
    user.drag(fid.view, (90e3 / SWEEP_HZ, 0))
    assert user.project.dataset.processing.left_shift == pytest.approx(90, abs=1)
    user.fill(fid.form["left_shift"], "900")
    user.key("Return", fid.form["left_shift"])
    assert "cannot be shifted" in user.message and fid.form["left_shift"].value() < 100
    user.fill(fid.form["left_shift"], "0")
    user.key("Return", fid.form["left_shift"])
    for name in ("Whole echo", "Magnitude"):
        user.press(name, fid)
    user.save_and_reopen(tmp_path)
    assert user.project.dataset.processing.whole_echo and user.project.dataset.spectrum.intensity.min() >= 0
    assert user.window.wide_line.result.figures["whole_m2"] == pytest.approx(SIGMA_HZ**2, rel=0.01)
