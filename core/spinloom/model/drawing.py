"""A structure as lines and labels. A bond is about 1 long, and y points up."""

from dataclasses import dataclass

import numpy as np

Point = tuple[float, float]


@dataclass(frozen=True)
class DrawnAtom:
    number: int  # in the input, from 1
    at: Point
    symbol: str  # centred on it; empty for a plain carbon
    beside: str  # its hydrogens and charge
    is_beside_left: bool
    number_at: Point
    has_protons: bool


@dataclass(frozen=True)
class Depiction:
    atoms: tuple[DrawnAtom, ...]
    lines: tuple[tuple[Point, Point], ...]
    wedges: tuple[tuple[Point, Point, Point], ...]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top, with room for the labels."""
        points = np.array([atom.at for atom in self.atoms])
        (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
        return float(left - 0.9), float(bottom - 0.7), float(right + 0.9), float(top + 0.7)
