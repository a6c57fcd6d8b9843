"""The one parameter type that every analysis uses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from spinloom.errors import SpinloomError


@dataclass(frozen=True)
class Parameter:
    """A number that a fit may change. A limit of None is left to the fit.

    Parameters of one kind that name the same group are kept equal, across fragments too.
    """

    value: float
    vary: bool = True
    min: float | None = None
    max: float | None = None
    group: str | None = None
    prior: tuple[float, float] | None = (
        None  # a predicted value and its standard deviation, which restrain it
    )

    def __post_init__(self) -> None:
        for number in (self.value, self.min, self.max):
            if number is not None and not math.isfinite(number):
                raise SpinloomError(f"{number} is not a finite number.")
        if self.prior is not None and not (math.isfinite(self.prior[0]) and 0 < self.prior[1] < math.inf):
            raise SpinloomError("A prior needs a value and a standard deviation above 0.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise SpinloomError(f"The lower limit {self.min:g} is above the upper limit {self.max:g}.")
        if self.clipped(self.value) != self.value:
            raise SpinloomError(
                f"The value {self.value:g} lies beyond its limit {self.clipped(self.value):g}."
            )

    def clipped(self, value: float) -> float:
        """The number nearest to `value` within the limits."""
        if self.min is not None and value < self.min:
            return self.min
        if self.max is not None and value > self.max:
            return self.max
        return value

    def at(self, value: float) -> "Parameter":
        """With a new value, which stops at the limits."""
        return replace(self, value=self.clipped(float(value)))

    def moved_to(self, value: float) -> "Parameter":
        """With a new value; if that is beyond a limit, the limits move along with it."""
        if self.clipped(value) == value:
            return replace(self, value=float(value))
        return self.shifted(value - self.value).at(value)

    def shifted(self, offset: float) -> "Parameter":
        return self._mapped(1.0, offset)

    def scaled(self, factor: float) -> "Parameter":
        """In another unit; `factor` is positive."""
        return self if factor == 1 else self._mapped(factor, 0.0)

    def _mapped(self, factor: float, offset: float) -> "Parameter":
        low, high = (None if x is None else x * factor + offset for x in (self.min, self.max))
        prior = self.prior and (self.prior[0] * factor + offset, self.prior[1] * factor)
        return replace(self, value=self.value * factor + offset, min=low, max=high, prior=prior)


ABSENT = Parameter(0.0, vary=False)


def with_member_changed(peers: Sequence[Parameter], index: int, new: Parameter) -> list[Parameter]:
    """Among parameters of one kind. The rest of its group follows it, unless it has just joined them."""
    if new.group is not None and new.group != peers[index].group:
        new = next((peer for peer in peers if peer.group == new.group), new)
    return [
        new if i == index or (new.group and peer.group == new.group) else peer for i, peer in enumerate(peers)
    ]
