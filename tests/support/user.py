"""Works the window with real mouse and key events."""

import time
from contextlib import contextmanager
from itertools import pairwise

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QLineEdit,
    QMenu,
    QStyle,
    QStyleOptionViewItem,
    QTabBar,
    QWidget,
)

from spinloom_app.widgets.forms import Prompt
from spinloom_app.window.main_window import MainWindow

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier


def bare(text):
    return text.replace("&", "").rstrip("…")


class User:
    def __init__(self, unfolds=True):
        pg.setConfigOption("mouseRateLimit", 0)  # it would drop the moves of so fast a hand
        self.window, self.crashes = MainWindow(), []
        self.window.workers.crashed.connect(self.crashes.append)
        self.window.resize(1366, 740)
        self.window.show()
        self.settle()
        for name in ("panel_spectra", "panel_processing", "panel_results") if unfolds else ():
            if not self.window.commands[name].isChecked():
                self.window.commands[name].trigger()

    @property
    def project(self):
        return self.window.document.project

    @property
    def message(self):
        return self.window.messages.text

    def leave(self):
        for dialog in self.window.findChildren(QDialog):
            dialog.reject()
        self.window.document.mark_saved(self.project, None)
        self.window.close()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def wait_for(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline and not self.crashes, self.crashes or self.message
            QApplication.processEvents()
            time.sleep(0.002)

    def settle(self):
        for _ in range(3):
            QApplication.processEvents()
            self.wait_for(lambda: not self.window.workers.is_busy)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def menu(self, *titles, wait=True):
        holder = self.window.menuBar()
        for title in titles:
            action = next(a for a in holder.actions() if bare(a.text()) == title and a.isVisible())
            assert action.isEnabled(), title
            QTest.mouseClick(holder, LEFT, pos=holder.actionGeometry(action).center())
            holder = next(
                (menu for menu in self.window.findChildren(QMenu) if menu.menuAction() == action), None
            )
            self.wait_for(lambda menu=holder: menu is None or menu.isVisible())
        if wait:
            self.settle()

    def example(self, start):
        self.menu(
            "Help", "Examples", next(title for title in self.window.menus.examples if title.startswith(start))
        )

    def key(self, keys, widget=None, wait=True):
        self.window.activateWindow()
        QApplication.processEvents()
        QTest.keySequence(widget or self.window.focusWidget() or self.window, QKeySequence(keys))
        if wait:
            self.settle()

    def press(self, text, within=None, wait=True):
        buttons = (within or self.window).findChildren(QAbstractButton)
        button = next(button for button in buttons if bare(button.text()) == text and button.isVisible())
        assert button.isEnabled(), text
        QTest.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2))
        if wait:
            self.settle()

    def tab(self, title, within=None):
        bar, index = next(
            (bar, i)
            for bar in (within or self.window).findChildren(QTabBar)
            for i in range(bar.count())
            if bar.tabText(i) == title and bar.isVisible()
        )
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
        self.settle()

    def choose(self, choice, text):
        index = next(i for i in range(choice.count()) if choice.itemText(i).startswith(text))
        while choice.currentIndex() != index:
            QTest.keyClick(choice, Qt.Key.Key_Down if choice.currentIndex() < index else Qt.Key.Key_Up)
        self.settle()

    def fill(self, field, text):
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Backspace)
        QTest.keyClicks(field, text)
        if not isinstance(field.window(), QDialog):
            QTest.keyClick(field, Qt.Key.Key_Return)
            self.settle()

    @property
    def prompt(self):
        return next(prompt for prompt in reversed(self.window.findChildren(Prompt)) if prompt.isVisible())

    def answer(self, ok="OK", **values):
        prompt = self.prompt
        for name, text in values.items():
            control = prompt.findChild(QWidget, name)
            (self.fill if isinstance(control, QLineEdit) else self.choose)(control, text)
        self.press(ok, prompt)

    def _cell(self, table, row, column):
        headings = table.text_rows()[0]
        index = table.model().index(row, headings.index(column) if isinstance(column, str) else column)
        assert index.isValid() and table.isVisible()
        table.scrollTo(index)
        return table.visualRect(index)

    def click_cell(self, table, row, column=0):
        QTest.mouseClick(table.viewport(), LEFT, pos=self._cell(table, row, column).center())
        self.settle()

    def tick_cell(self, table, row, column):
        option = QStyleOptionViewItem()
        option.rect, option.features = (
            self._cell(table, row, column),
            QStyleOptionViewItem.ViewItemFeature.HasCheckIndicator,
        )
        box = table.style().subElementRect(QStyle.SubElement.SE_ItemViewItemCheckIndicator, option)
        QTest.mouseClick(table.viewport(), LEFT, pos=box.center())
        self.settle()

    def type_cell(self, table, row, column, text):
        self.click_cell(table, row, column)
        QTest.keyClick(table, Qt.Key.Key_F2)
        editor = next(editor for editor in table.findChildren(QLineEdit) if editor.isVisible())
        editor.selectAll()
        QTest.keyClick(editor, Qt.Key.Key_Backspace)
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        self.settle()

    def _mouse(self, view, kind, place, modifiers=PLAIN):
        figure = view.scene().views()[0]
        position = figure.viewportTransform().map(view.mapViewToScene(QPointF(*map(float, place))))
        is_move, is_release = kind == QEvent.Type.MouseMove, kind == QEvent.Type.MouseButtonRelease
        none = Qt.MouseButton.NoButton
        held = none if is_release or kind is None else LEFT
        event = QMouseEvent(
            kind or QEvent.Type.MouseMove,
            position,
            figure.viewport().mapToGlobal(position),
            none if is_move or kind is None else LEFT,
            held,
            modifiers,
        )
        QApplication.sendEvent(figure.viewport(), event)
        QApplication.processEvents()

    def drag(self, view, *places, modifiers=PLAIN):
        """Through places in the plot's own units. With one place it is a click."""
        view.scene().views()[0].setFocus()
        self._mouse(view, None, places[0])
        self._mouse(view, QEvent.Type.MouseButtonPress, places[0], modifiers)
        for (x0, y0), (x1, y1) in pairwise(places):
            for share in (0.5, 1.0):
                self._mouse(
                    view, QEvent.Type.MouseMove, (x0 + share * (x1 - x0), y0 + share * (y1 - y0)), modifiers
                )
        self._mouse(view, QEvent.Type.MouseButtonRelease, places[-1], modifiers)
        self.settle()

    click = drag

    def level(self, share):
        bottom, top = self.window.canvas.view.viewRange()[1]
        return bottom + share * (top - bottom)

    def sweep(self, first_ppm, second_ppm, modifiers=PLAIN):
        self.drag(
            self.window.canvas.view,
            (first_ppm, self.level(0.82)),
            (second_ppm, self.level(0.82)),
            modifiers=modifiers,
        )

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        for kind in (QDragEnterEvent, QDropEvent):
            QApplication.sendEvent(
                self.window, kind(QPointF(600, 300), Qt.DropAction.CopyAction, data, LEFT, PLAIN)
            )
        self.settle()

    @contextmanager
    def replying(self, *replies):
        """To the dialogs that block: a path is typed into a file dialog, and a text names a button."""
        waiting, timer = list(replies), QTimer()

        def reply():
            dialog = QApplication.activeModalWidget()
            if waiting and dialog is not None and not isinstance(dialog, Prompt):
                if isinstance(reply := waiting.pop(0), str):
                    self.press(reply, dialog, wait=False)
                else:
                    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(reply))
                    QTimer.singleShot(0, dialog.accept)  # it may ask whether to replace the file

        timer.timeout.connect(reply)
        timer.start(10)
        try:
            yield
            self.wait_for(lambda: not waiting, 20)
            self.settle()
        finally:
            timer.stop()

    def save_and_reopen(self, folder):
        path = folder / "work.spinloom"
        with self.replying(path):
            self.key("Ctrl+Shift+S")
        self.key("Ctrl+N")
        assert self.project.is_empty
        with self.replying(path):
            self.key("Ctrl+O")
        assert not self.project.is_empty, self.message
