"""The parameter tables of a DAISY protocol, as its manual prints them."""

import re

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import plain_punctuation, to_number
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem

_ROW = re.compile(r"(?i)\s*(\d{1,3})\s+([FJH])\s*\(\s*(\d{1,3})\s*(?:,\s*(\d{1,3})\s*)?\)(.*)")
_SIMULATION_START = r"(?i)ISO-VALUE\s+RESONANCE FREQUENC"
Tables = dict[int, dict[tuple[str, int, int], Parameter]]  # by fragment, then letter and spins


def is_daisy_protocol(text: str) -> bool:
    return bool(re.search(_SIMULATION_START, text)) or any(_ROW.match(line) for line in text.split("\n"))


def _numbers(text: str) -> list[float]:
    return [number for cell in text.split() if (number := to_number(cell)) is not None]


def parse_daisy_protocol(text: str) -> SpinSystem:
    """The best values if it has them. The tables do not give the spins in a group, so each is 1."""
    text, tables = plain_punctuation(text), Tables()
    for number, block in enumerate(re.split(_SIMULATION_START, text)[1:], 1):
        tables[number] = _simulation_tables(block)
    is_result = False
    for line in text.split("\n"):
        is_result = "best parameter" in line.lower() or (is_result and "lower limit" not in line.lower())
        if (row := _ROW.match(line)) and (numbers := _numbers(row[5])):
            key = row[2].upper(), int(row[3]), int(row[4] or 0)
            if is_result and len(numbers) > 1:
                parameter = Parameter(numbers[1])
            else:
                parameter = Parameter(numbers[0], True, *numbers[1:3] if len(numbers) >= 3 else ())
            tables.setdefault(int(row[1]), {})[key] = parameter
    fragments = tuple(_fragment(number, table) for number, table in sorted(tables.items()) if number)
    if not any(fragment.spins for fragment in fragments):
        raise SpinloomError("It lists no resonance frequencies.")
    return SpinSystem(fragments)


def _simulation_tables(block: str) -> dict[tuple[str, int, int], Parameter]:
    shifts, couplings, rest = (*re.split(r"(?i)COUPLINGS|GLOBAL LINEWIDTH", block, maxsplit=2), "", "")[:3]
    found: dict[tuple[str, int, int], Parameter] = {}
    for line in shifts.split("\n"):
        if numbers := _numbers(line):
            found["F", len(found) + 1, 0] = Parameter(numbers[-1])
    for first, second, value in re.findall(r"(?m)^\s*(\d{1,2}?)[ ,]*(\d{1,2})\s+(-?\d+[.,]\d+)", couplings):
        if j_hz := to_number(value):
            found["J", int(first), int(second)] = Parameter(j_hz)
    if width_hz := next(iter(_numbers(rest.partition("\n")[0].replace(":", " "))), None):
        found["H", 0, 0] = Parameter(width_hz)
    return found


def _fragment(number: int, table: dict[tuple[str, int, int], Parameter]) -> Fragment:
    spins = tuple(
        Spin(str(a), p, "hz", width_hz=table.get(("H", a, 0)))
        for (kind, a, _), p in sorted(table.items())
        if kind == "F"
    )
    couplings = tuple(Coupling((str(a), str(b)), p) for (kind, a, b), p in table.items() if kind == "J")
    return Fragment(
        f"Fragment {number}",
        spins,
        couplings,
        Parameter(1.0, number > 1),
        table.get(("H", 0, 0), Parameter(1.0)),
    )
