"""The lineshape in the time domain, where its parts multiply."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Complexes, Floats
from spinloom.model.keys import LINESHAPE_FIELDS, Key
from spinloom.simulation.table import ParameterTable

_GAUSSIAN_RATE = np.pi**2 / (4 * np.log(2))


def shape_entries(table: ParameterTable) -> list[int]:
    """The table's entries for the fields of `Shape`, in their order."""
    return [table.index[Key(kind)] for kind in LINESHAPE_FIELDS]


@dataclass(frozen=True)
class Shape:
    """All but the Lorentzian width, which each line has for itself."""

    gaussian_hz2: float = 0.0  # the square of the full width at half height
    phase_deg: float = 0.0
    asymmetry_hz3: float = 0.0  # the third cumulant of the field's distribution over the sample

    def envelope(self, times_s: Floats) -> Complexes:
        decay = np.exp(-_GAUSSIAN_RATE * self.gaussian_hz2 * times_s**2)
        if not (self.phase_deg or self.asymmetry_hz3):
            return decay
        return decay * np.exp(-1j * (np.radians(self.phase_deg) + self.asymmetry_hz3 * _skew(times_s)))

    @staticmethod
    def log_slope(field: int, times_s: Floats) -> Complexes:
        """The slope of the envelope's logarithm by one field."""
        if field == 0:
            return -_GAUSSIAN_RATE * times_s**2
        return np.full(len(times_s), -1j * np.radians(1.0)) if field == 1 else -1j * _skew(times_s)


def _skew(times_s: Floats) -> Floats:
    return -((2 * np.pi * times_s) ** 3) / 6
