"""A fit that ends within a second of Stop and gives its memory back, whatever its size."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from spinloom.apart import run_apart
from spinloom.cancel import Cancelled, CancelToken
from spinloom.fitting.run import fit
from spinloom.model.options import FitOptions, SearchOptions
from spinloom.model.results import FitResult, Progress, ProgressCallback
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.plans import SMALL_S
from spinloom.simulation.stopping import exact_work_s


def stoppable_fit(
    spectra: Sequence[Spectrum],
    system: SpinSystem,
    options: FitOptions,
    search: SearchOptions | None,
    progress: ProgressCallback,
    cancel: CancelToken,
) -> FitResult:
    """Like `run.fit`. If it is stopped before its first report, it raises Cancelled."""
    if exact_work_s(system) <= SMALL_S:
        return fit(spectra, system, options, search=search, progress=progress, cancel=cancel)
    return keeping_the_best(
        fit, spectra, system, options, search=search, with_results=True, progress=progress, cancel=cancel
    )


def keeping_the_best(
    function: Callable[..., FitResult],
    *arguments: Any,
    progress: ProgressCallback,
    cancel: CancelToken,
    **keywords: Any,
) -> FitResult:
    """Calls it in a process. If that has to be killed, the result is the last that it reported."""
    latest: FitResult | None = None

    def keep(report: Progress) -> None:
        nonlocal latest
        latest = report.result or latest
        progress(replace(report, result=None))

    try:
        return run_apart(function, *arguments, progress=keep, cancel=cancel, **keywords)
    except Cancelled:
        if latest is None:
            raise
        return latest
