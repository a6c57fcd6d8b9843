"""The number of peaks: from the lines that show, and then by the Bayesian information criterion."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import scipy

from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.parameter import Parameter
from spinloom.model.peaks import Cluster
from spinloom.model.spectrum import Spectrum
from spinloom.peaks import tuning
from spinloom.peaks.fitting import fit_cluster
from spinloom.peaks.lines import Line, level_of, resolved_lines, upright_sign
from spinloom.peaks.misfit import MISFIT_START
from spinloom.peaks.points import part_of, points_of
from spinloom.peaks.shapes import peak_values
from spinloom.peaks.starts import parabola_start, plainer_starts, with_new_peak
from spinloom.peaks.trials import Trial, Trials
from spinloom.processing.noise import whole_noise
from spinloom.simulation.threads import one_blas_thread

_STARTED, _GROWN, _PRUNED, _FOUND = 0.1, 0.7, 0.8, 0.9  # the share of the work that is then done


class _Finder:
    def __init__(self, trials: Trials, progress: Callable[[float], None]) -> None:
        self._trials, self._progress = trials, progress
        self._by_count: dict[int, Trial] = {}
        self._shown: list[Line] = []  # each keeps a peak, however little that adds to the fit
        self._most = min(tuning.MOST_PEAKS, len(trials.hz) // 5)

    def single(self, empty: Cluster) -> Trial:
        observed = self._trials.observed
        level = level_of(observed) if empty.baseline_terms else 0.0
        values = observed - level
        start = parabola_start(self._trials.hz, values, int((upright_sign(values) * values).argmax()))
        return self._trials.fitted(with_new_peak(replace(empty, baseline=(level,)), *start))

    def first(self, empty: Cluster, single: Trial, count: int | None) -> Trial:
        """With a peak on each line that shows. One by one, many lines of like height would pass for noise."""
        trials, most = self._trials, min(count or self._most, len(self._trials.hz) // 4)
        level, part = level_of(trials.observed) * bool(empty.baseline_terms), part_of(trials.spectrum, empty)
        sign, start = upright_sign(trials.observed - level), replace(empty, baseline=(level,))
        upright, inverted = (resolved_lines(trials.spectrum, part, level, s) for s in (sign, -sign))
        best, self._shown = self._on_lines(start, upright[:most]) or (single, [])
        if upright:  # the baseline between two lines is a minimum too
            floor = sign * np.median(trials.observed - level) - tuning.FAINT * abs(upright[0].height)
            inverted = [line for line in inverted if sign * line.height < floor]
        trials.sign = sign if self._shown and not inverted else 0.0
        if inverted and (best.cluster.r_percent or 0) > tuning.PLAIN_MISS_PERCENT:
            both = self._on_lines(
                start, sorted(upright + inverted, key=lambda line: -abs(line.height))[:most]
            )
            noise = len(trials.hz) * whole_noise(trials.spectrum.intensity) ** 2
            # The lobes of a phase error show as inverted lines too, so these must mend the fit.
            if both and best.misfit - both[0].misfit > (1 - tuning.MENDED_SHARE) * max(
                best.misfit - noise, 0
            ):
                best, self._shown = both
        return best

    def _on_lines(self, empty: Cluster, lines: list[Line]) -> tuple[Trial, list[Line]] | None:
        """Without the lines that the residual shows to be noise."""
        while len(lines) > 1:
            start = empty
            for line in lines:
                start = with_new_peak(start, *line)
            trial = self._trials.fitted(start)
            hz, width_hz = peak_values(trial.cluster).T[:2]
            if np.median(np.diff(np.sort(hz))) > tuning.APART_WIDTHS * np.median(width_hz):
                trial = self.unshared(trial, are_apart=True)
            if (is_clear := self._trials.is_clear(trial)).all():
                return trial, lines
            lines = [line for line, kept in zip(lines, is_clear, strict=True) if kept]
        return None

    def _needed(self, trial: Trial) -> set[int]:
        """The peaks that stand alone on a line that shows."""
        hz = peak_values(trial.cluster)[:, 0]
        on_lines = (np.flatnonzero(np.abs(hz - line.hz) < line.width_hz / 2) for line in self._shown)
        return {int(numbers[0]) for numbers in on_lines if len(numbers) == 1}

    def _larger_starts(self, trial: Trial) -> Iterator[Cluster]:
        """With a peak where most is missing, or with one of the worst-fitting peaks split in two."""
        cluster, values, axis_hz = trial.cluster, peak_values(trial.cluster), self._trials.hz
        width_hz, sign = float(values[:, 1].min()), np.sign(values[:, 2].sum()) or 1.0
        missing = scipy.ndimage.gaussian_filter1d(
            -sign * trial.residual, max(width_hz / self._trials.step_hz / 6, 0.5)
        )
        is_below = sign * self._trials.observed[missing.argmin()] < 0
        top = int(missing.argmin() if is_below and -missing.min() > 2 * missing.max() else missing.argmax())
        hz, seen_width_hz, height = parabola_start(axis_hz, missing, top)
        yield with_new_peak(cluster, hz, min(max(seen_width_hz, 0.3 * width_hz), 2 * width_hz), sign * height)
        unrest = [np.sum(missing[np.abs(axis_hz - centre) < width] ** 2) for centre, width, *_ in values]
        is_white = trial.is_white
        for i in np.argsort(unrest)[::-1][: 1 if is_white else tuning.SPLITS_TRIED]:
            centre, width, height = values[i, :3].tolist()
            half = replace(
                cluster.peaks[i],
                hz=Parameter(centre - width / 4),
                width_hz=Parameter(0.6 * width),
                height=Parameter(0.8 * height),
            )
            other = replace(half, hz=Parameter(centre + width / 4))
            peaks = (*cluster.peaks[:i], half, *cluster.peaks[i + 1 :], other)
            yield replace(cluster, peaks=peaks)
            is_leaning = abs(values[i, 3]) > tuning.LEANING_DEG and trial.count <= tuning.MOST_FITTED_AT_ONCE
            if i == np.argmax(unrest) and is_leaning and not is_white:
                # The phase may have stood in for the missing peak.
                yield replace(cluster, peaks=tuple(replace(p, phase_deg=p.phase_deg.at(0.0)) for p in peaks))

    def larger(self, trial: Trial) -> Trial:
        heights = peak_values(trial.cluster)[:, 2]
        sign = np.sign(heights.sum())
        inverted = (sign * heights <= 0).sum() if any(sign * line.height < 0 for line in self._shown) else 0

        def price(trial: Trial) -> float:
            """Large peaks of opposite sign can mimic anything, and a very broad one is baseline."""
            width_hz, height = peak_values(trial.cluster).T[1:3]
            is_baseline = bool(self._shown) and width_hz.max() > np.ptp(self._trials.hz)
            return trial.misfit * (4 if (sign * height <= 0).sum() > inverted or is_baseline else 1)

        tried = [self._trials.changed(trial, start, 1e-3, 12) for start in self._larger_starts(trial)]
        return self._trials.fitted(min(tried, key=price).cluster)

    def smaller(self, trial: Trial) -> Trial | None:
        peaks, values = trial.cluster.peaks, peak_values(trial.cluster)
        if not len(spare := np.setdiff1d(np.arange(len(peaks)), list(self._needed(trial)))):
            return None
        sizes = np.abs(values[spare, 1] * values[spare, 2]), np.abs(values[spare, 2])
        order = np.argsort(values[:, 0])
        closest = int((np.diff(values[order, 0]) / (values[order[1:], 1] + values[order[:-1], 1])).argmin())
        doubtful = {
            *(spare[size.argmin()] for size in sizes),
            *np.intersect1d(order[closest : closest + 2], spare),
        }
        starts = (replace(trial.cluster, peaks=peaks[:i] + peaks[i + 1 :]) for i in doubtful)
        tried = (self._trials.changed(trial, start) for start in starts)
        return self._trials.settled(min(tried, key=lambda trial: trial.misfit))

    def unshared(self, trial: Trial, are_apart: bool = False) -> Trial:
        """Each peak gets its own Gaussian fraction or phase where that pays.

        Lines that `are_apart` are tried for their phase alone, which may then differ by any amount.
        """
        for field in ("gauss_fraction", "phase_deg")[are_apart:]:
            peaks, has_room = trial.cluster.peaks, trial.variables + trial.count < len(self._trials.hz) // 2
            if len(peaks) > 1 and getattr(peaks[0], field).group and has_room:
                freed = tuple(
                    replace(peak, **{field: replace(getattr(peak, field), group=None)}) for peak in peaks
                )
                other = self._trials.fitted(replace(trial.cluster, peaks=freed))
                if self._trials.is_better(other, trial, are_apart):
                    trial = other
        return trial

    def grown(self, trial: Trial, count: int | None) -> Trial:
        """While many peaks are missing, one more proves little, so it looks ahead while they help."""
        best, is_gaining, first = trial, True, trial.count
        while trial.count < (count or self._most):
            ahead = trial.count - best.count
            is_done = best.misfit < self._trials.floor or (ahead and best.is_white)
            if not count and (is_done or ahead >= (tuning.FARTHEST_AHEAD if is_gaining else 2)):
                break
            added = trial.count - first
            self._progress(_STARTED + (_GROWN - _STARTED) * added / (count - first if count else added + 6))
            before, trial = trial, self.larger(trial)
            self._by_count[trial.count] = trial
            is_gaining = trial.misfit < 0.85 * before.misfit or (trial.cluster.r_percent or 0) > 15
            if count or self._trials.is_better(trial, best):
                best = trial
        return best

    def without_shape_peaks(self, trial: Trial) -> Trial:
        """Real lines are not quite of the model's shape, and extra peaks inside them make up for it."""
        if trial.misfit < 10 * self._trials.floor:
            return trial
        if self._shown and 0 < len(unclear := np.flatnonzero(~self._trials.is_clear(trial))) < trial.count:
            trial = self._trials.fitted(trial.cluster.without_peaks(unclear.tolist()))
        plain = self._pruned(trial, False)
        # Enough peaks leave only noise of any shape, so that speaks for them only if they are few.
        is_sound = trial.is_white and 0 < trial.count - plain.count <= max(2, plain.count // 3)
        return self._pruned(trial, True) if is_sound else plain

    def _pruned(self, trial: Trial, gently: bool) -> Trial:
        most, first = trial.misfit + tuning.LINESHAPE_ERROR**2 * self._trials.signal_squared, trial
        while True:
            starts = islice(plainer_starts(trial.cluster, gently, self._needed(trial)), tuning.SPLITS_TRIED)
            tried = (self._trials.changed(trial, start) for start in starts)
            if (plainer := next((each for each in tried if each.misfit < most), None)) is None:
                return trial if trial is first else self._trials.settled(trial)
            earlier = self._by_count.get(plainer.count, plainer)
            is_kept = len(self._needed(earlier)) >= len(self._needed(plainer)) and not earlier.is_odd
            trial = earlier if earlier.misfit < plainer.misfit and is_kept else plainer

    def thinned_out(self, best: Trial, single: Trial) -> Trial:
        """Extra peaks may have stood in for differences in shape."""
        while best.count > 1 and len(self._needed(best)) < best.count:
            smaller = self.smaller(best) if best.count > 2 else single
            assert smaller is not None
            smaller = self.unshared(smaller)
            if smaller.variables < best.variables and self._trials.is_better(best, smaller):
                break
            if smaller.variables >= best.variables and not self._trials.is_better(smaller, best):
                break
            best = smaller
        return best


def _coarsened(spectrum: Spectrum, cluster: Cluster) -> Spectrum:
    """Broad lines need only some of their points to be found."""
    hz, values = points_of(spectrum, cluster)
    width_hz = parabola_start(hz, values, int(np.abs(values - level_of(values)).argmax()))[1]
    stride = int(min(width_hz / spectrum.step_hz, len(hz) / 8) / tuning.POINTS_IN_A_WIDTH)
    if stride < 2:
        return spectrum
    size = len(spectrum.hz) // stride * stride
    hz, values = (
        array[:size].reshape(-1, stride).mean(axis=1) for array in (spectrum.hz, spectrum.intensity)
    )
    return Spectrum(hz, values, spectrum.mhz, spectrum.nucleus)


@one_blas_thread()
def deconvolve(
    spectrum: Spectrum,
    cluster: Cluster,
    count: int | None = None,
    cancel: CancelToken | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Cluster:
    """Finds the peaks of the cluster's region anew: `count` of them, or as many as the data support."""
    if count is not None and count < 1:
        raise SpinloomError("The number of peaks must be at least 1.")
    trials, empty = Trials(_coarsened(spectrum, cluster), cluster, cancel), replace(cluster, peaks=())
    if not np.ptp(trials.observed):
        raise SpinloomError("The spectrum is flat in this region.")
    finder = _Finder(trials, progress)
    single = finder.single(empty)
    best = finder.grown(finder.first(empty, single, count), count)
    progress(_GROWN)
    if count is None:
        best = finder.unshared(finder.without_shape_peaks(best))
        progress(_PRUNED)
        best = finder.thinned_out(best, single)
    else:
        if count > 2:
            # A peak that was put in the wrong place early on is mended by going one further and back.
            with suppress(SpinloomError):
                best = min(best, finder.smaller(finder.larger(best)) or best, key=lambda trial: trial.misfit)
        best = finder.unshared(best)
    progress(_FOUND)
    peaks = sorted((peak.upright() for peak in best.cluster.peaks), key=lambda peak: -peak.hz.value)
    found = fit_cluster(spectrum, replace(best.cluster, peaks=tuple(peaks)), cancel)
    if trials.is_clear(best).any() or any(text.startswith(MISFIT_START) for text in found.warnings):
        return found
    low, high = cluster.region_ppm
    doubt = f"No peak from {low:.5g} to {high:.5g} ppm stands clear of the noise, so none may be real."
    return replace(found, warnings=(doubt, *found.warnings))
