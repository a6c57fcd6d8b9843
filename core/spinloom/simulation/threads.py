"""Spends cores on whole blocks and keeps BLAS to one thread, since more only cost time at our sizes."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from spinloom.processes import core_count

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_THREADS = 4  # each takes a block's workspace, and the largest block sets the time anyway

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so it is lifted only when its last user leaves."""
    global _users
    with _lock:
        if _users == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()


@cache
def _helpers(process_id: int) -> "futures.ThreadPoolExecutor":
    """Kept, since starting a thread takes as long as a small block. A forked process needs its own."""
    return futures.ThreadPoolExecutor(_MOST_THREADS - 1, "spinloom-blocks")


def shared_map(
    work: Callable[[Item], Result], items: Sequence[Item], sizes: Sequence[int], use_cores: bool
) -> list[Result]:
    """`work` on each item, the largest first."""
    count = min(core_count(), _MOST_THREADS) if use_cores else 1
    if count == 1:
        return [work(item) for item in items]
    waiting = deque(sorted(range(len(items)), key=sizes.__getitem__))
    results: dict[int, Result] = {}

    def take_turns() -> None:
        while (index := _last_of(waiting)) is not None:
            results[index] = work(items[index])

    helpers = [_helpers(os.getpid()).submit(take_turns) for _ in range(count - 1)]
    try:
        take_turns()
    finally:
        waiting.clear()
        started = [helper for helper in helpers if not helper.cancel()]
        futures.wait(started)
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(items))]


def _last_of(waiting: deque[int]) -> int | None:
    try:
        return waiting.pop()
    except IndexError:
        return None
