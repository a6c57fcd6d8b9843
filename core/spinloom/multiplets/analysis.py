"""First-order analysis of a spectrum's multiplets."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.multiplet import Multiplet
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region
from spinloom.multiplets.splitting import Pattern, analyse_multiplet
from spinloom.processing.picking import above_baseline, integral, multiplet_regions

_FIRST_ORDER_MISFIT = 0.25**2
_LEAST_NUCLEI = 0.55
_MOST_MULTIPLETS = 40


def analyse_spectrum(
    spectrum: Spectrum,
    regions_ppm: Sequence[Region] = (),
    within_ppm: Region | None = None,
    cancel: CancelToken | None = None,
) -> list[Multiplet]:
    """The multiplets in the regions, or else those found `within_ppm`, from left to right."""
    scopes: list[Region | None] = [*regions_ppm] or [within_ppm]
    regions = [part for region in scopes for part in _split(spectrum, region, bool(regions_ppm))]
    sized = [(integral(spectrum, r), r) for r in regions if len(above_baseline(spectrum, r)[0]) >= 8]
    sized = [pair for pair in sorted(sized, reverse=True)[:_MOST_MULTIPLETS] if pair[0] > 0]
    if not sized:
        raise SpinloomError("No peak stands above the noise there.")
    sized = sorted(
        (pair for pair in sized if pair[0] > 0.01 * sized[0][0]), key=lambda pair: pair[1], reverse=True
    )
    pieces = [
        piece for _, region in sized for piece in _analysed(spectrum, region, 0.2 * max(sized)[0], cancel)
    ]
    patterns = [pattern for pattern, _, _ in pieces]
    areas = np.array([area for _, area, _ in pieces])
    typical_hz = np.median([pattern.width_hz for pattern in patterns])
    # A broad hump, such as an OH, passes for a barely resolved doublet.
    is_split = np.array(
        [bool(p.j_hz) and (p.width_hz < 4 * typical_hz or p.j_hz[0] > 2 * p.width_hz) for p in patterns]
    )
    areas /= _area_of_one_nucleus(areas, is_split, np.array([len(p.j_hz) for p in patterns]))
    return [
        Multiplet(
            shift=(_top_hz(spectrum, region) if pattern.j_hz and not split else pattern.centre_hz)
            / spectrum.mhz,
            j_hz=pattern.j_hz if pattern.misfit < _FIRST_ORDER_MISFIT and split else (),
            nuclei=min(round(area), 99) if area > _LEAST_NUCLEI else 0,
            width_hz=pattern.width_hz,
            region_ppm=region,
            area=area,
            is_first_order=pattern.misfit < _FIRST_ORDER_MISFIT,
        )
        for (pattern, _, region), area, split in zip(pieces, areas.tolist(), is_split, strict=True)
    ]


def _top_hz(spectrum: Spectrum, region: Region) -> float:
    hz, values = above_baseline(spectrum, region)
    return float(hz[values > 0.8 * values.max()].mean())


def _analysed(
    spectrum: Spectrum, region: Region, least_area: float, cancel: CancelToken | None
) -> list[tuple[Pattern, float, Region]]:
    """With its area. What is not one multiplet may be two or three of equal area side by side."""
    hz, values = above_baseline(spectrum, region)
    whole, area = analyse_multiplet(hz, values, cancel), float(np.trapezoid(values, hz))
    valleys = scipy.signal.find_peaks(-values, prominence=0.05 * values.max())[0]
    if whole.misfit > _FIRST_ORDER_MISFIT and area > least_area and len(valleys):
        shares = np.cumsum(values)[valleys] / values.sum()
        for count in (2, 3):
            cuts = [
                0,
                *(int(valleys[np.abs(shares - k / count).argmin()]) for k in range(1, count)),
                len(hz) - 1,
            ]
            parts = [slice(low, high + 1) for low, high in pairwise(cuts)]
            is_even = all(abs(values[part].sum() / values.sum() - 1 / count) < 0.2 / count for part in parts)
            if is_even and min(np.diff(cuts)) >= 8:
                patterns = [analyse_multiplet(hz[part], values[part], cancel) for part in parts]
                if max(pattern.misfit for pattern in patterns) < min(_FIRST_ORDER_MISFIT, 0.5 * whole.misfit):
                    ends_ppm = [
                        (float(hz[p][0] / spectrum.mhz), float(hz[p][-1] / spectrum.mhz)) for p in parts
                    ]
                    return [
                        (pattern, area / count, ends)
                        for pattern, ends in zip(patterns, ends_ppm, strict=True)
                    ][::-1]
    return [(whole, area, region)]


def _split(spectrum: Spectrum, region: Region | None, is_drawn: bool) -> list[Region]:
    found = multiplet_regions(spectrum, region)
    return [region] if region and is_drawn and len(found) == 1 else found


def _area_of_one_nucleus(areas: Floats, is_split: Floats, splittings: Floats) -> float:
    """The one that explains most as few whole nuclei. Singlets may be solvent, so they have less say."""
    say = np.where(is_split, 1.0, 0.1)

    def merit(unit: float) -> float:
        counts = np.maximum(np.round(areas / unit), 1)
        closeness = np.exp(-(((areas / unit - counts) / (0.2 * np.sqrt(counts))) ** 2))
        # Weighting by area keeps small impurities from setting the unit.
        is_methyl = (counts % 3 == 0) & (counts <= 9) & (splittings <= 3)
        likelihood = np.where(is_methyl, 0.8 ** (counts / 3), 0.78 ** (counts - 1) * 0.7 ** (counts > 2))
        explained = np.sum(say * np.sqrt(areas) * closeness * likelihood)
        dropped = is_split & (areas < _LEAST_NUCLEI * unit) & (areas > 0.15 * unit)
        return float(explained - np.sum(np.sqrt(areas[dropped])))

    unit = max((area / count for area in areas for count in (1, 2, 3)), key=merit)
    counts = np.round(areas / unit)
    good = (counts > 0) & (np.abs(areas / unit - counts) < 0.3)
    return float((say * areas)[good].sum() / (say * counts)[good].sum())
