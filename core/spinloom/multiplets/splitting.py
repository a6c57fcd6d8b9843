"""The couplings of one first-order multiplet, by fitting ever more doublet splittings to it."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, signal

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken

_MOST_SPLITTINGS = 7
_BEAM = 2
_MOST_POINTS = 300
_WORTHWHILE = 0.6  # of the misfit, for each further splitting
_LINESHAPE_MISFIT = 0.035**2  # what real lines leave even when the pattern is right
_LARGEST_HZ = 60.0


@dataclass(frozen=True)
class Pattern:
    centre_hz: float
    width_hz: float
    j_hz: tuple[float, ...]  # one for each coupled spin 1/2, from large to small
    misfit: float


class _Multiplet:
    def __init__(self, hz: Floats, values: Floats) -> None:
        stride = 1 + len(hz) // _MOST_POINTS
        size = len(hz) // stride * stride
        self.hz, values = (own[:size].reshape(-1, stride).mean(axis=1) for own in (hz, values))
        self.values = values / np.linalg.norm(values)
        self.span_hz = float(hz[-1] - hz[0])
        self.step_hz = self.span_hz / len(self.hz)

    def residual(self, parameters: Floats) -> Floats:
        """For centre, width and couplings. The roof, a Gaussian part and the baseline are solved directly."""
        lines_hz = np.zeros(1)
        for j_hz in parameters[2:]:
            lines_hz = np.concatenate([lines_hz - j_hz / 2, lines_hz + j_hz / 2])
        squares = ((self.hz[:, None] - parameters[0] - lines_hz) * (2 / parameters[1])) ** 2
        shapes = 0.7 / (1 + squares) + 0.3 / (1 + 0.41 * squares) ** 2
        design = np.column_stack([shapes.sum(axis=1), shapes @ lines_hz / self.span_hz, np.ones(len(self.hz))])
        normal = design.T @ design
        return design @ np.linalg.solve(normal + 1e-9 * np.eye(3), self.values @ design) - self.values

    def refined(self, centre_hz: float, width_hz: float, j_hz: list[float]) -> Pattern:
        low = np.array([self.hz[0], self.step_hz, *[0.0] * len(j_hz)])
        high = np.array([self.hz[-1], 2 * self.span_hz, *[self.span_hz] * len(j_hz)])
        # Equal couplings have equal slopes, so they would never part.
        start = np.clip([centre_hz, width_hz, *(j * (1 + 0.004 * i) for i, j in enumerate(j_hz))], low, high)
        found = optimize.least_squares(
            lambda step: self.residual(start + step), np.zeros(len(start)), bounds=(low - start, high - start),
            ftol=1e-3, max_nfev=15,
        )  # fmt: skip
        centre_hz, width_hz, *couplings = (start + found.x).tolist()
        return Pattern(centre_hz, width_hz, tuple(sorted(couplings, reverse=True)), 2 * float(found.cost))

    def successors(self, pattern: Pattern, narrow_hz: float, spacings_hz: list[float]) -> list[Pattern]:
        """The best ways to add one splitting: a new one, a copy of one, or all equal."""
        old = list(pattern.j_hz)
        starts = [[*old, j] for j in np.geomspace(0.5 * narrow_hz, min(_LARGEST_HZ, self.span_hz), 30)]
        starts += [[*old, j] for j in old + spacings_hz] + [[j] * (len(old) + 1) for j in spacings_hz]
        starts += [[*old[:i], j / 2**0.5, j / 2**0.5, *old[i + 1 :]] for i, j in enumerate(old)]
        scored = [
            (float(np.sum(self.residual(np.array([pattern.centre_hz, width_hz, *own])) ** 2)), width_hz, own)
            for own in starts
            for width_hz in {narrow_hz, max(narrow_hz, 0.55 * pattern.width_hz)}
        ]
        return [self.refined(pattern.centre_hz, width_hz, own) for _, width_hz, own in sorted(scored)[:4]]


def analyse_multiplet(hz: Floats, values: Floats, cancel: CancelToken | None = None) -> Pattern:
    multiplet = _Multiplet(hz, values)
    weights = np.maximum(values - 0.05 * values.max(), 0) + 1e-300
    centre_hz = float(weights @ hz / weights.sum())
    spread_hz = float(np.sqrt(weights @ (hz - centre_hz) ** 2 / weights.sum()))
    tops, found = signal.find_peaks(values, prominence=0.04 * values.max(), width=0)
    narrow_hz = max(float(np.max(found["widths"], initial=2.0) * (hz[1] - hz[0])), 1.5 * multiplet.step_hz)
    narrow_hz = min(narrow_hz, max(spread_hz, 1.5 * multiplet.step_hz))
    spacings_hz = sorted({round(float(gap), 1) for gap in np.concatenate([np.diff(hz[tops]), hz[tops[1:5]] - hz[tops[:1]]])})

    beam = [multiplet.refined(centre_hz, 2 * spread_hz + multiplet.step_hz, [])]
    levels = [beam[0]]
    while len(levels) <= _MOST_SPLITTINGS and levels[-1].misfit > 0.3 * _LINESHAPE_MISFIT:
        if cancel is not None:
            cancel.raise_if_cancelled()
        starts = [*beam, Pattern(centre_hz, narrow_hz, beam[0].j_hz, 0.0)][: _BEAM + 1]
        grown = sorted((new for old in starts for new in multiplet.successors(old, narrow_hz, spacings_hz[:12])), key=lambda p: p.misfit)
        beam = list({tuple(np.round(p.j_hz, 0)): p for p in reversed(grown)}.values())
        beam = sorted(beam, key=lambda p: p.misfit)[:_BEAM]
        levels.append(beam[0])
        if len(levels) > 3 and 0.15**2 > levels[-1].misfit > _WORTHWHILE * levels[-3].misfit:
            break
    # A splitting well within the linewidth is only another lineshape.
    resolved = [p for p in levels if min(p.j_hz, default=np.inf) > 0.7 * p.width_hz]
    return min(resolved, key=lambda p: (p.misfit + _LINESHAPE_MISFIT) / _WORTHWHILE ** len(p.j_hz))
