"""Gives a multiplet a name only if one first-order pattern, and no other, explains it."""

import numpy as np

from spinloom.cancel import CancelToken
from spinloom.model.multiplet import Multiplet
from spinloom.model.spectrum import Spectrum
from spinloom.multiplets import tuning
from spinloom.multiplets.regions import Piece
from spinloom.multiplets.splitting import Pattern, patterns_of
from spinloom.processing.noise import spectrum_noise

NO_PATTERN = "No first-order pattern fits"
SEVERAL_PATTERNS = "Several patterns fit as well"
STRONGLY_COUPLED = "Too steep a roof for first order"
UNRESOLVED = "Its lines are not resolved"
TOO_MANY = "Too many couplings to be sure of"


def named(
    piece: Piece, spectrum: Spectrum, usual_width_hz: float, cancel: CancelToken | None = None
) -> Multiplet:
    """The area is left in the spectrum's units."""
    hz, values, region_ppm = piece.hz, piece.values, piece.region_ppm(spectrum.mhz)
    patterns = patterns_of(hz, values, spectrum_noise(spectrum), cancel)
    best, area = patterns[0], piece.area
    count, doubt = _judged(patterns, usual_width_hz)
    if doubt:
        weights = np.maximum(values - 0.03 * values.max(), 0) + 1e-300
        centre_hz = float(weights @ hz / weights.sum())
        # The squares of a multiplet's couplings add up to the square of twice its standard deviation.
        spread_hz = 2 * float(np.sqrt(weights @ (hz - centre_hz) ** 2 / weights.sum()))
        return Multiplet(
            centre_hz / spectrum.mhz,
            (),
            width_hz=usual_width_hz,
            region_ppm=region_ppm,
            area=area,
            is_first_order=False,
            note=doubt,
            spread_hz=spread_hz,
        )
    groups = [group for group in best.groups if group[0] < count]
    width_hz = float(np.linalg.norm([best.width_hz, *best.j_hz[count:]]))

    def evened(each: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(float(np.mean([each[k] for k in group])) for group in groups for _ in group)

    return Multiplet(
        best.centre_hz / spectrum.mhz,
        evened(best.j_hz),
        width_hz=width_hz,
        region_ppm=region_ppm,
        area=area,
        roofs=evened(best.roofs),
        is_broad=_may_hide(width_hz, usual_width_hz),
    )


def _may_hide(width_hz: float, usual_width_hz: float) -> bool:
    return width_hz > max(tuning.HIDING_HZ, tuning.HIDING_WIDTHS * usual_width_hz)


def _judged(patterns: list[Pattern], usual_width_hz: float) -> tuple[int, str]:
    """How many of the best pattern's couplings are sure, or else why it gets no name."""
    best = patterns[0]
    is_sharp_line = not best.j_hz and best.width_hz < tuning.HIDING_WIDTHS * usual_width_hz
    if best.misfit > (tuning.MOST_SINGLET_MISFIT if is_sharp_line else tuning.MOST_MISFIT):
        return 0, NO_PATTERN
    if _may_hide(best.width_hz, usual_width_hz) and best.gauss_share > tuning.EXCHANGE_GAUSS_SHARE:
        return 0, UNRESOLVED
    rivals = [pattern for pattern in patterns if pattern.price < tuning.RIVAL_PRICE * best.price]
    small_hz = max(tuning.SMALL_HZ, usual_width_hz)
    for count in [group[-1] + 1 for group in reversed(best.groups)] + [0]:
        if all(_agree(best, rival, count, small_hz) for rival in rivals):
            groups = [group for group in best.groups if group[0] < count]
            if any(abs(np.mean([best.roofs[k] for k in group])) > tuning.MOST_ROOF for group in groups):
                return 0, STRONGLY_COUPLED
            return (0, TOO_MANY) if len(groups) > tuning.MOST_LETTERS else (count, "")
    return 0, SEVERAL_PATTERNS


def _agree(best: Pattern, rival: Pattern, count: int, small_hz: float) -> bool:
    """In their `count` largest couplings, with none but small ones left."""
    return (
        len(rival.j_hz) >= count
        and np.allclose(best.j_hz[:count], rival.j_hz[:count], rtol=0, atol=0.5 + 0.2 * best.width_hz)
        and max(rival.j_hz[count:], default=0.0) < small_hz
    )
