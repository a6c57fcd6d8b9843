"""Runs a calculation in a process of its own, which can be stopped at once and gives its memory back."""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from spinloom.cancel import Cancelled, CancelToken
from spinloom.errors import SpinloomError

_POLL_S = 0.02
_GRACE_S = 0.4  # after Stop, in which it may still hand over its best so far


def _serve(inbox: Any, outbox: Any) -> None:
    function, arguments, keywords, reports = inbox.recv()
    cancel = CancelToken()

    def listen() -> None:
        with suppress(EOFError, OSError):
            inbox.recv()
            cancel.cancel()
            inbox.recv()
        os._exit(1)  # the parent is gone

    threading.Thread(target=listen, daemon=True).start()
    if reports:
        keywords["progress"] = lambda value: outbox.send(("progress", value))
    try:
        outbox.send(("result", function(*arguments, cancel=cancel, **keywords)))
    except Exception as error:
        outbox.send(("error", error))


def run_apart(
    function: Callable[..., Any],
    *arguments: Any,
    cancel: CancelToken,
    progress: Callable[[Any], object] | None = None,
    **keywords: Any,
) -> Any:
    """`function` is one of a module. It is also given `cancel`, and `progress` if that is given here."""
    from loky.backend import get_context
    from loky.backend.utils import kill_process_tree

    # loky starts a bare interpreter, which a frozen program does not have.
    context = get_context("spawn" if getattr(sys, "frozen", False) else "loky")
    (child_inbox, outbox), (inbox, child_outbox) = context.Pipe(duplex=False), context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(child_inbox, child_outbox))
    process.start()
    child_inbox.close()
    child_outbox.close()
    try:
        outbox.send((function, arguments, keywords, progress is not None))
        deadline_s = None
        while deadline_s is None or time.monotonic() < deadline_s:
            if cancel.cancelled and deadline_s is None:
                deadline_s = time.monotonic() + _GRACE_S
                with suppress(OSError):  # it may just have ended
                    outbox.send("stop")
            if inbox.poll(_POLL_S):
                kind, value = inbox.recv()
                if kind == "result":
                    return value
                if kind == "error":
                    raise value
                assert progress is not None
                progress(value)
        raise Cancelled
    except (EOFError, BrokenPipeError):
        raise SpinloomError("The calculation was ended from outside, perhaps for lack of memory.") from None
    finally:
        kill_process_tree(process)
        outbox.close()
        inbox.close()
