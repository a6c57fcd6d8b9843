"""ANATOLIA's Input_Data.txt, with the parameter file and the regions that it points to."""

import re
from collections import Counter
from itertools import combinations
from pathlib import Path

from spinloom.errors import SpinloomError, located
from spinloom.io.systems.regions import read_regions
from spinloom.io.text.decoding import parse_number, read_text
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.spin_system import Coupling, Fragment, Region, Spin, SpinSystem


def is_anatolia(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*NSpins\s+\d", text))


def parse_anatolia(text: str, folder: Path) -> SpinSystem:
    size = int(parse_number(_setting(text, "NSpins")))
    shifts = _indices(text, "Chemical shift indices")
    pairs = _indices(text, "J-coupling indices")
    if len(shifts) != size or len(pairs) != size * (size - 1) // 2:
        raise SpinloomError(f"It has {len(shifts)} shift and {len(pairs)} coupling indices for {size} spins.")
    file = folder / _setting(text, "InputParameters")
    with located(file):
        rows = [line.split() for line in read_text(file).split("\n")]
        # An output file repeats the indices in its correlation matrix, so the first row of each counts.
        cells = {int(row[0][:9]): row[2] for row in reversed(rows) if len(row) >= 3 and row[0].isdecimal()}
        values = {index: parse_number(cell) for index, cell in cells.items()}
    optimised = _indices(text, "List of optimized parameters")
    uses = Counter(shifts + pairs)

    def parameter(index: int) -> Parameter:
        if index not in values:
            raise SpinloomError(f"{file.name} has no parameter {index}.")
        return Parameter(values[index], index in optimised, group=str(index) if uses[index] > 1 else None)

    spins = tuple(Spin(str(number), parameter(index), "hz") for number, index in enumerate(shifts, 1))
    couplings = tuple(
        Coupling((a.name, b.name), parameter(index))
        for (a, b), index in zip(combinations(spins, 2), pairs, strict=True)
        if parameter(index) != ABSENT
    )
    title = text.strip().partition("\n")[0].strip()
    fragment = Fragment(
        title, spins, couplings, Parameter(1.0, vary=False), parameter(max(uses, default=0) + 1)
    )
    return SpinSystem((fragment,), regions_ppm=_regions(text, folder))


def _setting(text: str, name: str, default: str | None = None) -> str:
    match = re.search(rf"(?im)^\s*{name}[ \t]+(\S.*)$", text)
    if match is None and default is None:
        raise SpinloomError(f"It does not give {name}.")
    return match[1].strip().replace("\\", "/") if match else default or ""


def _indices(text: str, heading: str) -> list[int]:
    match = re.search(rf"(?i){heading}[^\n]*([\s0-9]*)", text)
    return [int(cell[:9]) for cell in match[1].split()] if match else []


def _regions(text: str, folder: Path) -> tuple[Region, ...]:
    for dataset in (folder / _setting(text, "PathToDataSet", "."), folder):
        file = dataset / "pdata" / _setting(text, "ExpProcNo", "1") / "integrals.txt"
        if file.is_file():
            return read_regions(file)
    return ()
