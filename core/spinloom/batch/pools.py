"""Where the fits of a batch run."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from typing import Any

from spinloom.errors import SpinloomError
from spinloom.processes import core_count, kill_pool, start_pool

_CONNECTING_S = 10
_ANSWERING_S = 10  # a scheduler that is silent for longer counts as lost
_ASKING_EVERY_S = 1


class LocalPool:
    """Its processes start with the first task, and anew if one has died."""

    def __init__(self, processes: int | None = None) -> None:
        if processes is not None and processes < 1:
            raise SpinloomError("A batch needs at least one process.")
        self.size = processes or core_count()
        self._executor: Any = None

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future:
        self._executor = self._executor or start_pool(self.size)
        try:
            return self._executor.submit(task, *arguments)
        except BrokenExecutor:
            self.close()
            return self.submit(task, *arguments)

    def check(self, at_once: bool = False) -> None:
        """Nothing can be lost here that `submit` does not restore."""

    def close(self) -> None:
        if self._executor is not None:
            kill_pool(self._executor)
        self._executor = None


class ClusterPool:
    """Each task carries its spectrum, so the workers need no shared disk. Dask repeats a lost one."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SpinloomError(
                "A cluster needs Dask, which comes with Spinloom's 'cluster' extra."
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECTING_S, set_as_default=False)
        except (OSError, ValueError):
            raise SpinloomError(f"{address}: No Dask scheduler answers at this address.") from None
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._asked_s = 0, -float("inf")
        # Dask would report a lost scheduler with pages of tracebacks, and we do so in one sentence.
        for name in ("distributed.client", "distributed.batched", "distributed.core", "tornado.application"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)

    def check(self, at_once: bool = False) -> None:
        """Raises if the scheduler is gone. Its tasks would then never end, or end as if they had failed."""
        if not at_once and time.monotonic() < self._asked_s + _ASKING_EVERY_S:
            return
        try:
            if self._client.status != "running":
                raise ConnectionError
            threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=_ANSWERING_S)
        except (OSError, RuntimeError, AttributeError, CancelledError):
            raise SpinloomError(
                "The connection to the Dask scheduler is lost; run the batch again to resume it."
            ) from None
        self._threads, self._asked_s = sum(threads.values()), time.monotonic()

    @property
    def size(self) -> int:
        self.check()
        return self._threads

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future:
        try:
            return self._executor.submit(task, *arguments)
        except Exception:
            self.check(at_once=True)
            raise

    def close(self) -> None:
        with suppress(OSError, RuntimeError, CancelledError):
            self._client.close(timeout=1)


Pool = LocalPool | ClusterPool
