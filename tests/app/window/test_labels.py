from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from spinloom.model.spectrum import Dataset, Processing
from spinloom_app.plots.labels import Entry, Label
from spinloom_app.widgets.table import Table
from support.multiplets import spectrum_of


def texts_apart(user):
    """As they are painted."""
    canvas = user.window.canvas
    canvas.grab()
    boxes = [item.textItem.sceneBoundingRect().adjusted(1, 1, -1, -1) for item in canvas.labels.items]
    assert not any(a.intersects(b) for a, b in combinations(boxes, 2))
    assert all(canvas.view.sceneBoundingRect().contains(box) for box in boxes)
    return {item.toPlainText(): box for item, box in zip(canvas.labels.items, boxes, strict=True)}


@pytest.fixture
def ethyl(user):
    spectrum = spectrum_of({"A": (4.1, 2), "B": (1.2, 3), "C": (2.0, 3), "D": (2.01, 3)}, {"AB": 8.0})
    user.window.document.edit("Open", lambda p: p.adding([Dataset("made", spectrum, Processing(), spectrum)]))
    user.settle()


def test_a_crowd_of_labels_never_overprints_and_the_most_important_stay(user, ethyl):
    rng, labels = np.random.default_rng(0), user.window.canvas.labels
    for place in ("top", "peak", "foot"):
        shifts = rng.uniform(0.5, 5, 120).tolist()
        labels.show(place, [Label(f"{place}{n}", x, "#000000", place, rank=-n) for n, x in enumerate(shifts)])
    labels.show_legend([Entry("spectrum", "#000000")])
    for ends in ((4.9, 0.6), (2.5, 1.0)):
        user.sweep(*ends)
        assert len(texts_apart(user)) > 30
    user.key("Home")
    assert {"top0", "peak0", "foot0", "spectrum"} <= texts_apart(user).keys()


def test_spins_that_nearly_coincide_keep_their_names_in_order(user, ethyl):
    user.key("S")
    for ppm in (2.0, 2.01, 2.02):
        user.click(user.window.canvas.view, (ppm, user.level(0.5)))
    names, boxes = user.project.system.fragments[0].spin_names, texts_apart(user)
    assert len(names) == 3 and {"made", "Simulation"} <= boxes.keys()
    assert sorted(names, key=lambda name: -boxes[name].left()) == list(names)


def test_picked_peaks_get_their_shifts_and_integrals_their_curves(user, ethyl):
    user.menu("Fit", "Pick Peaks and Integrate")
    assert {"4.110", "4.090", "1.200", "1.00"} <= texts_apart(user).keys()
    curves = user.window.fit.preparation.integral_curves
    rises = np.array([curve.whole[1][0] - curve.whole[1][-1] for curve in curves.items])
    assert rises / rises[0] == pytest.approx([1, 3, 1.5], rel=0.05)
    user.tab("History")
    assert not curves.items and list(texts_apart(user)) == ["made"]


def test_stacked_traces_keep_their_names_apart(user):
    user.example("Overlapping")
    user.window.commands["stacked"].trigger()
    assert texts_apart(user)


def menu_of_a_right_click(user, widget):
    place = QPoint(widget.width() // 2, widget.height() // 3)
    QTest.mouseMove(widget, place)
    QTest.mouseClick(widget, Qt.MouseButton.RightButton, pos=place)
    if QApplication.activePopupWidget() is None:
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, widget.mapToGlobal(place))
        QApplication.sendEvent(widget, event)
    menu = QApplication.activePopupWidget()
    texts = [action.text() for action in menu.actions()]
    menu.close()
    user.settle()
    return texts


def test_plots_and_tables_answer_a_right_click(user):
    user.example("Aspirin")
    user.wait_for(user.window.fit.strip.isVisible)
    assert "Strip of Multiplets" in menu_of_a_right_click(user, user.window.fit.strip.content)
    user.example("Dioxolane")
    user.key("F5")
    assert "Show Everything" in menu_of_a_right_click(user, user.window.canvas.viewport())
    for table in (table for table in user.window.findChildren(Table) if table.isVisible()):
        assert "Copy Whole Table" in menu_of_a_right_click(user, table.viewport())
    results = user.window.workspace.results
    for title, figure in (("Correlation", results.heat_map), ("Residuals", results.histogram)):
        user.tab(title)
        assert menu_of_a_right_click(user, figure.viewport()) == ["Copy Picture"]
