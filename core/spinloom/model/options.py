"""Settings of a simulation, an iteration and their protocol."""

from dataclasses import dataclass
from typing import Literal, get_args

from spinloom.errors import SpinloomError
from spinloom.model.checks import check_choice, check_number, check_whole_number
from spinloom.model.structure import Pin, ShiftSource

Iterator = Literal["lm", "standard", "advanced"]
Broadening = Literal["auto", "none", "low", "medium", "high"]
Cycles = Literal["low", "medium", "high"]
Transform = Literal["tandem", "moments", "gaussian", "hermite", "fourier", "lorentzian", "broken-linear"]
Baseline = Literal["none", "offset", "tilt"]
Section = Literal[
    "symmetry",
    "subspectra",
    "submatrices",
    "combinations",
    "eigenvalues",
    "transitions",
    "lines_before",
    "lines_after",
    "corrections",
    "search",
    "intermediate",
    "covariance",
    "correlation",
]


def check_cluster_spins(count: int | None) -> None:
    if count is not None:
        check_whole_number("cluster", count)
        if count < 1:
            raise SpinloomError("A cluster needs at least one spin.")


@dataclass(frozen=True)
class FitOptions:
    iterator: Iterator = "lm"
    broadening: Broadening = "auto"  # medium, then others if the residual stays high
    cycles: Cycles = "medium"
    convergence_percent: float = 0.05  # a cycle ends when a step gains less of the sum of squares
    max_iterations: int = 100  # in each cycle
    baseline: Baseline = "tilt"  # fitted in each region; a tilt includes the offset
    offset_only: bool = False  # all shifts move together
    poor_frequencies: bool = False  # begin on the double-sum target
    transform: Transform | None = None  # begin with Diehl's integral transforms in this basis
    share_shifts: bool = False  # in ppm, between several spectra
    cluster_spins: int | None = None  # forces clusters with at most so many strongly coupled spins
    solvent: str | None = None  # None takes the file's, and checks it against the spectrum
    other_signals: bool = True  # look for lines that the spin system does not explain
    free_lineshape: bool = True  # learn the instrument's lineshape, where more than noise is left
    lineshape_from_ppm: float | None = None  # learn it from the singlet here, and hold it

    def __post_init__(self) -> None:
        choices = {"iterator": Iterator, "broadening": Broadening, "cycles": Cycles, "baseline": Baseline}
        for name, kind in (choices | ({"transform": Transform} if self.transform else {})).items():
            check_choice(name, getattr(self, name), get_args(kind))
        check_number("convergence_percent", self.convergence_percent)
        check_whole_number("max_iterations", self.max_iterations)
        check_cluster_spins(self.cluster_spins)
        if self.lineshape_from_ppm is not None:
            check_number("lineshape_from_ppm", self.lineshape_from_ppm)
        if not self.convergence_percent > 0:
            raise SpinloomError("The convergence criterion must be above 0.")
        if self.max_iterations < 1:
            raise SpinloomError("The iteration limit must be at least 1.")


@dataclass(frozen=True)
class LineLimits:
    """Which transitions a simulation keeps. The intensity is on DAISY's scale: a first-order line has 1."""

    min_intensity: float = 0.001
    low_hz: float | None = None
    high_hz: float | None = None

    def __post_init__(self) -> None:
        if self.min_intensity < 0:
            raise SpinloomError("The minimum intensity cannot be negative.")
        if self.low_hz is not None and self.high_hz is not None and self.low_hz >= self.high_hz:
            raise SpinloomError("The lower frequency limit must lie below the upper one.")


@dataclass(frozen=True)
class SearchOptions:
    seconds: float = 60.0
    seed: int = 0
    processes: int | None = None  # None uses every core

    def __post_init__(self) -> None:
        check_number("seconds", self.seconds)
        check_whole_number("seed", self.seed)
        if not self.seconds > 0:
            raise SpinloomError("The time budget must be above 0 s.")
        if self.seed < 0:
            raise SpinloomError("The seed cannot be negative.")
        if self.processes is not None and self.processes < 1:
            raise SpinloomError("The search needs at least one process.")


@dataclass(frozen=True)
class AnalysisOptions:
    """Of the way from a structure to an assignment."""

    seconds: float = 120.0
    seed: int = 0
    pins: tuple[Pin, ...] = ()
    shifts: ShiftSource = ShiftSource()

    def __post_init__(self) -> None:
        SearchOptions(self.seconds, self.seed)
