"""Amounts from the areas of multiplets that stand alone. Areas do not depend on the lineshape.

The fit says whose a multiplet is, supplies the tails beyond its window, and shows what else lies there.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.estimation.statistics import student_t
from spinloom.fitting.problem.regions import mask_of, slices_of
from spinloom.model.extents import multiplets_of
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Fragment, Region, SpinSystem
from spinloom.processing.filters import gaussian_smoothed
from spinloom.quantification import tuning
from spinloom.structure_fit.coarse import baseline


def area_factors(
    spectrum: Spectrum, system: SpinSystem, curves: Floats, residual: Floats, barred_ppm: Sequence[Region]
) -> tuple[Floats, Floats]:
    """For each compound, the factor on its amount, and its 95 % limit: infinite with no free multiplet.

    `curves` has shape (compounds, points), and `residual` (points,), with the baseline still in it.
    """
    margin_ppm = tuning.AREA_MARGIN_HZ / spectrum.mhz
    inside = mask_of(
        spectrum, [(low - margin_ppm, high + margin_ppm) for (low, high), _ in multiplets_of(system)]
    )
    mhz = spectrum.mhz
    exchanging = [
        (system.shift_hz(s) / mhz,) * 2 for f in system.fragments for s in f.spins if s.is_exchangeable
    ]
    smooth = gaussian_smoothed(residual, tuning.AREA_SMOOTHING_HZ / spectrum.step_hz)
    found: list[list[tuple[float, float]]] = [[] for _ in curves]
    for part in slices_of(inside):
        areas, (low, high) = curves[:, part].sum(axis=1), spectrum.ppm[part][[0, -1]]
        owner = int(areas.argmax())
        sides = _sides(smooth, inside, part, int(tuning.AREA_SIDE_HZ / spectrum.step_hz))
        if (
            areas[owner] <= tuning.OWN_AREA_SHARE * np.abs(areas).sum()
            or any(a < high and b > low for a, b in (*barred_ppm, *exchanging))
            or not sides
        ):
            continue
        length, level = part.stop - part.start, np.mean(sides)
        # What is unexplained may be the compound's own, as satellites are, or an impurity's.
        unexplained = np.abs(smooth[part] - level).sum()
        sd = np.linalg.norm(
            [
                tuning.UNEXPLAINED_DOUBT * unexplained,
                length * np.ptp(sides) / 2,
                tuning.LEAST_AREA_SD * areas[owner],
            ]
        )
        found[owner].append(
            (1 + (residual[part].sum() - length * level) / areas[owner], float(sd / areas[owner]))
        )
    factors, limits = np.array([_mean(each) if each else (1.0, np.inf) for each in found]).T
    return factors, limits


def unexplained(spectrum: Spectrum, left: Floats) -> Spectrum:
    """What the compounds have `left` of the spectrum, smoothed and without its baseline."""
    smooth = gaussian_smoothed(left, tuning.AREA_SMOOTHING_HZ / spectrum.step_hz)
    return replace(spectrum, intensity=smooth - baseline(spectrum.hz, smooth), imaginary=None)


def room_left(rest: Spectrum, form: Fragment, barred_ppm: Sequence[Region]) -> float:
    """The area for each proton that the `unexplained` rest has around every one of the form's multiplets.

    A compound whose multiplets have changed their shape is not recognised, but their area is still there.
    """
    spins = [s for s in form.spins if s.isotope == "1H" and not (s.is_exchangeable or s.disabled)]
    rooms = []
    for ppm in (spin.shift.value for spin in spins):
        low, high = ppm - tuning.ROOM_PPM, ppm + tuning.ROOM_PPM
        values = rest.intensity[rest.between(low * rest.mhz, high * rest.mhz)]
        if len(values) and not any(a < high and b > low for a, b in barred_ppm):
            protons = sum(s.count for s in spins if abs(s.shift.value - ppm) < tuning.ROOM_PPM / 2)
            rooms.append(float(values.sum()) * rest.step_hz / protons)
    return max(min(rooms, default=0.0), 0.0)


def _sides(smooth: Floats, inside: Floats, part: slice, points: int) -> list[float]:
    """The baseline to each side. Impurities stand above it, so it is taken from the lower points."""
    stretches = slice(max(part.start - points, 0), part.start), slice(part.stop, part.stop + points)
    free = (smooth[stretch][~inside[stretch]] for stretch in stretches)
    return [
        float(np.quantile(values, tuning.AREA_BASELINE_QUANTILE))
        for values in free
        if len(values) > points / 10
    ]


def _mean(estimates: list[tuple[float, float]]) -> tuple[float, float]:
    """Multiplets that disagree widen the limit."""
    values, sds = np.array(estimates).T
    mean, sd = float(np.average(values, weights=sds**-2)), float(np.sum(sds**-2)) ** -0.5
    if len(values) == 1:
        return mean, 2 * sd
    scatter = np.sqrt(np.sum(((values - mean) / sds) ** 2) / (len(values) - 1))
    return mean, sd * max(2.0, float(scatter * student_t(0.95, len(values))))
