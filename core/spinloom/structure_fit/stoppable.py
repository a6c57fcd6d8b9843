"""An analysis in a process of its own, which ends within a second of Stop and leaves the window free."""

from typing import Any

from spinloom.cancel import CancelToken
from spinloom.fitting.stoppable import keeping_the_best
from spinloom.model.options import AnalysisOptions, FitOptions
from spinloom.model.results import FitResult, ProgressCallback
from spinloom.model.spectrum import Spectrum
from spinloom.model.structure import Structure


def _called(name: str, *arguments: Any, **keywords: Any) -> FitResult:
    from spinloom.structure_fit import analysis  # only that process needs RDKit

    result: FitResult = getattr(analysis, name)(*arguments, **keywords)
    return result


def analyse(
    spectrum: Spectrum,
    structure: Structure,
    options: FitOptions,
    settings: AnalysisOptions,
    progress: ProgressCallback,
    cancel: CancelToken,
) -> FitResult:
    return keeping_the_best(
        _called, "analyse", spectrum, structure, options, settings, progress=progress, cancel=cancel
    )


def finish(
    spectrum: Spectrum, rival: FitResult, options: FitOptions, progress: ProgressCallback, cancel: CancelToken
) -> FitResult:
    return keeping_the_best(_called, "finished", spectrum, rival, options, progress=progress, cancel=cancel)
