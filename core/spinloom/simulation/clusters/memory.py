"""Solved clusters, so that an edit solves only those that it has changed."""

from collections.abc import Callable, Hashable
from typing import Any


class Memory:
    """It knows what an `earlier` one was asked for, and hands on only what it is asked for itself."""

    def __init__(self, earlier: "Memory | None" = None) -> None:
        self._known: dict[Hashable, Any] = {}
        self._earlier = earlier._known if earlier else {}

    def recall(self, key: Hashable, solve: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = self._earlier.get(key) or solve()
        return self._known[key]
