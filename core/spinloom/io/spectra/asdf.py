"""The number encodings of JCAMP-DX tables: plain, packed, squeezed, differences and repeats."""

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
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_COMPRESSED = re.compile(r"[@%A-Za-s][\d]*\.?\d*|[+-]?(?:\d+\.?\d*|\.\d+)")


def decode_table(text: str) -> Floats:
    """The ordinates of an (X++(Y..Y)) table, whose lines each start with an abscissa."""
    lines = text.split("\n")
    # E is an exponent in a plain table and a digit in a compressed one.
    if not re.search(r"[@%A-DF-Za-df-s]", text):
        return np.array([float(token) for line in lines for token in _PLAIN.findall(line)[1:]])
    values: list[float] = []
    repeats_last = False
    for number, line in enumerate(lines, 1):
        if tokens := _COMPRESSED.findall(line)[1:]:
            decoded, ends_in_difference = _decode_line(tokens, number)
            if repeats_last:
                # Some programs end the table with a check value of 0.
                if abs(decoded[0] - values[-1]) > 1 and len(decoded) > 1:
                    raise SpinloomError(f"Line {number} of the data table fails its check value.")
                del decoded[0]
            values += decoded
            repeats_last = ends_in_difference
    return np.array(values)


def _decode_line(tokens: list[str], number: int) -> tuple[list[float], bool]:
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
            if (count := float(_REPEAT[head] + rest)) > MAX_POINTS:
                raise SpinloomError(f"Line {number} of the data table repeats a value {count:g} times.")
            values += [values[-1] + (difference or 0) * i for i in range(1, int(count))]
        else:
            difference = None
            values.append(float(_SQUEEZED.get(head, head) + rest))
    return values, difference is not None
