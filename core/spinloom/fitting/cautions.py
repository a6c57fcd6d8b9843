"""What the user should be told about a fit: a few short sentences, the gravest first, each with its place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import combinations

import numpy as np

from spinloom.estimation.statistics import combination_text
from spinloom.fitting import tuning
from spinloom.model.extents import multiplet_region
from spinloom.model.keys import HAMILTONIAN_KINDS
from spinloom.model.results import MOST_WARNINGS, Estimate, FitResult
from spinloom.model.spin_system import Region
from spinloom.wording import listed

_MOST_NAMES = 3


class Gravity(IntEnum):
    STOPPED = 0
    WRONG = 1  # the spin system or the solution is probably wrong
    DOUBTFUL = 2  # it may be
    UNFINISHED = 3
    OPEN = 4  # the data leave something open
    ASIDE = 5


@dataclass(frozen=True)
class Caution:
    gravity: Gravity
    text: str
    region_ppm: Region | None = None


def with_cautions(result: FitResult, cautions: Sequence[Caution]) -> FitResult:
    gravest = sorted(cautions, key=lambda caution: caution.gravity)[:MOST_WARNINGS]
    return replace(
        result,
        warnings=tuple(caution.text for caution in gravest),
        warning_regions_ppm=tuple(caution.region_ppm for caution in gravest),
    )


def few(names: Sequence[str]) -> str:
    return listed(names, _MOST_NAMES)


def about_estimates(result: FitResult) -> Iterator[Caution]:
    """The table's notes name every such parameter."""

    def place(estimate: Estimate) -> Region | None:
        return multiplet_region(result.system, estimate.keys[0]) if estimate.keys else None

    def is_published(estimate: Estimate) -> bool:
        return not estimate.keys or estimate.keys[0].kind in ("shift", "j", "d", "quadrupole", "weight")

    if found := [e for e in result.estimates if e.status == "undetermined" and is_published(e)]:
        text = (
            f"The data do not determine {few([e.label for e in found])}: hold or tie them, or add a spectrum."
        )
        yield Caution(Gravity.OPEN, text, place(found[0]))
    if found := sorted(
        (e for e in result.estimates if e.status == "at limit"), key=is_published, reverse=True
    ):
        verb = "sits at its limit" if len(found) == 1 else "sit at their limits"
        text = f"{few([e.label for e in found])} {verb}: widen the limits or check the start values."
        yield Caution(Gravity.OPEN if is_published(found[0]) else Gravity.ASIDE, text, place(found[0]))
    yield from _deceptive_simplicity(result)


def _deceptive_simplicity(result: FitResult) -> Iterator[Caution]:
    """The first pair of which the spectrum gives only the sum or the difference, couplings before shifts."""
    estimates, covariance = result.estimates, result.covariance
    if covariance is None:
        return
    loose = [
        number
        for number, e in enumerate(estimates)
        if e.keys
        and e.keys[0].kind in HAMILTONIAN_KINDS
        and covariance[number, number] > tuning.DECEPTIVE_SD_HZ**2
    ]
    loose.sort(key=lambda number: estimates[number].keys[0].kind == "shift")
    for pair in map(list, combinations(loose, 2)):
        variances, axes = np.linalg.eigh(covariance[np.ix_(pair, pair)])
        is_of_both = np.abs(axes[:, 0]).min() > tuning.DECEPTIVE_SHARE
        # A free lineshape moves all shifts together, which is no deception.
        is_common = estimates[pair[0]].keys[0].kind == "shift" and axes[0, 0] * axes[1, 0] < 0
        if variances[1] > tuning.DECEPTIVE_RATIO**2 * variances[0] and is_of_both and not is_common:
            factors = axes[:, 0] / np.abs(axes[:, 0]).max() * np.sign(axes[0, 0])
            factors = np.where(np.abs(factors) > 0.95, np.sign(factors), factors.round(2))
            combination = combination_text(factors, [estimates[i].label for i in pair])
            value = factors @ [estimates[i].value for i in pair]
            text = (
                f"The spectrum is deceptively simple: quote only {combination} = {value:.3f} Hz, not "
                "its parts."
            )
            yield Caution(Gravity.OPEN, text, multiplet_region(result.system, estimates[pair[0]].keys[0]))
            return
