"""The lineshape in the time domain, where its parts multiply."""

from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Complexes, Floats, Ints
from spinloom.model.keys import LINESHAPE_FIELDS, Key
from spinloom.simulation.grid import Grid
from spinloom.simulation.profile import SHARPEST_SHARE, profile_terms
from spinloom.simulation.table import ParameterTable

_GAUSSIAN_RATE = np.pi**2 / (4 * np.log(2))


def shape_entries(table: ParameterTable) -> list[int]:
    """The table's entries for the Gaussian, the phase, the asymmetry and each term of the profile."""
    terms = (Key("profile", number) for number in range(len(table.system.lineshape.profile)))
    return [table.index[key] for key in (*map(Key, LINESHAPE_FIELDS), *terms)]


@dataclass(frozen=True)
class Shape:
    """All but the Lorentzian width, which each line has for itself."""

    gaussian_hz2: float = 0.0  # the square of the full width at half height
    phase_deg: float = 0.0
    asymmetry_hz3: float = 0.0  # the third cumulant of the field's distribution over the sample
    profile: tuple[float, ...] = ()
    profile_width_hz: float = 1.0
    smoothing_hz: float = 0.0  # a part of `gaussian_hz2`, which acts on the profile too

    def smoothed(self, hz: float) -> "Shape":
        return replace(self, gaussian_hz2=self.gaussian_hz2 + hz**2, smoothing_hz=hz)

    @property
    def sharpest_hz(self) -> float:
        """The Gaussian width of the sharpest part, by which the grid is chosen."""
        if not self.profile:
            return self.gaussian_hz2**0.5
        return float(np.hypot(self.smoothing_hz, SHARPEST_SHARE * self.profile_width_hz))

    @classmethod
    def of(cls, table: ParameterTable, values: Floats) -> "Shape":
        gaussian_hz2, phase_deg, asymmetry_hz3, *profile = values[shape_entries(table)].tolist()
        return cls(
            gaussian_hz2, phase_deg, asymmetry_hz3, tuple(profile), table.system.lineshape.profile_width_hz
        )

    def envelope(self, grid: Grid) -> Complexes:
        """(times,)"""
        decay = self._plain(grid)
        if self.profile:
            decay = decay + np.array(self.profile) @ self._terms(grid)
        return decay * np.exp(-1j * np.radians(self.phase_deg)) if self.phase_deg else decay

    def slopes(self, fields: Ints, grid: Grid) -> Complexes:
        """(fields, times): of the envelope, by places in `shape_entries`."""
        turn = np.exp(-1j * np.radians(self.phase_deg))
        plain, times_s = turn * self._plain(grid), grid.times_s
        by_phase = -1j * np.radians(1.0) * self.envelope(grid)
        first = np.array([-_GAUSSIAN_RATE * times_s**2 * plain, by_phase, -1j * _skew(times_s) * plain])
        return (np.vstack([first, turn * self._terms(grid)]) if fields.max() > 2 else first)[fields]

    def _plain(self, grid: Grid) -> Complexes:
        decay = np.exp(-_GAUSSIAN_RATE * self.gaussian_hz2 * grid.times_s**2)
        return decay * np.exp(-1j * self.asymmetry_hz3 * _skew(grid.times_s)) if self.asymmetry_hz3 else decay

    def _terms(self, grid: Grid) -> Complexes:
        key = self.profile_width_hz, len(self.profile), self.smoothing_hz
        if key not in grid.kept:
            smoothing = np.exp(-_GAUSSIAN_RATE * (self.smoothing_hz * grid.times_s) ** 2)
            grid.kept = {key: profile_terms(grid.times_s, *key[:2]) * smoothing}
        return grid.kept[key]


def _skew(times_s: Floats) -> Floats:
    return -((2 * np.pi * times_s) ** 3) / 6
