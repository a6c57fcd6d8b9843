"""A drawn molecule."""

from dataclasses import dataclass
from typing import Literal, get_args

from spinloom.model.checks import check_choice

Predictor = Literal["built-in", "csp5"]


@dataclass(frozen=True)
class Structure:
    """`molblock` is a MOL file's text, with the atoms in the order that the user gave."""

    name: str
    molblock: str


@dataclass(frozen=True)
class Pin:
    """The user's word that a proton of this atom, numbered from 1, gives the multiplet at `ppm`."""

    atom: int
    ppm: float


@dataclass(frozen=True)
class GivenShift:
    """From elsewhere, for the protons of an atom. Two for one atom are those of a CH2."""

    atom: int
    ppm: float
    sd_ppm: float = 0.1


@dataclass(frozen=True)
class ShiftSource:
    """What predicts the shifts. Those that are `given` win."""

    predictor: Predictor = "built-in"
    given: tuple[GivenShift, ...] = ()

    def __post_init__(self) -> None:
        check_choice("predictor", self.predictor, get_args(Predictor))
