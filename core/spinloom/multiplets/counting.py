"""From integrals to numbers of nuclei."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.model.multiplet import MOST_NUCLEI, Multiplet
from spinloom.multiplets import tuning

TOO_SMALL = "Too small: an impurity?"
NOT_WHOLE = "Its integral is not a whole number"


def counted(multiplet: Multiplet) -> Multiplet:
    """With the nuclei that its area stands for. Why it has no name matters more than a doubt of these."""
    nuclei, note = _nuclei(multiplet), "" if multiplet.note in (TOO_SMALL, NOT_WHOLE) else multiplet.note
    is_plain = is_whole(multiplet.area, 0.8) and nuclei == round(multiplet.area)
    note = TOO_SMALL if not nuclei else note if note or is_plain else NOT_WHOLE
    return replace(multiplet, nuclei=nuclei, note=note)


def _nuclei(multiplet: Multiplet) -> int:
    """A tall singlet often comes out too large, and a methyl group is likelier than four nuclei."""
    area, methyls = multiplet.area, max(round(multiplet.area / 3), 1)
    if multiplet.name == "s" and 0 < area - 3 * methyls < tuning.METHYL_EXCESS:
        area = 3 * methyls
    return min(round(area), MOST_NUCLEI) if area > tuning.LEAST_NUCLEI else 0


def is_whole(area: float, strictness: float = 1.0) -> bool:
    count = max(round(area), 1)
    return abs(area - count) * strictness < tuning.WHOLE_NUCLEI * count**0.5


def _may_be_methyl(multiplet: Multiplet) -> bool:
    j_hz = multiplet.j_hz
    return multiplet.is_first_order and len(j_hz) <= 3 and max(j_hz, default=0) < tuning.LARGEST_METHYL_HZ


def area_of_one_nucleus(multiplets: Sequence[Multiplet]) -> float:
    """The one that explains most as few whole nuclei. Singlets may be impurities, so they have less say."""
    areas = np.array([multiplet.area for multiplet in multiplets])
    is_split = np.array([bool(m.j_hz) or not m.is_first_order for m in multiplets])
    is_simple = np.array([_may_be_methyl(multiplet) for multiplet in multiplets])
    is_crowd = np.array([not m.is_first_order for m in multiplets])
    splittings = np.array([len(m.j_hz) for m in multiplets])
    say = np.where(is_split, 1.0, 0.1)

    def merit(unit: float) -> float:
        counts = np.maximum(np.round(areas / unit), 1)
        closeness = np.exp(-(((areas / unit - counts) / (tuning.WHOLE_NUCLEI * np.sqrt(counts))) ** 2))
        is_methyl = (counts % 3 == 0) & (counts <= 9) & is_simple
        is_methyl |= (counts == 6) & (splittings == 1)  # two singlets side by side
        likelihood = np.where(is_methyl, 0.8 ** (counts / 3), 0.78 ** (counts - 1) * 0.7 ** (counts > 2))
        likelihood = np.where(is_crowd, counts**-0.5, likelihood)
        likelihood *= np.where(splittings > counts.sum() - counts, 0.0, 1.0)  # too few nuclei to split it
        # Weighting by area keeps small impurities from setting the unit.
        explained = np.sum(say * np.sqrt(areas) * closeness * likelihood)
        dropped = is_split & (areas < tuning.LEAST_NUCLEI * unit) & (areas > 0.15 * unit)
        is_half = np.abs(areas / unit - 0.5) < 0.15
        return float(explained - np.sum(np.sqrt(areas) * dropped * (1 + 1.5 * is_half)))

    unit = max((area / count for area in areas for count in (1, 2, 3)), key=merit)
    counts = np.round(areas / unit)
    good = (counts > 0) & (np.abs(areas / unit - counts) < 0.3)
    return float((say * areas)[good].sum() / (say * counts)[good].sum())
