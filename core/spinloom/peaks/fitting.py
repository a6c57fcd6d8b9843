"""Fits the peaks of one cluster."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.estimation.sharing import Sharing
from spinloom.estimation.solver import Minimum, minimise
from spinloom.estimation.statistics import Residuals, errors_of
from spinloom.model.parameter import Parameter
from spinloom.model.peaks import PEAK_FIELDS, Cluster
from spinloom.model.spectrum import Spectrum
from spinloom.peaks import tuning
from spinloom.peaks.misfit import Misfit
from spinloom.peaks.points import bin_starts, part_of
from spinloom.peaks.shapes import areas, baseline_powers, peak_values, unit_shape
from spinloom.simulation.threads import one_blas_thread

_FIELD_NAMES = ("position", "width", "height", "phase", "Gaussian fraction")


def r_percent(residual: Floats, observed: Floats) -> float:
    return 100 * float(residual @ residual / max(observed @ observed, 1e-300)) ** 0.5


class ClusterFit:
    def __init__(
        self, spectrum: Spectrum, cluster: Cluster, thinned: bool = False, sign: float = 0.0
    ) -> None:
        """A `thinned` fit averages the points far from the peaks. It is quicker, and gives no errors.

        A `sign` keeps the heights to that side.
        """
        self._spectrum, self._cluster, self._part = spectrum, cluster, part_of(spectrum, cluster)
        self.hz, self.observed = spectrum.hz[self._part], spectrum.intensity[self._part]
        first_hz, last_hz, points = float(self.hz[0]), float(self.hz[-1]), len(self.hz)
        self._roots: Floats | None = None  # of the points in each bin
        if thinned and (starts := bin_starts(self.hz, cluster)) is not None:
            sizes = np.diff(starts, append=points)
            self.hz, self.observed = (np.add.reduceat(v, starts) / sizes for v in (self.hz, self.observed))
            self._roots = np.sqrt(sizes)
        self._powers = baseline_powers(cluster, self.hz, spectrum.mhz)
        count, terms = len(cluster.peaks), cluster.baseline_terms
        baseline = [Parameter(value) for value in (*cluster.baseline, 0.0, 0.0)[:terms]]
        parameters = [parameter for peak in cluster.peaks for parameter in peak.parameters] + baseline
        self.sharing = Sharing(parameters, [*PEAK_FIELDS * count, *range(terms)])
        if len(self.sharing.leaders) >= points:
            raise SpinloomError(
                f"The region has {points} points, too few for {len(self.sharing.leaders)} parameters."
            )
        span_hz, tallest = last_hz - first_hz, float(np.abs(self.observed).max()) or 1.0
        self._step_hz = span_hz / (points - 1)
        low = np.array(
            [
                *[first_hz, self._step_hz / 2, 0.0 if sign > 0 else -np.inf, -np.inf, 0.0] * count,
                *[-np.inf] * terms,
            ]
        )
        high = np.array(
            [*[last_hz, 4 * span_hz, 0.0 if sign < 0 else np.inf, np.inf, 1.0] * count, *[np.inf] * terms]
        )
        self._low, self._high = self.sharing.limits(low, high)
        self._low = np.where(
            np.isin(self.sharing.leaders, np.arange(1, 5 * count, 5)), np.maximum(self._low, 1e-9), self._low
        )
        is_fraction = np.isin(self.sharing.leaders, np.arange(4, 5 * count, 5))
        self._low[is_fraction], self._high[is_fraction] = (
            np.maximum(self._low[is_fraction], 0),
            np.minimum(self._high[is_fraction], 1),
        )
        steps = [
            [w / 2, w / 2, max(abs(h), 0.05 * tallest) / 2, 30.0, 0.5]
            for _, w, h, _, _ in peak_values(cluster)
        ]
        self._units = np.array([*np.ravel(steps), *[0.2 * tallest] * terms])[self.sharing.leaders]
        is_many = count > tuning.MOST_FITTED_AT_ONCE
        self._gathering = (
            scipy.sparse.csr_array(self.sharing.mapping.T) if is_many else self.sharing.mapping.T
        )

    def _split(self, x: Floats) -> tuple[Floats, Floats]:
        values, size = self.sharing.values(x), 5 * len(self._cluster.peaks)
        return values[:size].reshape(-1, 5), values[size:]

    def _model(self, x: Floats) -> tuple[Floats, Callable[[], Floats]]:
        peaks, baseline = self._split(x)
        centre, width, height, phase, fraction = peaks.T[:, :, None]
        u, turn = (self.hz - centre) * (2 / width), np.exp(-1j * np.radians(phase))
        unit, by_u, by_fraction = unit_shape(self._cluster.shape, u, fraction)
        turned = turn * unit

        def jacobian() -> Floats:
            slope = (turn * by_u).real * (-height / width)
            columns = (
                2 * slope,
                u * slope,
                turned.real,
                np.radians(height) * turned.imag,
                height * (turn * by_fraction).real,
            )
            rows = np.vstack([np.stack(columns, axis=1).reshape(-1, len(self.hz)), self._powers])
            return weighted(self._gathering @ rows).T

        def weighted(values: Floats) -> Floats:
            return values if self._roots is None else values * self._roots

        return weighted(height[:, 0] @ turned.real + baseline @ self._powers - self.observed), jacobian

    def solve(
        self, tolerance: float = 1e-7, iterations: int = 200, cancel: CancelToken | None = None
    ) -> Minimum:
        return minimise(
            self._model, self.sharing.start, self._units, self._low, self._high, tolerance, iterations, cancel
        )

    def cluster_at(self, found: Minimum) -> Cluster:
        """Without errors."""
        values, baseline = self._split(found.x)
        peaks = tuple(
            peak.moved_to(row) for peak, row in zip(self._cluster.peaks, values.tolist(), strict=True)
        )
        return replace(
            self._cluster,
            peaks=peaks,
            baseline=tuple(baseline.tolist()),
            r_percent=r_percent(found.residual, self.observed),
            warnings=(),
        )

    def with_errors(self, found: Minimum) -> Cluster:
        cluster, (values, _) = self.cluster_at(found), self._split(found.x)
        if not cluster.peaks:
            return cluster
        jacobian = found.jacobian()
        misfit = Misfit(self._spectrum, self._part, cluster, found.residual).warning(jacobian)
        cluster = replace(cluster, warnings=(misfit,) * bool(misfit))
        if not len(found.x):
            return cluster
        part = Residuals(found.residual, jacobian, float(np.median(values[:, 1])) / self._step_hz)
        errors, size = errors_of([part], 20 * self._units), values.size
        slopes = np.vstack([np.eye(size), self._area_slopes(values)]) @ self.sharing.mapping[:size]
        sd = np.sqrt(np.maximum(np.sum(slopes @ errors.covariance * slopes, axis=1), 0))
        importance = np.abs(slopes) * errors.sd
        ci95 = (
            sd
            * (importance @ (errors.ci95 / np.maximum(errors.sd, 1e-300)))
            / np.maximum(importance.sum(axis=1), 1e-300)
        )
        is_known = slopes.any(axis=1) & ~(np.abs(slopes) @ errors.undetermined > 0)
        count = len(values)

        def of_peak(numbers: Floats, i: int) -> tuple[float | None, ...]:
            return tuple(
                float(numbers[k]) if is_known[k] else None
                for k in (*range(5 * i, 5 * i + 5), size + i, size + count + i)
            )

        peaks = tuple(
            replace(peak, sd=of_peak(sd, i), ci95=of_peak(ci95, i)) for i, peak in enumerate(cluster.peaks)
        )
        warnings = (*cluster.warnings, *self._warnings(found, errors.undetermined, values))
        return replace(cluster, peaks=peaks, warnings=warnings)

    def _area_slopes(self, values: Floats) -> Floats:
        """(areas and then their fractions, fields of all peaks)"""
        shape, peak_areas = self._cluster.shape, areas(self._cluster.shape, values)
        step = np.where(values[:, 4] > 0.5, -1e-6, 1e-6)
        by_fraction = (areas(shape, values + np.outer(step, np.eye(5)[4])) - peak_areas) / step
        by_height = areas(shape, values * [1, 1, 0, 1, 1] + [0, 0, 1, 0, 0])
        rows = np.column_stack(
            [0 * peak_areas, peak_areas / values[:, 1], by_height, 0 * peak_areas, by_fraction]
        )
        slopes = (np.eye(len(peak_areas))[:, :, None] * rows).reshape(len(peak_areas), -1)
        total = peak_areas.sum() or 1.0
        return np.vstack([slopes, (slopes - np.outer(peak_areas / total, slopes.sum(axis=0))) / total])

    def _warnings(self, found: Minimum, undetermined: Floats, values: Floats) -> list[str]:
        warnings = []
        for variable, leader in enumerate(self.sharing.leaders):
            if leader < values.size:
                name = f"{_FIELD_NAMES[leader % 5]} of the peak at {values[leader // 5, 0]:.2f} Hz"
                is_pure = leader % 5 == 4 and found.x[variable] in (0, 1)
                if undetermined[variable]:
                    warnings.append(f"The data do not determine the {name}.")
                elif found.x[variable] in (self._low[variable], self._high[variable]) and not is_pure:
                    warnings.append(f"The {name} sits at its limit.")
        return warnings


@one_blas_thread()
def fit_cluster(spectrum: Spectrum, cluster: Cluster, cancel: CancelToken | None = None) -> Cluster:
    if len(spectrum.hz[part_of(spectrum, cluster)]) >= tuning.LEAST_THINNED_POINTS:
        quick = ClusterFit(spectrum, cluster, thinned=True)
        cluster = quick.cluster_at(quick.solve(cancel=cancel))
    fit = ClusterFit(spectrum, cluster)
    return fit.with_errors(fit.solve(cancel=cancel))
