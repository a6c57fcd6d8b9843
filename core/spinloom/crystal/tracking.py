"""Finds every curve of a rotation plot unaided.

A beam of hypotheses walks through the angles. Each is a Kalman filter on the Fourier coefficients, and it
branches on every peak and on a gap. The hypothesis most likely against stray peaks gives a curve, whose
points are then taken out.
"""

from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.cancel import CancelToken
from spinloom.crystal.curves import fourier_fit
from spinloom.crystal.geometry import fourier_design, harmonics
from spinloom.model.crystal import UNASSIGNED, Crystal, RotationCurve

_BEAM = 200
_MISSING = 0.08  # the chance that a curve has no peak at an angle
_NOISE_LADDER = 4.0 ** -np.arange(2.5, 9)  # of the plot's spread
_LEAST_SHARE = 0.55  # of the angles, for a curve to count
_LEAST_EVIDENCE = 10.0


def _track(design: Floats, peaks: list[Floats], spread_hz: float, noise_hz: float) -> tuple[float, Ints]:
    """The log likelihood ratio of the best curve, and its peak at each angle, or −1."""
    size = design.shape[1]
    means, covariances = np.zeros((1, size)), np.eye(size)[None] * spread_hz**2 / 2
    scores, chosen = np.zeros(1), np.zeros((1, 0), int)
    for row, hz in zip(design, peaks, strict=True):
        levers = covariances @ row
        variances = np.maximum(levers @ row, 0) + noise_hz**2
        errors = hz - (means @ row)[:, None]
        stray_density = max(len(hz), 1) / (4 * spread_hz)
        gains = -0.5 * (errors**2 / variances[:, None] + np.log(2 * np.pi * variances)[:, None]) - np.log(
            stray_density
        )
        totals = (scores[:, None] + np.column_stack([gains, np.full(len(scores), np.log(_MISSING))])).ravel()
        best = np.argsort(-totals)[:_BEAM]
        best = best[totals[best] > totals[best[0]] - 30]
        parent, peak = np.divmod(best, len(hz) + 1)
        gain = levers[parent] * ((peak < len(hz)) / variances[parent])[:, None]
        means = means[parent] + gain * np.pad(errors, ((0, 0), (0, 1)))[parent, peak][:, None]
        covariances = covariances[parent] - gain[:, :, None] * levers[parent][:, None]
        scores, chosen = totals[best], np.column_stack([chosen[parent], np.where(peak < len(hz), peak, -1)])
    return float(scores[0]), chosen[0]


def curves_in(
    angles_deg: Floats, hz: Floats, multiples: list[int], cancel: CancelToken | None = None
) -> list[Ints]:
    """The points of each curve."""
    angles, found = np.unique(angles_deg), list[Ints]()
    design, is_free = fourier_design(angles, multiples), np.ones(len(hz), bool)
    least = max(_LEAST_SHARE * len(angles), design.shape[1] + 2)
    known_noise_hz: float | None = None
    while is_free.sum() >= least:
        if cancel is not None:
            cancel.raise_if_cancelled()
        centre_hz, spread_hz = float(hz[is_free].mean()), float(hz[is_free].std()) + 1e-6
        places = [np.flatnonzero(is_free & (angles_deg == angle)) for angle in angles]
        # The next curve mostly has the noise of the last, which saves trying the whole ladder.
        ladders = [[known_noise_hz]] * (known_noise_hz is not None) + [list(spread_hz * _NOISE_LADDER)]
        for ladder in ladders:
            tries = [(noise, start) for noise in ladder for start in (0, len(angles) // 2)]
            score, members = max(
                (_from(design, places, hz - centre_hz, spread_hz, *seed) for seed in tries),
                key=lambda track: track[0],
            )
            if len(members) >= 0.8 * len(angles):
                break
        curve = fourier_fit(angles_deg[members], hz[members], multiples)
        if score < _LEAST_EVIDENCE or len(members) < least or curve is None:
            break
        known_noise_hz = max(
            1.3 * curve.rms_hz * np.sqrt(len(members) / (len(members) - design.shape[1])),
            spread_hz * _NOISE_LADDER[-1],
        )
        is_free[members] = False
        found.append(members)
    return found


def _from(
    design: Floats, places: list[Ints], hz: Floats, spread_hz: float, noise_hz: float | None, start: int
) -> tuple[float, Ints]:
    order = np.roll(np.arange(len(places)), -start)
    score, chosen = _track(design[order], [hz[places[i]] for i in order], spread_hz, noise_hz or spread_hz)
    return score, np.array(
        [places[i][peak] for i, peak in zip(order, chosen, strict=True) if peak >= 0], dtype=int
    )


def with_all_curves(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    """Curves that are there already are kept; the free points are searched."""
    points, numbers, curves = crystal.points, crystal.points.curve.copy(), list(crystal.curves)
    for mounting in range(len(crystal.mountings)):
        free = np.flatnonzero((points.mounting == mounting) & (numbers == UNASSIGNED))
        for members in curves_in(
            points.angle_deg[free], points.hz[free], harmonics(crystal, mounting), cancel
        ):
            numbers[free[members]] = len(curves)
            curves.append(RotationCurve(mounting))
    return replace(crystal.with_curve_numbers(numbers, tuple(curves)), warnings=())
