"""The whole analysis of a wide line: expansion, moments, errors and warnings."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.model.wide_line import WideLine
from spinloom.simulation.threads import one_blas_thread
from spinloom.wideline.diagnosis import Diagnosis
from spinloom.wideline.expansion import Expander, Expansion
from spinloom.wideline.moments import Figures
from spinloom.wideline.solution import Measures, Solution

_SHOWN_NOISES = 3.0  # a lower slope is left out of the logarithmic plot


@dataclass(frozen=True, eq=False)
class WideLineResult:
    x: Floats
    recorded: Floats
    line: Floats  # absorption
    expansion: Expansion
    whole: Measures
    branches: list[Measures]  # the lower and the upper, each as half of a symmetric line; or none
    integrated: tuple[float, float]  # the limits of the direct integration
    scans: list[tuple[Floats, Floats, Floats]]  # for each component: σ, the deviation in % and the area
    warnings: tuple[str, ...]

    @property
    def figures(self) -> Figures:
        return self.whole.figures


@one_blas_thread()
def analyse_wide_line(curve: WideLine, cancel: CancelToken | None = None) -> WideLineResult:
    solution = Solution(curve, cancel)
    low, high = solution.x[solution.integrated][[0, -1]].tolist()
    return WideLineResult(
        solution.x,
        solution.recorded.y,
        solution.line,
        solution.expansion,
        solution.measures,
        solution.branches,
        (low, high),
        [_scan(solution.expander, solution.expansion, component) for component in range(curve.components)],
        tuple(Diagnosis(solution).warnings()),
    )


def _scan(expander: Expander, expansion: Expansion, component: int) -> tuple[Floats, Floats, Floats]:
    factors, is_varied = np.geomspace(0.5, 2, 41), np.arange(len(expansion.sigmas)) == component
    tried = [expander.at(expansion.centre, expansion.sigmas * f**is_varied, expansion.terms) for f in factors]
    deviations = np.array([100 * e.misfit**0.5 for e in tried])
    return (
        factors * expansion.sigmas[component],
        deviations,
        np.array([e.raw_moments[:, 0].sum() for e in tried]),
    )


def logarithmic_plot(result: WideLineResult) -> tuple[Floats, Floats]:
    """x² and ln(y/x) of the derivative y. A Gaussian gives a straight line of slope −1/(2σ²)."""
    x = result.x - result.expansion.centre
    slope = np.gradient(result.line, result.x)
    missed = slope - np.gradient(result.expansion.curves(result.x).sum(axis=0), result.x)
    noise = np.median(np.abs(missed)) / 0.6745
    ratio = -slope / np.where(x == 0, np.inf, x)
    kept = (ratio > 0) & (np.abs(slope) > max(_SHOWN_NOISES * noise, 1e-6 * np.abs(slope).max()))
    return x[kept] ** 2, np.log(ratio[kept])
