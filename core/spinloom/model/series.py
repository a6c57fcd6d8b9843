"""One spin system fitted to many spectra."""

from dataclasses import dataclass

import numpy as np

from spinloom.model.options import FitOptions, SearchOptions
from spinloom.model.results import Approximation, Estimate, FitResult
from spinloom.model.spin_system import Region, SpinSystem


@dataclass(frozen=True)
class Recipe:
    """What every fit of a series starts from."""

    system: SpinSystem
    options: FitOptions = FitOptions()
    search: SearchOptions | None = None


@dataclass(frozen=True)
class SeriesRow:
    """It holds no curves, so a long series stays small. Without a `system` it has an `error`."""

    name: str
    path: str
    fingerprint: str = ""  # of the spectrum and the recipe
    error: str = ""
    system: SpinSystem | None = None
    r_factor: float = 0.0
    estimates: tuple[Estimate, ...] = ()
    regions_ppm: tuple[Region, ...] = ()
    degrees_of_freedom: int = 0
    warnings: tuple[str, ...] = ()
    method: str = ""
    approximation: Approximation | None = None
    warning_regions_ppm: tuple[Region | None, ...] = ()
    solvent: str | None = None

    def as_result(self) -> FitResult:
        assert self.system is not None
        return FitResult(
            self.system,
            self.r_factor,
            self.estimates,
            self.regions_ppm,
            np.zeros(0),
            0.0,
            0,
            self.degrees_of_freedom,
            self.warnings,
            method=self.method,
            approximation=self.approximation,
            warning_regions_ppm=self.warning_regions_ppm,
            solvent=self.solvent,
        )


@dataclass(frozen=True)
class FitSeries:
    recipe: Recipe
    paths: tuple[str, ...] = ()  # none: the project's own spectra
    rows: tuple[SeriesRow, ...] = ()
    is_complete: bool = False
