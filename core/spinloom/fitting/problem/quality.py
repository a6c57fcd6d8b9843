"""Whether a residual is more than noise, and how large a change in it must be to mean something."""

import numpy as np

from spinloom.arrays import Floats
from spinloom.estimation.statistics import correlation_points, without
from spinloom.fitting import tuning
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.targets import Observation
from spinloom.processing.filters import gaussian_smoothed, running_mean
from spinloom.processing.noise import noise_level

_LEAST_POINTS = 16  # that `noise_level` needs
_MEDIAN_PER_SD = 0.6745  # of the size of a normal deviate


def width_points(observation: Observation) -> float:
    """How many points a line is wide."""
    return observation.width_hz * len(observation.hz) / observation.covered_hz


def noise_misfit(problem: Problem) -> float:
    """The misfit that noise alone leaves."""
    pairs = zip(problem.weights, problem.observations, strict=True)
    return float(sum(o.weights @ o.weights * (weight * o.noise / o.norm) ** 2 for weight, o in pairs))


def is_matched(problem: Problem, point: Point) -> bool:
    """Whether nothing but noise is left. `point` is at full resolution."""
    return point.r_percent < tuning.EXACT_R_PERCENT or all(
        _is_noise(observation, calculation.match.residual * observation.norm / observation.weights)
        for observation, calculation in zip(problem.observations, point.calculations, strict=True)
    )


def _is_noise(observation: Observation, residual: Floats) -> bool:
    """`residual` has shape (points,), in the spectrum's own units."""
    if len(residual) < _LEAST_POINTS:
        return False
    if np.sqrt(np.mean(residual**2)) > tuning.NOISE_RATIO * min(observation.noise, noise_level(residual)):
        return False
    # A weak line that is missed or made up hides in the sum of squares, but stands out at its own width.
    points = max(width_points(observation), 1.0)
    size = np.abs(gaussian_smoothed(residual, points / 3))
    largest_by_chance = np.sqrt(2 * np.log(len(size) / points + 2))
    return bool(size.max() < np.median(size) / _MEDIAN_PER_SD * (largest_by_chance + tuning.WEAK_LINE_SD))


def systematic_share(observation: Observation, curve: Floats, residual: Floats) -> float:
    """Of the weighted sum of squares, beyond what noise of any colour leaves where the curve is low."""
    quiet = (residual / observation.weights)[curve <= np.quantile(curve, tuning.QUIET_SHARE)]
    noise = (np.median(np.abs(quiet)) / _MEDIAN_PER_SD) ** 2 * (observation.weights @ observation.weights)
    return float(max(1 - noise / max(residual @ residual, 1e-300), 0.0))


def misfit_per_sd(problem: Problem, point: Point, experiment: int = 0) -> float:
    """The rise in one spectrum's misfit that corresponds to one standard deviation of a parameter."""
    residual = point.calculations[experiment].match.residual
    points, (widths, more) = width_points(problem.observations[experiment]), tuning.LOUDNESS_WINDOW
    power = running_mean(residual**2, int(widths * points) + more)
    independent = power.sum() ** 2 / max(power @ power, 1e-300) / correlation_points(residual, points)
    exact = (tuning.EXACT_R_PERCENT / 100) ** 2 / 100
    return max(float(residual @ residual) / max(independent, tuning.LEAST_INDEPENDENT_POINTS), exact)


def lineshape_functions(observation: Observation, curve: Floats) -> list[tuple[slice, Floats]]:
    """For each region, its points and (points, functions): any change of lineshape that keeps the centres."""
    lags = np.unique(np.ceil(max(width_points(observation), 1.0) * np.array(tuning.LINESHAPE_LAGS_WIDTHS)))
    found, end = [], 0
    for part in observation.parts:
        stretch = slice(end, end := end + part.stop - part.start)
        position = np.arange(stretch.stop - stretch.start)
        up, down = (
            np.array([np.interp(position + s * lag, position, curve[stretch]) for lag in lags])
            for s in (1, -1)
        )
        slopes = (up - down) / lags[:, None]
        functions = np.vstack([up + down - 2 * curve[stretch], slopes[1:] - slopes[0]])
        found.append((stretch, (functions * observation.weights[stretch]).T))
    return found


def is_lineshape_error(problem: Problem, point: Point) -> bool:
    """Whether the residual is what a wrong lineshape leaves: much the same around every line of a region."""
    left = 0.0
    for weight, observation, calculation in zip(
        problem.weights, problem.observations, point.calculations, strict=True
    ):
        for stretch, functions in lineshape_functions(observation, calculation.curve):
            left += weight**2 * float(np.sum(without(calculation.match.residual[stretch], functions) ** 2))
    noise = noise_misfit(problem)
    return point.r_percent < tuning.LINESHAPE_R_PERCENT and left - noise < tuning.LINESHAPE_LEFT_SHARE * (
        point.misfit - noise
    )
