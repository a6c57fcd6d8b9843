"""Whether a residual is more than noise, and how large a change in it must be to mean something."""

import numpy as np

from spinloom.arrays import Floats
from spinloom.estimation.statistics import correlation_points, without
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.targets import Observation
from spinloom.processing.filters import gaussian_smoothed, running_mean
from spinloom.processing.noise import noise_level

EXACT_PERCENT = 0.03  # what rendering and dropped lines may leave of a noiseless spectrum
_KERNEL_WIDTHS = (0.3, 0.6, 1, 1.5, 2.2, 3)
_LINESHAPE_PERCENT = 8.0
_LINESHAPE_LEFT = 0.7


def width_points(observation: Observation) -> float:
    return observation.width_hz * len(observation.hz) / observation.covered_hz


def noise_misfit(problem: Problem) -> float:
    pairs = zip(problem.weights, problem.observations, strict=True)
    return float(sum(len(o.hz) * (weight * o.noise / o.norm) ** 2 for weight, o in pairs))


def is_matched(problem: Problem, point: Point) -> bool:
    """For a point at full resolution."""
    return point.r_percent < EXACT_PERCENT or all(
        _is_noise(observation, calculation.match.residual * observation.norm)
        for observation, calculation in zip(problem.observations, point.calculations, strict=True)
    )


def _is_noise(observation: Observation, residual: Floats) -> bool:
    if len(residual) < 16 or np.sqrt(np.mean(residual**2)) > 1.25 * min(
        observation.noise, noise_level(residual)
    ):
        return False
    # A slight misfit hides in the sum of squares, but it shows under the lines, on the scale of their width.
    points = max(width_points(observation), 1.0)
    power = gaussian_smoothed(residual, points / 3) ** 2
    weights = np.maximum(gaussian_smoothed(observation.values + residual - observation.floor, points), 0)
    samples = (
        weights.sum() ** 2
        / max(weights @ weights, 1e-300)
        / max(points, correlation_points(residual, points))
    )
    typical = np.median(power) / 0.455  # the median of chi-square with one degree of freedom
    if weights @ power > weights.sum() * typical * (1.1 + 4 * np.sqrt(2 / max(samples, 1.0))):
        return False
    # A weak line that is missed or made up stands out alone.
    return bool(power.max() < typical * (np.sqrt(2 * np.log(len(power) / points + 2)) + 1.2) ** 2)


def misfit_quantum(problem: Problem, point: Point, experiment: int = 0) -> float:
    """The rise in one spectrum's relative sum of squares that corresponds to one standard deviation."""
    residual, points = (
        point.calculations[experiment].match.residual,
        width_points(problem.observations[experiment]),
    )
    power = running_mean(residual**2, int(12 * points) + 25)
    independent = power.sum() ** 2 / max(power @ power, 1e-300) / correlation_points(residual, points)
    return max(float(residual @ residual) / max(independent, 10.0), (EXACT_PERCENT / 100) ** 2 / 100)


def lineshape_functions(observation: Observation, curve: Floats) -> list[tuple[slice, Floats]]:
    """For each region, its points and (points, functions): any change of lineshape that keeps the centres."""
    lags = np.unique(np.ceil(max(width_points(observation), 1.0) * np.array(_KERNEL_WIDTHS)))
    found, end = [], 0
    for part in observation.parts:
        stretch = slice(end, end := end + part.stop - part.start)
        position = np.arange(stretch.stop - stretch.start)
        up, down = (
            np.array([np.interp(position + s * lag, position, curve[stretch]) for lag in lags])
            for s in (1, -1)
        )
        slopes = (up - down) / lags[:, None]
        found.append((stretch, np.vstack([up + down - 2 * curve[stretch], slopes[1:] - slopes[0]]).T))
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
    return point.r_percent < _LINESHAPE_PERCENT and left - noise < _LINESHAPE_LEFT * (point.misfit - noise)
