"""Finds every curve of a rotation plot unaided.

A beam of hypotheses walks through the angles. Each is a Kalman filter on the Fourier coefficients, and it
branches on every peak and on a gap. The hypothesis most likely against stray peaks gives a curve, whose
points are then taken out.
"""

from dataclasses import replace

import numpy as np

from spinloom.arrays import Bools, Floats, Ints
from spinloom.cancel import CancelToken
from spinloom.crystal import tuning
from spinloom.crystal.curves import fitted_curves, fourier_fit, pooled_scatter_hz
from spinloom.crystal.geometry import fourier_design, fourier_slopes, harmonics
from spinloom.crystal.noise import Sensitivity
from spinloom.model.crystal import UNASSIGNED, Crystal, Noise, RotationCurve


def _track(
    design: Floats, slopes: Floats, peaks: list[Floats], spread_hz: float, noise: Noise
) -> tuple[float, Ints]:
    """The log likelihood ratio of the best curve, and its peak at each angle, or −1."""
    size = design.shape[1]
    means, covariances = np.zeros((1, size)), np.eye(size)[None] * spread_hz**2 / 2
    scores, chosen = np.zeros(1), np.zeros((1, 0), int)
    for row, slope, hz in zip(design, slopes, peaks, strict=True):
        levers = covariances @ row
        variances = np.maximum(levers @ row, 0) + noise.hz**2 + (noise.blur_deg * means @ slope) ** 2
        errors = hz - (means @ row)[:, None]
        stray_density = max(len(hz), 1) / (4 * spread_hz)
        gains = -0.5 * (errors**2 / variances[:, None] + np.log(2 * np.pi * variances)[:, None]) - np.log(
            stray_density
        )
        totals = (
            scores[:, None] + np.column_stack([gains, np.full(len(scores), np.log(tuning.MISSING))])
        ).ravel()
        best = np.argsort(-totals)[: tuning.BEAM]
        best = best[totals[best] > totals[best[0]] - 30]
        parent, peak = np.divmod(best, len(hz) + 1)
        gain = levers[parent] * ((peak < len(hz)) / variances[parent])[:, None]
        means = means[parent] + gain * np.pad(errors, ((0, 0), (0, 1)))[parent, peak][:, None]
        covariances = covariances[parent] - gain[:, :, None] * levers[parent][:, None]
        scores, chosen = totals[best], np.column_stack([chosen[parent], np.where(peak < len(hz), peak, -1)])
    return float(scores[0]), chosen[0]


def _likeliest(
    angles_deg: Floats,
    hz: Floats,
    is_free: Bools,
    multiples: list[int],
    noises: list[Noise],
    spread_hz: float,
) -> tuple[float, Ints]:
    """Of all these noises, walking from the first angle and from the middle one."""
    angles = np.unique(angles_deg)
    centred_hz = hz - hz[is_free].mean()
    tracks = []
    for start in (0, len(angles) // 2):
        walk = np.roll(angles, -start)
        places = [np.flatnonzero(is_free & (angles_deg == angle)) for angle in walk]
        terms = fourier_design(walk, multiples), fourier_slopes(walk, multiples)
        for noise in noises:
            score, chosen = _track(*terms, [centred_hz[place] for place in places], spread_hz, noise)
            members = [place[peak] for place, peak in zip(places, chosen, strict=True) if peak >= 0]
            tracks.append((score, np.array(members, int)))
    return max(tracks, key=lambda track: track[0])


def curves_in(
    angles_deg: Floats, hz: Floats, multiples: list[int], cancel: CancelToken | None = None
) -> list[Ints]:
    """The points of each curve."""
    count, terms = len(np.unique(angles_deg)), 1 + 2 * len(multiples)
    least, is_free = max(tuning.LEAST_SHARE_OF_ANGLES * count, terms + 2), np.ones(len(hz), bool)
    found, known, misses_hz, slopes = list[Ints](), list[Noise](), np.zeros(0), np.zeros(0)
    while is_free.sum() >= least:
        if cancel is not None:
            cancel.raise_if_cancelled()
        spread_hz = max(
            [float(hz[is_free].std()) + 1e-6, *(tuning.LEAST_SPREAD * noise.hz for noise in known)]
        )
        rungs_hz = spread_hz * np.array(tuning.NOISE_LADDER)
        ladder = [Noise(rung, blur_deg=blur) for rung in rungs_hz for blur in tuning.BLUR_LADDER_DEG]
        # The next curve mostly has the noise of the earlier ones, which saves trying the whole ladder.
        for noises in filter(None, (known, ladder)):
            score, members = _likeliest(angles_deg, hz, is_free, multiples, noises, spread_hz)
            if len(members) >= tuning.WHOLE_SHARE_OF_ANGLES * count:
                break
        curve = fourier_fit(angles_deg[members], hz[members], multiples)
        if score < tuning.LEAST_EVIDENCE or len(members) < least or curve is None:
            break
        is_free[members] = False
        found.append(members)
        misses_hz = np.append(misses_hz, curve.at(angles_deg[members]) - hz[members])
        slopes = np.append(slopes, fourier_slopes(angles_deg[members], multiples) @ curve.coefficients)
        noise = Sensitivity.of_single_peaks(slopes).likeliest(misses_hz, terms * len(found))
        room = tuning.NOISE_ROOM
        known = [Noise(max(room * noise.hz, rungs_hz[-1]), blur_deg=room * noise.blur_deg)]
    return found


def _lone_curve(angles_deg: Floats, hz: Floats, multiples: list[int]) -> list[Ints]:
    """A line that is alone in its spectra is a curve even if it is too flat or too noisy to stand out."""
    is_alone = len(np.unique(angles_deg)) == len(hz)
    return [np.arange(len(hz))] if is_alone and fourier_fit(angles_deg, hz, multiples) else []


def with_all_curves(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    """Curves that are there already are kept; the free points are searched."""
    points, numbers, curves = crystal.points, crystal.points.curve.copy(), list(crystal.curves)
    for mounting in range(len(crystal.mountings)):
        free = np.flatnonzero((points.mounting == mounting) & (numbers == UNASSIGNED))
        plot = points.angle_deg[free], points.hz[free], harmonics(crystal, mounting)
        is_untouched = len(free) == np.sum(points.mounting == mounting) > 0
        for members in curves_in(*plot, cancel) or (_lone_curve(*plot) if is_untouched else []):
            numbers[free[members]] = len(curves)
            curves.append(RotationCurve(mounting))
    tracked = crystal.with_curve_numbers(numbers, tuple(curves))
    scatter_hz = crystal.scatter_hz or pooled_scatter_hz(fitted_curves(tracked).values())
    return replace(tracked, warnings=(), scatter_hz=scatter_hz)
