"""A site's tensors from labelled points, without start values."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.crystal.frequencies import Nucleus
from spinloom.crystal.geometry import directions, fourier_design, is_perpendicular
from spinloom.crystal.tensors import QUADRUPOLE_BASIS
from spinloom.estimation.solver import minimise
from spinloom.model.crystal import Crystal, Points

_UNITS = np.array([20.0] * 6 + [0.3] * 5)  # ppm and MHz
_RANDOM_STARTS = 6


@dataclass(frozen=True, eq=False)
class Tensors:
    elements: Floats
    rms_hz: float


def fitted_tensors(
    nucleus: Nucleus, start: Floats, fields: Floats, twice_ms: Ints, hz: Floats, free: Ints | None = None
) -> Tensors:
    """In Cartesian elements, which have none of the Euler angles' singularities."""
    free = np.arange(11 if nucleus.twice_spin > 1 else 6) if free is None else free

    def whole(x: Floats) -> Floats:
        elements = start.copy()
        elements[free] = x
        return elements

    def model(x: Floats) -> tuple[Floats, Callable[[], Floats]]:
        calculated, slopes = nucleus.frequencies(whole(x), fields, twice_ms)
        return calculated - hz, lambda: slopes()[:, free]

    found = minimise(model, start[free], _UNITS[free], tolerance=1e-6, max_iterations=60)
    return Tensors(whole(found.x), (found.sum_of_squares / len(hz)) ** 0.5)


def starting_tensors(
    crystal: Crystal, points: Points, twice_ms: Ints, thorough: bool = True
) -> list[Tensors]:
    """The best first. A central line alone gives one for each choice of the signs that it leaves open."""
    nucleus, fields = Nucleus.of(crystal), directions(crystal.mountings, points.mounting, points.angle_deg)
    linear, orders = nucleus.first_order_slopes(fields, twice_ms), set(twice_ms.tolist())
    if nucleus.twice_spin == 1 or orders != {1}:
        # One satellite alone cannot tell the shift's anisotropy from the quadrupole, so that is left at 0.
        is_alone = nucleus.twice_spin > 1 and len(orders) == 1
        reduction = np.column_stack([np.arange(11) < 3, np.eye(11)[:, 6:]]) if is_alone else np.eye(11)
        start = reduction @ np.linalg.lstsq(linear @ reduction, points.hz, rcond=1e-9)[0]
        return [
            fitted_tensors(
                nucleus, start, fields, twice_ms, points.hz, np.arange(6, 11) if is_alone else None
            )
        ]

    rough = replace(nucleus, exact=False)

    def from_quadrupole(quadrupole: Floats) -> Tensors:
        start = np.concatenate([np.zeros(6), quadrupole])
        start[:6] = np.linalg.lstsq(
            linear[:, :6], points.hz - rough.frequencies(start, fields, twice_ms)[0], rcond=1e-9
        )[0]
        return fitted_tensors(rough, start, fields, twice_ms, points.hz)

    found = [from_quadrupole(root) for root in _central_roots(crystal, nucleus, points)]
    if thorough:
        size = np.linalg.norm(found[0].elements[6:]) / 2 + 0.01
        found += [
            from_quadrupole(size * draw) for draw in np.random.default_rng(0).normal(size=(_RANDOM_STARTS, 5))
        ]
    found.sort(key=lambda tensors: tensors.rms_hz)
    close = [tensors for tensors in found if tensors.rms_hz < 1.5 * found[0].rms_hz + 1.0]
    return sorted(
        (fitted_tensors(nucleus, tensors.elements, fields, twice_ms, points.hz) for tensors in close),
        key=lambda tensors: tensors.rms_hz,
    )


def _central_roots(crystal: Crystal, nucleus: Nucleus, points: Points) -> Iterator[Floats]:
    """The 4θ and 3θ terms come from the square of b·Q·b alone, so they give its terms but for a sign in each
    mounting.
    """
    kappa = 9 * (nucleus.twice_spin * (nucleus.twice_spin + 2) - 3) / (16e6 * nucleus.mhz)
    circle, rows, values = np.arange(0.0, 360, 30), [], []
    for number in np.unique(points.mounting).tolist():
        in_mounting, is_flat = points.mounting == number, is_perpendicular(crystal.mountings[number])
        design = fourier_design(points.angle_deg[in_mounting], [2, 4] if is_flat else [1, 2, 3, 4])
        pairs = np.linalg.lstsq(design, points.hz[in_mounting], rcond=1e-9)[0][1:].reshape(-1, 2) @ [1, 1j]
        second = np.sqrt(2 * pairs[-1] / kappa + 0j)
        first = 0j if is_flat or not second else pairs[-2] / (kappa * second)
        fields = directions(crystal.mountings, np.full(len(circle), number), circle)
        forms = np.einsum("pi,eik,pk->pe", fields, QUADRUPOLE_BASIS * nucleus.hz_per_cq_mhz, fields)
        rows.append(np.linalg.lstsq(fourier_design(circle, [1, 2]), forms, rcond=None)[0][1:])
        values.append(np.array([first.real, first.imag, second.real, second.imag]))
    for signs in product((1, -1), repeat=len(rows) - 1):
        signed = np.concatenate([sign * value for sign, value in zip((1, *signs), values, strict=True)])
        yield np.linalg.lstsq(np.vstack(rows), signed, rcond=1e-6)[0]
