"""A reading is one way to explain the peaks: refined until its assignment stays, and then given a cost."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spinloom.cancel import CancelToken
from spinloom.crystal import tuning
from spinloom.crystal.curves import fitted_curves, pooled_scatter_hz
from spinloom.crystal.geometry import errors_of, harmonics
from spinloom.crystal.lines import point_labels
from spinloom.crystal.matching import Comparison, reassigned
from spinloom.crystal.refining import Refined, is_steady, refined_once
from spinloom.crystal.tracking import curves_in
from spinloom.model.crystal import MOUNTING_FIELDS, UNASSIGNED, Crystal, RotationCurve


@dataclass(frozen=True, eq=False)
class Reading:
    refined: Refined

    @property
    def crystal(self) -> Crystal:
        return self.refined.crystal

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison.of(self.crystal)

    @cached_property
    def cost(self) -> float:
        """−2 ln of the likelihood of all peaks, of the lines that lack one, and of the parameters."""
        crystal, comparison = self.crystal, self.comparison
        is_free, anywhere = (
            point_labels(crystal)[:, 0] == UNASSIGNED,
            2 * np.log(np.ptp(crystal.points.hz) + 1),
        )
        return float(
            self.refined.deviance
            + is_free.sum() * anywhere
            + comparison.is_unexplained.sum() * tuning.STRAY_COST
            - comparison.is_absent.sum() * 2 * np.log(tuning.MISSING)
            + self.refined.tensor_parameters * tuning.PARAMETER_COST
        )

    @property
    def misfit(self) -> float:
        return rms_hz(self.crystal) / (noise_hz(self.crystal) or np.inf)

    @property
    def is_good(self) -> bool:
        """Whether it leaves no reason to look further."""
        return (
            self.misfit < tuning.MISFIT_RATIO
            and not leaves_much(self.comparison)
            and not has_large_tilts(self.crystal)
        )


def rms_hz(crystal: Crystal) -> float:
    counts = np.bincount(point_labels(crystal)[:, 0] + 1, minlength=len(crystal.sites) + 1)[1:]
    return float(
        np.sqrt(counts @ [(site.rms_hz or 0.0) ** 2 for site in crystal.sites] / max(counts.sum(), 1))
    )


def noise_hz(crystal: Crystal) -> float | None:
    """The scatter about free Fourier curves, which know nothing of tensors or of the goniometer."""
    own = pooled_scatter_hz(
        c for n, c in fitted_curves(crystal).items() if crystal.curves[n].site != UNASSIGNED
    )
    # Peaks that were given to the wrong lines would pass for noise, so the unaided curves set a limit.
    known = [
        hz for hz in (own, crystal.scatter_hz and tuning.NOISE_ROOM * crystal.scatter_hz) if hz is not None
    ]
    return max(min(known), tuning.LEAST_NOISE_HZ) if known else None


def leaves_much(comparison: Comparison) -> bool:
    """Whether the peaks without a line are many, or form a curve."""
    crystal, is_left = comparison.crystal, comparison.is_unexplained
    if is_left.mean() > tuning.UNEXPLAINED_SHARE:
        return True
    for m in crystal.measured_mountings:
        left = crystal.points.taking(np.flatnonzero(is_left & (crystal.points.mounting == m)))
        is_enough = len(left) >= tuning.LEAST_SHARE_OF_ANGLES * np.sum(comparison.spectra.mounting == m)
        if is_enough and curves_in(left.angle_deg, left.hz, harmonics(crystal, m)):
            return True
    return False


def has_large_tilts(crystal: Crystal) -> bool:
    varies = [[error.vary for error in mounting.errors] for mounting in crystal.mountings]
    tilts_deg = np.abs(errors_of(crystal.mountings) * varies)[:, 1:]
    return bool(tilts_deg.max() > tuning.MOST_ERROR_SD * tuning.TILT_SD_DEG)


def has_large_zeros(crystal: Crystal) -> bool:
    zeros_deg = [abs(m.offset_deg.value) for m in crystal.mountings if m.offset_deg.vary]
    return max(zeros_deg, default=0.0) > tuning.MOST_ERROR_SD * tuning.ZERO_SD_DEG


def with_errors_free(crystal: Crystal, count: int = len(MOUNTING_FIELDS) - 1) -> Crystal:
    """The first so many of MOUNTING_FIELDS vary. A zero that the user has set and held stays so."""
    mountings = (
        m.with_errors(replace(e, vary=e.vary or (k < count and not e.value)) for k, e in enumerate(m.errors))
        for m in crystal.mountings
    )
    return replace(crystal, mountings=tuple(mountings))


def polished(start: Crystal, cancel: CancelToken | None = None) -> Reading:
    found = refined_once(start, cancel)
    for _ in range(tuning.MOST_ROUNDS):
        before = found.crystal
        found = refined_once(reassigned(before), cancel)
        if is_steady(before.noise, found.crystal.noise) and np.array_equal(
            point_labels(before), point_labels(found.crystal)
        ):
            break
    return Reading(found)


def pruned(reading: Reading, cancel: CancelToken | None = None) -> Reading:
    """Without its smallest sites, if the others explain their peaks. A mistracked curve invents one."""
    while len(reading.crystal.sites) > 1:
        counts = np.bincount(
            point_labels(reading.crystal)[:, 0] + 1, minlength=len(reading.crystal.sites) + 1
        )[1:]
        if 2 * counts.min() > counts.max():
            break
        smallest = int(counts.argmin())
        rest = polished(_without_site(reading.crystal, smallest), cancel)
        if rest.cost > reading.cost:
            break
        reading = rest
    return reading


def _without_site(crystal: Crystal, number: int) -> Crystal:
    curves = (
        RotationCurve(c.mounting) if c.site == number else replace(c, site=c.site - (c.site > number))
        for c in crystal.curves
    )
    return replace(crystal, curves=tuple(curves), sites=crystal.sites[:number] + crystal.sites[number + 1 :])
