import numpy as np
import psutil
import pytest

from spinloom.examples import synthetic_dataset
from spinloom.model.project import Project
from support.molecules import measured, menthol
from support.synthetic import Ensemble, roughened
from support.systems import values_of


@pytest.fixture
def accuracy(user):
    dataset = synthetic_dataset("menthol", measured(menthol()))
    user.window.document.reset(Project(system=roughened(menthol(), 1, 2.0, 0.7)).adding([dataset]))
    user.settle()
    return user.window.fit.overlay.accuracy


def workers():
    """The processes that calculate, without the one that tracks their resources."""
    children = psutil.Process().children(recursive=True)
    return [p for p in children if p.status() != "zombie" and "tracker" not in " ".join(p.cmdline())]


def test_the_window_says_how_it_calculates_and_takes_a_cluster_size(user, accuracy):
    assert "by clusters of up to" in accuracy.text() and "% from exact" in accuracy.text()
    user.key("F7")
    user.answer(cluster_spins="1")
    assert "up to 1 spins" in accuracy.text() and "low field" in accuracy.text()
    user.window.document.mark_saved(user.project, None)
    user.example("Aspirin")
    assert accuracy.text() == "Simulation: exact"


def test_a_shift_of_menthol_is_dragged_and_fitted(user, accuracy):
    level = user.level(np.mean(user.window.canvas.labels.marker_span))
    user.drag(
        user.window.canvas.view, (values_of(user.project.system, "shift")[5] / 500, level), (3.3, level)
    )
    drawn = user.window.fit.overlay.latest
    assert drawn.ppm[np.argmax(drawn.calculated * (drawn.ppm > 3))] == pytest.approx(3.3, abs=0.01)
    user.key("Ctrl+Z")
    user.key("F5")
    assert "% from exact" in user.window.fit.runner.view.summary.text()
    user.press("Accept")
    assert values_of(user.project.system, "j") == pytest.approx(values_of(menthol(), "j"), abs=0.1)
    assert "Lines of the clusters" in user.project.protocol
    assert "by clusters" in user.window.fit.report().method


@pytest.mark.parametrize("ending", ["Stop", "Discard"])
def test_a_large_run_leaves_no_process_behind(user, accuracy, ending):
    before = workers()
    user.key("F6", wait=False)
    user.wait_for(lambda: "Best R" in user.window.fit.runner.status.text())
    assert len(workers()) > len(before)
    user.press(ending, user.window.fit.runner)
    assert workers() == before
    assert ending == "Discard" or user.window.fit.runner.view.chosen.stopped


def test_a_new_project_ends_an_exact_simulation_of_fourteen_spins(user):
    system, before = Ensemble(14, 3000, (0, 3)).draw(np.random.default_rng(0)), workers()
    user.window.document.reset(Project(system=system))
    user.key("F4", wait=False)
    user.wait_for(lambda: len(workers()) > len(before))
    user.key("Ctrl+N")
    assert workers() == before and not user.project.protocol


def test_assign_says_that_menthol_is_too_large(user, accuracy):
    user.tab("Assign")
    assert "Assign needs the true transitions" in user.message
