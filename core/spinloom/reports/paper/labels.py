"""The labels around a plot, placed so that none touches another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.model.spin_system import Region
from spinloom.reports.formatting import fixed
from spinloom.reports.paper.drawing import GREY, Drawing, Text
from spinloom.reports.paper.fonts import Font

AXIS_PT, LEADER_PT = 0.5, 0.3
_TICK_MM, _LEADER_MM = 1.0, 2.0
_GAP_SIZES, _TICK_GAP_SIZES = 0.4, 1.2  # between neighbours, in font sizes
_MOST_TICKS, _OVERHANG_SIZES = 12, 0.8
_LEADER_SLOPE = 0.25  # flatter lines could not be told apart
_LONGEST_SIZES = 12  # of a label; a longer one is cut short
_FARTHEST_SIZES = 4  # a level label may stand from its peak, before all are turned upright


@dataclass(frozen=True)
class Scale:
    """From ppm to millimetres, with high shifts on the left."""

    range_ppm: Region
    width_mm: float

    def x(self, ppm: Floats | Sequence[float]) -> Floats:
        low, high = self.range_ppm
        return (high - np.asarray(ppm)) / (high - low) * self.width_mm


def spread(wanted: Floats, widths: Floats, room: float) -> Floats | None:
    """Centres, in the same rising order and as near the wanted as can be; None if there is no room."""
    if widths.sum() > room:
        return None
    packed = np.cumsum(widths) - widths / 2
    offsets = scipy.optimize.isotonic_regression(wanted - packed).x if len(wanted) else packed
    return packed + np.clip(offsets, 0, room - widths.sum())


def label_band(labels: Sequence[tuple[float, str]], scale: Scale, font: Font) -> Drawing | None:
    """Each text with a line down to its ppm, from high to low. None if even upright texts have no room."""
    wanted, gap_mm = scale.x([ppm for ppm, _ in labels]), _GAP_SIZES * font.size_mm
    texts = [font.shortened(text, _LONGEST_SIZES * font.size_mm) for _, text in labels]
    lengths = np.array([font.width_mm(text) for text in texts])
    places = spread(wanted, lengths + gap_mm, scale.width_mm)
    is_upright = places is None or bool(np.abs(places - wanted).max() > _FARTHEST_SIZES * font.size_mm)
    if is_upright:
        places = spread(wanted, np.full(len(texts), font.size_mm + gap_mm / 2), scale.width_mm)
    if places is None:
        return None
    foot = float(lengths.max()) + gap_mm if is_upright else font.line_mm
    leader_mm = _LEADER_MM + _LEADER_SLOPE * float(np.abs(places - wanted).max())
    band = Drawing(scale.width_mm, foot + leader_mm)
    for x, peak_x, text in zip(places.tolist(), wanted.tolist(), texts, strict=True):
        band.add(
            Text(x, foot - gap_mm if is_upright else foot / 2, text, font, "center", is_upright=is_upright)
        )
        band.line(
            [x, x, peak_x, peak_x], foot + np.array([0, 0.4, leader_mm - 0.4, leader_mm]), LEADER_PT, GREY
        )
    return band


def _numbers(scale: Scale, font: Font, step: float) -> list[Text]:
    """At each multiple of `step`. One may stick out into the gap beside its plot, by less than half of it."""
    low, high = scale.range_ppm
    places = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    decimals, y = max(-math.floor(math.log10(step) + 1e-9), 0), _TICK_MM + font.line_mm / 2
    numbers = (
        Text(x, y, fixed(ppm, decimals).replace("-", "−"), font, "center")
        for x, ppm in zip(scale.x(places).tolist(), places.tolist(), strict=True)
    )
    overhang_mm = _OVERHANG_SIZES * font.size_mm
    return [n for n in numbers if -overhang_mm <= n.box[0] and n.box[2] <= scale.width_mm + overhang_mm]


def _ticks(scale: Scale, font: Font) -> tuple[float, list[Text]]:
    """The finest round step whose numbers stand apart, and those numbers."""

    def stand_apart(numbers: list[Text]) -> bool:
        return all(a.box[0] - b.box[2] >= _TICK_GAP_SIZES * font.size_mm for a, b in pairwise(numbers))

    finer: tuple[float, list[Text]] = (0.0, [])
    for rung in count(3 * math.floor(math.log10(np.ptp(scale.range_ppm) / _MOST_TICKS))):
        step = (1, 2, 5)[rung % 3] * 10.0 ** (rung // 3)
        numbers = _numbers(scale, font, step)
        if len(numbers) <= _MOST_TICKS and stand_apart(numbers):
            break
        finer = step, [numbers[0], numbers[-1]]
    # One number gives no scale, so the two outermost of the finer step serve better.
    return finer if len(numbers) < 2 and finer[1] and stand_apart(finer[1]) else (step, numbers)


def axis(scale: Scale, font: Font) -> Drawing:
    drawing = Drawing(scale.width_mm, _TICK_MM + font.line_mm)
    drawing.line([0, scale.width_mm], 0, AXIS_PT)
    step, numbers = _ticks(scale, font)
    for half in range(
        math.ceil(2 * scale.range_ppm[0] / step), math.floor(2 * scale.range_ppm[1] / step) + 1
    ):
        drawing.line(scale.x([half * step / 2]), [0, _TICK_MM / (1 + half % 2)], AXIS_PT)
    for number in numbers:
        drawing.add(number)
    return drawing
