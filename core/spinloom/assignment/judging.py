"""How well the assigned lines could be expected to agree, in position and in height."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Bools, Floats, Ints
from spinloom.assignment import tuning
from spinloom.assignment.levels import Lines
from spinloom.model.assignment import Assignment

_NEIGHBOURS = 24  # on each side of a line
_LEAST_FOR_SCALE = 3  # peaks of one spin


@dataclass(frozen=True, eq=False)
class Judgement:
    """The arrays have an entry for each link."""

    width_hz: float
    accuracy_hz: Floats
    misses: Floats  # each error, over what the accuracies of all lines would make of it
    height_misses: Floats  # ln(observed / calculated); 0 without a height

    @property
    def rms_miss(self) -> float:
        return float(np.sqrt(np.mean(self.misses**2)))

    @property
    def misses_positions(self) -> bool:
        largest = float(np.abs(self.misses).max())
        return self.rms_miss > tuning.GROSS_RMS_ACCURACIES or largest > tuning.GROSS_ACCURACIES

    @property
    def has_wrong_height(self) -> Bools:
        return np.abs(self.height_misses) > np.log(tuning.HEIGHT_FACTOR)


def judged(assignment: Assignment, lines: Lines, rows: Ints, scatter: Floats, width_hz: float) -> Judgement:
    """`scatter` turns the errors of picking into those that the fit leaves.

    `width_hz` serves if the observed lines have no widths.
    """
    peaks = [assignment.peaks[link.peak] for link in assignment.links]
    has_widths = any(peak.width_hz for peak in peaks)
    # Overlap only ever widens a peak.
    width_hz = float(np.quantile([peak.width_hz for peak in peaks if peak.width_hz] or [width_hz], 0.4))
    near = rows[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    is_line = (near >= 0) & (near < len(lines.hz))
    offsets = (lines.hz.take(near, mode="clip") - lines.hz[rows, None]) / width_hz
    intensities = lines.intensity.take(near, mode="clip") * is_line
    pulls = _tops(offsets, intensities).clip(-1, 1)
    blended = (intensities / (1 + 4 * (offsets - pulls[:, None]) ** 2)).sum(axis=1)
    # The fit draws the lines of one peak together, so their calculated distance understates the pull.
    others = (1 - lines.intensity[rows] / np.maximum(blended, 1e-12)).clip(0, 1)
    overlap_hz = width_hz * np.hypot(tuning.PULL_SHARE * pulls, tuning.BLEND_WIDTHS * others)
    # A sigma allows for overlap already, and without widths only a shared peak shows that there is any.
    peak_of = [link.peak for link in assignment.links]
    may_overlap = np.bincount(peak_of)[peak_of] > 1
    may_overlap |= np.array([has_widths and not peak.sigma_hz for peak in peaks])
    accuracy_hz = np.hypot(_picking_hz(assignment, width_hz), overlap_hz * may_overlap)
    errors_hz = np.array([peak.hz for peak in peaks]) - lines.hz[rows]
    expected_hz = np.sqrt(scatter**2 @ accuracy_hz**2)
    return Judgement(
        width_hz,
        accuracy_hz,
        errors_hz / np.maximum(expected_hz, 0.05 * accuracy_hz),
        _height_misses(assignment, lines, rows, blended),
    )


def _tops(offsets: Floats, intensities: Floats) -> Floats:
    """From each line up to the top of the Lorentzians around it, in linewidths."""
    tops = np.zeros(len(offsets))
    for _ in range(8):
        weights = intensities / (1 + 4 * (offsets - tops[:, None]) ** 2) ** 2
        tops = (weights * offsets).sum(axis=1) / (weights.sum(axis=1) + 1e-300)
    return tops


def _picking_hz(assignment: Assignment, width_hz: float) -> Floats:
    """A line without a sigma is like the median line. Weights tell only how the lines compare."""
    peaks, usual_hz = (
        [assignment.peaks[link.peak] for link in assignment.links],
        tuning.PICKING_WIDTHS * width_hz,
    )
    if not (given := [peak.sigma_hz for peak in peaks if peak.sigma_hz]):
        return np.array([max(usual_hz, peak.resolution_hz / 2) for peak in peaks])
    median_hz = float(np.median(given))
    scale = usual_hz / median_hz if any(peak.is_sigma_relative for peak in peaks) else 1.0
    return scale * np.array([peak.sigma_hz or median_hz for peak in peaks])


def _height_misses(assignment: Assignment, lines: Lines, rows: Ints, blended: Floats) -> Floats:
    """A list may give areas, so anything from a peak's own transitions to their blend with others will do.

    Each spin has a scale of its own, since widths, relaxation and solvent suppression differ.
    """
    peak_of = np.array([link.peak for link in assignment.links])
    heights = np.array([abs(assignment.peaks[peak].height or np.nan) for peak in peak_of])
    own = np.bincount(peak_of, lines.intensity[rows])[peak_of]
    least, most = np.minimum(own, blended), np.maximum(own, blended)
    is_known, misses = np.isfinite(heights), np.zeros(len(rows))
    networks = np.array([link.line.network for link in assignment.links])
    origins = np.array([lines.origin[row] for row in rows])
    for network, origin in set(zip(networks[is_known].tolist(), origins[is_known].tolist(), strict=True)):
        in_network = is_known & (networks == network)
        of_spin = in_network & (origins == origin)
        alike = of_spin if len(set(peak_of[of_spin])) >= _LEAST_FOR_SCALE else in_network
        scale = float(np.median(heights[alike] / np.maximum(most[alike], 1e-6)))
        floor = tuning.HEIGHT_FLOOR * float(np.median(heights[alike]))
        nearest = np.clip(heights, scale * least, scale * most)
        misses[of_spin] = np.log((heights + floor) / (nearest + floor))[of_spin]
    return misses
