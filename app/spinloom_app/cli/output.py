"""What every command prints."""

import json
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError


def show(options: Namespace, document: dict[str, Any], report: Callable[[], str]) -> None:
    for warning in document.get("warnings", ()):
        print(f"Warning: {warning}", file=sys.stderr)
    print(json.dumps(document, allow_nan=False) if options.json else report().rstrip())


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    """Before the work, so that a mistyped path costs neither time nor data."""
    sources = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if path.resolve() in sources:
            raise SpinloomError(f"{path}: This is also an input, so it is not overwritten.")
        if path.is_dir() or not path.parent.is_dir():
            raise SpinloomError(
                f"{path}: {'This is a folder' if path.is_dir() else 'Its folder does not exist'}."
            )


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
