"""Measured data: a FID, a spectrum, and the recipe that leads from one to the other."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from spinloom.arrays import Complexes, Floats
from spinloom.errors import SpinloomError
from spinloom.model.acquisition import Acquisition

MIN_POINTS = 8
MAX_POINTS = 2**25
MAX_VALUES = 2**27  # in one file


PhaseOrigin = Literal["unknown", "stored", "automatic", "manual"]


def check_size(points: int, traces: int = 1, values_per_point: int = 1) -> None:
    """For a reader, before it takes the memory."""
    if points > MAX_POINTS:
        raise SpinloomError(f"It has {points:,} points, over the limit of {MAX_POINTS:,}.")
    if (values := points * traces * values_per_point) > MAX_VALUES:
        raise SpinloomError(f"It holds {values:,} values, over the limit of {MAX_VALUES:,}.")


def _check(values: Floats, mhz: float, what: str) -> None:
    if values.ndim != 1 or not MIN_POINTS <= len(values) <= MAX_POINTS:
        raise SpinloomError(f"The {what} has {values.size} points; it needs {MIN_POINTS} to {MAX_POINTS:,}.")
    if not np.isfinite(values).all():
        raise SpinloomError(f"Point {np.argmin(np.isfinite(values)) + 1} of the {what} is not a number.")
    if not 0 < mhz < math.inf:
        raise SpinloomError(f"The spectrometer frequency must be above 0 MHz, not {mhz:g}.")


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Intensities on a rising frequency axis, where Hz = ppm × `mhz`."""

    hz: Floats
    intensity: Floats
    mhz: float
    nucleus: str | None = None  # None where the file does not say
    imaginary: Floats | None = None
    acquisition: Acquisition = Acquisition()

    def __post_init__(self) -> None:
        _check(self.intensity, self.mhz, "spectrum")
        if any(part is not None and part.shape != self.intensity.shape for part in (self.hz, self.imaginary)):
            raise SpinloomError("The axis and the intensities of the spectrum differ in length.")
        if not (np.isfinite(self.hz).all() and (np.diff(self.hz) > 0).all()):
            raise SpinloomError("The frequency axis must rise from point to point.")

    @property
    def ppm(self) -> Floats:
        return self.hz / self.mhz

    @property
    def step_hz(self) -> float:
        return float(self.hz[-1] - self.hz[0]) / (len(self.hz) - 1)

    def between(self, low_hz: float, high_hz: float) -> slice:
        return slice(int(np.searchsorted(self.hz, low_hz)), int(np.searchsorted(self.hz, high_hz, "right")))


@dataclass(frozen=True, eq=False)
class Fid:
    """A complex signal in which exp(+2πift) lies f above `carrier_hz`."""

    signal: Complexes
    sweep_hz: float
    carrier_hz: float
    mhz: float
    nucleus: str | None = None
    delay_points: float = 0.0  # of the digital filter; below 0 where the first points are missing
    acquisition: Acquisition = Acquisition()

    def __post_init__(self) -> None:
        _check(self.signal, self.mhz, "FID")
        if not 0 < self.sweep_hz < math.inf:
            raise SpinloomError(f"The sweep width must be above 0 Hz, not {self.sweep_hz:g}.")


@dataclass(frozen=True)
class Processing:
    """The window, the size, the shift and the echo apply to a FID only.

    The phase is `phase0_deg` at the left (high) end.
    """

    line_broadening_hz: float = 0.0
    gaussian_hz: float = 0.0
    points: int | None = None  # None doubles the FID, to a power of two
    phase0_deg: float = 0.0
    phase1_deg: float = 0.0
    baseline_order: int | None = None  # None leaves the baseline as it is
    reference_hz: float = 0.0  # added to the axis
    phase_origin: PhaseOrigin = "unknown"
    left_shift: float = 0.0  # points by which time zero is put later, after any digital filter's delay
    whole_echo: bool = False  # keeps what comes before time zero. Without a left shift that is the echo's top
    magnitude: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.left_shift < math.inf:
            raise SpinloomError(f"The left shift must be 0 points or more, not {self.left_shift:g}.")
        if self.points is not None and not MIN_POINTS <= self.points <= MAX_POINTS:
            raise SpinloomError(f"A spectrum cannot have {self.points} points.")

    def phased(self, phase0_deg: float, phase1_deg: float, origin: PhaseOrigin) -> "Processing":
        wrapped_deg = (phase0_deg + 180) % 360 - 180
        return replace(self, phase0_deg=wrapped_deg, phase1_deg=phase1_deg, phase_origin=origin)

    def unphased(self) -> "Processing":
        return self.phased(0.0, 0.0, "unknown")


@dataclass(frozen=True, eq=False)
class Dataset:
    """What was opened, how it is processed, and the spectrum that results."""

    name: str
    source: Fid | Spectrum
    processing: Processing
    spectrum: Spectrum
    path: str = ""
    warnings: tuple[str, ...] = ()  # from opening it

    def described(self) -> dict[str, str]:
        """How it was recorded and phased, by caption."""
        phase = {
            "stored": "as stored with the data",
            "automatic": "automatic",
            "manual": "set by hand",
            "unknown": "as processed" if isinstance(self.source, Spectrum) else "not recorded",
        }
        processing, facts = self.processing, self.spectrum.acquisition.described()
        if processing.left_shift:
            facts["Left shift"] = f"{processing.left_shift:.5g} points"
        if processing.whole_echo:
            facts["Echo"] = "whole"
        mode = "none, in magnitude mode" if processing.magnitude else phase[processing.phase_origin]
        return facts | {"Phase": mode}
