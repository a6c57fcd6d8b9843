"""The number of peaks by the Bayesian information criterion."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.estimation.statistics import correlation_points
from spinloom.model.parameter import Parameter
from spinloom.model.peaks import Cluster, FittedPeak
from spinloom.model.spectrum import Spectrum
from spinloom.peaks.fitting import ClusterFit, fit_cluster, points_of
from spinloom.peaks.shapes import components, peak_values
from spinloom.peaks.starts import parabola_start, plainer_starts, with_new_peak
from spinloom.simulation.threads import one_blas_thread

MOST_PEAKS = 40  # that are found without being asked for
_EXTRA_PRICE = 1.4  # over the criterion's, because a new peak may pick the best of many places
_EXACT = 1e-5  # of the tallest point: less than this is rounding
_SPLITS_TRIED = 3
_FARTHEST_AHEAD = 8
_LINESHAPE_ERROR = 0.05  # of the signal: what shimming and apodisation leave beside the right peaks
_SLIGHT = 0.01  # of the signal
_PLAIN_MISS_PERCENT, _PHASE_SPREAD_DEG, _LEANING_DEG = 6.0, 25.0, 15.0
_POINTS_IN_A_WIDTH = 60


@dataclass(frozen=True, eq=False)
class _Trial:
    cluster: Cluster
    residual: Floats
    variables: int

    @property
    def misfit(self) -> float:
        return float(self.residual @ self.residual)


class _Finder:
    def __init__(self, spectrum: Spectrum, cluster: Cluster, cancel: CancelToken | None) -> None:
        self._spectrum, self._cancel = spectrum, cancel
        self._by_count: dict[int, _Trial] = {}
        self.hz, self.observed = points_of(spectrum, cluster)
        self._step_hz = float(self.hz[-1] - self.hz[0]) / (len(self.hz) - 1)
        self._floor = len(self.hz) * (_EXACT * float(np.abs(self.observed).max())) ** 2 + 1e-300

    def fitted(self, cluster: Cluster, tolerance: float = 1e-4, iterations: int = 40) -> _Trial:
        fit = ClusterFit(self._spectrum, cluster)
        found = fit.solve(tolerance, iterations, self._cancel)
        return _Trial(fit.cluster_at(found), found.residual, len(found.x))

    def first(self, empty: Cluster) -> _Trial:
        level = float(np.mean([self.observed[:3], self.observed[-3:]])) if empty.baseline_terms else 0.0
        values = self.observed - level
        top = int(np.abs(values).argmax() if -values.min() > 3 * values.max() else values.argmax())
        return self.fitted(
            with_new_peak(replace(empty, baseline=(level,)), *parabola_start(self.hz, values, top))
        )

    def _larger_starts(self, trial: _Trial) -> Iterator[Cluster]:
        """With a peak where most is missing, or with one of the worst-fitting peaks split in two."""
        cluster, values = trial.cluster, peak_values(trial.cluster)
        width_hz, sign = float(values[:, 1].min()), np.sign(values[:, 2].sum()) or 1.0
        missing = scipy.ndimage.gaussian_filter1d(
            -sign * trial.residual, max(width_hz / self._step_hz / 6, 0.5)
        )
        is_inverted = sign * self.observed[missing.argmin()] < 0 and -missing.min() > 2 * missing.max()
        top = int(missing.argmin() if is_inverted else missing.argmax())
        hz, seen_width_hz, height = parabola_start(self.hz, missing, top)
        yield with_new_peak(cluster, hz, min(max(seen_width_hz, 0.3 * width_hz), 2 * width_hz), sign * height)
        unrest = [np.sum(missing[np.abs(self.hz - centre) < width] ** 2) for centre, width, *_ in values]
        for i in np.argsort(unrest)[::-1][: 1 if self._is_white(trial) else _SPLITS_TRIED]:
            centre, width, height = values[i, :3].tolist()
            half = replace(
                cluster.peaks[i],
                hz=Parameter(centre - width / 4),
                width_hz=Parameter(0.6 * width),
                height=Parameter(0.8 * height),
            )
            peaks = (
                *cluster.peaks[:i],
                half,
                *cluster.peaks[i + 1 :],
                replace(half, hz=Parameter(centre + width / 4)),
            )
            yield replace(cluster, peaks=peaks)
            if i == np.argmax(unrest) and abs(values[i, 3]) > _LEANING_DEG and not self._is_white(trial):
                # The phase may have stood in for the missing peak.
                yield replace(cluster, peaks=tuple(replace(p, phase_deg=p.phase_deg.at(0.0)) for p in peaks))

    def larger(self, trial: _Trial) -> _Trial:
        sign, trials = np.sign(peak_values(trial.cluster)[:, 2].sum()), []
        for start in self._larger_starts(trial):
            trials.append(self.fitted(start, 1e-3, 12))

        def price(trial: _Trial) -> float:
            """Large peaks of opposite sign can mimic anything."""
            return trial.misfit * (1 if (sign * peak_values(trial.cluster)[:, 2] > 0).all() else 4)

        return self.fitted(min(trials, key=price).cluster)

    def smaller(self, trial: _Trial) -> _Trial:
        peaks, values = trial.cluster.peaks, peak_values(trial.cluster)
        doubtful = {int(np.abs(values[:, 1] * values[:, 2]).argmin()), int(np.abs(values[:, 2]).argmin())}
        order = np.argsort(values[:, 0])
        closest = int((np.diff(values[order, 0]) / (values[order[1:], 1] + values[order[:-1], 1])).argmin())
        doubtful |= set(order[closest : closest + 2].tolist())
        starts = (replace(trial.cluster, peaks=peaks[:i] + peaks[i + 1 :]) for i in doubtful)
        return min(map(self.fitted, starts), key=lambda trial: trial.misfit)

    def unshared(self, trial: _Trial) -> _Trial:
        """Each peak gets its own Gaussian fraction or phase where that pays."""
        for field in ("gauss_fraction", "phase_deg"):
            peaks = trial.cluster.peaks
            if (
                len(peaks) > 1
                and getattr(peaks[0], field).group
                and trial.variables + len(peaks) < len(self.hz) // 2
            ):
                freed = tuple(
                    replace(peak, **{field: replace(getattr(peak, field), group=None)}) for peak in peaks
                )
                if self.is_better(other := self.fitted(replace(trial.cluster, peaks=freed)), trial):
                    trial = other
        return trial

    def is_better(self, new: _Trial, old: _Trial) -> bool:
        """Correlated residuals count as fewer points, so a flaw in the lineshape buys few extra peaks."""
        larger = max(new, old, key=lambda trial: trial.variables)
        points = max(float(np.median(peak_values(larger.cluster)[:, 1])) / self._step_hz, 1.0)
        independent = max(
            len(self.hz) / correlation_points(larger.residual, min(points, len(self.hz) / 40)), 8.0
        )
        floor = self._floor
        if larger.misfit > 10 * floor and not self._is_white(larger):
            # Some flaw is left in any case, so a slight gain, or one by an odd peak, proves nothing.
            if larger is new and _is_odd(new.cluster) and (old.cluster.r_percent or 0) < _PLAIN_MISS_PERCENT:
                return False
            floor += _SLIGHT**2 * self._signal_squared(larger)
        gain = independent * np.log((old.misfit + floor) / (new.misfit + floor))
        return bool(gain > _EXTRA_PRICE * np.log(independent) * (new.variables - old.variables))

    def grown(self, trial: _Trial, count: int | None) -> _Trial:
        """While many peaks are missing, one more proves little, so it looks ahead while they help."""
        best, is_gaining = trial, True
        while len(trial.cluster.peaks) < (count or min(MOST_PEAKS, len(self.hz) // 8)):
            ahead = len(trial.cluster.peaks) - len(best.cluster.peaks)
            is_done = best.misfit < self._floor or (ahead and self._is_white(best))
            if not count and (is_done or ahead >= (_FARTHEST_AHEAD if is_gaining else 2)):
                break
            before, trial = trial, self.larger(trial)
            self._by_count[len(trial.cluster.peaks)] = trial
            is_gaining = trial.misfit < 0.85 * before.misfit or (trial.cluster.r_percent or 0) > 15
            if count or self.is_better(trial, best):
                best = trial
        return best

    def without_shape_peaks(self, trial: _Trial) -> _Trial:
        """Real lines are not quite of the model's shape, and extra peaks inside them make up for it."""
        if trial.misfit < 10 * self._floor:
            return trial
        plain = self._pruned(trial, False)
        # Enough peaks leave only noise of any shape, so that speaks for them only if they are few.
        is_sound = self._is_white(trial) and 0 < len(trial.cluster.peaks) - len(plain.cluster.peaks) <= 2
        return self._pruned(trial, True) if is_sound else plain

    def _pruned(self, trial: _Trial, gently: bool) -> _Trial:
        most = trial.misfit + _LINESHAPE_ERROR**2 * self._signal_squared(trial)
        while starts := list(islice(plainer_starts(trial.cluster, gently), _SPLITS_TRIED)):
            fitting = (trial for trial in map(self.fitted, starts) if trial.misfit < most)
            if (plainer := next(fitting, None)) is None:
                break
            earlier = self._by_count.get(len(plainer.cluster.peaks), plainer)
            trial = earlier if earlier.misfit < plainer.misfit and not _is_odd(earlier.cluster) else plainer
        return trial

    def _signal_squared(self, trial: _Trial) -> float:
        return float(np.sum(components(trial.cluster, self.hz).sum(axis=0) ** 2))

    def _is_white(self, trial: _Trial) -> bool:
        return correlation_points(trial.residual, 3.0) < 1.3


def _is_odd(cluster: Cluster) -> bool:
    """With peaks of opposite sign, or of very different phase."""
    height, phase_deg = peak_values(cluster).T[2:4]
    turned = height * np.exp(1j * np.radians(phase_deg))
    return bool(np.ptp(np.angle(turned * turned.sum().conj(), deg=True)) > _PHASE_SPREAD_DEG)


def _coarsened(spectrum: Spectrum, cluster: Cluster) -> Spectrum:
    """Broad lines need only some of their points to be found."""
    hz, values = points_of(spectrum, cluster)
    width_hz = parabola_start(hz, values, int(values.argmax()))[1]
    stride = int(min(width_hz / spectrum.step_hz, len(hz) / 8) / _POINTS_IN_A_WIDTH)
    if stride < 2:
        return spectrum
    size = len(spectrum.hz) // stride * stride
    hz, values = (
        array[:size].reshape(-1, stride).mean(axis=1) for array in (spectrum.hz, spectrum.intensity)
    )
    return Spectrum(hz, values, spectrum.mhz, spectrum.nucleus)


@one_blas_thread()
def deconvolve(
    spectrum: Spectrum, cluster: Cluster, count: int | None = None, cancel: CancelToken | None = None
) -> Cluster:
    """Finds the peaks of the cluster's region anew: `count` of them, or as many as the data support."""
    if count is not None and count < 1:
        raise SpinloomError("The number of peaks must be at least 1.")
    finder = _Finder(_coarsened(spectrum, cluster), cluster, cancel)
    if not np.ptp(finder.observed):
        raise SpinloomError("The spectrum is flat in this region.")
    single = finder.first(replace(cluster, peaks=()))
    best = finder.grown(single, count)
    if count is not None and count > 2:
        # A peak that was put in the wrong place early on is mended by going one further and back.
        with suppress(SpinloomError):
            best = min(best, finder.smaller(finder.larger(best)), key=lambda trial: trial.misfit)
    best = finder.unshared(best if count else finder.without_shape_peaks(best))
    while count is None and len(best.cluster.peaks) > 1:
        # Extra peaks may have stood in for differences in shape.
        smaller = finder.unshared(finder.smaller(best)) if len(best.cluster.peaks) > 2 else single
        if smaller.variables < best.variables and finder.is_better(best, smaller):
            break
        if smaller.variables >= best.variables and not finder.is_better(smaller, best):
            break
        best = smaller
    peaks = sorted(best.cluster.peaks, key=lambda peak: -peak.hz.value)
    return fit_cluster(spectrum, replace(best.cluster, peaks=tuple(map(_upright, peaks))), cancel)


def _upright(peak: FittedPeak) -> FittedPeak:
    """With the phase within ±90°, by the sign of the height."""
    half_turns = round(peak.phase_deg.value / 180)
    height = peak.height.at(peak.height.value * (-1) ** (half_turns % 2))
    return replace(peak, height=height, phase_deg=peak.phase_deg.shifted(-180.0 * half_turns))
