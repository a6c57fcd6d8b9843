"""Signals in the spectrum that the spin system does not hold: solvent, water, impurities."""

from dataclasses import dataclass
from typing import Literal

from spinloom.errors import SpinloomError
from spinloom.model.parameter import ABSENT, Parameter

# Each fit looks for the found ones anew. It starts from the kept ones, and puts none where one was removed.
Origin = Literal["found", "kept", "removed"]


@dataclass(frozen=True)
class OtherSignal:
    """A line, or a first-order multiplet whose lines have these `heights` and lie `j_hz` apart."""

    ppm: Parameter
    protons: Parameter  # its area, where one nucleus of a fragment of weight 1 has 1
    width_hz: Parameter  # Lorentzian, full width at half height
    name: str = ""
    heights: tuple[float, ...] = (1.0,)
    j_hz: Parameter = ABSENT
    origin: Origin = "kept"

    def __post_init__(self) -> None:
        if self.width_hz.value <= 0:
            raise SpinloomError("The width of another signal must be above 0 Hz.")
        if self.protons.value < 0:
            raise SpinloomError("The area of another signal cannot be negative.")
        if not self.heights or min(self.heights) <= 0:
            raise SpinloomError("The heights of a multiplet's lines must be above 0.")
