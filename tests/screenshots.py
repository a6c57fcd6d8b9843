"""Takes the manual's screenshots by following its walk-throughs: python tests/screenshots.py [FOLDER]"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from support.user import SHIFT, User


def fit(user):
    user.example("Aspirin")
    user.key("F5")
    user.press("Accept")


def multiplets(user):
    user.example("Ethyl crotonate")
    user.window.document.edit_system("Clear", lambda system: replace(system, fragments=(), regions_ppm=()))
    user.key("Ctrl+M")


def assign(user):
    user.example("Dioxolane")
    user.key("F5")


def peaks(user):
    user.example("Overlapping")
    user.sweep(85, 45, SHIFT)
    user.key("F6")
    user.key("F7")
    user.press("Delays")
    user.answer(delays="0 10 20 30 40 50 60 70")
    user.choose(user.window.peaks.series.kind, "Fit a recovery")
    user.choose(user.window.peaks.series.quantity, "Area of peak 3")


def crystal(user):
    user.example("87Rb")
    user.key("F6")


def wide_line(user):
    user.example("Narrow")


def main():
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "docs" / "images"
    folder.mkdir(exist_ok=True)
    application = QApplication([])
    with tempfile.TemporaryDirectory() as os.environ["SPINLOOM_HOME"]:
        for walk in (fit, multiplets, assign, peaks, crystal, wide_line):
            user = User(unfolds=False)
            walk(user)
            QTest.qWait(400)  # the strip of multiplets follows the plot
            user.settle()
            user.window.grab().save(str(folder / f"{walk.__name__.replace('_', '-')}.png"))
            user.leave()
    application.quit()


if __name__ == "__main__":
    main()
