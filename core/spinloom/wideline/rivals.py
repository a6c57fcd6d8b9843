"""Other readings of a line than its expansion. One that fits better names what is wrong."""

from collections.abc import Callable

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.estimation.statistics import without
from spinloom.processing.filters import running_mean
from spinloom.processing.pipeline import with_dispersion
from spinloom.wideline import tuning
from spinloom.wideline.expansion import Expansion, hermite_functions
from spinloom.wideline.preparing import trapezoid_weights

_EVEN_POINTS = 1024  # of the grid on which a dispersion is calculated
_EVEN_TERMS = 3


class Rivals:
    """All have a free, straight zero line, and the expansion is given one too."""

    def __init__(self, x: Floats, line: Floats, expansion: Expansion) -> None:
        self._x, self._expansion = x, expansion
        self._roots = np.sqrt(trapezoid_weights(x))
        self._target = line * self._roots / np.linalg.norm(line * self._roots)
        # Plain functions hold the Gaussian itself, and not its square.
        self._sigmas = expansion.sigmas * (1.0 if expansion.squared else np.sqrt(2))
        self._own = self._left(expansion.tangents(x))

    def _left(self, columns: Floats, degree: int = 1) -> Floats:
        place = (self._x - self._x.mean()) / np.ptp(self._x)
        design = np.hstack([columns, np.vander(place, degree + 1)]) * self._roots[:, None]
        return without(self._target, design / np.maximum(np.linalg.norm(design, axis=0), 1e-300))

    def _share(self, left: Floats) -> float:
        """Of the expansion's sum of squares. Noise that is much finer than the line would only dilute it."""
        across = int((np.abs(self._x - self._expansion.centre) < self._sigmas[0] / 4).sum())
        rival, own = (running_mean(values, across // 2 * 2 + 1) for values in (left, self._own))
        return float(rival @ rival / max(own @ own, 1e-300))

    def _best(self, columns: Callable[[float, Floats], Floats], start: Floats) -> tuple[Floats, Floats]:
        """The values and the residual. `columns` takes the centre, which is fitted too, and the values."""

        def left(values: Floats) -> Floats:
            return self._left(columns(self._expansion.centre + values[0] * self._sigmas[0], values[1:]))

        found = scipy.optimize.least_squares(left, [0.0, *start], bounds=(-4, 4), max_nfev=25, gtol=1e-12)
        return found.x[1:], found.fun

    def lorentzian_components(self, must_mend: bool) -> list[int]:
        """Those with a Lorentzian's wings, if Voigt lines fit as well as the expansion, or far better."""

        def widths(logarithms: Floats) -> Floats:
            return np.exp(logarithms).reshape(2, -1) * self._sigmas

        def columns(centre: float, logarithms: Floats) -> Floats:
            return scipy.special.voigt_profile((self._x - centre)[:, None], *widths(logarithms))

        logarithms, left = self._best(columns, np.full(2 * len(self._sigmas), -0.7))
        gaussian, lorentzian = widths(logarithms)
        is_long = lorentzian > tuning.LORENTZIAN_SHARE * (gaussian + lorentzian)
        is_as_good = left @ left < tuning.AS_GOOD_RATIO * (self._own @ self._own)
        fits = self._share(left) < tuning.MENDED_SHARE if must_mend else is_as_good
        return np.flatnonzero(is_long & fits).tolist()

    def out_of_phase(self) -> tuple[float, float, float]:
        """The phase in degrees at which a symmetric line fits best, the share it leaves, and its misfit."""
        even = np.linspace(self._x[0], self._x[-1], _EVEN_POINTS)

        def columns(centre: float, values: Floats) -> Floats:
            functions = np.hstack(
                [
                    hermite_functions((even - centre) / s, _EVEN_TERMS, True)
                    for s in self._sigmas * np.exp(values[1:])
                ]
            )
            turned = ((with_dispersion(function) * np.exp(1j * values[0])).real for function in functions.T)
            return np.column_stack([np.interp(self._x, even, function) for function in turned])

        values, left = self._best(columns, np.zeros(1 + len(self._sigmas)))
        return abs((float(np.degrees(values[0])) + 90) % 180 - 90), self._share(left), float(left @ left)

    def with_bent_zero_line(self) -> float:
        """The share that is left."""
        return self._share(self._left(self._expansion.tangents(self._x), 4))
