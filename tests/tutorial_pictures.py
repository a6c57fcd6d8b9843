"""Takes the tutorial's annotated pictures by following it: python tests/tutorial_pictures.py [FOLDER]"""

import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QPlainTextEdit

from support.user import User, bare

RADIUS_PX = 13


def save(user, path, *marks):
    """Each mark is a widget and a place in it, as shares of its width and height."""
    QTest.qWait(400)
    user.settle()
    picture = user.window.grab()
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = painter.font()
        font.setBold(True)
        font.setPixelSize(16)
        painter.setFont(font)
        painter.setBrush(QColor("#b0209a"))
        painter.setPen(QPen(Qt.GlobalColor.white, 2))
        for number, (widget, across, down) in enumerate(marks, 1):
            at = widget.mapTo(user.window, QPoint(int(across * widget.width()), int(down * widget.height())))
            box = QRect(at.x() - RADIUS_PX, at.y() - RADIUS_PX, 2 * RADIUS_PX, 2 * RADIUS_PX)
            painter.drawEllipse(box)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(number))
    picture.save(str(path))


def buttons(user, text):
    found = [b for b in user.window.findChildren(QAbstractButton) if bare(b.text()) == text and b.isVisible()]
    return sorted(found, key=lambda button: button.mapTo(user.window, QPoint()).y())


def tutorial(user, folder):
    canvas, fit = user.window.canvas, user.window.fit
    user.example("Estragole")
    save(
        user,
        folder / "tutorial-open.png",
        (canvas, 0.3, 0.5),
        (fit.molecule, 0.07, 0.2),
        (buttons(user, "Analyse")[-1], 0.5, 1.5),
        (buttons(user, "Process")[0], 1.0, 0.9),
    )
    user.press("Analyse")
    save(user, folder / "analysis.png")
    save(
        user,
        folder / "tutorial-result.png",
        (canvas, 0.2, 0.62),
        (canvas, 0.2, 0.83),
        (fit.strip, 0.02, 0.45),
        (fit.view.verdict, 0.96, 0.5),
        (fit.view.signal_table, 0.92, 0.4),
        (buttons(user, "Copy Text")[0], -0.05, 0.5),
    )
    user.press("Structure")
    QTest.keyClicks(user.prompt.findChild(QPlainTextEdit), "C=CCc1ccccc1OC")
    user.press("OK", user.prompt)
    user.press("Analyse")
    marks = (fit.view.verdict, 0.96, 0.5), (fit.view.notes, 0.94, 0.75), (fit.strip, 0.02, 0.45)
    save(user, folder / "tutorial-wrong.png", *marks)
    user.key("Ctrl+Z")
    user.key("Ctrl+Z")
    assert user.project.result.verdict.word == "consistent"


def mixture(user, folder):
    user.example("Mixture")
    user.key("F5")
    save(user, folder / "mixture.png")


def main():
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "docs" / "images"
    application = QApplication([])
    with tempfile.TemporaryDirectory() as os.environ["SPINLOOM_HOME"]:
        for walk in (tutorial, mixture):
            user = User(unfolds=False)
            walk(user, folder)
            user.leave()
    application.quit()


if __name__ == "__main__":
    main()
