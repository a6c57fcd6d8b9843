"""Sorting things into classes by the links between them."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def partition(items: Iterable[T], links: Iterable[tuple[T, T]]) -> list[list[T]]:
    """Connected classes. Classes and their members keep the order of `items`."""
    parent = {item: item for item in items}

    def root(item: T) -> T:
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    for first, second in links:
        parent[root(first)] = root(second)
    classes: dict[T, list[T]] = {}
    for item in parent:
        classes.setdefault(root(item), []).append(item)
    return list(classes.values())
