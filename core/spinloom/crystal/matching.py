"""Gives the peaks to the calculated lines, and says what is left over on either side."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from spinloom.arrays import Bools, Floats, Ints
from spinloom.crystal import tuning
from spinloom.crystal.lines import Spectra, all_lines, line_table, point_labels
from spinloom.crystal.noise import spread_hz
from spinloom.model.crystal import UNASSIGNED, Crystal, RotationCurve

_SD_PER_MEDIAN = 1.48  # of the absolute values of normal noise


def relative_widths(crystal: Crystal) -> Floats:
    widths = crystal.points.width_hz
    return widths / np.median(widths) if crystal.by_width else np.ones(len(widths))


@dataclass(frozen=True, eq=False)
class Comparison:
    """Every line against every peak of each spectrum."""

    crystal: Crystal
    spectra: Spectra
    labels: Ints  # (lines, 4)
    misses_hz: Floats  # (lines, spectra, peaks): calculated less observed
    sd_hz: Floats  # likewise, what the noise would make of them

    @classmethod
    def of(cls, crystal: Crystal) -> "Comparison":
        spectra, labels = Spectra.of(crystal.points), all_lines(crystal)
        hz, get_slopes = line_table(crystal, spectra.mounting, spectra.angle_deg)
        slopes, misses_hz = get_slopes(), hz[:, :, None] - spectra.hz
        if crystal.noise is not None:
            sd_hz = spread_hz(crystal.noise, slopes.by_error[:, 0]).reshape(*hz.shape, 1)
            sd_hz = sd_hz * relative_widths(crystal)[spectra.members]
        else:
            # Unrefined tensors miss as a slightly wrong direction would: most where lines are steep.
            steepness = np.linalg.norm(slopes.by_turn, axis=1).reshape(*hz.shape, 1)
            sd_hz = steepness + steepness.mean(axis=1, keepdims=True) + tuning.LEAST_NOISE_HZ
        distances = np.abs(misses_hz / sd_hz).min(axis=2)
        factors = _widening(labels, distances, least=0.0 if crystal.noise is None else 1.0)
        sd_hz = np.maximum(sd_hz * factors[:, None, None], tuning.LEAST_NOISE_HZ)
        return cls(crystal, spectra, labels, misses_hz, np.broadcast_to(sd_hz, misses_hz.shape))

    @cached_property
    def distances(self) -> Floats:
        return np.abs(self.misses_hz) / self.sd_hz

    @cached_property
    def nearest(self) -> Ints:
        """(lines, spectra): the point."""
        return self.spectra.members[np.arange(len(self.spectra.members)), self.distances.argmin(axis=2)]

    @cached_property
    def is_within_reach(self) -> Bools:
        return self.distances.min(axis=2) < tuning.REACH

    @cached_property
    def has_peak(self) -> Bools:
        """(lines, spectra): by the crystal's own labels."""
        lines, points = np.nonzero((self.labels[:, None] == point_labels(self.crystal)).all(axis=2))
        has_peak = np.zeros(self.nearest.shape, bool)
        has_peak[lines, self.spectra.of_point[points]] = True
        return has_peak

    def coinciding(self) -> tuple[Ints, Ints]:
        """The lines that have no peak of their own but lie on that of another, and those points."""
        is_assigned = point_labels(self.crystal)[self.nearest, 0] != UNASSIGNED
        lines, spectra = np.nonzero(~self.has_peak & self.is_within_reach & is_assigned)
        return self.labels[lines], self.nearest[lines, spectra]

    @cached_property
    def is_blend(self) -> Bools:
        """By point: whether it lies amid lines that have no peak, as unresolved lines leave it."""
        lines, spectra = np.nonzero(~self.has_peak)
        points, peaks = self.nearest[lines, spectra], self.distances.argmin(axis=2)[lines, spectra]
        count = len(self.crystal.points)
        sums = np.bincount(points, (self.misses_hz / self.sd_hz)[lines, spectra, peaks], count)
        members = np.bincount(points, minlength=count)
        return (members > 1) & (np.abs(sums) < tuning.REACH * members)

    @property
    def is_unexplained(self) -> Bools:
        """By point."""
        return (point_labels(self.crystal)[:, 0] == UNASSIGNED) & ~self.is_blend

    @property
    def is_absent(self) -> Bools:
        """(lines, spectra): where no peak shows a line."""
        return ~(self.has_peak | self.is_within_reach | self.is_blend[self.nearest])


def _widening(labels: Ints, distances: Floats, least: float) -> Floats:
    """By line: how much further than expected the lines of its site and order of satellite miss.

    It is limited by the site's best lines, so that a transition that was not recorded catches no strays.
    """
    factors, orders = np.ones(len(labels)), np.abs(labels[:, 2] - 1)
    for site in np.unique(labels[:, 0]):
        mine = labels[:, 0] == site
        for order in np.unique(orders):
            kind = mine & (orders == order)
            factors[kind] = max(_SD_PER_MEDIAN * np.median(distances[kind]), least)
        if least:
            factors[mine] = np.minimum(factors[mine], tuning.MOST_WIDENING * factors[mine].min())
    return factors


def reassigned(crystal: Crystal) -> Crystal:
    """In each spectrum, peaks and lines are paired as closely as can be, within reach of the noise."""
    comparison, lines = Comparison.of(crystal), np.full(len(crystal.points), UNASSIGNED)
    costs = np.minimum(comparison.distances, tuning.REACH) ** 2
    for spectrum, members in enumerate(comparison.spectra.members):
        rows, peaks = scipy.optimize.linear_sum_assignment(costs[:, spectrum])
        is_near = costs[rows, spectrum, peaks] < tuning.REACH**2
        lines[members[peaks[is_near]]] = rows[is_near]
    is_assigned, numbers = lines != UNASSIGNED, lines.copy()
    keys = (crystal.points.mounting * len(comparison.labels) + lines)[is_assigned]
    kept, numbers[is_assigned] = np.unique(keys, return_inverse=True)
    mountings, rows = np.divmod(kept, len(comparison.labels))
    curves = map(RotationCurve.of_line, mountings.tolist(), comparison.labels[rows].tolist())
    return crystal.with_curve_numbers(numbers, tuple(curves))
