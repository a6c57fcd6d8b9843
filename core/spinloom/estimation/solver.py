"""Bounded Levenberg-Marquardt for the analyses that have a plain residual and Jacobian.

It is kept in place of scipy's `least_squares` because it is faster on our many small problems, with the same
results: see `tests/benchmarks/solver_speed.py` and docs/figures.md. It also spares importing scipy.optimize.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.estimation.iterators import LevenbergMarquardt, Quadratic

# Gives the residual, and a function for the Jacobian there, which is called only if the step is taken.
Model = Callable[[Floats], tuple[Floats, Callable[[], Floats]]]


class Minimum(NamedTuple):
    x: Floats
    residual: Floats
    jacobian: Callable[[], Floats]

    @property
    def sum_of_squares(self) -> float:
        return float(self.residual @ self.residual)


def minimise(
    model: Model,
    start: Floats,
    units: Floats,
    low: Floats | float = -np.inf,
    high: Floats | float = np.inf,
    tolerance: float = 1e-9,
    max_iterations: int = 200,
    cancel: CancelToken | None = None,
) -> Minimum:
    """The nearest minimum of the model's sum of squares.

    `start`, `units`, `low` and `high` have shape (variables,), in the variables' own units; `units` are the
    sizes of a fair first step. The model gives a residual (points,) and a Jacobian (points, variables).
    It ends when a step promises to gain less than `tolerance` of the sum of squares.
    """
    x = np.clip(start, low, high)
    best, stepper = Minimum(x, *model(x)), LevenbergMarquardt()
    for _ in range(max_iterations if len(x) else 0):
        if cancel is not None:
            cancel.raise_if_cancelled()
        jacobian, cost = best.jacobian() * units, best.sum_of_squares
        local = Quadratic(
            jacobian.T @ jacobian, best.residual @ jacobian, (low - best.x) / units, (high - best.x) / units
        )
        if local.best_gain <= tolerance * cost:
            break
        for proposal in stepper.proposals(local):
            x = np.clip(best.x + proposal.step * units, low, high)
            trial = Minimum(x, *model(x))
            stepper.learn(
                proposal.step, (trial.sum_of_squares - cost) / min(local.change(proposal.step), -1e-300)
            )
            if trial.sum_of_squares < cost:
                break
        else:
            break
        best = trial
        if cost - best.sum_of_squares < 0.1 * tolerance * cost or np.abs(proposal.step).max() < 1e-11:
            break
    return best
