"""Peaks that are fitted together."""

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from spinloom.errors import SpinloomError
from spinloom.model.parameter import Parameter, with_member_changed
from spinloom.model.spin_system import Region
from spinloom.model.tuples import without_items

PeakShape = Literal["mixed", "voigt"]
RelaxationKind = Literal["decay", "recovery"]
PEAK_FIELDS = ("hz", "width_hz", "height", "phase_deg", "gauss_fraction")
SHARED = "1"


def checked_delays(delays_s: Sequence[float], spectra: int) -> list[float]:
    if len(delays_s) != spectra:
        raise SpinloomError(f"There are {len(delays_s)} delays for {spectra} spectra.")
    if not all(0 <= delay_s < math.inf for delay_s in delays_s):
        raise SpinloomError("A delay must be 0 s or more.")
    return list(delays_s)


@dataclass(frozen=True)
class FittedPeak:
    """Unless told otherwise, the peaks of a cluster share their phase and their Gaussian fraction."""

    hz: Parameter
    width_hz: Parameter  # full width at half height
    height: Parameter
    phase_deg: Parameter = Parameter(0.0, group=SHARED)
    gauss_fraction: Parameter = Parameter(0.2, group=SHARED)
    # Standard deviations and 95 % half widths, in the order of PEAK_FIELDS and then of the area and its
    # fraction.
    sd: tuple[float | None, ...] = (None,) * 7
    ci95: tuple[float | None, ...] = (None,) * 7

    def __post_init__(self) -> None:
        if self.width_hz.value <= 0:
            raise SpinloomError("A peak's width must be above 0 Hz.")
        if not 0 <= self.gauss_fraction.value <= 1:
            raise SpinloomError("The Gaussian fraction must lie between 0 and 1.")

    @staticmethod
    def of(values: Sequence[float]) -> "FittedPeak":
        return FittedPeak(*map(Parameter, values))  # type: ignore[arg-type]

    @property
    def area_sd(self) -> float | None:
        return self.sd[len(PEAK_FIELDS)]

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(getattr(self, field) for field in PEAK_FIELDS)

    def moved_to(self, values: Sequence[float]) -> "FittedPeak":
        """In the order of PEAK_FIELDS, and without its errors."""
        return FittedPeak(*map(Parameter.moved_to, self.parameters, values))  # type: ignore[arg-type]

    def upright(self, near_deg: float = 0.0) -> "FittedPeak":
        """The same curve with its phase within 90° of this, by the sign of the height."""
        half_turns = round((self.phase_deg.value - near_deg) / 180)
        height = self.height.at(self.height.value * (-1) ** (half_turns % 2))
        return replace(self, height=height, phase_deg=self.phase_deg.shifted(-180.0 * half_turns))


@dataclass(frozen=True)
class Cluster:
    region_ppm: Region
    peaks: tuple[FittedPeak, ...] = ()
    shape: PeakShape = "mixed"
    baseline_terms: int = 1  # none, an offset, or an offset and a slope
    baseline: tuple[float, ...] = ()  # at the middle, and its rise to the high end
    r_percent: float | None = None  # None until it is fitted as it stands
    warnings: tuple[str, ...] = ()

    def edited(self, **fields: Any) -> "Cluster":
        """Without the errors and the R of its last fit, which no longer hold."""
        changed = replace(self, **fields, r_percent=None, warnings=())
        return replace(changed, peaks=tuple(FittedPeak(*peak.parameters) for peak in changed.peaks))  # type: ignore[arg-type]

    def with_parameter(self, peak: int, field: str, change: Callable[[Parameter], Parameter]) -> "Cluster":
        peers = [getattr(peak, field) for peak in self.peaks]
        changed: list[Any] = with_member_changed(peers, peak, change(peers[peak]))
        return self.edited(
            peaks=tuple(replace(peak, **{field: new}) for peak, new in zip(self.peaks, changed, strict=True))
        )

    def without_peaks(self, numbers: Container[int]) -> "Cluster":
        return self.edited(peaks=without_items(self.peaks, numbers))
