"""Edits of the tuples that the frozen models hold."""

from collections.abc import Container
from typing import TypeVar

T = TypeVar("T")


def with_item(items: tuple[T, ...], index: int, item: T) -> tuple[T, ...]:
    return (*items[:index], item, *items[index + 1 :])


def without_items(items: tuple[T, ...], indices: Container[int]) -> tuple[T, ...]:
    return tuple(item for index, item in enumerate(items) if index not in indices)
