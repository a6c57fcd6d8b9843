"""The least-squares expansion. The coefficients are linear; only widths and centre are searched for."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import factorial

import numpy as np
import scipy
from numpy.polynomial import hermite

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.wideline.preparing import centre_of, trapezoid_weights

_GRID_POINTS = {1: 60, 2: 18, 3: 11}
_STARTS = 3
_LEAST_RATIO = 1.5  # of two widths; closer series are no longer told apart at all


def hermite_functions(scaled: Floats, terms: int, squared: bool) -> Floats:
    """(points, terms) at x/σ. The squared ones have an area of σ."""
    z = np.clip(scaled, -60, 60) / np.sqrt(2)
    norms = np.sqrt([2.0**k * factorial(k) * np.sqrt(2 * np.pi) for k in range(terms)])
    plain = hermite.hermvander(z, terms - 1) * np.exp(-z * z / 2)[:, None] / norms
    return plain**2 if squared else plain


@cache
def _unit_moments(terms: int, squared: bool) -> Floats:
    """(powers 0 to 4, terms), for σ = 1."""
    if squared:
        k = np.arange(terms)
        return np.array([k * 0 + 1.0, k * 0, 2 * k + 1, k * 0, 3 * (2 * k * k + 2 * k + 1)])
    x = np.linspace(-30, 30, 1201)  # the trapezoid rule is exact to rounding for such functions
    return (x ** np.arange(5)[:, None] * (x[1] - x[0])) @ hermite_functions(x, terms, False)


@dataclass(frozen=True, eq=False)
class Expansion:
    centre: float
    sigmas: Floats  # from narrow to broad
    coefficients: Floats  # (components, terms)
    squared: bool
    misfit: float  # weighted by the steps, and relative

    def curves(self, x: Floats) -> Floats:
        """(components, points)"""
        components = zip(self.sigmas, self.coefficients, strict=True)
        return np.array(
            [hermite_functions((x - self.centre) / s, len(a), self.squared) @ a for s, a in components]
        )

    @property
    def raw_moments(self) -> Floats:
        """(components, powers 0 to 4), about the centre."""
        unit = self.coefficients @ _unit_moments(self.coefficients.shape[1], self.squared).T
        return unit * self.sigmas[:, None] ** np.arange(1, 6)

    @property
    def b(self) -> Floats:
        """Each squared function's share of its component's area. The odd plain ones have no area, so a
        plain one's is its coefficient, on the scale on which a Gaussian has 1."""
        unit_area = _unit_moments(1, self.squared)[0, 0]
        return self.coefficients * unit_area * (self.sigmas / self.raw_moments[:, 0])[:, None]


def central_moments(raw: Floats) -> tuple[float, float]:
    """M2 and M4 about the centre of gravity."""
    _, m1, m2, m3, m4 = (raw / raw[0]).tolist()
    return m2 - m1**2, m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4


class Expander:
    def __init__(self, x: Floats, line: Floats, squared: bool, cancel: CancelToken | None = None) -> None:
        self._x, self._squared, self._cancel = x, squared, cancel
        self._roots = np.sqrt(trapezoid_weights(x))
        self._norm = float(np.linalg.norm(line * self._roots))
        self._target = line * self._roots / self._norm
        self._centre = centre_of(x, line)
        self._sigma_range = 0.7 * float(np.diff(x).min()), float(x[-1] - x[0]) / 3

    def _solve(self, centre: float, sigmas: Floats, terms: int) -> tuple[Floats, Floats]:
        design = np.hstack([hermite_functions((self._x - centre) / s, terms, self._squared) for s in sigmas])
        design *= self._roots[:, None]
        coefficients = np.linalg.lstsq(design, self._target, rcond=1e-10)[0]
        return coefficients, design @ coefficients - self._target

    def at(self, centre: float, sigmas: Floats, terms: int) -> Expansion:
        coefficients, residual = self._solve(centre, sigmas, terms)
        return Expansion(
            centre,
            sigmas,
            self._norm * coefficients.reshape(-1, terms),
            self._squared,
            float(residual @ residual),
        )

    def refined(self, centre: float, sigmas: Floats, terms: int) -> Expansion:
        """Plain functions can move a line by themselves, so with those the centre stays where it is."""
        if self._cancel is not None:
            self._cancel.raise_if_cancelled()
        moves = self._squared or terms == 1

        def values(x: Floats) -> tuple[float, Floats]:
            return centre + moves * (x[0] - 1) * sigmas[0], sigmas[0] * np.exp(np.cumsum(x[1:]) - 1)

        least_gap = np.log(_LEAST_RATIO)
        start = np.array([1.0, 1.0, *np.maximum(np.diff(np.log(sigmas)), 1.001 * least_gap)])
        low, high = [-2.0, -1.0, *[least_gap] * (len(sigmas) - 1)], [4.0, 3.0, *(start[2:] + 2)]
        found = scipy.optimize.least_squares(
            lambda x: self._solve(*values(x), terms)[1],
            start,
            bounds=(low, high),
            gtol=1e-15,
            ftol=1e-9,
            xtol=1e-10,
            max_nfev=40,
        )
        return self.at(*values(found.x), terms)

    def best(self, components: int, terms: int, known: Expansion | None = None) -> Expansion:
        """The misfit has several minima in the widths, so a grid comes first."""
        grid = np.geomspace(*self._sigma_range, _GRID_POINTS[components])
        centre = self._centre if known is None else known.centre
        tried = [self.at(centre, np.array(sigmas), terms) for sigmas in combinations(grid, components)]
        misfits = np.array(
            [expansion.misfit if self.is_physical(expansion) else 1 + expansion.misfit for expansion in tried]
        )
        if components == 1:
            misfits[(misfits > np.roll(misfits, 1)) | (misfits > np.roll(misfits, -1))] += 2
        starts = [tried[i].sigmas for i in np.argsort(misfits)[:_STARTS]] + ([known.sigmas] if known else [])
        ends = [self.refined(centre, sigmas, terms) for sigmas in starts]
        return min(ends, key=lambda expansion: (not self.is_physical(expansion), expansion.misfit))

    def is_physical(self, expansion: Expansion) -> bool:
        """Series that cancel each other fit well and mean nothing."""
        curves = expansion.curves(self._x)
        return len(curves) == 1 or bool(
            (curves.min(axis=1) > -0.05 * curves.max(axis=1)).all()
            and (expansion.raw_moments[:, 0] > 0).all()
        )
