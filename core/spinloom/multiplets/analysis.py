"""First-order analysis of a spectrum's multiplets."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region, Unit
from spinloom.multiplets.picking import above_baseline, integral, multiplet_regions
from spinloom.multiplets.splitting import analyse_multiplet

_LETTERS = ("d", "t", "q", "quint", "sext", "sept", "oct")
_EQUAL_HZ = 0.5
_FIRST_ORDER_MISFIT = 0.25**2
_MOST_MULTIPLETS = 40


@dataclass(frozen=True)
class Multiplet:
    shift: float
    j_hz: tuple[float, ...]  # one for each coupled nucleus
    nuclei: int = 1  # 0 for what is too small to belong to the molecule
    unit: Unit = "ppm"
    width_hz: float = 1.0
    region_ppm: Region | None = None
    area: float = 0.0  # in nuclei
    is_first_order: bool = True
    partners: tuple[int | None, ...] = ()  # where known, the multiplet behind each coupling

    @property
    def name(self) -> str:
        """Such as 'dq'."""
        if not self.is_first_order:
            return "m"
        steps = np.cumsum(np.abs(np.diff(self.j_hz, prepend=self.j_hz[:1])) > _EQUAL_HZ)
        return "".join(_LETTERS[min(len(list(own)), len(_LETTERS)) - 1] for _, own in groupby(steps)) or "s"


def analyse_spectrum(
    spectrum: Spectrum,
    regions_ppm: Sequence[Region] = (),
    within_ppm: Region | None = None,
    cancel: CancelToken | None = None,
) -> list[Multiplet]:
    """The multiplets in the regions, or else those found `within_ppm`, from left to right."""
    regions = [own for region in regions_ppm or [within_ppm] for own in _split(spectrum, region, bool(regions_ppm))]
    sized = [(integral(spectrum, r), r) for r in regions if len(above_baseline(spectrum, r)[0]) >= 8]
    sized = [pair for pair in sorted(sized, reverse=True)[:_MOST_MULTIPLETS] if pair[0] > 0]
    if not sized:
        raise SpinloomError("No peak stands above the noise there.")
    sized = sorted((pair for pair in sized if pair[0] > 0.01 * sized[0][0]), key=lambda pair: pair[1], reverse=True)
    patterns = [analyse_multiplet(*above_baseline(spectrum, region), cancel) for _, region in sized]
    areas = np.array([area for area, _ in sized])
    areas /= _area_of_one_nucleus(areas, np.array([bool(pattern.j_hz) for pattern in patterns]))
    return [
        Multiplet(
            shift=pattern.centre_hz / spectrum.mhz,
            j_hz=pattern.j_hz if pattern.misfit < _FIRST_ORDER_MISFIT else (),
            nuclei=min(round(area), 99) if area > 0.6 else 0,
            width_hz=pattern.width_hz,
            region_ppm=region,
            area=area,
            is_first_order=pattern.misfit < _FIRST_ORDER_MISFIT,
        )
        for pattern, area, (_, region) in zip(patterns, areas.tolist(), sized, strict=True)
    ]


def _split(spectrum: Spectrum, region: Region | None, is_drawn: bool) -> list[Region]:
    found = multiplet_regions(spectrum, region)
    return [region] if region and is_drawn and len(found) == 1 else found


def _area_of_one_nucleus(areas: Floats, is_split: Floats) -> float:
    """The one that explains most as few whole nuclei. Singlets may be solvent, so they have less say."""
    say = np.where(is_split, 1.0, 0.25)

    def merit(unit: float) -> float:
        counts = np.maximum(np.round(areas / unit), 1)
        closeness = np.exp(-(((areas / unit - counts) / (0.2 * np.sqrt(counts))) ** 2))
        # Weighting by area keeps small impurities from setting the unit.
        return float(np.sum(say * np.sqrt(areas) * closeness * 0.88 ** (counts - 1)))

    unit = max((area / count for area in areas for count in (1, 2, 3)), key=merit)
    counts = np.round(areas / unit)
    good = (counts > 0) & (np.abs(areas / unit - counts) < 0.3)
    return float((say * areas)[good].sum() / (say * counts)[good].sum())
