"""One set of peaks along a series of spectra, in which each keeps its identity."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import scipy

from spinloom.arrays import Bools, Floats
from spinloom.cancel import CancelToken
from spinloom.errors import located
from spinloom.estimation.statistics import correlation_points
from spinloom.model.peaks import Cluster, FittedPeak
from spinloom.model.spectrum import Spectrum
from spinloom.peaks import tuning
from spinloom.peaks.finding import deconvolve
from spinloom.peaks.fitting import fit_cluster
from spinloom.peaks.lines import level_of, resolved_lines, upright_sign
from spinloom.peaks.misfit import MISFIT_START
from spinloom.peaks.points import part_of, points_of
from spinloom.peaks.shapes import baseline_powers, components, peak_values
from spinloom.peaks.trials import Trial, Trials
from spinloom.simulation.threads import one_blas_thread

_HZ, _WIDTH, _HEIGHT, _PHASE = range(4)
_FADED = "At {} ppm the peak is too weak to place, so only its height was fitted."
_MERGED = (
    "The peaks at {} ppm have merged, so only the sum of their areas is sure. Check which is which where "
    "they part."
)


def _with_values(cluster: Cluster, values: Floats) -> Cluster:
    """What the user holds stays as it is."""
    is_free = [[parameter.vary for parameter in peak.parameters] for peak in cluster.peaks]
    rows = np.where(is_free, values, peak_values(cluster)).tolist()
    return replace(
        cluster, peaks=tuple(peak.moved_to(row) for peak, row in zip(cluster.peaks, rows, strict=True))
    )


def _holding(cluster: Cluster, numbers: Collection[int]) -> Cluster:
    """These peaks vary only in height, and in what they share with a peak that is not held."""
    free = [peak for number, peak in enumerate(cluster.peaks) if number not in numbers]

    def held(peak: FittedPeak) -> FittedPeak:
        for name in ("hz", "width_hz", "phase_deg", "gauss_fraction"):
            parameter = getattr(peak, name)
            if not (parameter.group and any(getattr(other, name).group == parameter.group for other in free)):
                peak = replace(peak, **{name: replace(parameter, vary=False)})
        return peak

    return replace(cluster, peaks=tuple(peak if peak in free else held(peak) for peak in cluster.peaks))


def _closeness(values: Floats) -> Floats:
    """(peaks, peaks): how many widths they are apart. A narrow line on a broad one counts as apart."""
    hz, width_hz = values[:, _HZ], values[:, _WIDTH]
    apart = np.abs(hz - hz[:, None]) / (width_hz + width_hz[:, None]) * 2
    return apart + np.abs(np.log(width_hz / width_hz[:, None])) / 4


class _Track:
    """It remembers where each peak was last seen, and how it was moving."""

    def __init__(self, cluster: Cluster, cancel: CancelToken | None) -> None:
        self._cluster, self._cancel, self._seen = cluster, cancel, peak_values(cluster)
        self._moves_hz = self._drift_hz = np.zeros(len(cluster.peaks))  # from one spectrum to the next
        self._always_close = _closeness(self._seen) < 1.5 * tuning.MERGED_WIDTHS

    def _merged(self, values: Floats) -> Bools:
        return np.asarray(((_closeness(values) < tuning.MERGED_WIDTHS) & ~self._always_close).any(axis=1))

    def _with_heights(self, trials: Trials, values: Floats) -> Cluster:
        """Heights are linear, so they are solved for at once, whatever their signs."""
        values = values.copy()
        values[:, _HEIGHT] = 1.0
        unit = replace(self._cluster, peaks=tuple(FittedPeak.of(row) for row in values.tolist()))
        design = np.vstack(
            [components(unit, trials.hz), baseline_powers(unit, trials.hz, trials.spectrum.mhz)]
        )
        solution = np.linalg.lstsq(design.T, trials.observed, rcond=1e-8)[0]
        values[:, _HEIGHT], baseline = np.split(solution, [len(values)])
        return replace(_with_values(self._cluster, values), baseline=tuple(baseline.tolist()))

    def _common_shift_hz(self, trials: Trials) -> float:
        """By which the last pattern best matches this spectrum, as after a change of lock."""
        pattern = components(_with_values(self._cluster, self._seen), trials.hz).sum(axis=0)
        match = scipy.signal.correlate(trials.observed - level_of(trials.observed), pattern, method="fft")
        return float(np.abs(match).argmax() - len(pattern) + 1) * trials.step_hz

    def _moved(self, trials: Trials, by_hz: Floats | float) -> Floats:
        values = self._seen.copy()
        values[:, _HZ] = np.clip(values[:, _HZ] + by_hz, trials.hz[0], trials.hz[-1])
        return values

    def _with_strays_moved(self, trials: Trials) -> Floats:
        """A peak that has lost its line is put on one that is left unfitted."""
        values, sizes = self._moved(trials, self._drift_hz), np.abs(self._seen[:, _HEIGHT]) + 1e-100
        for _ in values:
            cluster = self._with_heights(trials, values)
            left = trials.observed - trials.curve(cluster)
            kept = np.abs(peak_values(cluster)[:, _HEIGHT]) / sizes
            number = int(kept.argmin())
            points = self._seen[number, _WIDTH] / trials.step_hz
            left = np.abs(scipy.ndimage.gaussian_filter1d(left, max(points / 4, 0.5)))
            if left.max() < max(kept[number], tuning.STRAY_SHARE) * sizes[number]:
                break
            values[number, _HZ] = trials.hz[left.argmax()]
        return values

    def _free(self, trials: Trials) -> Trial:
        """The best fit from where the peaks are heading, where they were, or where they may have jumped."""
        best, tried = None, list[Floats]()
        near = [self._moved(trials, by_hz) for by_hz in (self._drift_hz, 0.0)]
        far = [self._moved(trials, self._common_shift_hz(trials)), self._with_strays_moved(trials)]
        for values in (*near, *far):
            if all((np.abs(values[:, _HZ] - hz) > self._seen[:, _WIDTH] / 4).any() for hz in tried):
                tried.append(values[:, _HZ])
                trial = trials.fitted(self._with_heights(trials, values))
                if best is None or tuning.NEARER_START_RATIO * trial.misfit < best.misfit:
                    best = trial
        assert best is not None
        return self._in_order(trials, best)

    def _in_order(self, trials: Trials, trial: Trial) -> Trial:
        """Peaks that have changed places in the fit get their own numbers back."""
        peaks = zip(trial.cluster.peaks, self._seen[:, _PHASE].tolist(), strict=True)
        cluster = replace(trial.cluster, peaks=tuple(peak.upright(deg) for peak, deg in peaks))
        values, expected = peak_values(cluster), self._moved(trials, self._drift_hz)[:, None]
        cost = ((values[:, _HZ] - expected[..., _HZ]) / expected[..., _WIDTH]) ** 2
        cost += np.log(values[:, _WIDTH] / expected[..., _WIDTH]) ** 2
        # A peak that has faded may lie anywhere, and one far move must not displace all the others.
        order = scipy.optimize.linear_sum_assignment(np.log1p(cost) * self._is_placed(trials, trial))[1]
        if (order == np.arange(len(order))).all():
            return replace(trial, cluster=cluster)
        return trials.fitted(_with_values(cluster, values[order]))

    def _alike_points(self, trials: Trials, trial: Trial) -> float:
        return correlation_points(trial.residual, float(np.median(self._seen[:, _WIDTH])) / trials.step_hz)

    def _is_placed(self, trials: Trials, trial: Trial) -> Bools:
        values, noise = peak_values(trial.cluster), np.median(np.abs(trial.residual)) / 0.6745
        points = np.minimum(values[:, _WIDTH], self._seen[:, _WIDTH]) / trials.step_hz
        height_sd = noise * np.sqrt(2 * self._alike_points(trials, trial) / points)
        return np.abs(values[:, _HEIGHT]) > tuning.PLACED_SDS * height_sd

    def _changes(self, trials: Trials, values: Floats) -> tuple[Bools, Bools, Bools]:
        """Whether each peak has jumped in position, in width and in phase."""
        ends_hz = self._seen[:, _HZ], self._moved(trials, self._drift_hz)[:, _HZ]
        away_hz = np.abs(values[:, _HZ] - np.clip(values[:, _HZ], np.minimum(*ends_hz), np.maximum(*ends_hz)))
        return (
            away_hz > tuning.JUMP_WIDTHS * self._seen[:, _WIDTH],
            np.abs(np.log(values[:, _WIDTH] / self._seen[:, _WIDTH])) > np.log(tuning.JUMP_WIDTH_RATIO),
            np.abs(values[:, _PHASE] - self._seen[:, _PHASE]) > tuning.JUMP_PHASE_DEG,
        )

    def _jumps(self, trials: Trials, values: Floats) -> Bools:
        return np.asarray(np.any(self._changes(trials, values), axis=0))

    def _with_faded_held(self, trials: Trials, free: Trial) -> tuple[Trial, set[int]]:
        """A peak that fades or merges would wander off. It keeps to its course, if the data allow."""
        noise = self._alike_points(trials, free) * free.misfit / len(trials.hz)
        best, held, refused = free, set[int](), set[int]()
        while True:
            values, is_weak = peak_values(best.cluster), ~self._is_placed(trials, best)
            is_weak |= self._merged(self._moved(trials, self._drift_hz)) | self._merged(values)
            if not (
                doubtful := set(np.flatnonzero(is_weak | self._jumps(trials, values)).tolist())
                - held
                - refused
            ):
                return best, held
            for numbers in [doubtful, *({n} for n in sorted(doubtful) if len(doubtful) > 1)]:
                start = peak_values(best.cluster)
                # Neighbours may have given way to the wanderer, and what is shared may have gone with it.
                start[:, _PHASE:] = self._seen[:, _PHASE:]
                start[list(numbers)] = self._moved(trials, self._drift_hz)[list(numbers)]
                trial = trials.fitted(_holding(self._with_heights(trials, start), held | numbers))
                allowed = tuning.HOLDING_NOISES * len(held | numbers) * noise + trials.floor
                if trial.misfit < free.misfit * (1 + tuning.HOLDING_SHARE * (not free.is_white)) + allowed:
                    best, held = trial, held | numbers
                    break
            else:
                refused |= doubtful

    def _jump_warnings(self, trials: Trials, values: Floats) -> Iterator[str]:
        mhz = trials.spectrum.mhz
        for new, old, moved, widened, turned in zip(
            values, self._seen, *self._changes(trials, values), strict=True
        ):
            changes = [
                f"by {new[_HZ] - old[_HZ]:+.3g} Hz" * bool(moved),
                f"from a width of {old[_WIDTH]:.3g} to {new[_WIDTH]:.3g} Hz" * bool(widened),
                f"by {new[_PHASE] - old[_PHASE]:+.0f}° in phase" * bool(turned),
            ]
            if any(changes):
                yield (
                    f"The peak at {new[_HZ] / mhz:.5g} ppm has jumped {' and '.join(filter(None, changes))} "
                    "from the neighbouring spectrum: check that it is still the same line."
                )

    def _advance(self, values: Floats, expected: Floats, is_held: Bools, is_merged: Bools) -> None:
        moves_hz = values[:, _HZ] - self._seen[:, _HZ]
        # A drift is trusted once it is more than the scatter of a position.
        is_drift = ~is_held & (np.abs(moves_hz) > tuning.LEAST_DRIFT_WIDTHS * self._seen[:, _WIDTH])
        # One jump is no drift, but two alike are.
        is_drift &= (
            np.minimum(np.abs(moves_hz), np.abs(moves_hz - self._moves_hz))
            < tuning.JUMP_WIDTHS * self._seen[:, _WIDTH]
        )
        self._moves_hz = moves_hz
        self._drift_hz = np.where(is_merged, self._drift_hz, moves_hz * is_drift)
        is_unseen = is_held | (is_merged & self._merged(expected))
        self._seen = np.where(is_unseen[:, None], expected, values)
        self._seen[is_merged, _WIDTH] = expected[is_merged, _WIDTH]
        self._seen[~is_merged, _HEIGHT] = values[~is_merged, _HEIGHT]

    def step(self, spectrum: Spectrum, is_first: bool) -> Cluster:
        if is_first:  # the peaks may have been edited, so a move means nothing here
            self._cluster = fit_cluster(spectrum, self._cluster, self._cancel)
            self._seen = peak_values(self._cluster)
            return self._cluster
        trials = Trials(spectrum, self._cluster, self._cancel)
        trial, held = self._with_faded_held(trials, self._free(trials))
        found = fit_cluster(spectrum, trial.cluster, self._cancel)
        values, is_held = peak_values(found), np.isin(np.arange(len(found.peaks)), list(held))
        expected = self._moved(trials, self._drift_hz)
        # Where two were expected together, one may have taken both lines and left the other none.
        is_unsure = is_held | ~self._is_placed(trials, trial)
        is_merged = self._merged(values) | (
            self._merged(expected) & (self._merged(expected) & is_unsure).any()
        )
        notes = list(self._jump_warnings(trials, np.where(is_merged[:, None], expected, values)))
        for concerned, text in ((is_merged, _MERGED), (is_held & ~is_merged, _FADED)):
            if concerned.any():
                notes.append(
                    text.format(", ".join(f"{hz / spectrum.mhz:.5g}" for hz in values[concerned, _HZ]))
                )
        self._advance(values, expected, is_held, is_merged)
        peaks = zip(_with_values(self._cluster, values).peaks, found.peaks, strict=True)
        misfits = sum(text.startswith(MISFIT_START) for text in found.warnings)
        return replace(
            found,
            peaks=tuple(replace(free, sd=fitted.sd, ci95=fitted.ci95) for free, fitted in peaks),
            warnings=(*found.warnings[:misfits], *notes, *found.warnings[misfits:]),
        )


@one_blas_thread()
def along_series(
    spectra: Sequence[Spectrum],
    clusters: Sequence[Cluster],
    first: int = 0,
    cancel: CancelToken | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> list[tuple[Cluster, ...]]:
    """The same peaks in the same order for each spectrum, outwards from `first`, which has them."""
    found: dict[int, tuple[Cluster, ...]] = {}
    for branch in (range(first, len(spectra)), range(first - 1, -1, -1)):
        tracks = [_Track(cluster, cancel) for cluster in found.get(first, clusters)]
        for number in branch:
            with located(f"Spectrum {number + 1}"):
                found[number] = tuple(track.step(spectra[number], number == first) for track in tracks)
            progress(len(found) / len(spectra))
    return [found[number] for number in range(len(spectra))]


def follow(
    spectra: Sequence[Spectrum],
    empty: Cluster,
    count: int | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> list[Cluster]:
    """Finds the peaks of one region where they are clearest, and fits them to every spectrum."""
    first = _clearest(spectra, empty)
    cluster = deconvolve(spectra[first], empty, count)
    return [fit for (fit,) in along_series(spectra, [cluster], first, None, progress)]


def _clearest(spectra: Sequence[Spectrum], cluster: Cluster) -> int:
    """The spectrum in which to find the peaks: of the strong ones, that with most lines, farthest apart."""
    merits = []
    for number, spectrum in enumerate(spectra, 1):
        with located(f"Spectrum {number}"):
            observed = points_of(spectrum, cluster)[1]
        level, part = level_of(observed), part_of(spectrum, cluster)
        sign, size = upright_sign(observed - level), float(np.std(observed))
        lines = [line for s in (1, -1) for line in resolved_lines(spectrum, part, level, s)]
        tallest = max((abs(line.height) for line in lines), default=0.0)
        rows = np.array(sorted(line for line in lines if abs(line.height) > tuning.MISSED_SHARE * tallest))
        gaps = np.diff(rows[:, _HZ]) / rows[1:, _WIDTH] if len(rows) else np.zeros(0)
        merits.append((len(rows), np.floor(2 * gaps.min(initial=tuning.NEIGHBOUR_WIDTHS)), sign, size))
    counts, resolutions, signs, sizes = np.array(merits).T
    # Lines that neither neighbour shows are more likely to be noise.
    padded = np.pad(counts, 1, mode="edge")
    counts = np.minimum(counts, np.maximum(padded[:-2], padded[2:]))
    return int(np.lexsort((sizes, signs, resolutions, counts, sizes > sizes.max() / 2))[-1])
