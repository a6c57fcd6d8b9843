"""A wide line, and how it is to be expanded."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError

MOST_COMPONENTS, MOST_TERMS = 3, 7
_LEAST_POINTS = 8


@dataclass(frozen=True, eq=False)
class WideLine:
    name: str
    x: Floats  # rising, in any steps
    y: Floats
    unit: str = "Hz"  # of frequency or field; the results are in the same
    derivative: bool = False
    components: int = 1
    terms: int | None = None  # None takes as few as fit
    squared: bool = True  # else plain Hermite functions, for an asymmetric line
    cut: tuple[float, float] | None = None  # the part that is used
    distortion: str = ""  # a fault in how its spectrum was processed, which would explain a misfit
    cautions: tuple[str, ...] = ()  # about lesser effects of that

    def __post_init__(self) -> None:
        if self.x.ndim != 1 or self.x.shape != self.y.shape or not np.isfinite([self.x, self.y]).all():
            raise SpinloomError("The curve needs a number on each axis at every point.")
        if not (np.diff(self.x) > 0).all():
            raise SpinloomError("The curve's axis holds a value twice.")
        if len(self.used[0]) < _LEAST_POINTS:
            raise SpinloomError(
                f"The curve has {len(self.used[0])} points in use; it needs at least {_LEAST_POINTS}."
            )
        if not 1 <= self.components <= MOST_COMPONENTS:
            raise SpinloomError(f"A wide line has 1 to {MOST_COMPONENTS} components.")
        if self.terms is not None and not 1 <= self.terms <= MOST_TERMS:
            raise SpinloomError(f"A component has 1 to {MOST_TERMS} terms.")

    @property
    def used(self) -> tuple[Floats, Floats]:
        kept = slice(None) if self.cut is None else (self.x >= self.cut[0]) & (self.x <= self.cut[1])
        return self.x[kept], self.y[kept]
