"""Spends cores on whole blocks and keeps BLAS to one thread, since more only cost time at our sizes."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from spinloom.processes import core_count

Share = Callable[[Callable[[Any], Any], Sequence[Any], Sequence[int]], list[Any]]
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


@contextmanager
def sharing(among_threads: bool) -> Iterator[Share]:
    """Gives a `map` that also takes the items' sizes, so that it can begin with the largest."""
    count = min(core_count(), _MOST_THREADS) if among_threads else 1
    if count == 1:
        yield lambda work, items, _: [work(item) for item in items]
        return

    def share(work: Callable[[Any], Any], items: Sequence[Any], sizes: Sequence[int]) -> list[Any]:
        waiting = deque(sorted(range(len(items)), key=sizes.__getitem__))
        results: list[Any] = [None] * len(items)

        def take_turns() -> None:
            while (index := _last_of(waiting)) is not None:
                results[index] = work(items[index])

        helpers = [pool.submit(take_turns) for _ in range(count - 1)]
        take_turns()
        for helper in helpers:
            helper.result()
        return results

    with ThreadPoolExecutor(count - 1) as pool:
        yield share


def _last_of(waiting: deque[int]) -> int | None:
    try:
        return waiting.pop()
    except IndexError:
        return None
