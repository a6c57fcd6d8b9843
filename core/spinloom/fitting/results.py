"""Turns the end of a fit into a result with errors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.estimation.statistics import Errors, Residuals, errors_of
from spinloom.fitting import tuning
from spinloom.fitting.local.descent import FINAL, Descent, Step
from spinloom.fitting.problem.objective import Objective, Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.quality import is_matched, lineshape_functions, systematic_share, width_points
from spinloom.fitting.problem.restraints import plausible_changes, response_gauges
from spinloom.fitting.problem.targets import Match, Observation, SharpTarget
from spinloom.model.keys import NUMBERED_KINDS, OTHER_FIELDS
from spinloom.model.results import Estimate, FitResult, Iteration, Status, checksum
from spinloom.simulation.plans import joined
from spinloom.simulation.shape import Shape
from spinloom.simulation.simulate import draw


def result_of(
    problem: Problem,
    point: Point,
    *,
    with_errors: bool = True,
    steps: Sequence[tuple[Problem, Step]] = (),
    signs_fixed: Mapping[int, bool] | None = None,
) -> FitResult:
    """`point` is at full resolution."""
    variables, x = problem.variables, point.x
    objective = Descent(problem).objective(FINAL, x)
    errors = _errors(objective, point) if with_errors and len(variables) else None
    margin = 1e-9 * (1 + np.abs(x))
    at_limit = (x - variables.low < margin) | (variables.high - x < margin)
    estimates = tuple(_estimate(problem, x, i, errors, bool(at_limit[i])) for i in range(len(variables)))
    if signs_fixed is not None:
        estimates = tuple(
            replace(e, sign_fixed=signs_fixed[i] and e.ci95 is not None and abs(e.value) > e.ci95)
            if i in signs_fixed
            else e
            for i, e in enumerate(estimates)
        )
    matches = [_plain_match(problem, point, number) for number in range(len(problem.observations))]
    r_factors = tuple(100 * float(np.linalg.norm(match.residual)) for match in matches)
    points = sum(len(observation.hz) for observation in problem.observations)
    linear_terms = sum(1 + target.baselines.shape[0] for target in problem.sharp_targets)
    r_factor = float(np.sqrt(np.mean(np.square(r_factors))))
    approximation = joined([calculation.plan for calculation in point.calculations]).approximation
    calculated, other_curve = _whole_curves(problem, point, matches[0])
    shown = np.flatnonzero(~variables.of_kind(*NUMBERED_KINDS))
    among = np.ix_(shown, shown)
    return FitResult(
        system=problem.system_at(x),
        r_factor=r_factor,
        estimates=tuple(estimates[i] for i in shown),
        regions_ppm=problem.observations[0].regions_ppm,
        calculated=calculated,
        sum_of_squares=sum(
            (r / 100 * o.norm) ** 2 for r, o in zip(r_factors, problem.observations, strict=True)
        ),
        points=points,
        degrees_of_freedom=points - len(objective.units) - linear_terms + len(response_gauges(problem)),
        correlation=None if errors is None else errors.correlation[among],
        covariance=None if errors is None else _in_shown_units(problem, x, errors.covariance)[among],
        iterations=tuple(_iteration(problem, *step, shown) for step in steps),
        other_estimates=tuple(estimates[i] for i in np.flatnonzero(variables.of_kind(*OTHER_FIELDS))),
        other_curve=other_curve,
        r_factors=r_factors,
        approximation=approximation,
        spectrum_checksum=checksum(problem.observations[0].spectrum.intensity),
    )


def _errors(objective: Objective, point: Point) -> Errors:
    problem, directions = objective.problem, objective.subspace.directions
    parts, matched = [], is_matched(problem, point)
    for number, jacobian in enumerate(objective.jacobians(point)):
        calculation, baselines = point.calculations[number], problem.sharp_targets[number].baselines
        observation = problem.observations[number]
        curve = observation.weights * calculation.curve
        curve -= baselines.T @ (baselines @ curve)
        fitted = np.vstack([baselines.toarray(), curve / max(np.linalg.norm(curve), 1e-300)])
        residual = problem.weights[number] * calculation.match.residual
        jacobian /= objective.units
        lineshape_terms = [] if matched else lineshape_functions(observation, calculation.curve)
        scale = problem.weights[number] * calculation.match.scale / observation.norm * observation.weights
        doubts = [
            scale * draw([sticks], Shape(), observation.hz) for sticks in calculation.plan.uncertainties
        ]
        share = systematic_share(observation, calculation.curve, calculation.match.residual)
        groups = [] if matched else _multiplets(observation)
        parts.append(
            Residuals(
                residual, jacobian, width_points(observation), fitted, lineshape_terms, doubts, groups, share
            )
        )
    plausible = plausible_changes(problem, point.x)[objective.subspace.leaders]
    errors = errors_of(parts, plausible, response_gauges(problem) @ directions)
    column = directions.argmax(axis=1)
    return Errors(
        errors.classical[np.ix_(column, column)],
        errors.sd[column],
        errors.ci95[column],
        errors.undetermined[column],
    )


def _multiplets(observation: Observation) -> list[slice]:
    """The regions, with the long ones cut into stretches of about one multiplet."""
    ends = [0]
    for part in observation.parts:
        count = int(np.ceil(np.ptp(observation.spectrum.hz[part]) / tuning.MULTIPLET_STRETCH_HZ))
        ends += np.linspace(ends[-1], ends[-1] + part.stop - part.start, count + 1).astype(int).tolist()[1:]
    return [slice(*pair) for pair in pairwise(ends)]


def shown_values(problem: Problem, x: Floats) -> Floats:
    """The Gaussian width is fitted as its square."""
    return np.where(problem.variables.of_kind("gaussian"), np.sqrt(np.abs(x)), x)


def _in_shown_units(problem: Problem, x: Floats, covariance: Floats) -> Floats:
    sd = np.sqrt(covariance.diagonal())
    factors = (shown_values(problem, x + sd) - shown_values(problem, x)) / np.maximum(sd, 1e-300)
    factors = np.where(problem.variables.of_kind("gaussian"), factors, 1.0)
    return covariance * factors * factors[:, None]


def _estimate(problem: Problem, x: Floats, index: int, errors: Errors | None, at_limit: bool) -> Estimate:
    variable = problem.variables.items[index]
    is_squared = variable.key.kind == "gaussian"
    start, value = (float(v**0.5 if is_squared else v) for v in (variable.start, x[index]))
    in_first = variable.experiment == 0 and not variable.is_reference
    estimate = Estimate(variable.members if in_first else (), problem.variables.label(index), start, value)
    if errors is None:
        return estimate
    if variable.prior is not None and errors.sd[index] > tuning.ASSUMED_SHARE * variable.prior[1]:
        return replace(estimate, status="assumed")
    if errors.undetermined[index]:
        return replace(estimate, status="undetermined")
    spreads = errors.sd[index], errors.ci95[index], errors.classical[index, index] ** 0.5
    sd, ci95, classical = (float((x[index] + s) ** 0.5 - value if is_squared else s) for s in spreads)
    # A line without a Gaussian part is nothing to warn of.
    status: Status = "at limit" if at_limit and not (is_squared and value < 1e-4) else "ok"
    return replace(estimate, sd=sd, ci95=ci95, classical_sd=classical, status=status)


def _iteration(problem: Problem, stepped: Problem, step: Step, shown: Ints) -> Iteration:
    """The step was made in a problem that may have had other variables."""
    x, zeros = problem.carried_over(stepped, step.x), np.zeros(len(problem.variables))
    slopes = (problem.carried_over(stepped, vector, zeros) for vector in (step.gradient, step.correction))
    values, gradient, correction = (tuple(a[shown].tolist()) for a in (shown_values(problem, x), *slopes))
    return Iteration(step.cycle, step.stage, step.r_percent, values, gradient, correction, step.trials)


def _plain_match(problem: Problem, point: Point, experiment: int) -> Match:
    """R and the curve are always those of the unweighted points."""
    observation, calculation = problem.observations[experiment], point.calculations[experiment]
    if not observation.is_weighted:
        return calculation.match
    plain = Observation(observation.spectrum, observation.regions_ppm)
    return SharpTarget(
        plain, problem.options.baseline, bool(problem.systems[experiment].lineshape.profile)
    ).match(calculation.curve)


def _whole_curves(problem: Problem, point: Point, match: Match) -> tuple[Floats, Floats | None]:
    """Each (points of the first spectrum,): everything that is calculated, and the other signals' part."""
    observation, calculation = problem.observations[0], point.calculations[0]
    hz, outside = observation.spectrum.hz, np.ones(len(observation.spectrum.hz), bool)
    outside[observation.index] = False
    curve, sticks = np.empty(len(hz)), [lines.sticks for lines in calculation.lines]
    curve[outside] = match.scale * draw(sticks, calculation.shape, hz[outside])
    curve[observation.index] = observation.values + match.residual * observation.norm
    return curve, match.scale * draw(sticks[-1:], calculation.shape, hz) if problem.other_patterns[
        0
    ] else None
