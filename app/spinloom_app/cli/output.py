"""What every command prints."""

import json
import math
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.io.systems.files import write_system
from spinloom.io.text.atomic import write_bytes
from spinloom.io.text.outputs import (
    SYSTEM_SUFFIXES,
    check_not_dataset_file,
    check_not_input,
    check_suffix,
    is_same_file,
)
from spinloom.model.results import MOST_WARNINGS, Progress, ProgressCallback
from spinloom.model.spin_system import SpinSystem


def warn(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr)


def show(options: Namespace, document: dict[str, Any], report: Callable[[], str]) -> None:
    """What was noticed while the inputs were read joins the result's own warnings."""
    if options.input_warnings or "warnings" in document:
        # The file may be misread, which is graver than anything in the result.
        room = max(MOST_WARNINGS - len(options.input_warnings), 1) if "r_factor" in document else None
        document = document | {"warnings": [*options.input_warnings, *document.get("warnings", ())[:room]]}
    for warning in document.get("warnings", ()):
        warn(warning)
    print(json.dumps(document, allow_nan=False) if options.json else report().rstrip())


def check_output(path: Path | None, suffixes: Collection[str], inputs: Iterable[Path]) -> None:
    """Before the work, so that a mistyped path costs neither time nor data.

    `suffixes` are those of the formats that this output can have.
    """
    if path is None:
        return
    check_not_input(path, inputs)
    check_not_dataset_file(path)
    check_suffix(path, suffixes)
    if path.is_dir() or not path.parent.is_dir():
        raise SpinloomError(
            f"{path}: {'This is a folder' if path.is_dir() else 'Its folder does not exist'}."
        )


def check_different(*outputs: Path | None) -> None:
    paths = [path.resolve() for path in outputs if path and (path.is_file() or not path.exists())]
    if twice := [path for path in paths if paths.count(path) > 1]:
        raise SpinloomError(f"{twice[0].name}: Two outputs have this name, and one would replace the other.")


def check_system_output(path: Path | None, start: Path, inputs: Iterable[Path]) -> None:
    """A TOML file may be brought up to date in place, which `save_system` does without losing it."""
    is_update = path is not None and path.suffix.lower() == ".toml"
    check_output(path, SYSTEM_SUFFIXES, inputs if is_update else [start, *inputs])


def save_system(system: SpinSystem, path: Path | None, start: Path) -> None:
    if path is None:
        return
    if is_same_file(path, start):
        names = (path.with_name(f"{path.name}.bak{number or ''}") for number in count())
        backup = next(name for name in names if not name.exists())
        write_bytes(backup, path.read_bytes())
        warn(f"{path} is replaced by the fitted values; the start is kept as {backup.name}.")
    write_system(system, path)


@contextmanager
def interruptible() -> Iterator[CancelToken]:
    """The first Ctrl+C stops the work and keeps its best; a second one ends the program."""
    token = CancelToken()
    if threading.current_thread() is not threading.main_thread():
        yield token
        return

    def stop(*_: object) -> None:
        token.cancel()
        signal.signal(signal.SIGINT, previous)

    previous = signal.signal(signal.SIGINT, stop)
    try:
        yield token
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None] | None]:
    """None where nobody is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(total=1.0, leave=False, bar_format="{percentage:3.0f} % |{bar:20}| {elapsed} {desc}") as bar:

        def update(fraction: float, text: str) -> None:
            bar.n = min(fraction, 1.0)
            bar.set_description_str(text)

        yield update


@contextmanager
def watching() -> Iterator[ProgressCallback | None]:
    """A progress bar for a fit."""
    with progress_bar() as bar:

        def watch(progress: Progress) -> None:
            assert bar is not None
            bar(
                progress.fraction,
                f"R {progress.r_percent:.2f} %, " * math.isfinite(progress.r_percent) + progress.stage,
            )

        yield watch if bar else None
