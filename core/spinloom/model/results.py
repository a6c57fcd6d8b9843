"""What a fit reports."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from spinloom.arrays import Floats
from spinloom.model import keys
from spinloom.model.keys import Key
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.model.structure import Structure

MOST_WARNINGS = 5  # of a fit; more would not be read
Status = Literal["ok", "undetermined", "at limit", "no error", "assumed"]


def checksum(intensity: Floats) -> int:
    """Tells whether a spectrum is still the one that was fitted."""
    return zlib.crc32(intensity.tobytes())


@dataclass(frozen=True)
class Estimate:
    """One fitted parameter, in Hz or degrees. The errors are None where the data do not determine it."""

    keys: tuple[Key, ...]  # all that are tied to it
    label: str
    start: float
    value: float
    sd: float | None = None  # allows for correlated noise and misfit
    ci95: float | None = None  # a half width
    classical_sd: float | None = None
    status: Status = "no error"
    sign_fixed: bool | None = None  # None where no search has tested it


@dataclass(frozen=True)
class Approximation:
    """Of a calculation by clusters."""

    cluster_spins: int  # strongly coupled, in the largest; a group counts as one
    error_percent: float | None  # the estimated R against the exact spectrum, where it has been measured


@dataclass(frozen=True)
class Trial:
    """One test point of the search for a smaller error."""

    length: float  # relative to the Gauss-Newton correction
    gradient_share: float
    r_percent: float


@dataclass(frozen=True)
class Iteration:
    """The tuples have an entry for each of the result's estimates."""

    cycle: int
    stage: str
    r_percent: float  # of the spectra as this cycle compares them
    values: tuple[float, ...]
    gradient: tuple[float, ...] = ()
    correction: tuple[float, ...] = ()
    trials: tuple[Trial, ...] = ()


@dataclass(frozen=True)
class Verdict:
    """Whether the spectrum supports a structure. The result's warnings say where it does not."""

    word: Literal["consistent", "doubtful", "inconsistent"]
    sure: tuple[Key, ...]  # the shifts of those spins whose assignment no rival puts in doubt
    unseen: tuple[str, ...] = ()  # the names of OH, NH and SH protons that show no signal
    odds: float = 1.0  # of this assignment against the best
    change: str = ""  # how a rival differs from the best


@dataclass(frozen=True, eq=False)
class FitResult:
    system: SpinSystem
    r_factor: float  # 100·‖observed − calculated‖ / ‖observed‖ in the regions
    estimates: tuple[Estimate, ...]
    regions_ppm: tuple[Region, ...]
    calculated: Floats  # on the whole axis of the first spectrum
    sum_of_squares: float
    points: int
    degrees_of_freedom: int
    warnings: tuple[str, ...] = ()
    correlation: Floats | None = None  # of the estimates, like the covariance
    covariance: Floats | None = None
    iterations: tuple[Iteration, ...] = ()
    alternatives: tuple["FitResult", ...] = ()
    r_factors: tuple[float, ...] = ()  # one for each spectrum
    method: str = ""
    stopped: bool = False
    approximation: Approximation | None = None  # None if the calculation is exact
    warning_regions_ppm: tuple[Region | None, ...] = ()  # the place of each warning
    other_estimates: tuple[Estimate, ...] = ()  # of the system's other signals
    other_curve: Floats | None = None  # their part of `calculated`
    solvent: str | None = None
    spectrum_checksum: int | None = None  # of the first spectrum
    verdict: Verdict | None = None  # where the spin system was found from a structure

    def estimate(self, key: Key) -> Estimate | None:
        return next(
            (estimate for estimate in (*self.estimates, *self.other_estimates) if key in estimate.keys), None
        )

    @property
    def assumed(self) -> set[Key]:
        """The parameters that their predictions hold, since the spectrum leaves them open."""
        return {key for estimate in self.estimates if estimate.status == "assumed" for key in estimate.keys}

    def system_after(self, iteration: Iteration) -> SpinSystem:
        pairs = zip(self.estimates, iteration.values, strict=True)
        return keys.put(
            self.system, {key: keys.get(self.system, key).at(value) for e, value in pairs for key in e.keys}
        )


@dataclass(frozen=True)
class Prediction:
    """An estimate's `sd` is the uncertainty of the prediction."""

    structure: Structure
    system: SpinSystem
    estimates: tuple[Estimate, ...]
    solvent: str | None
    warnings: tuple[str, ...]
    without_exchange: SpinSystem  # where every OH and NH is coupled
    atom_classes: tuple[int, ...]  # for each atom; the same for those that only stereochemistry tells apart


@dataclass(frozen=True)
class Progress:
    """The best so far."""

    fraction: float
    stage: str
    r_percent: float
    system: SpinSystem
    result: FitResult | None = None  # what stopping now would give, if that was asked for


ProgressCallback = Callable[[Progress], None]
