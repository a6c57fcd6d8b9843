"""One multiplet of a first-order analysis."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from spinloom.model.spin_system import Region, Unit

_LETTERS = ("d", "t", "q", "quint", "sext", "sept", "oct")
_EQUAL_HZ = 0.5


@dataclass(frozen=True)
class Multiplet:
    shift: float
    j_hz: tuple[float, ...]  # one for each coupled nucleus
    nuclei: int = 1  # 0 for what is too small to belong to the molecule
    unit: Unit = "ppm"
    width_hz: float = 1.0
    region_ppm: Region | None = None
    area: float = 0.0  # in nuclei
    is_first_order: bool = True
    partners: tuple[int | None, ...] = ()  # where known, the multiplet behind each coupling

    @property
    def name(self) -> str:
        """Such as 'dq'."""
        if not self.is_first_order:
            return "m"
        steps = np.cumsum(np.abs(np.diff(self.j_hz, prepend=self.j_hz[:1])) > _EQUAL_HZ)
        return "".join(_LETTERS[min(len(list(run)), len(_LETTERS)) - 1] for _, run in groupby(steps)) or "s"
