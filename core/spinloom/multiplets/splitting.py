"""The couplings of one first-order multiplet, by fitting ever more doublet splittings to it."""

from dataclasses import dataclass

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken

_MOST_SPLITTINGS = 7
_BEAM = 3
_GROUP_SIZES = (1, 2, 3, 4, 6)
_MOST_POINTS = 300
_WORTHWHILE = 0.7  # of the misfit, for each further value of a coupling
_WORTHWHILE_REPEAT = 0.9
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
        self.hz, values = (array[:size].reshape(-1, stride).mean(axis=1) for array in (hz, values))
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
        design = np.column_stack(
            [shapes.sum(axis=1), shapes @ lines_hz / self.span_hz, np.ones(len(self.hz))]
        )
        normal = design.T @ design
        return design @ np.linalg.solve(normal + 1e-9 * np.eye(3), self.values @ design) - self.values

    def refined(self, centre_hz: float, width_hz: float, j_hz: list[float]) -> Pattern:
        low = np.array([self.hz[0], self.step_hz, *[0.0] * len(j_hz)])
        high = np.array([self.hz[-1], 2 * self.span_hz, *[self.span_hz] * len(j_hz)])
        # Equal couplings have equal slopes, so they would never part.
        start = np.clip([centre_hz, width_hz, *(j * (1 + 0.004 * i) for i, j in enumerate(j_hz))], low, high)
        found = scipy.optimize.least_squares(
            lambda step: self.residual(start + step),
            np.zeros(len(start)),
            bounds=(low - start, high - start),
            ftol=1e-3,
            max_nfev=15,
        )
        centre_hz, width_hz, *couplings = (start + found.x).tolist()
        return Pattern(centre_hz, width_hz, tuple(sorted(couplings, reverse=True)), 2 * float(found.cost))

    def successors(
        self, pattern: Pattern, centre_hz: float, narrow_hz: float, spacings_hz: list[float]
    ) -> list[Pattern]:
        """The best ways to add a group of equal splittings, of each size."""
        old, found = list(pattern.j_hz), []
        tried_hz = [*np.geomspace(0.7 * narrow_hz, min(_LARGEST_HZ, self.span_hz), 16), *old, *spacings_hz]
        for size in (size for size in _GROUP_SIZES if len(old) + size <= _MOST_SPLITTINGS):
            scored = sorted(
                (float(np.sum(self.residual(np.array([centre_hz, narrow_hz, *old, *[j] * size])) ** 2)), j)
                for j in tried_hz
            )
            chosen_hz = [
                scored[0][1],
                *[j for _, j in scored if abs(j - scored[0][1]) > narrow_hz][: size == 1],
            ]
            found += [self.refined(centre_hz, narrow_hz, [*old, *[j] * size]) for j in chosen_hz]
        # A splitting well within the linewidth is only another lineshape.
        return [new for new in found if new.j_hz[-1] > 0.7 * new.width_hz and self._holds(new)]

    def _holds(self, pattern: Pattern) -> bool:
        room_hz = min(pattern.centre_hz - self.hz[0], self.hz[-1] - pattern.centre_hz)
        return sum(pattern.j_hz) / 2 + pattern.width_hz / 2 < room_hz


def _price(pattern: Pattern) -> float:
    """Equal splittings come cheaper than different ones."""
    groups = 1 + int(np.sum(-np.diff(pattern.j_hz) > 0.5 * pattern.width_hz)) if pattern.j_hz else 0
    return (
        (pattern.misfit + _LINESHAPE_MISFIT) / _WORTHWHILE**groups / _WORTHWHILE_REPEAT ** len(pattern.j_hz)
    )


def _centre_of_symmetry_hz(hz: Floats, weights: Floats) -> float:
    """A roof or a tail moves the centre of gravity by more than a linewidth, but not this."""
    overlap = scipy.signal.fftconvolve(np.sqrt(weights), np.sqrt(weights))
    return float(np.interp(overlap.argmax() / 2, np.arange(len(hz)), hz))


def analyse_multiplet(hz: Floats, values: Floats, cancel: CancelToken | None = None) -> Pattern:
    multiplet = _Multiplet(hz, values)
    weights = np.maximum(values - 0.05 * values.max(), 0) + 1e-300
    centre_hz = _centre_of_symmetry_hz(hz, weights)
    spread_hz = float(np.sqrt(weights @ (hz - centre_hz) ** 2 / weights.sum()))
    tops, found = scipy.signal.find_peaks(values, prominence=0.04 * values.max(), width=0)
    narrow_hz = max(
        float(np.quantile(found["widths"], 0.75) if len(tops) else 2.0) * float(hz[1] - hz[0]),
        1.5 * multiplet.step_hz,
    )
    narrow_hz = min(narrow_hz, max(spread_hz, 1.5 * multiplet.step_hz))
    spacings_hz = sorted(
        {round(float(gap), 1) for gap in np.concatenate([np.diff(hz[tops]), hz[tops[1:5]] - hz[tops[:1]]])}
    )

    best = multiplet.refined(centre_hz, 2 * spread_hz + multiplet.step_hz, [])
    beam = [best]
    while beam and best.misfit > 0.3 * _LINESHAPE_MISFIT:
        if cancel is not None:
            cancel.raise_if_cancelled()
        grown = [
            new
            for old in beam
            for new in multiplet.successors(old, centre_hz, narrow_hz, spacings_hz[:12])
            if new.misfit < old.misfit or not old.j_hz
        ]
        distinct = {tuple(np.round(new.j_hz)): new for new in sorted(grown, key=_price, reverse=True)}
        beam = sorted(distinct.values(), key=_price)[:_BEAM]
        if best.misfit < 0.15**2:
            beam = [pattern for pattern in beam if _price(pattern) < _price(best)]
        best = min([best, *beam], key=_price)
    return best
