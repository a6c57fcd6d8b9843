"""Turns a wrong call of a public function into an error that names the argument."""

import inspect
import logging
import os
from collections.abc import Callable
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import ArgumentError
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
FilePath = str | os.PathLike[str]


def public(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """An unknown or a missing argument raises SpinloomError, like any other bad input."""
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        for name in kwargs:
            if name not in signature.parameters:
                near = get_close_matches(name, signature.parameters, 1)
                hint = f"; did you mean '{near[0]}'?" if near else "."
                raise ArgumentError(f"{function.__name__} has no option '{name}'{hint}")
        try:
            signature.bind(*args, **kwargs)
        except TypeError as error:
            raise ArgumentError(f"{function.__name__}: {error}.") from None
        return function(*args, **kwargs)

    return checked


def warn(text: str) -> None:
    """For a function whose result has no `warnings`. Python prints this unless logging is set up."""
    logging.getLogger("spinloom").warning(text)


def as_path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ArgumentError(f"A path was expected, not {type(value).__name__}.")
    return Path(value)


def as_numbers(name: str, values: Any, kind: type = float) -> Floats:
    """A copy, of shape (points,)."""
    try:
        if kind is float and np.iscomplexobj(values):
            raise TypeError
        array: Floats = np.array(values, dtype=kind)
    except (TypeError, ValueError):
        raise ArgumentError(f"'{name}' must hold real numbers.") from None
    if array.ndim != 1:
        raise ArgumentError(f"'{name}' must be one row of numbers, not of shape {array.shape}.")
    return array


def as_region(region: Any) -> tuple[float, float]:
    ends_ppm = sorted(as_numbers("region", region).tolist())
    if len(ends_ppm) != 2 or not ends_ppm[0] <= ends_ppm[1]:
        raise ArgumentError("'region' must be two values in ppm, like (3.7, 4.1).")
    return ends_ppm[0], ends_ppm[1]


def check_spectrum(value: Any) -> None:
    if not isinstance(value, Spectrum):
        raise ArgumentError(
            f"A spectrum from read_spectrum or make_spectrum was expected, not {type(value).__name__}."
        )


def check_system(value: Any) -> None:
    if not isinstance(value, SpinSystem):
        raise ArgumentError(
            f"A spin system from read_system or make_system was expected, not {type(value).__name__}."
        )
