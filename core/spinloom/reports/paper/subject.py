"""What a figure or a report is about: a result, the spectrum that it was fitted to, and what to warn of."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from spinloom.arrays import Bools, Floats
from spinloom.errors import SpinloomError
from spinloom.fitting.problem.regions import mask_of, slices_of
from spinloom.fitting.run import unfitted
from spinloom.model.project import Project
from spinloom.model.results import FitResult
from spinloom.model.spectrum import Dataset, Spectrum
from spinloom.model.structure import Structure
from spinloom.processing.noise import runs
from spinloom.reports.paper.samples import dataset_facts

EDITED = "Out of date: the spin system has been edited since this fit."
OTHER_SPECTRUM = "Out of date: the spectrum has been changed or replaced since this fit."
_NOT_FITTED = "The simulation has not been fitted to the spectrum."
_SAME_R_SHARE = 1e-6  # only rounding parts a curve's R from itself
_LIKE_R_SHARE = 0.05  # a curve that is calculated again may come from other clusters


@dataclass(frozen=True, eq=False)
class Subject:
    result: FitResult
    spectrum: Spectrum  # on whose axis `result.calculated` lies
    structure: Structure | None = None
    name: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)  # about the file and its processing, by caption
    reading_warnings: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()  # what even a figure must say

    @cached_property
    def is_fitted(self) -> Bools:
        """(points,): true within the regions."""
        return _within_regions(self.result, self.spectrum)

    @cached_property
    def simulated(self) -> Floats:
        """(points,). Each region has its own fitted baseline, which is here carried on to the next region."""
        curve = self.result.calculated.copy()
        for start, end in runs(~self.is_fitted):
            before = _step(self.result.calculated[::-1], len(curve) - start, end - start)
            after = _step(self.result.calculated, end, end - start)
            ends = [step for step in (before, after) if step is not None] or [0.0]
            curve[start:end] += np.linspace(ends[0], ends[-1], end - start + 2)[1:-1]
        return curve

    @cached_property
    def residual(self) -> Floats:
        """(points,): experiment less simulation, and NaN where nothing was fitted."""
        return np.where(self.is_fitted, self.spectrum.intensity - self.simulated, np.nan)

    @cached_property
    def compound(self) -> Floats:
        """(points,): the simulation without the solvent and impurities."""
        others = self.result.other_curve
        return self.simulated if others is None else self.simulated - others


def _step(curve: Floats, edge: int, gap: int) -> float | None:
    """The jump from the last point of a gap to the region's first, at `edge`, less the curve's own slope."""
    if edge >= len(curve):
        return None
    slopes = [curve[edge + 1] - curve[edge], *([curve[edge - 1] - curve[edge - 2]] if gap > 1 else [])]
    return float(curve[edge] - curve[edge - 1] - np.mean(slopes))


def _within_regions(result: FitResult, spectrum: Spectrum) -> Bools:
    inside = np.zeros(len(spectrum.hz), bool)
    for part in slices_of(mask_of(spectrum, result.regions_ppm)):
        inside[part] = True
    return inside


def dataset_subject(result: FitResult, dataset: Dataset, structure: Structure | None = None) -> Subject:
    return Subject(
        result, dataset.spectrum, structure, dataset.name, dataset_facts(dataset), dataset.warnings
    )


def _first_r(result: FitResult) -> float:
    return result.r_factors[0] if result.r_factors else result.r_factor


def _belongs_to(result: FitResult, spectrum: Spectrum) -> bool:
    """Whether the result's curve leaves the misfit here that the fit reported."""
    if result.calculated.shape != spectrum.hz.shape:
        return False
    inside = _within_regions(result, spectrum)
    misfit, norm = (
        np.linalg.norm(x[inside]) for x in (spectrum.intensity - result.calculated, spectrum.intensity)
    )
    return bool(norm and np.isclose(100 * misfit / norm, _first_r(result), _SAME_R_SHARE))


def fitted_dataset(project: Project) -> Dataset | None:
    """The one that the project's result was fitted to, if that is still there as it was."""
    datasets = filter(None, (project.dataset, *(entry.dataset for entry in project.entries)))
    return next((d for d in datasets if project.result and _belongs_to(project.result, d.spectrum)), None)


def caveats_of(project: Project) -> tuple[str, ...]:
    """Why the project's result is out of date. A series keeps no curves by which to know their spectra."""
    if (result := project.result) is None:
        return (_NOT_FITTED,)
    is_lost = len(result.calculated) > 0 and fitted_dataset(project) is None
    return (EDITED,) * project.is_system_edited + (OTHER_SPECTRUM,) * is_lost


def project_subject(project: Project) -> Subject:
    """Without a result it shows the spin system as it stands. It may simulate, so it belongs on a worker."""
    result, caveats, fitted = project.result, caveats_of(project), fitted_dataset(project)
    if (dataset := fitted or project.dataset) is None:
        raise SpinloomError("The spectrum of this result is no longer in the project.")
    if result is None:
        result = unfitted(dataset.spectrum, project.system, project.options)
    elif fitted is None:
        again = unfitted(
            dataset.spectrum, replace(result.system, regions_ppm=result.regions_ppm), project.options
        )
        if OTHER_SPECTRUM not in caveats and not np.isclose(again.r_factor, _first_r(result), _LIKE_R_SHARE):
            caveats += (OTHER_SPECTRUM,)
        result = replace(
            result, calculated=again.calculated, other_curve=again.other_curve, regions_ppm=again.regions_ppm
        )
    # A spin system that was typed in has no atoms, so a structure beside it would explain nothing.
    has_atoms = any(spin.atoms for fragment in result.system.fragments for spin in fragment.spins)
    return replace(
        dataset_subject(result, dataset, project.structure if has_atoms else None), caveats=caveats
    )
