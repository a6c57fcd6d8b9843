"""One multiplet of a first-order analysis."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.model.spin_system import Region, Unit

NO_PARTNER = -1  # in `partners`: none of the multiplets
MOST_NUCLEI = 99
_LETTERS = ("d", "t", "q", "quint", "sext", "sept", "oct", "non", "dec")
_EQUAL_HZ = 0.3
_MOST_COUPLINGS = 16


@dataclass(frozen=True)
class Multiplet:
    shift: float
    j_hz: tuple[float, ...]  # one for each coupled nucleus, from large to small
    nuclei: int = 1  # 0 for what does not belong to the molecule
    unit: Unit = "ppm"
    width_hz: float = 1.0
    region_ppm: Region | None = None
    area: float = 0.0  # in nuclei
    is_first_order: bool = True
    partners: tuple[int | None, ...] = ()  # where given, the multiplet behind each coupling
    note: str = ""  # why it has no name, or what it is if it is not the molecule's
    roofs: tuple[float, ...] = ()  # where measured, how each coupling leans towards higher frequency
    spread_hz: float = 0.0  # of one without a name: the root of the sum of its squared couplings, at most
    is_broad: bool = False
    has_signals_outside: bool = False  # its partners may lie in a part of the spectrum that was not analysed

    @property
    def groups(self) -> list[range]:
        """The couplings that share a letter."""
        starts = [k for k, j in enumerate(self.j_hz) if not k or self.j_hz[k - 1] - j > _EQUAL_HZ]
        return [range(start, end) for start, end in zip(starts, [*starts[1:], len(self.j_hz)], strict=False)]

    @property
    def group_j_hz(self) -> list[float]:
        return [float(np.mean([self.j_hz[k] for k in group])) for group in self.groups]

    @property
    def name(self) -> str:
        """Such as 'dq'."""
        if not self.is_first_order:
            return "m"
        letters = [_LETTERS[min(len(group), len(_LETTERS)) - 1] for group in self.groups] or ["s"]
        return "br " * self.is_broad + (" " if max(map(len, letters)) > 1 else "").join(letters)

    def unnamed(self, note: str) -> "Multiplet":
        spread_hz = self.spread_hz or float(np.linalg.norm([self.width_hz, *self.j_hz]))
        return replace(
            self, j_hz=(), is_first_order=False, partners=(), roofs=(), note=note, spread_hz=spread_hz
        )

    def with_couplings(self, j_hz: Sequence[float]) -> "Multiplet":
        """One for each letter of its name, or else one for each coupled nucleus."""
        if not all(0 < j < np.inf for j in j_hz):
            raise SpinloomError("A splitting must be above 0 Hz.")
        sizes = [len(group) for group in self.groups]
        return self._split(j_hz, sizes if len(sizes) == len(j_hz) else [1] * len(j_hz))

    def with_name(self, name: str) -> "Multiplet":
        """The letters take its couplings, from the largest."""
        plain = re.sub(r"^br\.?|\s", "", name.strip().lower())
        if plain == "m":
            return self.unnamed("")
        letters = re.findall("|".join(sorted(_LETTERS, key=len, reverse=True)), plain)
        if plain != ("".join(letters) or "s"):
            raise SpinloomError(f"'{name}' is not a pattern; type s, m, or letters such as d, td or quint.")
        if len(letters) > len(self.groups):
            raise SpinloomError(f"Type the couplings first: {plain} needs {len(letters)}.")
        sizes = [_LETTERS.index(letter) + 1 for letter in letters]
        is_broad = name.strip().lower().startswith("br")
        return replace(self._split(self.group_j_hz[: len(sizes)], sizes), is_broad=is_broad)

    def _split(self, j_hz: Sequence[float], sizes: Sequence[int]) -> "Multiplet":
        if sum(sizes) > _MOST_COUPLINGS:
            raise SpinloomError(f"A multiplet can have {_MOST_COUPLINGS} couplings at most.")
        each = sorted((j for j, size in zip(j_hz, sizes, strict=True) for _ in range(size)), reverse=True)
        note = self.note if self.is_first_order else ""
        return replace(self, j_hz=tuple(each), is_first_order=True, partners=(), roofs=(), note=note)
