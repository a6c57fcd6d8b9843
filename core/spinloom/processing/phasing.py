"""Phase correction.

In a phased spectrum the baseline is as high on one side of a multiplet as on the other, because only
the dispersive part has long tails of opposite sign. Each multiplet so gives its own phase, and a line
is laid through them that ignores outliers such as a suppressed solvent.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from spinloom.arrays import Complexes, Floats
from spinloom.processing.noise import noise_level, runs, signal_mask

_SLOPES_DEG = np.arange(-720.0, 721.0, 4.0)
_COHERENT = 0.9  # the mean cosine of the peaks' phase errors
_OUTLIER_RAD = np.radians(4.0)


def phased(values: Complexes, phase0_deg: float, phase1_deg: float) -> Complexes:
    """`phase0_deg` acts at the highest frequency, and `phase1_deg` is added across the spectrum."""
    return values * np.exp(1j * np.radians(phase0_deg + phase1_deg * _from_left(len(values))))


def _from_left(size: int) -> Floats:
    return np.arange(size)[::-1] / size


@dataclass(frozen=True)
class _Multiplets:
    position: Floats  # 0 at the left, 1 at the right
    area: Complexes  # real and positive when phased, but only roughly
    tails: Complexes  # likewise, precisely, but for the sign
    weight: Floats

    @classmethod
    def of(cls, values: Complexes) -> "_Multiplets":
        size, noise = len(values), noise_level(values.real)
        side = max(2, size // 2000)
        mask = scipy.ndimage.maximum_filter1d(signal_mask(values, relative=0.002), 2 * side + 1)
        rows = []
        for start, end in runs(mask):
            if start > size // 50 + side and end < size - size // 50 - side:
                low, high = values[start - side : start + side].mean(), values[end - side : end + side].mean()
                peak = values[start:end] - (low + high) / 2
                centre = np.average(np.arange(start, end), weights=np.abs(peak) ** 2 + 1e-300)
                rows.append((1 - centre / size, peak.sum(), 1j * (high - low)))
        position, area, tails = np.array(rows, dtype=complex).reshape(-1, 3).T
        # Strong multiplets are limited by their lineshape and not by noise, so the weight levels off.
        floor = max(noise / side**0.5 / _OUTLIER_RAD, 0.05 * np.abs(tails).max(initial=0))
        return cls(position.real, area, tails, np.abs(tails) ** 2 / (np.abs(tails) ** 2 + floor**2))

    def turned(self, values: Complexes, phase0_deg: float, phase1_deg: float) -> Complexes:
        return values * np.exp(1j * np.radians(phase0_deg + phase1_deg * self.position))


def find_phase(values: Complexes) -> tuple[float, float]:
    found = _Multiplets.of(values)
    phases_deg = _phase_by_tails(values, found)
    # At low field the multiplets run into each other, and too few are left to give the slope.
    return _phase_by_peaks(values, phases_deg) if np.sum(found.weight > 0.5) < 3 else phases_deg


def _phase_by_peaks(values: Complexes, rival_deg: tuple[float, float]) -> tuple[float, float]:
    """The phase at which the tops of the peaks are real, if its rival is far from that."""
    top = int(np.abs(values).argmax())
    half_width = max(int(np.argmax(np.abs(values[top:]) < 0.7 * np.abs(values[top]))), 1)
    # Without its broad features a top feels neither its neighbours' tails nor the baseline.
    sharp = scipy.ndimage.gaussian_filter1d(values, half_width / 3) - scipy.ndimage.gaussian_filter1d(
        values, half_width
    )
    size = np.abs(sharp)
    is_top = size == scipy.ndimage.maximum_filter1d(size, 2 * half_width + 1)
    tops = np.flatnonzero(is_top & (size > max(0.05 * size.max(), 8 * np.median(size))))
    position = _from_left(len(values))[tops]
    if len(tops) < 4 or (span := float(np.ptp(position))) < 0.01:
        return rival_deg
    arrows = sharp[tops] / np.sqrt(size[tops]) / np.sqrt(size[tops]).sum()
    slopes_deg = np.arange(-360.0, 361.0) / span
    sums = np.exp(1j * np.radians(slopes_deg[:, None] * position)) @ arrows
    best = int(np.argmax(np.abs(sums) * (1 - 0.1 * np.abs(slopes_deg) * span / 360)))
    rival = (np.exp(1j * np.radians(rival_deg[0] + rival_deg[1] * position)) @ arrows).real
    if abs(sums[best]) < _COHERENT or 1 - rival < max(4 * (1 - abs(sums[best])), 0.02):
        return rival_deg
    return -float(np.angle(sums[best], deg=True)), float(slopes_deg[best])


def _phase_by_tails(values: Complexes, found: _Multiplets) -> tuple[float, float]:
    if not found.weight.any():
        return -float(np.angle(values[np.abs(values).argmax()], deg=True)), 0.0
    directions = np.exp(1j * np.angle(found.area)) + np.exp(1j * np.angle(found.tails))
    sums = np.exp(1j * np.radians(_SLOPES_DEG[:, None] * found.position)) @ (found.weight * directions)
    # A few multiplets agree with many slopes; the smallest is the likeliest.
    best = int(np.argmax(np.abs(sums) * (1 - 0.25 * np.abs(_SLOPES_DEG) / 360)))
    phases_deg = np.array([-np.angle(sums[best], deg=True), _SLOPES_DEG[best]])

    design = np.column_stack([np.ones(len(found.position)), found.position])
    for outlier_rad in np.geomspace(0.5, _OUTLIER_RAD, 20):
        errors = np.angle(found.turned(found.tails, *phases_deg) ** 2) / 2
        weights = found.weight / (1 + (errors / outlier_rad) ** 2) ** 2
        pull = np.diag([1e-12, 2e-4 * weights.sum()])
        gradient = design.T @ (weights * np.degrees(errors)) + pull @ phases_deg
        phases_deg -= np.linalg.solve(design.T * weights @ design + pull, gradient)
    return float((phases_deg[0] + 180) % 360 - 180), float(phases_deg[1])


def plausible_phase(values: Complexes, phase0_deg: float, phase1_deg: float) -> bool:
    """Whether most multiplets are near absorption, up or down, or no other phase does better."""
    found = _Multiplets.of(values)

    def agreement(phases_deg: tuple[float, float]) -> float:
        errors = np.angle(found.turned(found.tails, *phases_deg) ** 2) / 2
        return float(found.weight @ (1 / (1 + (errors / np.radians(15)) ** 2)))

    return agreement((phase0_deg, phase1_deg)) >= 0.8 * agreement(find_phase(values))
