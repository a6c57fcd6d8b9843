import numpy as np
import pytest

from spinloom.examples import example_project
from support.user import SHIFT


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
