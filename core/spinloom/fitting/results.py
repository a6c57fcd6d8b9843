"""Turns the end of a fit into a result with errors and warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from spinloom.arrays import Bools, Floats
from spinloom.estimation.statistics import Errors, Residuals, combination_text, errors_of
from spinloom.fitting import tuning
from spinloom.fitting.local.descent import FINAL, Descent, Step
from spinloom.fitting.problem.objective import Objective, Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.quality import is_matched, lineshape_functions, width_points
from spinloom.fitting.problem.restraints import plausible_changes, response_gauges
from spinloom.model.results import Estimate, FitResult, Iteration, Status
from spinloom.simulation.planning import approximation_warnings, joined
from spinloom.simulation.shape import Shape
from spinloom.simulation.simulate import draw
from spinloom.wording import listed


def result_of(
    problem: Problem,
    point: Point,
    *,
    with_errors: bool = True,
    steps: Sequence[Step] = (),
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
    r_factors = tuple(100 * float(np.linalg.norm(c.match.residual)) for c in point.calculations)
    points = sum(len(observation.hz) for observation in problem.observations)
    linear_terms = sum(1 + target.baselines.shape[0] for target in problem.sharp_targets)
    r_factor = float(np.sqrt(np.mean(np.square(r_factors))))
    approximation = joined([calculation.plan for calculation in point.calculations]).approximation
    return FitResult(
        system=problem.system_at(x),
        r_factor=r_factor,
        estimates=estimates,
        regions_ppm=problem.observations[0].regions_ppm,
        calculated=_whole_curve(problem, point),
        sum_of_squares=sum(
            (r / 100 * o.norm) ** 2 for r, o in zip(r_factors, problem.observations, strict=True)
        ),
        points=points,
        degrees_of_freedom=points - len(objective.units) - linear_terms + len(response_gauges(problem)),
        warnings=(*approximation_warnings(approximation), *_warnings(problem, estimates, errors)),
        correlation=None if errors is None else errors.correlation,
        covariance=None if errors is None else _in_shown_units(problem, x, errors.covariance),
        iterations=tuple(_iteration(problem, step) for step in steps),
        r_factors=r_factors,
        approximation=approximation,
    )


def _errors(objective: Objective, point: Point) -> Errors:
    problem, directions = objective.problem, objective.subspace.directions
    parts, matched = [], is_matched(problem, point)
    for number, jacobian in enumerate(objective.jacobians(point)):
        calculation, baselines = point.calculations[number], problem.sharp_targets[number].baselines
        curve = calculation.curve - baselines.T @ (baselines @ calculation.curve)
        fitted = np.vstack([baselines.toarray(), curve / max(np.linalg.norm(curve), 1e-300)])
        residual = problem.weights[number] * calculation.match.residual
        jacobian /= objective.units
        observation = problem.observations[number]
        lineshape_terms = [] if matched else lineshape_functions(observation, calculation.curve)
        scale = problem.weights[number] * calculation.match.scale / observation.norm
        doubts = [
            scale * draw([sticks], Shape(), observation.hz) for sticks in calculation.plan.uncertainties
        ]
        parts.append(
            Residuals(residual, jacobian, width_points(observation), fitted, lineshape_terms, doubts)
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
    if errors.undetermined[index]:
        return replace(estimate, status="undetermined")
    spreads = errors.sd[index], errors.ci95[index], errors.classical[index, index] ** 0.5
    sd, ci95, classical = (float((x[index] + s) ** 0.5 - value if is_squared else s) for s in spreads)
    # A line without a Gaussian part is nothing to warn of.
    status: Status = "at limit" if at_limit and not (is_squared and value < 1e-4) else "ok"
    return replace(estimate, sd=sd, ci95=ci95, classical_sd=classical, status=status)


def _iteration(problem: Problem, step: Step) -> Iteration:
    values, gradient, correction = (
        tuple(a.tolist()) for a in (shown_values(problem, step.x), step.gradient, step.correction)
    )
    return Iteration(step.cycle, step.stage, step.r_percent, values, gradient, correction, step.trials)


def _whole_curve(problem: Problem, point: Point) -> Floats:
    observation, calculation = problem.observations[0], point.calculations[0]
    outside = np.ones(len(observation.spectrum.hz), bool)
    outside[observation.index] = False
    curve = np.empty(len(outside))
    sticks = [lines.sticks for lines in calculation.lines]
    curve[outside] = calculation.match.scale * draw(
        sticks, calculation.shape, observation.spectrum.hz[outside]
    )
    curve[observation.index] = observation.values + calculation.match.residual * observation.norm
    return curve


def _warnings(problem: Problem, estimates: Sequence[Estimate], errors: Errors | None) -> list[str]:
    warnings = []
    if names := [e.label for e in estimates if e.status == "undetermined"]:
        warnings.append(f"The data do not determine {listed(names)}.")
    warnings += [f"{e.label} sits at its limit, {e.value:.6g}." for e in estimates if e.status == "at limit"]
    if errors is not None:
        warnings += _deceptive_simplicity(estimates, errors, problem.variables.in_hamiltonian)
    return warnings


def _deceptive_simplicity(estimates: Sequence[Estimate], errors: Errors, among: Bools) -> list[str]:
    """Pairs of which the spectrum gives only the sum or the difference."""
    covariance, warnings = errors.covariance, []
    loose = np.flatnonzero(among & (errors.sd > tuning.DECEPTIVE_SD_HZ)).tolist()
    while loose:
        first = loose.pop(0)
        for second in loose:
            pair = [first, second]
            variances, axes = np.linalg.eigh(covariance[np.ix_(pair, pair)])
            is_of_both = np.abs(axes[:, 0]).min() > tuning.DECEPTIVE_SHARE
            if variances[1] > tuning.DECEPTIVE_RATIO**2 * variances[0] and is_of_both:
                names = [estimates[i].label for i in pair]
                coefficients = axes[:, 0] / np.abs(axes[:, 0]).max() * np.sign(axes[0, 0])
                coefficients = np.where(
                    np.abs(coefficients) > 0.95, np.sign(coefficients), coefficients.round(2)
                )
                value = coefficients @ [estimates[i].value for i in pair]
                warnings.append(
                    "The spectrum is deceptively simple: it determines "
                    f"{combination_text(coefficients, names)} "
                    f"= {value:.3f} Hz far better than {names[0]} or {names[1]} alone."
                )
                loose.remove(second)
                break
    return warnings
