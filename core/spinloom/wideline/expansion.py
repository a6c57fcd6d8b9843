"""The least-squares expansion. The coefficients are linear; only widths and centre are searched for."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from math import factorial

import numpy as np
import scipy
from numpy.polynomial import hermite

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.wideline import tuning
from spinloom.wideline.preparing import centre_of, trapezoid_weights

_STEP = 1e-5  # of a width or of the largest coefficient, for slopes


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
    def terms(self) -> int:
        return int(self.coefficients.shape[1])

    @property
    def parameters(self) -> Floats:
        """The centre, the widths and the coefficients."""
        return np.array([self.centre, *self.sigmas, *self.coefficients.ravel()])

    @property
    def steps(self) -> Floats:
        """A small change for each of the parameters."""
        sizes = np.abs(self.coefficients).max(axis=1).repeat(self.terms)
        return _STEP * np.array([self.sigmas[0], *self.sigmas, *np.maximum(sizes, 1e-300)])

    def with_parameters(self, values: Floats) -> "Expansion":
        count = len(self.sigmas)
        return replace(
            self,
            centre=float(values[0]),
            sigmas=values[1 : 1 + count],
            coefficients=values[1 + count :].reshape(count, -1),
        )

    def functions(self, x: Floats, terms: int) -> Floats:
        """(points, components, terms)"""
        return np.stack(
            [hermite_functions((x - self.centre) / s, terms, self.squared) for s in self.sigmas], 1
        )

    def tangents(self, x: Floats) -> Floats:
        """(points, parameters): the slopes of the whole line."""
        step = 10 * _STEP * self.sigmas[0]
        by_centre = (self.curves(x - step) - self.curves(x + step)) / (2 * step)
        by_sigma = by_centre * (x - self.centre) / self.sigmas[:, None]
        return np.column_stack(
            [by_centre.sum(axis=0), *by_sigma, self.functions(x, self.terms).reshape(len(x), -1)]
        )

    @property
    def raw_moments(self) -> Floats:
        """(components, powers 0 to 4), about the centre."""
        unit = self.coefficients @ _unit_moments(self.terms, self.squared).T
        return unit * self.sigmas[:, None] ** np.arange(1, 6)

    @property
    def b(self) -> Floats:
        """Each squared function's share of its component's area. The odd plain ones have no area, so a
        plain one's is its coefficient, on the scale on which a Gaussian has 1."""
        unit_area = _unit_moments(1, self.squared)[0, 0]
        return self.coefficients * unit_area * (self.sigmas / self.raw_moments[:, 0])[:, None]


def central_moments(raw: Floats) -> tuple[float, float]:
    """M2 and M4 about the centre of gravity."""
    _, m1, m2, m3, m4 = (raw / (raw[0] or 1.0)).tolist()
    return m2 - m1**2, m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4


class Expander:
    def __init__(
        self,
        x: Floats,
        line: Floats,
        squared: bool,
        cancel: CancelToken | None = None,
        branch: Floats | None = None,
    ) -> None:
        """`branch` is each point's share, from 0 to 1, in the one side that is expanded alone."""
        self._x, self._squared, self._cancel, self._is_branch = x, squared, cancel, branch is not None
        self._roots = np.sqrt(trapezoid_weights(x) * (1.0 if branch is None else branch))
        self._norm = float(np.linalg.norm(line * self._roots)) or 1.0
        self._target = line * self._roots / self._norm
        self._centre = centre_of(x, line)
        self._sigma_range = 0.7 * float(np.diff(x).min()), float(x[-1] - x[0]) / 3

    def _moves(self, terms: int) -> bool:
        """Plain functions can move a line by themselves, so with those the centre stays where it is."""
        return not self._is_branch and (self._squared or terms == 1)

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
        if self._cancel is not None:
            self._cancel.raise_if_cancelled()
        moves = self._moves(terms)

        def values(x: Floats) -> tuple[float, Floats]:
            return centre + moves * (x[0] - 1) * sigmas[0], sigmas[0] * np.exp(np.cumsum(x[1:]) - 1)

        least_gap = np.log(tuning.LEAST_RATIO)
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
        grid = np.geomspace(*self._sigma_range, tuning.GRID_POINTS[components])
        centre = self._centre if known is None else known.centre
        tried = [self.at(centre, np.array(sigmas), terms) for sigmas in combinations(grid, components)]
        misfits = np.array(
            [expansion.misfit if self.is_physical(expansion) else 1 + expansion.misfit for expansion in tried]
        )
        if components == 1:
            misfits[(misfits > np.roll(misfits, 1)) | (misfits > np.roll(misfits, -1))] += 2
        starts = [tried[i].sigmas for i in np.argsort(misfits)[: tuning.STARTS]] + (
            [known.sigmas] if known else []
        )
        ends = [self.refined(centre, sigmas, terms) for sigmas in starts]
        return min(ends, key=lambda expansion: (not self.is_physical(expansion), expansion.misfit))

    def influences(self, short: Expansion, final: Expansion, of_centre: Floats | None = None) -> Floats:
        """(parameters, points): how those of `final` change with each point of the line.

        Its centre and widths are those fitted with `short`. A centre that was found elsewhere brings its
        own influence.
        """
        count, tangents = len(short.sigmas), short.tangents(self._x)
        if self._moves(short.terms):
            of_shape = self._solver(tangents)[: 1 + count]
        else:
            of_centre = np.zeros(len(self._x)) if of_centre is None else of_centre
            of_widths = self._solver(tangents[:, 1:])[:count]
            of_shape = np.vstack([of_centre, of_widths - np.outer(of_widths @ tangents[:, 0], of_centre)])
        by_shape, functions = np.split(final.tangents(self._x), [1 + count], axis=1)
        of_coefficients = self._solver(functions)
        return np.vstack([of_shape, of_coefficients - of_coefficients @ by_shape @ of_shape])

    def _solver(self, columns: Floats) -> Floats:
        weighted = columns * self._roots[:, None]
        norms = np.maximum(np.linalg.norm(weighted, axis=0), 1e-300)
        return np.linalg.pinv(weighted / norms, 1e-6) / norms[:, None] * self._roots

    def is_physical(self, expansion: Expansion) -> bool:
        """Series that cancel each other fit well and mean nothing."""
        curves = expansion.curves(self._x)
        return len(curves) == 1 or bool(
            (curves.min(axis=1) > -tuning.DIP_SHARE * curves.max(axis=1)).all()
            and (expansion.raw_moments[:, 0] > 0).all()
        )
