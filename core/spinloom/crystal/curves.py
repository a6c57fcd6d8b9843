"""Fourier curves through the points of a rotation plot, and ASICS's two scans that complete one."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.crystal.geometry import coincidences, fourier_design, harmonics, period_deg
from spinloom.errors import SpinloomError
from spinloom.model.crystal import UNASSIGNED, Crystal


@dataclass(frozen=True, eq=False)
class FourierCurve:
    multiples: list[int]
    coefficients: Floats
    rms_hz: float
    scatter_hz: float | None  # the rms, allowing for the terms; None if no point is to spare
    sd: Floats | None  # of the coefficients

    @property
    def amplitude_hz(self) -> float:
        return float(np.linalg.norm(self.coefficients[1:]))

    def at(self, angles_deg: Floats) -> Floats:
        return fourier_design(np.asarray(angles_deg, float), self.multiples) @ self.coefficients


def fourier_fit(angles_deg: Floats, hz: Floats, multiples: list[int]) -> FourierCurve | None:
    """None while there are too few different angles."""
    design = fourier_design(angles_deg, multiples)
    coefficients, _, rank, _ = np.linalg.lstsq(design, hz, rcond=1e-11)
    if rank < design.shape[1]:
        return None
    rms_hz = float(np.sqrt(np.mean((design @ coefficients - hz) ** 2)))
    if len(hz) == rank:
        return FourierCurve(multiples, coefficients, rms_hz, None, None)
    scatter_hz = rms_hz * float(np.sqrt(len(hz) / (len(hz) - rank)))
    sd = scatter_hz * np.linalg.norm(np.linalg.pinv(design, 1e-11), axis=1)
    return FourierCurve(multiples, coefficients, rms_hz, scatter_hz, sd)


def curve_through(crystal: Crystal, number: int) -> FourierCurve | None:
    members = crystal.points.curve == number
    return fourier_fit(
        crystal.points.angle_deg[members],
        crystal.points.hz[members],
        harmonics(crystal, crystal.curves[number].mounting),
    )


def fitted_curves(crystal: Crystal) -> dict[int, FourierCurve]:
    return {n: curve for n in range(len(crystal.curves)) if (curve := curve_through(crystal, n)) is not None}


def pooled_scatter_hz(curves: Iterable[FourierCurve]) -> float | None:
    squares = [curve.scatter_hz**2 for curve in curves if curve.scatter_hz is not None]
    return float(np.sqrt(np.mean(squares))) if squares else None


def mismatches_hz(crystal: Crystal, curves: dict[int, FourierCurve], first: int, second: int) -> Floats:
    """Of two curves, at the angles where their mountings give the same spectrum."""
    pairs = np.array(
        coincidences(*(crystal.mountings[crystal.curves[curve].mounting] for curve in (first, second)))
    ).reshape(-1, 2)
    return curves[first].at(pairs[:, 0]) - curves[second].at(pairs[:, 1])


def completed(crystal: Crystal, number: int, interval_hz: float, cautious_first: bool = True) -> Ints:
    """The points' curve numbers after the scans of ASICS 4.2.1, which work outwards from the assigned angles.

    The first scan takes a point only if it is alone within the interval; the second takes the nearest.
    """
    points, mounting = crystal.points, crystal.curves[number].mounting
    multiples, numbers = harmonics(crystal, mounting), points.curve.copy()
    period = period_deg(crystal.mountings[mounting])
    if not interval_hz > 0:
        raise SpinloomError("The interval must be above 0 Hz.")
    for needs_to_be_alone in (True, False) if cautious_first else (False,):
        waiting = set(points.angle_deg[points.mounting == mounting].tolist()) - set(
            points.angle_deg[numbers == number].tolist()
        )
        while waiting:
            members = numbers == number
            if (curve := fourier_fit(points.angle_deg[members], points.hz[members], multiples)) is None:
                raise SpinloomError(
                    f"Assign points at {1 + 2 * len(multiples)} different angles to this curve first."
                )
            angles = np.array(sorted(waiting))
            gaps = np.abs((angles[:, None] - points.angle_deg[members] + period / 2) % period - period / 2)
            waiting.remove(angle := angles[gaps.min(axis=1).argmin()])
            distance_hz = np.abs(points.hz - curve.at(np.array([angle])))
            near = (points.mounting == mounting) & (points.angle_deg == angle) & (distance_hz <= interval_hz)
            free = np.flatnonzero(near & (numbers == UNASSIGNED))
            if len(free) and (near.sum() == 1 or not needs_to_be_alone):
                numbers[free[distance_hz[free].argmin()]] = number
    return numbers


def usual_interval_hz(crystal: Crystal, number: int) -> float:
    """A few linewidths, or a small share of the plot's spread where the widths are not known."""
    in_mounting = crystal.points.mounting == crystal.curves[number].mounting
    return max(
        2 * float(np.median(crystal.points.width_hz[in_mounting])),
        0.03 * float(np.ptp(crystal.points.hz[in_mounting])),
    )
