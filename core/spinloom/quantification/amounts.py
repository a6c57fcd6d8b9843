"""From the fitted weights to amounts, mole fractions and their limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.keys import Key
from spinloom.model.mixture import Amounts, Compound
from spinloom.model.results import FitResult
from spinloom.quantification import tuning

Z95 = 1.96


def amounts_of(
    fit: FitResult, compounds: Sequence[Compound], owners: Sequence[int], energies: Sequence[float]
) -> Amounts:
    """The forms of a compound are summed."""
    weights = np.array([fragment.weight.value for fragment in fit.system.fragments])
    summing = np.array([[owner == number for owner in owners] for number in range(len(compounds))], float)
    spread = np.zeros((len(weights), len(fit.estimates)))
    for column, estimate in enumerate(fit.estimates):
        if estimate.keys and estimate.keys[0] == Key("weight", estimate.keys[0].fragment):
            # What the data do not determine could be as much as there is of anything.
            spread[estimate.keys[0].fragment, column] = (
                weights.max() if estimate.ci95 is None else estimate.ci95
            )
    correlation = np.eye(len(fit.estimates)) if fit.correlation is None else fit.correlation
    moles, limits = summing @ weights, summing @ spread @ correlation @ (summing @ spread).T
    is_detected = [
        bool(
            amount > tuning.DETECTED_LIMITS * limit
            and (compound.forms or energy > tuning.FOUND_ENERGY)
            and energy > 0
        )
        for amount, limit, compound, energy in zip(
            moles, np.sqrt(limits.diagonal()), compounds, energies, strict=True
        )
    ]
    return Amounts(tuple(c.name for c in compounds), moles, limits, tuple(is_detected))


def with_areas(amounts: Amounts, factors: Floats, limits: Floats) -> Amounts | None:
    """If every compound that is there has an area, and these are surer than the fit. Both are shares."""
    present = np.flatnonzero(amounts.is_detected)
    if len(present) < 2 or not np.isfinite(limits[present]).all():
        return None
    is_present = np.array(amounts.is_detected)
    by_fit = np.sqrt(amounts.limits.diagonal())
    by_areas = replace(
        amounts,
        moles=amounts.moles * np.where(is_present, factors, 1.0),
        limits=np.diag(np.where(is_present, amounts.moles * np.where(is_present, limits, 0.0), by_fit) ** 2),
    )
    worst = [
        max(ratio.by_fit / ratio.value for n, ratio in enumerate(mole_fractions(each)) if n in present)
        for each in (by_areas, amounts)
    ]
    return by_areas if worst[0] < worst[1] else None


@dataclass(frozen=True)
class Ratio:
    """An amount over a sum of amounts. The limits are 95 % half widths."""

    value: float
    by_fit: float
    by_saturation: float

    @property
    def ci95(self) -> float:
        return float(np.hypot(self.by_fit, self.by_saturation))


def ratio(amounts: Amounts, number: int, below: Floats) -> Ratio:
    """`below` has a 1 for each compound of the sum."""
    total = max(float(below @ amounts.moles), 1e-300)
    value = float(amounts.moles[number]) / total
    slopes = (np.eye(len(below))[number] - value * below) / total
    by_saturation = Z95 * amounts.saturation_sd * float(np.linalg.norm(slopes * amounts.moles))
    return Ratio(value, float(np.sqrt(max(slopes @ amounts.limits @ slopes, 0.0))), by_saturation)


def mole_fractions(amounts: Amounts) -> list[Ratio]:
    """Of the compounds that are detected. For one that is not, value and limit add up to its upper limit."""
    present = np.array(amounts.is_detected, float)
    ratios = [ratio(amounts, n, np.maximum(present, np.eye(len(present))[n])) for n in range(len(present))]
    # Whatever is there of a compound that is not detected lowers the others.
    hidden = float(np.linalg.norm([each.by_fit for each in ratios] * (1 - present)))
    return [
        replace(each, by_fit=float(np.hypot(each.by_fit, is_present * each.value * hidden)))
        for each, is_present in zip(ratios, present, strict=True)
    ]
