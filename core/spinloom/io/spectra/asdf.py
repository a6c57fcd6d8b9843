"""The number encodings of JCAMP-DX tables: plain, packed, squeezed, differences and repeats."""

import math
import re

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.model.spectrum import MAX_POINTS


def _digits(positive: str, negative: str) -> dict[str, str]:
    return {c: str(i) for i, c in enumerate(positive)} | {c: str(-i) for i, c in enumerate(negative, 1)}


_SQUEEZED = _digits("@ABCDEFGHI", "abcdefghi")
_DIFFERENCE = _digits("%JKLMNOPQR", "jklmnopqr")
_REPEAT = {c: str(i) for i, c in enumerate("STUVWXYZs", 1)}
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\?")
_COMPRESSED = re.compile(r"[@%A-Za-s][\d]*\.?\d*|[+-]?(?:\d+\.?\d*|\.\d+)|\?")
_COMMA_IN_NUMBER = re.compile(r"(?<=\d),(?=\d)")


def _number(token: str) -> float:
    """The standard marks a missing value with "?"."""
    return math.nan if token == "?" else float(token)


def _readings(text: str) -> list[str]:
    """By the standard a comma separates values, but some programs write decimal commas."""
    may_be_decimal = "." not in text and _COMMA_IN_NUMBER.search(text)
    return [_COMMA_IN_NUMBER.sub(".", text), text] if may_be_decimal else [text]


def decode_pairs(text: str, declared: float | None) -> tuple[Floats, Floats]:
    """The abscissae and ordinates of an (XY..XY) table of about `declared` points."""
    readings = [np.array([_number(token) for token in _PLAIN.findall(r)]) for r in _readings(text)]
    values = min(readings, key=lambda values: abs(len(values) / 2 - (declared or 0)))
    if len(values) % 2 or np.isnan(values[::2]).any():
        raise SpinloomError("Its table of pairs lacks a value.")
    return values[::2], values[1::2]


def decode_table(text: str, declared: float | None) -> Floats:
    """The ordinates of an (X++(Y..Y)) table, whose lines each start with an abscissa."""
    readings = [_ordinates(reading, declared) for reading in _readings(text)]
    if len(readings) > 1 and declared is None:
        raise SpinloomError("Without NPOINTS it is unclear whether its commas are decimal marks.")
    return min(readings, key=lambda values: abs(len(values) - (declared or 0)))


def _ordinates(text: str, declared: float | None) -> Floats:
    lines = text.split("\n")
    # E is an exponent in a plain table and a digit in a compressed one.
    if not re.search(r"[@%A-DF-Za-df-s]", text):
        return np.array([_number(token) for line in lines for token in _PLAIN.findall(line)[1:]])
    most = 2 * declared + 2 if declared else MAX_POINTS
    values: list[float] = []
    repeats_last = False
    for number, line in enumerate(lines, 1):
        if tokens := _COMPRESSED.findall(line)[1:]:
            decoded, ends_in_difference = _decode_line(tokens, number, most - len(values))
            if repeats_last:
                # Some programs end the table with a check value of 0.
                if abs(decoded[0] - values[-1]) > 1 and len(decoded) > 1:
                    raise SpinloomError(f"Line {number} of the data table fails its check value.")
                del decoded[0]
            values += decoded
            repeats_last = ends_in_difference
    return np.array(values)


def _decode_line(tokens: list[str], number: int, room: float) -> tuple[list[float], bool]:
    values: list[float] = []
    difference = None
    for token in tokens:
        head, rest = token[0], token[1:]
        if (head in _DIFFERENCE or head in _REPEAT) and not values:
            raise SpinloomError(f"Line {number} of the data table starts with a difference or a repeat.")
        if head in _DIFFERENCE:
            difference = float(_DIFFERENCE[head] + rest)
            values.append(values[-1] + difference)
        elif head in _REPEAT:
            if (count := float(_REPEAT[head] + rest)) > room - len(values):
                raise SpinloomError(f"Line {number} of the data table repeats a value {count:g} times.")
            values += [values[-1] + (difference or 0) * i for i in range(1, int(count))]
        else:
            difference = None
            values.append(_number(_SQUEEZED.get(head, head) + rest))
    return values, difference is not None
