"""Worker processes that start safely from a script, from the window and from a frozen program."""

import os
import signal
import sys
from collections.abc import Callable
from concurrent import futures
from functools import partial
from typing import Any

_IDLE_S = 60  # a worker whose parent was killed ends after this long


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _begin(prepare: Callable[..., None] | None, *arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to answer
    if prepare is not None:
        prepare(*arguments)


def start_pool(count: int, prepare: Callable[..., None] | None = None, *arguments: Any) -> Any:
    """An executor, each of whose processes first calls `prepare`. End it with `kill_pool`."""
    if getattr(sys, "frozen", False):
        # loky starts a bare interpreter, which a frozen program does not have.
        import multiprocessing

        return futures.ProcessPoolExecutor(
            count, multiprocessing.get_context("spawn"), partial(_begin, prepare, *arguments)
        )
    # Unlike multiprocessing, loky does not run the caller's script again in each process.
    import loky

    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return loky.ProcessPoolExecutor(
        count, timeout=_IDLE_S, initializer=_begin, initargs=(prepare, *arguments), env=threads
    )


def kill_pool(pool: Any) -> None:
    if isinstance(pool, futures.ProcessPoolExecutor):
        for process in list((pool._processes or {}).values()):
            process.terminate()
        pool.shutdown()
    else:
        pool.shutdown(kill_workers=True)
