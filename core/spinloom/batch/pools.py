"""Where the fits of a batch run."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from spinloom.errors import SpinloomError
from spinloom.processes import core_count, kill_pool, start_pool

_CONNECTING_S = 15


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

    @property
    def size(self) -> int:
        if self._client.status != "running":
            raise SpinloomError(
                "The connection to the Dask scheduler is lost; run the batch again to resume it."
            )
        return sum(self._client.nthreads().values())

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future:
        return self._executor.submit(task, *arguments)

    def close(self) -> None:
        self._client.close()


Pool = LocalPool | ClusterPool
