"""Refines all sites together in principal values, with their errors and chi-square profiles."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.crystal.frequencies import Nucleus
from spinloom.crystal.geometry import directions
from spinloom.crystal.tensors import from_principal, related, to_principal
from spinloom.errors import SpinloomError
from spinloom.estimation.sharing import Sharing
from spinloom.estimation.solver import Minimum, minimise
from spinloom.estimation.statistics import student_t
from spinloom.model.crystal import SITE_FIELDS, UNASSIGNED, Crystal, Site
from spinloom.simulation.threads import one_blas_thread

_SIZE = len(SITE_FIELDS)
_UNITS = np.array([10.0, 10, 0.2, 20, 20, 20, 0.2, 0.1, 10, 10, 10])
_PLAUSIBLE = np.array([1e4, 1e4, 2, 120, 120, 120, 50, 2, 120, 120, 120])
_ETAS = (2, 7)
_STEP = 1e-5  # in units
PROFILE_LIMIT, _PROFILE_END = 3.84, 6.0  # rises of chi-square


def site_elements(crystal: Crystal, values: Floats | None = None) -> list[Floats]:
    rows = (
        [site.values for site in crystal.sites]
        if values is None
        else values[: _SIZE * len(crystal.sites)].reshape(-1, _SIZE)
    )
    unrelated = [from_principal(row) for row in rows]
    return [
        related(unrelated[s.relation.site], s.relation) if s.relation else e
        for s, e in zip(crystal.sites, unrelated, strict=True)
    ]


class _Refinement:
    def __init__(self, crystal: Crystal) -> None:
        self._crystal, self._nucleus = crystal, Nucleus.of(crystal)
        labels = np.array([(curve.site, curve.twice_m) for curve in crystal.curves] + [(UNASSIGNED, 1)])[
            crystal.points.curve
        ]
        used = (labels[:, 0] >= 0) & (labels[:, 0] < len(crystal.sites))
        self.points, (self.sites, self._twice_ms) = crystal.points.taking(used), labels[used].T
        parameters = [
            replace(p, vary=False, group=None) if s.relation else p
            for s in crystal.sites
            for p in s.parameters
        ]
        parameters += [mounting.offset_deg for mounting in crystal.mountings]
        count, extra = len(crystal.sites), len(crystal.mountings)
        self.sharing = Sharing(parameters, [*SITE_FIELDS * count, *["offset"] * extra])
        self.freedom = len(self.points) - len(self.sharing.leaders)
        if not crystal.sites or self.freedom < 1:
            raise SpinloomError(
                f"{len(self.points)} assigned points are too few for {len(self.sharing.leaders)} parameters."
            )
        self._roots = (
            np.median(self.points.width_hz) / self.points.width_hz
            if crystal.by_width
            else np.ones(len(self.points))
        )
        self._all_units = np.array([*np.tile(_UNITS, count), *[1.0] * extra])
        self.units = self._all_units[self.sharing.leaders]
        self.plausible = np.array([*np.tile(_PLAUSIBLE, count), *[30.0] * extra])[self.sharing.leaders]
        # In a site without constraints, eta may pass its range: the axes are then renamed.
        bounded = np.array(
            [*(k in _ETAS and not is_free(s) for s in crystal.sites for k in range(_SIZE)), *[False] * extra]
        )
        self.low, self.high = self.sharing.limits(
            np.where(bounded, 0.0, -np.inf), np.where(bounded, 1.0, np.inf)
        )

    def _calculated(
        self, values: Floats, elements: list[Floats]
    ) -> tuple[Floats, list[Callable[[], Floats]]]:
        points, hz, slopes = self.points, np.zeros(len(self.points)), []
        fields = directions(
            self._crystal.mountings, points.mounting, points.angle_deg, values[_SIZE * len(elements) :]
        )
        for number, site_elements in enumerate(elements):
            mine = self.sites == number
            hz[mine], slope = self._nucleus.frequencies(site_elements, fields[mine], self._twice_ms[mine])
            slopes.append(slope)
        return hz, slopes

    def model(self, x: Floats) -> tuple[Floats, Callable[[], Floats]]:
        values, crystal = self.sharing.values(x), self._crystal
        elements = site_elements(crystal, values)
        hz, slopes = self._calculated(values, elements)

        def jacobian() -> Floats:
            columns = np.zeros((len(hz), len(values)))
            for number, site in enumerate(crystal.sites):
                first = _SIZE * (site.relation.site if site.relation else number)
                row, steps = values[first : first + _SIZE], _STEP * _UNITS
                chain = [from_principal(row + step) - from_principal(row - step) for step in np.diag(steps)]
                chain = [related(member, site.relation) for member in chain] if site.relation else chain
                columns[self.sites == number, first : first + _SIZE] = (
                    slopes[number]() @ np.array(chain).T / (2 * steps)
                )
            if any(mounting.offset_deg.vary for mounting in crystal.mountings):
                step = 1e-3 * (np.arange(len(values)) >= _SIZE * len(elements))
                turning = (
                    self._calculated(values + step, elements)[0]
                    - self._calculated(values - step, elements)[0]
                ) / 2e-3
                columns[np.arange(len(hz)), _SIZE * len(elements) + self.points.mounting] = turning
            return (columns * self._roots[:, None]) @ self.sharing.mapping

        return (hz - self.points.hz) * self._roots, jacobian

    def solve(
        self, cancel: CancelToken | None, start: Floats | None = None, held: int | None = None
    ) -> Minimum:
        start, low, high = self.sharing.start if start is None else start, self.low.copy(), self.high.copy()
        if held is not None:
            low[held] = high[held] = start[held]
        return minimise(self.model, start, self.units, low, high, 1e-8, 100, cancel)

    def standard_deviations(self, found: Minimum) -> Floats:
        """NaN where the data do not determine a variable."""
        _, singular, axes = np.linalg.svd(found.jacobian() * self.plausible, full_matrices=False)
        sigma = max((found.sum_of_squares / self.freedom) ** 0.5, 1e-9)
        singular = np.where(singular > 1e-9 * singular.max(initial=0), singular, 0)
        relative = np.sqrt(np.sum(axes.T**2 / (1 + (singular / sigma) ** 2), axis=1))
        return np.where(relative > 0.4, np.nan, relative * self.plausible)

    def crystal_at(self, found: Minimum, sd: Floats | None = None) -> Crystal:
        crystal, values = self._crystal, self.sharing.values(found.x)
        spread = np.full(len(values), np.nan)
        rows, columns = np.nonzero(self.sharing.mapping)
        spread[rows] = np.nan if sd is None else sd[columns]
        factor, errors_hz, sites = float(student_t(0.95, self.freedom)), found.residual / self._roots, []
        for number, (site, elements) in enumerate(
            zip(crystal.sites, site_elements(crystal, values), strict=True)
        ):
            span = slice(_SIZE * number, _SIZE * (number + 1))
            row, site_sd = (
                (to_principal(elements) if site.relation or (is_free(site) and sd is None) else values[span]),
                spread[span],
            )
            if site.relation:
                parent = spread[_SIZE * site.relation.site :][:_SIZE]
                site_sd = np.where(np.isin(np.arange(_SIZE), (0, 1, 2, 6, 7)), parent, np.nan)
            errors = tuple(None if np.isnan(e) else e for e in site_sd.tolist())
            mine = errors_hz[self.sites == number]
            parameters = tuple(p.moved_to(v) for p, v in zip(site.parameters, row.tolist(), strict=True))
            rms_hz = float(np.sqrt(np.mean(mine**2))) if len(mine) else None
            sites.append(
                Site(parameters, site.relation, errors, tuple(e and e * factor for e in errors), rms_hz)
            )
        offsets = values[_SIZE * len(sites) :].tolist()
        mountings = tuple(
            replace(m, offset_deg=m.offset_deg.moved_to(v))
            for m, v in zip(crystal.mountings, offsets, strict=True)
        )
        return replace(crystal, sites=tuple(sites), mountings=mountings)


def is_free(site: Site) -> bool:
    """Whether nothing in it is held, limited or shared, apart from a quadrupole tensor that it has not."""
    relevant = (
        site.parameters[:6] if not any(p.vary or p.value for p in site.parameters[6:8]) else site.parameters
    )
    return all(p.vary and p.min is p.max is p.group is None for p in relevant)


@one_blas_thread()
def refined(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    first = _Refinement(crystal)
    # The errors belong to the values in their conventional order, so it is solved again from those.
    second = _Refinement(first.crystal_at(first.solve(cancel)))
    found = second.solve(cancel)
    return second.crystal_at(found, second.standard_deviations(found))


@dataclass(frozen=True, eq=False)
class Profile:
    values: Floats
    chi_square: Floats  # above the minimum
    low: float | None  # the 95 % limits; None where the profile stays below them
    high: float | None


@one_blas_thread()
def profile(crystal: Crystal, site: int, field: int, cancel: CancelToken | None = None) -> Profile:
    """One parameter is stepped while all the others are refined, as in ASICS's figure 4.2."""
    refinement = _Refinement(crystal)
    if not (variables := np.flatnonzero(refinement.sharing.mapping[_SIZE * site + field])).size:
        raise SpinloomError("This parameter is held or tied, so it has no profile.")
    held, best = int(variables[0]), refinement.solve(cancel)
    variance = max(best.sum_of_squares / refinement.freedom, 1e-18)
    step = 0.4 * np.nan_to_num(refinement.standard_deviations(best)[held], nan=refinement.units[held])
    branches, limits = [], []
    for sign in (-1, 1):
        rows, x = [(best.x[held], 0.0)], best.x.copy()
        while (
            rows[-1][1] < _PROFILE_END
            and len(rows) < 25
            and refinement.low[held] <= x[held] + sign * step <= refinement.high[held]
        ):
            x[held] += sign * step * 1.3 ** max(len(rows) - 8, 0)
            found = refinement.solve(cancel, x, held)
            x = found.x.copy()
            rows.append((x[held], max(found.sum_of_squares - best.sum_of_squares, 0.0) / variance))
        values, rises = np.array(rows).T
        roots = np.maximum.accumulate(np.sqrt(rises))
        limits.append(
            float(np.interp(PROFILE_LIMIT**0.5, roots, values)) if rises.max() >= PROFILE_LIMIT else None
        )
        branches.append(rows)
    values, rises = np.array(branches[0][:0:-1] + branches[1]).T
    return Profile(values, rises, limits[0], limits[1])
