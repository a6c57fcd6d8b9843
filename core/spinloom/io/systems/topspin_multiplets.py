"""TopSpin's multiplet.txt and daisymultiplet.txt."""

import re
from dataclasses import replace

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import to_number
from spinloom.model.multiplet import Multiplet
from spinloom.model.spin_system import Unit

_HEADER = re.compile(r"(?im)^\s*Number\s+Shift\s*\[(ppm|Hz)\].*$")
_MOST_LINES = 13


def parse_multiplets(text: str) -> list[Multiplet]:
    """A row has number, shift, J, multiplicity and connection; a further J's row lacks the first two."""
    header = _HEADER.search(text)
    if header is None:
        raise SpinloomError("It has no multiplet table.")
    unit: Unit = "ppm" if header[1].lower() == "ppm" else "hz"
    shifts: dict[int, float] = {}
    splittings: dict[int, list[tuple[float, int, int]]] = {}
    for line in re.split(r"(?i)lines table", text[header.end() :])[0].split("\n"):
        connection = re.search(r"(?i)J\(\s*\d+\s*,\s*(\d{1,4})\s*\)", line)
        cells = (line[: connection.start()] if connection else line).split()
        numbers = [number for cell in cells[:4] if (number := to_number(cell)) is not None]
        if len(numbers) >= 2 and cells[0].isdecimal():
            shifts[current := int(numbers[0])], numbers = numbers[1], numbers[2:]
            splittings[current] = []
        if len(numbers) == 2 and shifts and numbers[0]:
            if not 1 <= numbers[1] <= _MOST_LINES:
                raise SpinloomError(f"Multiplet {current} has a multiplicity of {numbers[1]:g}.")
            splittings[current].append(
                (abs(numbers[0]), int(numbers[1]) - 1, int(connection[1]) if connection else 0)
            )
    if not shifts:
        raise SpinloomError("Its multiplet table is empty.")
    place = {number: index for index, number in enumerate(shifts)}
    multiplets = []
    for number, shift in shifts.items():
        splits = [
            (j, place.get(other))
            for j, times, other in sorted(splittings[number], reverse=True)
            for _ in range(times)
        ]
        multiplets.append(
            Multiplet(shift, tuple(j for j, _ in splits), unit=unit, partners=tuple(p for _, p in splits))
        )
    # The table has no integrals, but a connected splitting tells how many nuclei its partner has.
    for _, times, other in (splitting for steps in splittings.values() for splitting in steps):
        if other in place and times:
            multiplets[place[other]] = replace(multiplets[place[other]], nuclei=times)
    return multiplets
