"""Quick fits of one region with different peaks, and which of two the data prefer."""

from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Bools, Floats
from spinloom.cancel import CancelToken
from spinloom.estimation.statistics import correlation_points
from spinloom.model.peaks import Cluster, FittedPeak
from spinloom.model.spectrum import MIN_POINTS, Spectrum
from spinloom.peaks import tuning
from spinloom.peaks.fitting import ClusterFit, r_percent
from spinloom.peaks.lines import level_of
from spinloom.peaks.points import points_of
from spinloom.peaks.shapes import baseline_curve, components, peak_values


@dataclass(frozen=True, eq=False)
class Trial:
    cluster: Cluster
    residual: Floats  # calculated − observed
    variables: int

    @property
    def misfit(self) -> float:
        return float(self.residual @ self.residual)

    @property
    def count(self) -> int:
        return len(self.cluster.peaks)

    @property
    def is_white(self) -> bool:
        return correlation_points(self.residual, 3.0) < 1.3

    @property
    def is_odd(self) -> bool:
        """With peaks of opposite sign, or of very different phase."""
        height, phase_deg = peak_values(self.cluster).T[2:4]
        turned = height * np.exp(1j * np.radians(phase_deg))
        return bool(np.ptp(np.angle(turned * turned.sum().conj(), deg=True)) > tuning.PHASE_SPREAD_DEG)


def _variables(cluster: Cluster) -> int:
    return cluster.baseline_terms + len(
        {
            (field, parameter.group or number)
            for number, peak in enumerate(cluster.peaks)
            for field, parameter in enumerate(peak.parameters)
        }
    )


def _shape_held(peak: FittedPeak) -> FittedPeak:
    shared = {name: getattr(peak, name) for name in ("phase_deg", "gauss_fraction")}
    return replace(peak, **{name: replace(p, vary=not p.group) for name, p in shared.items()})


class Trials:
    def __init__(self, spectrum: Spectrum, cluster: Cluster, cancel: CancelToken | None) -> None:
        self.spectrum, self._cancel = spectrum, cancel
        self.hz, self.observed = points_of(spectrum, cluster)
        self.step_hz = float(self.hz[-1] - self.hz[0]) / (len(self.hz) - 1)
        self.signal_squared = float(np.sum((self.observed - level_of(self.observed)) ** 2))
        self.sign = 0.0  # of every height, once that is known
        self.floor = len(self.hz) * (tuning.EXACT * float(np.abs(self.observed).max())) ** 2 + 1e-300

    def _trial(self, cluster: Cluster, residual: Floats) -> Trial:
        return Trial(
            replace(cluster, r_percent=r_percent(residual, self.observed)), residual, _variables(cluster)
        )

    def fitted(self, cluster: Cluster, tolerance: float = 1e-4, iterations: int = 40) -> Trial:
        fit = ClusterFit(self.spectrum, cluster, True, self.sign)
        if len(cluster.peaks) > tuning.MOST_FITTED_AT_ONCE:
            tolerance = max(tolerance, 1e-3)
        found = fit.solve(tolerance, iterations, self._cancel)
        cluster = fit.cluster_at(found)
        if len(found.residual) == len(self.hz):
            return self._trial(cluster, found.residual)
        return self._trial(cluster, self.curve(cluster) - self.observed)

    def curve(self, cluster: Cluster) -> Floats:
        return self._curve(cluster, cluster.peaks) + baseline_curve(cluster, self.hz, self.spectrum.mhz)

    def _curve(self, cluster: Cluster, peaks: tuple[FittedPeak, ...]) -> Floats:
        return components(replace(cluster, peaks=peaks), self.hz).sum(axis=0)

    def changed(self, old: Trial, start: Cluster, tolerance: float = 1e-4, iterations: int = 40) -> Trial:
        """`start` differs from `old` in a few peaks. Of many, only these and their neighbours are fitted."""
        if old.count <= tuning.MOST_FITTED_AT_ONCE:
            return self.fitted(start, tolerance, iterations)
        changes = peak_values(replace(start, peaks=tuple(set(start.peaks) ^ set(old.cluster.peaks))))
        hz, width_hz = peak_values(start).T[:2, :, None]
        apart = (np.abs(hz - changes[:, 0]) / (width_hz + changes[:, 1]) * 2).min(axis=1)
        count = np.clip((apart < tuning.NEIGHBOUR_WIDTHS).sum(), 1, tuning.MOST_FITTED_AT_ONCE)
        near = sorted(np.argsort(apart)[:count].tolist())
        others = {peak for number, peak in enumerate(start.peaks) if number not in near}
        if not others <= set(old.cluster.peaks):
            return self.fitted(start, tolerance, iterations)
        target = self._curve(start, tuple(p for p in old.cluster.peaks if p not in others)) - old.residual
        reach_hz = np.maximum(2 * tuning.NEIGHBOUR_WIDTHS * width_hz[near], 5 * MIN_POINTS * self.step_hz)
        ends_hz = np.array([(hz[near] - reach_hz).min(), (hz[near] + reach_hz).max()])
        if np.ptp(np.searchsorted(self.hz, ends_hz)) <= 5 * max(count, MIN_POINTS):
            return self.fitted(start, tolerance, iterations)
        part = replace(
            start,
            region_ppm=tuple(ends_hz / self.spectrum.mhz),
            peaks=tuple(_shape_held(start.peaks[number]) for number in near),
            baseline_terms=0,
        )
        fit = ClusterFit(Spectrum(self.hz, target, self.spectrum.mhz), part, True, self.sign)
        peaks, found = list(start.peaks), fit.cluster_at(fit.solve(tolerance, iterations, self._cancel))
        for number, row in zip(near, peak_values(found).tolist(), strict=True):
            peaks[number] = peaks[number].moved_to(row)
        return self._trial(replace(start, peaks=tuple(peaks)), self._curve(start, found.peaks) - target)

    def settled(self, trial: Trial) -> Trial:
        """After changes that were fitted in part."""
        return self.fitted(trial.cluster) if trial.count >= tuning.MOST_FITTED_AT_ONCE else trial

    def is_clear(self, trial: Trial) -> Bools:
        """Whether each peak stands out from the residual."""
        # A spike between two points could claim any height.
        heights = np.abs(components(trial.cluster, self.hz)).max(axis=1)
        points = peak_values(trial.cluster)[:, 1] / self.step_hz
        alike = correlation_points(trial.residual, float(np.median(points)), robust=True)
        left = max(1 - trial.variables * alike / len(self.hz), 0.5)  # of the noise, by the fit
        noise = np.median(np.abs(trial.residual)) / 0.6745 / np.sqrt(left * np.maximum(points / alike / 3, 1))
        return np.asarray(heights > tuning.LINE_NOISES * noise)

    def is_better(self, new: Trial, old: Trial, may_be_odd: bool = False) -> bool:
        """Correlated residuals count as fewer points, so a flaw in the lineshape buys few extra peaks."""
        larger = max(new, old, key=lambda trial: trial.variables)
        points = max(float(np.median(peak_values(larger.cluster)[:, 1])) / self.step_hz, 1.0)
        independent = max(
            len(self.hz) / correlation_points(larger.residual, min(points, len(self.hz) / 40)), 8.0
        )
        floor = self.floor
        if larger.misfit > 10 * floor and not larger.is_white:
            # Some flaw is left in any case, so a slight gain, or one by an odd peak, proves nothing.
            is_fair = (old.cluster.r_percent or 0) < tuning.PLAIN_MISS_PERCENT
            if (
                larger is new
                and new.is_odd
                and is_fair
                and not (may_be_odd or (old.is_odd and old.count > 2))
            ):
                return False
            floor += tuning.SLIGHT**2 * self.signal_squared
        gain = independent * np.log((old.misfit + floor) / (new.misfit + floor))
        return bool(gain > tuning.EXTRA_PRICE * np.log(independent) * (new.variables - old.variables))
