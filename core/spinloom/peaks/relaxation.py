"""A decay or a recovery, fitted to the areas of one peak along a series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.estimation.solver import minimise
from spinloom.estimation.statistics import student_t
from spinloom.model.peaks import Cluster, RelaxationKind
from spinloom.peaks import tuning
from spinloom.peaks.shapes import areas, peak_values

_GRID_POINTS = 60
_BEYOND = 100.0  # times the shortest step and the longest delay, between which a time constant is sought
_NORMAL_95 = 1.96
_LEAST_DELAYS = {"decay": 3, "recovery": 4}


@dataclass(frozen=True, eq=False)
class Relaxation:
    """end + (start − end)·exp(−t/T). A decay ends at 0."""

    values: Floats  # T in seconds, the area at the start, and that at the end
    sd: Floats  # infinite where the data do not determine it, and 0 where it is fixed
    ci95: Floats
    warning: str = ""

    def curve(self, delays_s: Floats) -> Floats:
        time_s, start, end = self.values
        return end + (start - end) * np.exp(-delays_s / time_s)


class _Curve:
    """The amplitudes are linear, so only the time constant is searched for."""

    def __init__(self, delays_s: Floats, values: Floats, sd: Floats, kind: RelaxationKind) -> None:
        self._delays_s, self._sd, self._target = delays_s, sd, values / sd
        self._terms = 1 if kind == "decay" else 2
        self.freedom = len(values) - self._terms - 1
        low, high = np.log([np.diff(np.unique(delays_s)).min() / _BEYOND, delays_s.max() * _BEYOND])
        start = min(np.linspace(low, high, _GRID_POINTS), key=lambda x: np.sum(self._solved(x)[1] ** 2))
        found = minimise(self._model, np.array([start]), np.array([0.3]), low, high)
        self.time_s, self.residual = float(np.exp(found.x[0])), found.residual
        self.amplitudes = self._solved(found.x[0])[0]
        self.scatter = float(np.sqrt(found.sum_of_squares / self.freedom))  # in units of the errors

    def _design(self, time_s: float) -> Floats:
        left = np.exp(-self._delays_s / time_s)
        return np.column_stack([left, 1 - left])[:, : self._terms] / self._sd[:, None]

    def _solved(self, log_time: float) -> tuple[Floats, Floats]:
        design = self._design(np.exp(log_time))
        amplitudes = np.linalg.lstsq(design, self._target, rcond=1e-12)[0]
        return amplitudes, design @ amplitudes - self._target

    def _model(self, x: Floats) -> tuple[Floats, Callable[[], Floats]]:
        def jacobian() -> Floats:
            return (self._solved(x[0] + 1e-5)[1] - self._solved(x[0] - 1e-5)[1])[:, None] / 2e-5

        return self._solved(x[0])[1], jacobian

    def result(self, warning: str) -> Relaxation:
        """The errors are those of the areas, or of their scatter about the curve if that is larger."""
        start, end = (*self.amplitudes, 0.0)[:2]
        design = self._design(self.time_s)
        jacobian = np.column_stack([(start - end) * design[:, 0] * self._delays_s / self.time_s**2, design])
        norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-150)
        _, sizes, axes = np.linalg.svd(jacobian / norms, full_matrices=False)
        sd = np.pad(
            np.linalg.norm(axes / np.maximum(sizes, 1e-12)[:, None], axis=0) / norms, (0, 2 - self._terms)
        )
        factor = self.scatter * float(student_t(0.95, self.freedom)) if self.scatter > 1 else _NORMAL_95
        sd, ci95 = sd * max(self.scatter, 1.0), sd * factor
        if ci95[0] > tuning.UNKNOWN_TIME_SHARE * self.time_s:
            sd, ci95 = (np.where(each > 0, np.inf, 0.0) for each in (sd, ci95))
            warning = warning or (
                "The delays do not determine the time constant: they must reach from well below it to "
                "beyond it, and the area must change by more than its errors."
            )
        elif self.time_s > self._delays_s.max():
            warning = (
                warning or "The time constant exceeds the longest delay, so it rests on an extrapolation."
            )
        return Relaxation(np.array([self.time_s, start, end]), sd, ci95, warning)


def fit_relaxation(delays_s: Floats, values: Floats, sd: Floats, kind: RelaxationKind) -> Relaxation:
    """All of shape (spectra,). An area whose error is NaN counts for next to nothing, unless all are so."""
    least, span, is_known = _LEAST_DELAYS[kind], float(np.ptp(values)) or 1.0, np.isfinite(sd)
    # Each error is itself uncertain, and an unusually small one would get too much weight.
    floor = max(float(np.median(sd[is_known])) if is_known.any() else 0.0, tuning.EXACT * span)
    sd = np.where(is_known, np.fmax(sd, floor), span if is_known.sum() >= least else floor)
    curve = _Curve(delays_s, values, sd, kind)

    def is_poor(other: _Curve) -> bool:
        return other.scatter > max(tuning.POOR_CURVE_SDS, tuning.POOR_CURVE_SHARE * span / np.median(sd))

    def cause() -> str:
        if kind == "decay" and len(values) > least and not is_poor(_Curve(delays_s, values, sd, "recovery")):
            return "They do not end at zero: fit a recovery."
        kept = [k for k in ~np.eye(len(values), dtype=bool) if len(np.unique(delays_s[k])) > least]
        others = [(_Curve(delays_s[k], values[k], sd[k], kind), int(k.argmin())) for k in kept]
        for other, number in sorted(others, key=lambda pair: pair[0].scatter)[:1]:
            if not is_poor(other) and other.scatter < tuning.MENDED_SHARE * curve.scatter:
                return f"Spectrum {number + 1} alone is out of line; without it, T is {other.time_s:.3g} s."
        return "There may be two rates, or wrong delays, or the spectra may differ in gain."

    share = 100 * np.sqrt(np.mean((curve.residual * sd) ** 2)) / span
    missed = f"The {kind} misses the areas by {share:.1f} % of their range, far more than their errors."
    return curve.result(f"{missed} {cause()}" if is_poor(curve) else "")


@dataclass(frozen=True)
class PeakSeries:
    """The same peaks in each spectrum."""

    fits: Sequence[Sequence[Cluster]]
    mhz: Sequence[float]
    delays_s: Sequence[float | None]
    kind: RelaxationKind | None = None

    def relaxations(self) -> list[Relaxation]:
        """One for each peak, or none without a `kind`."""
        if self.kind is None:
            return []
        check_delays(self.delays_s, self.kind)
        values = np.array(
            [np.concatenate([areas(c.shape, peak_values(c)) for c in fit]) for fit in self.fits]
        )
        sd = np.array([[peak.area_sd or np.nan for c in fit for peak in c.peaks] for fit in self.fits])
        delays_s = np.array(self.delays_s)
        return [fit_relaxation(delays_s, *peak, self.kind) for peak in zip(values.T, sd.T, strict=True)]


def check_delays(delays_s: Sequence[float | None], kind: RelaxationKind) -> None:
    if None in delays_s:
        raise SpinloomError(
            f"Spectrum {delays_s.index(None) + 1} has no delay, which a {kind} needs; give the delays."
        )
    if len(set(delays_s)) < _LEAST_DELAYS[kind]:
        raise SpinloomError(f"A {kind} needs at least {_LEAST_DELAYS[kind]} different delays.")
