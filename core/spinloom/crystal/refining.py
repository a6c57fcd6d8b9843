"""Refines all sites together with the goniometer and the crystal's orientation, and finds their errors."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.crystal import tuning
from spinloom.crystal.lines import Setting, Slopes, Spectra, calculated, point_labels
from spinloom.crystal.matching import Comparison, relative_widths
from spinloom.crystal.noise import Sensitivity
from spinloom.crystal.tensors import to_principal
from spinloom.crystal.uncertainty import spread_of, with_errors
from spinloom.crystal.variables import Variables
from spinloom.errors import SpinloomError
from spinloom.estimation.solver import Minimum, minimise
from spinloom.estimation.statistics import student_t
from spinloom.model.crystal import MOUNTING_FIELDS, UNASSIGNED, Crystal, Noise, Vector
from spinloom.model.parameter import Parameter
from spinloom.simulation.threads import one_blas_thread

_BOLD_STEPS = 5
_CURVATURE_DEG = 0.02  # by which a linear forecast of the goniometer's errors may be out


class Refined(NamedTuple):
    crystal: Crystal
    deviance: float  # −2 ln of the likelihood of its assigned peaks and its goniometer
    tensor_parameters: int


def axes_of(matrix: Floats) -> tuple[Vector, ...]:
    return tuple((x, y, z) for x, y, z in matrix.T.tolist())


class Refinement:
    def __init__(self, crystal: Crystal, in_principal: int | None = None) -> None:
        self._crystal, self.variables = crystal, Variables(crystal, in_principal)
        labels = point_labels(crystal)
        used = np.flatnonzero(labels[:, 0] != UNASSIGNED)
        self._count, count = len(used), self.variables.unrestrained
        if not crystal.sites or len(used) <= count:
            raise SpinloomError(f"{len(used)} assigned points are too few for {count} parameters.")
        # Lines that coincide have one peak between them, which counts for each in part.
        more_labels, more = Comparison.of(crystal).coinciding()
        self._labels, used = np.concatenate([labels[used], more_labels]), np.concatenate([used, more])
        self._points = crystal.points.taking(used)
        misses_hz, slopes = self._misses(Setting.of(crystal))
        self._sensitivity = Sensitivity(
            slopes().by_error[:, 0],
            Spectra.of(self._points).of_point,
            relative_widths(crystal)[used],
            1 / np.bincount(used)[used],
        )
        self._noise = crystal.noise or self._sensitivity.likeliest(misses_hz, 0)

    def _misses(self, setting: Setting) -> tuple[Floats, Callable[[], Slopes]]:
        hz, slopes = calculated(
            self._crystal, setting, self._labels, self._points.mounting, self._points.angle_deg
        )
        return hz - self._points.hz, slopes

    def _model(self, x: Floats) -> tuple[Floats, Callable[[], Floats]]:
        variables, values = self.variables, self.variables.sharing.values(x)
        misses_hz, get_slopes = self._misses(setting := variables.setting(values))

        def jacobian() -> Floats:
            slopes, by_value = get_slopes(), variables.element_slopes(values)
            columns = np.zeros((len(misses_hz), len(values)))
            for site, chain in enumerate(by_value):
                columns[self._labels[:, 0] == site] = slopes.by_element[self._labels[:, 0] == site] @ chain
            places = len(MOUNTING_FIELDS) * self._points.mounting[:, None] + np.arange(len(MOUNTING_FIELDS))
            np.put_along_axis(columns, variables.error_span.start + places, slopes.by_error, axis=1)
            columns[:, variables.turn_span] = -slopes.by_turn @ variables.hinges(values).T
            restraints = variables.restraints(np.eye(len(values)), by_value)
            return np.vstack([self._whitened(columns), restraints]) @ variables.sharing.mapping

        return np.append(self._whitened(misses_hz), variables.restraints(values, setting.elements)), jacobian

    def _whitened(self, rows: Floats) -> Floats:
        return self._sensitivity.whitened(self._noise, rows)

    def solve(
        self, cancel: CancelToken | None, start: Floats | None = None, held: Sequence[int] = ()
    ) -> Minimum:
        variables = self.variables
        start = variables.sharing.start if start is None else start
        low, high = variables.low.copy(), variables.high.copy()
        low[list(held)] = high[list(held)] = start[list(held)]
        start = self._after_bold_steps(start, low, high)
        return minimise(self._model, start, variables.units, low, high, tuning.TOLERANCE, 40, cancel)

    def _after_bold_steps(self, x: Floats, low: Floats, high: Floats) -> Floats:
        """Tilts trade against the tensors along a narrow, curved valley, in which damped steps would crawl.

        Gauss-Newton steps may leave it and come back, so a few are taken whether or not each one gains.
        """
        units, visited = self.variables.units * (low < high), []
        for _ in range(_BOLD_STEPS):
            residual, jacobian = self._model(x)
            visited.append((residual @ residual, x))
            scaled = jacobian() * units
            gradient = residual @ scaled
            step = np.linalg.solve(scaled.T @ scaled + tuning.LEAST_DAMPING * np.eye(len(x)), -gradient)
            if -gradient @ step < tuning.TOLERANCE * visited[-1][0]:
                break
            x = np.clip(x + step * units, low, high)
        return min(visited, key=lambda visit: visit[0])[1]

    def simplest(self, full: Minimum, cancel: CancelToken | None) -> Minimum:
        """With those of the goniometer's errors at 0 that do not earn their place.

        Zeros and tilts trade against the tensors, so refining one that is not there only adds noise.
        """
        variables, scaled = self.variables, full.jacobian() * self.variables.units
        covariance = np.linalg.inv(scaled.T @ scaled + tuning.LEAST_DAMPING * np.eye(len(full.x)))
        costs, x = variables.error_costs(), full.x / variables.units

        covariance += _CURVATURE_DEG**2 * np.diag(np.isin(range(len(x)), list(costs)))

        def pull(held: list[int]) -> Floats:
            return np.linalg.solve(covariance[np.ix_(held, held)], x[held])

        def saving(held: list[int]) -> float:
            return sum(costs[k] for k in held)

        choices = [list(compress(costs, flags)) for flags in product((False, True), repeat=len(costs))][1:]
        choices.sort(key=lambda held: x[held] @ pull(held) - saving(held))
        best, least = full, full.sum_of_squares
        for held in choices[: tuning.SIMPLER_TRIES]:
            start = np.clip(
                (x - covariance[:, held] @ pull(held)) * variables.units, variables.low, variables.high
            )
            start[held] = 0.0
            if (cost := (found := self.solve(cancel, start, held)).sum_of_squares - saving(held)) < least:
                best, least = found, cost
        return best

    def result(self, found: Minimum, full: Minimum | None = None) -> Refined:
        """The errors are those of the `full` refinement, widened by the distance from it."""
        crystal, variables, values = self._crystal, self.variables, self.variables.sharing.values(found.x)
        setting, spread = variables.setting(values), spread_of(found.jacobian(), variables, len(self._labels))
        if full is not None:
            spread = spread.widened(variables.sharing.mapping @ (found.x - full.x) / tuning.SHIFT_SD)
        misses_hz = self._misses(setting)[0]
        noise = self._sensitivity.likeliest(misses_hz, spread.fitted)
        factor, sites = float(student_t(0.95, max(self._count - spread.fitted, 1))), []
        for number, (site, chain) in enumerate(
            zip(crystal.sites, variables.element_slopes(values), strict=True)
        ):
            is_cartesian, mine = variables.is_cartesian[number], misses_hz[self._labels[:, 0] == number]
            row = to_principal(setting.elements[number]) if is_cartesian else values[variables.spans[number]]
            moved = replace(
                site,
                parameters=tuple(p.moved_to(v) for p, v in zip(site.parameters, row.tolist(), strict=False)),
                rms_hz=float(np.sqrt(np.mean(mine**2))) if len(mine) else None,
            )
            sites.append(with_errors(moved, chain, spread, factor))
        sd = spread.of(np.eye(len(values)))
        errors_sd = iter(sd[variables.error_span])
        mountings = tuple(
            m.with_errors(map(Parameter.moved_to, m.errors, row), [next(errors_sd) or None for _ in row])
            for m, row in zip(crystal.mountings, setting.errors_deg.tolist(), strict=True)
        )
        turns_sd = sd[variables.turn_span]
        moved_crystal = replace(
            crystal,
            sites=tuple(sites),
            mountings=mountings,
            axes=axes_of(setting.axes),
            axes_sd_deg=None if None in turns_sd else max(filter(None, turns_sd), default=None),
            noise=noise,
        )
        restraints = found.residual[len(misses_hz) :]
        deviance = (
            self._sensitivity.deviance(noise, misses_hz) + restraints @ restraints + variables.zero_cost
        )
        return Refined(moved_crystal, deviance, variables.error_span.start)


def refined_once(crystal: Crystal, cancel: CancelToken | None = None) -> Refined:
    """With the weights of the noise that was found before."""
    refinement = Refinement(crystal)
    return refinement.result(refinement.solve(cancel))


def settled(crystal: Crystal, cancel: CancelToken | None = None) -> Refined:
    """Weights come from the residuals, so it is refined until they stay."""
    for _ in range(tuning.MOST_ROUNDS):
        before, found = crystal.noise, refined_once(crystal, cancel)
        if is_steady(before, (crystal := found.crystal).noise):
            break
    return found


def is_steady(before: Noise | None, after: Noise | None) -> bool:
    if before is None or after is None:
        return False
    is_alike = np.allclose(astuple(before), astuple(after), rtol=0.5, atol=1e-9)
    return is_alike and abs(after.hz / before.hz - 1) < tuning.STEADY_SHARE


@one_blas_thread()
def refined(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    refinement = Refinement(settled(crystal, cancel).crystal)
    full = refinement.solve(cancel)
    return refinement.result(refinement.simplest(full, cancel), full).crystal
