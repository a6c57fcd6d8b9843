"""Start-up, redrawing during a drag, and the longest stall of the event loop during fits. Needs a display."""

import gc
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial

import numpy as np
import psutil
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.clusters import repeated
from spinloom.crystal.editing import with_points_in
from spinloom.examples import synthetic_dataset, with_noise
from spinloom.model.crystal import UNASSIGNED, RotationCurve
from spinloom.model.project import Project
from spinloom.model.spectrum import Spectrum
from spinloom.simulation.simulate import simulate
from spinloom_app.window.application import SWITCH_INTERVAL_S
from support.crystals import crystal_of, random_site
from support.molecules import menthol
from support.synthetic import chain, roughened
from support.user import User

STARTING = (
    "from PySide6.QtWidgets import QApplication as A; a = A([]); "
    "from spinloom_app.window.main_window import MainWindow as W; w = W(); w.show(); "
    "a.processEvents(); w.repaint(); print(flush=True); import os; os._exit(0)"
)


def start_up():
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", STARTING], check=True, capture_output=True)
    return time.perf_counter() - began


def open_chain(user, size):
    hz = np.linspace(1000, 2600, 65_536)
    curve = simulate(chain(size)).curve(hz)
    dataset = synthetic_dataset("chain", Spectrum(hz, with_noise(curve / curve.max(), 0.002), 400.0, "1H"))
    user.window.document.reset(Project(system=roughened(chain(size))).adding([dataset]))
    user.settle()


def until_painted(user, act, signal):
    loop, began = QEventLoop(), time.perf_counter()
    signal.connect(loop.quit)
    QTimer.singleShot(0, act)
    loop.exec()
    QApplication.processEvents()
    return 1000 * (time.perf_counter() - began)


def open_system(user, system, spectrum):
    user.window.document.reset(Project(system=system).adding([synthetic_dataset("sample", spectrum)]))
    user.settle()


def stopping(user, system, spectrum):
    """Seconds from F5 to the first R and from Stop to the end, and the memory in MB that stays."""
    open_system(user, system, spectrum)
    before, began = psutil.Process().memory_info().rss, time.perf_counter()
    user.key("F5", wait=False)
    dialog = user.window.fit.runner
    user.wait_for(lambda: "Best R" in dialog.status.text())
    first_s = time.perf_counter() - began
    user.wait_for(lambda: time.perf_counter() > began + first_s + 0.3)
    began = time.perf_counter()
    user.press("Stop", dialog, wait=False)
    user.wait_for(lambda: dialog.view.chosen)
    stop_s = time.perf_counter() - began
    user.press("Discard", dialog)
    return first_s, stop_s, (psutil.Process().memory_info().rss - before) / 1e6


def shift_drag_ms(user):
    marker = next(iter(user.window.fit.markers.markers.values()))

    def move():
        marker.setValue(marker.value() + 0.001)
        marker.sigDragged.emit(marker)

    times_ms = [until_painted(user, move, user.window.fit.overlay.drawn) for _ in range(60)]
    marker.sigPositionChangeFinished.emit(marker)
    return np.median(times_ms)


def longest_stall_ms(user, size, key):
    open_chain(user, size)
    beats, loop, heart = [], QEventLoop(), QTimer(interval=2)
    heart.timeout.connect(
        lambda: (beats.append(time.perf_counter()), user.window.workers.is_busy or loop.quit())
    )
    user.key(key, wait=False)
    heart.start()
    loop.exec()
    user.press("Discard")
    return 1000 * np.diff(beats).max()


def crystal_edit_ms(user):
    rng = np.random.default_rng(0)
    crystal = crystal_of([random_site(rng) for _ in range(12)], rng, "51V", 105.0, "all")
    lines = nearest_curves(crystal)
    user.window.document.reset(Project(crystal=lines))
    user.tab("Crystal")
    user.tab("2 Assign")
    bench = user.window.crystal.bench

    def free(index):
        bench.edit("Free point", lambda crystal: with_points_in(crystal, np.array([index]), UNASSIGNED))

    return len(crystal.points), np.median(
        [until_painted(user, partial(free, i), bench.worked_out) for i in range(20)]
    )


def nearest_curves(crystal):
    """Curves by rank of frequency, which serve as well as the true ones for timing."""
    points = crystal.points.taking(
        np.lexsort((crystal.points.hz, crystal.points.angle_deg, crystal.points.mounting))
    )
    count = len(points) // 60
    curves = tuple(RotationCurve(n // count) for n in range(3 * count))
    return replace(
        crystal,
        points=replace(points, curve=np.arange(len(points)) % count + count * points.mounting),
        curves=curves,
    )


def main():
    with tempfile.TemporaryDirectory() as os.environ["SPINLOOM_HOME"]:
        print(f"start-up: {np.median([start_up() for _ in range(5)]):.2f} s")
        sys.setswitchinterval(SWITCH_INTERVAL_S)
        application, user = QApplication([]), User()
        gc.freeze()
        hz = np.linspace(-1500, 7500, 32768)
        spectrum = Spectrum(hz, with_noise(simulate(menthol()).curve(hz), 0.001), 500.0, "1H")
        open_system(user, menthol(), spectrum)
        print(f"dragging a shift of menthol over 32k points: {shift_drag_ms(user):.0f} ms")
        for name, system in (("menthol", menthol()), ("100 protons", repeated(5))):
            figures = stopping(user, roughened(system), spectrum)
            print("{}: first R after {:.2f} s, stopped in {:.2f} s, {:.0f} MB stay".format(name, *figures))
        open_chain(user, 8)
        print(f"dragging a shift of 8 spins over 64k points: {shift_drag_ms(user):.0f} ms")
        for size, key, name in ((8, "F5", "fit"), (10, "F5", "fit"), (6, "F6", "search")):
            print(f"longest stall in a {size}-spin {name}: {longest_stall_ms(user, size, key):.0f} ms")
        print("an edit among {} resonances: {:.0f} ms".format(*crystal_edit_ms(user)))
        user.leave()
        application.quit()


if __name__ == "__main__":
    main()
