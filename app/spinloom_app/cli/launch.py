"""Opens the window, or says why it cannot."""

import ctypes
import os
import sys
from argparse import Namespace

from spinloom.errors import SpinloomError

# Qt's own message blames libxcb-cursor0 whichever of them is missing.
_X11_LIBRARIES = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
_QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}


def has_display() -> bool:
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in variables)


def missing_packages() -> list[str]:
    """Their names on Debian and Ubuntu."""
    if not sys.platform.startswith("linux"):
        return []
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    missing = []
    for library, package in (_QT_LIBRARIES | (_X11_LIBRARIES if platform == "xcb" else {})).items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def launch(options: Namespace) -> int:
    for path in options.paths:
        if not path.exists():
            raise SpinloomError(f"{path}: There is no such file, folder or command; see spinloom --help.")
    if not has_display():
        if options.example is None:
            raise SpinloomError(
                "There is no display for the window; spinloom --help lists the commands that need none."
            )
        return _fit_in_terminal(options.example)
    if missing := missing_packages():
        raise SpinloomError(
            "The window needs system libraries that are missing; on Debian or Ubuntu: sudo apt "
            f"install {' '.join(missing)}"
        )
    from spinloom_app.window.application import run_window

    return run_window(options.paths, options.example)


def _fit_in_terminal(name: str) -> int:
    from spinloom.examples import FIT_EXAMPLES, check_example, example
    from spinloom.model.options import FitOptions
    from spinloom.reports.fit_protocol import fit_report
    from spinloom_app.cli.fitting import watched_fit

    check_example(name)
    if name not in FIT_EXAMPLES:
        raise SpinloomError(f"There is no display, and the {name} example needs the window.")
    spectrum, system = example(name)
    print(f"There is no display, so the synthetic {name} example is fitted here in the terminal.\n")
    print(fit_report(watched_fit([spectrum], system, FitOptions(), None)))
    return 0
