"""The total-lineshape fit."""

from collections.abc import Iterable
from dataclasses import replace

from spinloom.api.arguments import FilePath, as_path, check_spectrum, check_system, public
from spinloom.api.result import Result
from spinloom.arrays import Floats
from spinloom.fitting import run
from spinloom.model.options import (
    Baseline,
    Broadening,
    Cycles,
    FitOptions,
    Iterator,
    SearchOptions,
    Transform,
)
from spinloom.model.results import FitResult
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.model.structure import Structure
from spinloom.reports.fit_protocol import fit_report, fit_tables
from spinloom.reports.result_json import result_json


class Fit(Result):
    """`r_factor` is in %, and `text` is the journal string.

    `calculated` has shape (points,), on the first spectrum's axis and scale.
    """

    def __init__(self, result: FitResult, spectrum: Spectrum, structure: Structure | None = None) -> None:
        super().__init__(result_json(result), fit_tables(result))
        self._result, self._spectrum, self._structure = result, spectrum, structure
        self.system: SpinSystem = result.system
        self.r_factor: float = result.r_factor
        self.text: str = self._document["text"]
        self.calculated: Floats = result.calculated
        self.alternatives = [Fit(alternative, spectrum, structure) for alternative in result.alternatives]

    def __str__(self) -> str:
        return fit_report(self._result)

    def save_report(self, path: FilePath) -> None:
        """Write the report for supporting information. The name ends in .html or .pdf."""
        from spinloom.reports.paper.fit_document import fit_document
        from spinloom.reports.paper.saving import save_document
        from spinloom.reports.paper.subject import Subject

        save_document(fit_document(Subject(self._result, self._spectrum, self._structure)), as_path(path))


@public
def fit(
    spectrum: Spectrum | Iterable[Spectrum],
    system: SpinSystem,
    *,
    search: bool = False,
    seconds: float = SearchOptions.seconds,
    seed: int = SearchOptions.seed,
    iterator: Iterator = FitOptions.iterator,
    broadening: Broadening = FitOptions.broadening,
    cycles: Cycles = FitOptions.cycles,
    convergence_percent: float = FitOptions.convergence_percent,
    max_iterations: int = FitOptions.max_iterations,
    baseline: Baseline = FitOptions.baseline,
    offset_only: bool = False,
    poor_frequencies: bool = False,
    transform: Transform | None = None,
    share_shifts: bool = False,
    cluster: int | None = None,
    solvent: str | None = None,
    other_signals: bool = True,
    free_lineshape: bool = True,
    lineshape_from: float | None = None,
    satellites: bool = False,
) -> Fit:
    """Fit the system's lineshape to a spectrum, or to several that share its couplings.

    With `search`, look far from the start too, for up to `seconds`. The other options are the flags of
    `spinloom fit`.
    """
    spectra = list(spectrum) if isinstance(spectrum, Iterable) else [spectrum]
    for each in spectra:
        check_spectrum(each)
    check_system(system)
    options = FitOptions(
        iterator=iterator,
        broadening=broadening,
        cycles=cycles,
        convergence_percent=convergence_percent,
        max_iterations=max_iterations,
        baseline=baseline,
        offset_only=offset_only,
        poor_frequencies=poor_frequencies,
        transform=transform,
        share_shifts=share_shifts,
        cluster_spins=cluster,
        solvent=solvent,
        other_signals=other_signals,
        free_lineshape=free_lineshape,
        lineshape_from_ppm=lineshape_from,
    )
    system = replace(system, satellites=True) if satellites else system
    result = run.fit(spectra, system, options, search=SearchOptions(seconds, seed) if search else None)
    return Fit(result, spectra[0])
