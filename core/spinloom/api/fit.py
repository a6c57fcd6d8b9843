"""The public face of the fit, which keeps the inner types free to change."""

from collections.abc import Sequence
from typing import Any

from spinloom.arrays import Floats
from spinloom.fitting import run
from spinloom.model.options import FitOptions, SearchOptions
from spinloom.model.results import FitResult
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.fit_protocol import fit_report
from spinloom.reports.result_json import result_json


class Fit:
    """The outcome of `fit`. Printing it gives the report."""

    def __init__(self, result: FitResult) -> None:
        self._result = result
        self.system: SpinSystem = result.system
        self.r_factor: float = result.r_factor
        self.warnings: list[str] = list(result.warnings)
        self.calculated: Floats = result.calculated
        self.alternatives = [Fit(alternative) for alternative in result.alternatives]

    def to_dict(self) -> dict[str, Any]:
        """What `spinloom fit --json` prints."""
        return result_json(self._result)

    def __str__(self) -> str:
        return fit_report(self._result)


def fit(
    spectrum: Spectrum | Sequence[Spectrum],
    system: SpinSystem,
    *,
    search: bool = False,
    seconds: float = 60.0,
    seed: int = 0,
    **options: Any,
) -> Fit:
    """Fit the system's lineshape to a spectrum, or to several that share its couplings.

    With `search`, look far from the start too, for up to `seconds`. The options are those of the command
    line: iterator, broadening, cycles, convergence_percent, max_iterations, baseline, offset_only,
    poor_frequencies, transform and share_shifts.
    """
    return Fit(
        run.fit(
            spectrum, system, FitOptions(**options), search=SearchOptions(seconds, seed) if search else None
        )
    )
