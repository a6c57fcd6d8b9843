"""Checks of values that a script hands over, which may be of any type."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from spinloom.errors import ArgumentError, SpinloomError


def check_number(name: str, value: Any) -> None:
    if not isinstance(value, Real) and getattr(value, "shape", None) != ():
        raise ArgumentError(f"'{name}' must be a number, not {value!r:.40}.")
    if math.isnan(value):
        raise SpinloomError(f"'{name}' must be a number, not NaN.")


def check_whole_number(name: str, value: Any) -> None:
    if not isinstance(value, Integral):
        raise ArgumentError(f"'{name}' must be a whole number, not {value!r:.40}.")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise SpinloomError(f"{value!r:.40} is no {name}; choose from {', '.join(choices)}.")
