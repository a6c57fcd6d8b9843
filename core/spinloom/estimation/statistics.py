"""Errors of least-squares estimates, for every analysis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Bools, Floats, fast_length
from spinloom.processing.filters import running_mean

_log_gamma = np.vectorize(math.lgamma, otypes=[float])
_NEWTON_STEPS = 16
_COLUMNS_AT_ONCE = 8
_LEAST_INFORMATION = 0.1  # keeps in place what the lineshape terms can mimic, such as the linewidth
_LEAST_BAND = 40  # Fourier components over which the residual's power is averaged
_NARROWEST_BAND, _BAND_SHARE = 7, 0.8  # where the noise fills few components; the share is of those


def student_t(level: float, degrees_of_freedom: Floats | float) -> Floats:
    """The factor from a standard deviation to the half width of a confidence interval.

    SciPy has this, but importing its special functions takes as long as a small fit.
    """
    freedom = np.asarray(degrees_of_freedom, float)
    # With t = √ν · tan θ, the probability within ±t is the integral of cos^(ν − 1) up to θ, over its whole.
    whole = np.sqrt(np.pi) / 2 * np.exp(_log_gamma(freedom / 2) - _log_gamma((freedom + 1) / 2))
    nodes, weights = np.polynomial.legendre.leggauss(24)
    angle = np.zeros_like(freedom)
    for _ in range(_NEWTON_STEPS):
        part = np.cos(angle[..., None] * (nodes + 1) / 2) ** (freedom[..., None] - 1) @ weights * angle / 2
        angle = angle + (level * whole - part) / np.cos(angle) ** (freedom - 1)
    return np.sqrt(freedom) * np.tan(angle)


def without(values: Floats, functions: Floats) -> Floats:
    """What is left of `values` once the columns of `functions` have been fitted to them."""
    return values - functions @ np.linalg.lstsq(functions, values, rcond=1e-7)[0]


def correlation_of(covariance: Floats) -> Floats:
    sd = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    return np.clip(covariance / sd / sd[:, None], -1.0, 1.0)


def combination_text(coefficients: Floats, labels: Sequence[str]) -> str:
    """Such as 'J(A,X) + J(B,X)', scaled to its largest term and without the small ones."""
    largest = np.abs(coefficients).max()
    terms = [
        (c / largest, label)
        for c, label in zip(coefficients, labels, strict=True)
        if abs(c) >= 0.15 * largest
    ]
    text = "".join(
        (" + " if c * terms[0][0] > 0 else " − ") + ("" if abs(c) > 0.95 else f"{abs(c):.2f}·") + label
        for c, label in terms
    )
    return text.removeprefix(" + ")


@dataclass(frozen=True)
class Errors:
    classical: Floats  # covariance for white noise and a perfect model
    sd: Floats
    ci95: Floats
    undetermined: Bools

    @property
    def correlation(self) -> Floats:
        return correlation_of(self.classical)

    @property
    def covariance(self) -> Floats:
        return self.correlation * self.sd * self.sd[:, None]


@dataclass(frozen=True)
class Residuals:
    """Of one evenly sampled curve. `fitted` holds any further functions that were projected out, as rows."""

    residual: Floats
    jacobian: Floats
    width_points: float  # of a line
    fitted: Floats | None = None
    # Where the model is known to fall short: stretches of points, each with functions that might mend it.
    lineshape_terms: Sequence[tuple[slice, Floats]] = ()
    # Independent errors that the calculated curve may have, each of shape (points,).
    model_errors: Sequence[Floats] = ()
    # Where the residual is not noise: stretches of points, within each of which the errors may hang together.
    groups: Sequence[slice] = ()
    systematic_share: float = (
        1.0  # of the sum of squares; the groups' disagreement by noise is counted already
    )


def errors_of(parts: Sequence[Residuals], plausible: Floats, constraints: Floats | None = None) -> Errors:
    """`plausible` is how far each parameter could be off for all that is known beforehand. One that the
    data do not hold to half of that is undetermined. Each row of `constraints` is a combination held fixed.
    """
    points = sum(len(part.residual) for part in parts)
    freedom = max(points - len(plausible) - sum(len(p.fitted) for p in parts if p.fitted is not None), 1)
    variance = max(sum(float(part.residual @ part.residual) for part in parts) / freedom, 1e-300)
    hessian = sum(part.jacobian.T @ part.jacobian for part in parts) * plausible * plausible[:, None]
    allowed = np.eye(len(plausible))
    if constraints is not None and len(constraints):
        allowed = np.linalg.svd(constraints * plausible)[2][len(constraints) :].T
    curvatures, axes = np.linalg.eigh(allowed.T @ hessian @ allowed)
    curvatures, axes = np.maximum(curvatures, 0.0), (allowed @ axes) * plausible[:, None]
    # Rounding in the slopes must not pass for information when there is no noise.
    ridge = max(variance, 1e-13 * curvatures.max(initial=0))
    inverse = (axes / (curvatures + ridge)) @ axes.T
    unknown = (axes * (ridge / (curvatures + ridge)) ** 2) @ axes.T
    seen = curvatures > ridge
    shares, spreads = zip(
        *(_sandwich(part, inverse, axes[:, seen] / np.sqrt(curvatures[seen])) for part in parts), strict=True
    )
    random_variance = sum(shares) + unknown.diagonal()
    effective_freedom = np.clip(random_variance**2 / (sum(spreads) + 1e-300), 2.0, freedom + 1.0)
    biases = [_bias(parts, axes[:, seen] / np.sqrt(curvatures[seen]))]
    biases += [inverse @ (error @ part.jacobian) for part in parts for error in part.model_errors]
    disagreement = _disagreement(parts, axes[:, seen] / np.sqrt(curvatures[seen]))
    sd = np.sqrt(random_variance + disagreement + np.square(biases).sum(axis=0))
    classical = variance * (axes * (curvatures / (curvatures + ridge) ** 2)) @ axes.T + unknown
    return Errors(classical, sd, sd * student_t(0.95, effective_freedom), sd > 0.4 * plausible)


def _bias(parts: Sequence[Residuals], orthonormaliser: Floats) -> Floats:
    """How far the parameters would move if the lineshape terms were fitted too.

    A wrong lineshape errs alike at every line, so unlike noise it does not average out.
    """
    if not any(part.lineshape_terms for part in parts):
        return np.zeros(len(orthonormaliser))
    hessian, gradient = (
        _LEAST_INFORMATION * np.eye(orthonormaliser.shape[1]),
        np.zeros(orthonormaliser.shape[1]),
    )
    for part in parts:
        columns = part.jacobian @ orthonormaliser
        for stretch, functions in part.lineshape_terms:
            columns[stretch] = without(columns[stretch], functions)
        hessian += columns.T @ columns
        gradient += part.residual @ columns
    return orthonormaliser @ np.linalg.solve(hessian, gradient)


def _disagreement(parts: Sequence[Residuals], orthonormaliser: Floats) -> Floats:
    """Each parameter's variance from groups that pull it different ways, as a coupling's ends may."""
    variance = np.zeros(len(orthonormaliser))
    for part in parts:
        for group in part.groups:
            columns = part.jacobian[group] @ orthonormaliser
            shares, axes = np.linalg.eigh(columns.T @ columns)
            # The fit has already given way to a group by its share of the information.
            pull = (part.residual[group] @ columns @ axes) / np.sqrt(
                np.maximum(1 - shares, _LEAST_INFORMATION)
            )
            variance += part.systematic_share * (orthonormaliser @ (axes @ pull)) ** 2
    return variance


class CorrelatedNoise:
    """The noise of one curve, read from the residual of a fit. Every analysis takes its errors from this.

    The residual is taken as stationary noise of any colour, times a loudness that changes slowly along
    the curve. Both are raised by the share that the fit has absorbed. `absorbed`, of shape (points,
    functions), holds what was fitted, as orthonormal columns.
    """

    def __init__(
        self, residual: Floats, absorbed: Floats, width_points: float, least_band: float = _LEAST_BAND
    ) -> None:
        self._size = size = len(residual)
        self._length = length = fast_length(size)
        self._loudness = _loudness(residual, width_points, (absorbed**2).sum(axis=1))
        leverage = sum(
            (self._powers(absorbed[:, batch]).sum(axis=1) for batch in _batches(absorbed.shape[1])),
            np.zeros(1),
        )
        self._left = np.clip(1 - leverage, 0.02, 1.0) * np.ones(length // 2 + 1)
        self._band = _odd(max(least_band, size / max(width_points, 1.0) / 16))
        self._kept = _running_mean(self._left, self._band)
        self._colour = _running_mean(self._powers(residual / self._loudness), self._band) / self._kept

    def _powers(self, columns: Floats) -> Floats:
        return np.abs(np.fft.rfft(columns, self._length, axis=0)) ** 2 / self._size

    def variances(self, influences: Floats) -> tuple[Floats, Floats]:
        """Of quantities that change by `influences` (points, quantities) for a unit change of each point.

        Gives each one's variance, and half the variance of that estimate.
        """
        twice = np.full(len(self._left), 2.0 * self._size / self._length)
        twice[0] /= 2
        powers = self._powers(influences * self._loudness[:, None]) * twice[:, None]
        weights = _running_mean(powers / self._kept[:, None], self._band)
        return self._colour @ powers, (self._colour**2 * self._left) @ weights**2 / 2

    def errors(self, influences: Floats) -> tuple[Floats, Floats]:
        """Standard deviations, and their degrees of freedom."""
        variances, spreads = self.variances(influences)
        return np.sqrt(variances), np.clip(variances**2 / (spreads + 1e-300), 2.0, self._size)


def band_within(residual: Floats) -> float:
    """A `least_band` for a short curve. Smooth noise fills only its first few Fourier components, and a
    wider band would average them with the empty ones."""
    filled = len(residual) / correlation_points(residual, len(residual) / 16) / 2
    return float(np.clip(_BAND_SHARE * filled, _NARROWEST_BAND, _LEAST_BAND))


def _batches(count: int) -> list[slice]:
    return [slice(start, start + _COLUMNS_AT_ONCE) for start in range(0, count, _COLUMNS_AT_ONCE)]


def _sandwich(part: Residuals, inverse: Floats, orthonormaliser: Floats) -> tuple[Floats, Floats]:
    """Each parameter's variance from this curve, and half the variance of that estimate."""
    absorbed = part.jacobian @ orthonormaliser
    if part.fitted is not None:
        absorbed = np.hstack([absorbed, part.fitted.T])
    noise = CorrelatedNoise(part.residual, absorbed, part.width_points)
    shares, spreads = np.zeros((2, len(inverse)))
    for batch in _batches(len(inverse)):
        shares[batch], spreads[batch] = noise.variances(part.jacobian @ inverse[:, batch])
    return shares, spreads


def _loudness(residual: Floats, width_points: float, leverage: Floats) -> Floats:
    """Level, unless the residual swells in places by more than noise would."""
    window = _odd(6 * max(width_points, 2.0))
    left = _running_mean(np.clip(1 - leverage, 0.05, 1.0), window)
    local = _running_mean(_running_mean(residual**2, window), window) / left
    mean = max(float(local.mean()), 1e-300)
    chance = 2 * correlation_points(residual, width_points, robust=True) / (1.5 * window)
    trust = max(0.0, 1 - 2 * chance / max(float(np.var(local / mean)), 1e-300))
    return np.sqrt(mean + trust * (np.maximum(local, 0.02 * mean) - mean))


def correlation_points(residual: Floats, width_points: float, robust: bool = False) -> float:
    """How many neighbouring points of the residual count as one. `robust` gives loud places no more say."""
    values = np.clip(residual, *np.quantile(residual, [0.1, 0.9])) if robust else residual
    length = fast_length(2 * len(values))
    covariances = np.fft.irfft(np.abs(np.fft.rfft(values, length)) ** 2, length)
    lags = covariances[1 : min(int(4 * width_points) + 2, len(values))] / max(covariances[0], 1e-300)
    return 1 + 2 * float(lags @ lags)


def _odd(size: float) -> int:
    return int(size) // 2 * 2 + 1


def _running_mean(values: Floats, window: int) -> Floats:
    return np.maximum(running_mean(values, window), 0.0)
