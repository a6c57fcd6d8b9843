"""The figure of a fit: the whole spectrum, the structure, and the multiplets enlarged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

import numpy as np

from spinloom.model.spin_system import Region
from spinloom.reports.paper.drawing import GREY, WARNING, Drawing, Text, paragraph
from spinloom.reports.paper.labels import AXIS_PT, Scale, axis, label_band
from spinloom.reports.paper.molecule import molecule
from spinloom.reports.paper.style import FigureStyle
from spinloom.reports.paper.subject import Subject
from spinloom.reports.paper.traces import legend, traces
from spinloom.reports.signals import Signal, signals_of

_GAP_SIZES = 2.0  # between plots, in font sizes
_EXPANSION_SIZES = 14.0  # the least width of an expansion, which has room for three numbers on its axis
_EXPANSION_HEIGHT_SHARE = 0.7  # of the whole spectrum's
_SHARED_OVERLAP, _SHARED_HZ = 0.6, 80.0  # multiplets share an expansion if they overlap so, up to this width
_RANGE_MARGIN_SHARE = 0.04
_BESIDE_FROM_MM, _BESIDE_SHARE = 130.0, 0.27  # a wide figure has the structure at its side


@dataclass(frozen=True)
class Expansion:
    letter: str
    range_ppm: Region
    signals: tuple[Signal, ...] = ()  # that it is meant to show


def expansions_of(subject: Subject, style: FigureStyle) -> list[Expansion]:
    """From left to right."""
    if style.expansions != "all":
        chosen = sorted(style.chosen_ppm, reverse=True) if style.expansions == "chosen" else []
        return [Expansion(_letter(number), region) for number, region in enumerate(chosen)]
    found: list[Expansion] = []
    for signal in _signals_within(subject, _shown_range(subject, style)):
        low, high = signal.region_ppm
        if found and found[-1].signals[0].nuclei == signal.nuclei:
            last_low, last_high = found[-1].range_ppm
            both = min(low, last_low), max(high, last_high)
            overlap = (min(high, last_high) - max(low, last_low)) / min(high - low, last_high - last_low)
            if overlap > _SHARED_OVERLAP and (both[1] - both[0]) * subject.spectrum.mhz < _SHARED_HZ:
                found[-1] = Expansion(found[-1].letter, both, (*found[-1].signals, signal))
                continue
        found.append(Expansion(_letter(len(found)), (low, high), (signal,)))
    return found


def _letter(number: int) -> str:
    rounds, place = divmod(number, len(ascii_lowercase))
    return (_letter(rounds - 1) if rounds else "") + ascii_lowercase[place]


def _signals_within(subject: Subject, range_ppm: Region) -> list[Signal]:
    return [signal for signal in signals_of(subject.result) if range_ppm[0] <= signal.ppm <= range_ppm[1]]


def _band(signals: Sequence[Signal], scale: Scale, style: FigureStyle) -> Drawing:
    labels = [(signal.ppm, signal.label + "?" * (signal.is_sure is False)) for signal in signals]
    if not (style.has_labels and labels):
        return Drawing(scale.width_mm, 0)
    band = label_band(labels, scale, style.font)
    return band or paragraph("(too many labels to show)", style.font, scale.width_mm, GREY)


def _shown_range(subject: Subject, style: FigureStyle) -> Region:
    if style.range_ppm is not None:
        return style.range_ppm
    regions = [*subject.result.regions_ppm, *(signal.region_ppm for signal in signals_of(subject.result))]
    low, high, ppm = float(np.min(regions)), float(np.max(regions)), subject.spectrum.ppm
    margin = _RANGE_MARGIN_SHARE * (high - low)
    return max(low - margin, float(ppm[0])), min(high + margin, float(ppm[-1]))


def overview(subject: Subject, style: FigureStyle, width_mm: float, marked: Sequence[Expansion]) -> Drawing:
    """The letters of the `marked` expansions stand over their ranges, between the traces and the axis."""
    scale, font = Scale(_shown_range(subject, style), width_mm), style.font
    drawing = Drawing(width_mm, 0)
    drawing.append(legend(style, width_mm))
    drawing.append(_band(_signals_within(subject, scale.range_ppm), scale, style), 1)
    drawing.append(traces(subject, scale, style, style.height_mm), 0.5)
    drawing.append(_range_marks(marked, scale, style))
    drawing.append(axis(scale, font))
    drawing.add(Text(width_mm / 2, drawing.height_mm + font.line_mm / 2, "δ / ppm", font, "center"))
    drawing.height_mm += font.line_mm
    return drawing


def _range_marks(marked: Sequence[Expansion], scale: Scale, style: FigureStyle) -> Drawing:
    """Expansions whose letters would touch share one mark, such as c–f."""
    font, (low, high) = replace(style.font, is_bold=True), scale.range_ppm
    marks: list[tuple[str, str, float, float]] = []

    def text_of(first: str, last: str, left: float, right: float) -> Text:
        text = first if first == last else f"{first}–{last}"
        half_mm = font.width_mm(text) / 2
        x = min(max((left + right) / 2, half_mm), scale.width_mm - half_mm)
        return Text(x, font.line_mm / 2, text, font, "center")

    for each in marked:
        if low <= sum(each.range_ppm) / 2 <= high:
            right, left = np.clip(scale.x(each.range_ppm), 0, scale.width_mm).tolist()
            marks.append((each.letter, each.letter, left, right))
        while len(marks) > 1 and text_of(*marks[-2]).box[2] + font.size_mm / 3 > text_of(*marks[-1]).box[0]:
            (first, _, *ends), (_, last, *more) = marks[-2:]
            marks[-2:] = [(first, last, min(ends + more), max(ends + more))]
    drawing = Drawing(scale.width_mm, (font.line_mm + 1) * bool(marks))
    for mark in marks:
        drawing.add(text_of(*mark))
        drawing.line(mark[2:], font.line_mm + 0.2, 2 * AXIS_PT, GREY)
    return drawing


def _tallest(subject: Subject, expansion: Expansion) -> float | None:
    """Of its own multiplets, which a methyl group on top of them would dwarf."""
    if not expansion.signals:
        return None
    ppm = subject.spectrum.ppm
    own = (ppm >= expansion.range_ppm[0]) & (ppm <= expansion.range_ppm[1])
    for other in signals_of(subject.result):
        if other.nuclei > expansion.signals[0].nuclei:
            # Its lines have feet, which reach over most of its region.
            low, high = (0.7 * np.array(other.region_ppm) + 0.3 * np.array(other.lines_ppm)).tolist()
            own &= (ppm < low) | (ppm > high)
    lines = np.array([signal.lines_ppm for signal in expansion.signals])
    shows_lines = (own & (ppm >= lines.min()) & (ppm <= lines.max())).any()
    return float(subject.compound[own].max()) if shows_lines else None


def expansion_rows(
    subject: Subject, style: FigureStyle, width_mm: float, expansions: Sequence[Expansion]
) -> list[Drawing]:
    """Each expansion has its own vertical scale."""
    font, gap_mm = style.font, _GAP_SIZES * style.font.size_mm
    most = max(int((width_mm + gap_mm) / (_EXPANSION_SIZES * font.size_mm + gap_mm)), 1)
    columns = math.ceil(len(expansions) / math.ceil(len(expansions) / most)) if expansions else 1
    each_mm, rows = (width_mm + gap_mm) / columns - gap_mm, []
    for first in range(0, len(expansions), columns):
        shown = [(each, Scale(each.range_ppm, each_mm)) for each in expansions[first : first + columns]]
        bands = [_band(_signals_within(subject, each.range_ppm), scale, style) for each, scale in shown]
        row = Drawing(width_mm, 0)
        for column, ((each, scale), band) in enumerate(zip(shown, bands, strict=True)):
            panel = _heading(each, style, each_mm)
            panel.append(band, max(other.height_mm for other in bands) - band.height_mm)
            height_mm = _EXPANSION_HEIGHT_SHARE * style.height_mm
            panel.append(traces(subject, scale, style, height_mm, _tallest(subject, each)), 0.5)
            panel.append(axis(scale, font))
            row.add(panel, column * (each_mm + gap_mm))
            row.height_mm = panel.height_mm
        rows.append(row)
    return rows


def _heading(expansion: Expansion, style: FigureStyle, width_mm: float) -> Drawing:
    font, bold = style.font, replace(style.font, is_bold=True)
    heading, x = Drawing(width_mm, font.line_mm), bold.width_mm(expansion.letter + "  ")
    heading.add(Text(0, font.line_mm / 2, expansion.letter, bold))
    if style.has_labels and expansion.signals:
        names = ", ".join(f"{signal.ppm:z.2f} {signal.multiplicity}" for signal in expansion.signals)
        heading.add(Text(x, font.line_mm / 2, font.shortened(f"δ {names}", width_mm - x), font, colour=GREY))
    return heading


def inset(drawing: Drawing, style: FigureStyle) -> Drawing:
    """With the margin that the numbers at the ends of an axis need."""
    framed = Drawing(style.width_mm, 0)
    framed.append(drawing, 0.5)
    framed.height_mm += 0.5
    return framed


def inner_width_mm(style: FigureStyle) -> float:
    return style.width_mm - _GAP_SIZES * style.font.size_mm


def figure_of(subject: Subject, style: FigureStyle) -> Drawing:
    width_mm, font, expansions = inner_width_mm(style), style.font, expansions_of(subject, style)
    drawing = Drawing(width_mm, 0)
    for caveat in subject.caveats:
        drawing.append(paragraph(caveat, font, width_mm, WARNING))
    structure = subject.structure if style.has_structure else None
    if structure is not None and style.width_mm >= _BESIDE_FROM_MM:
        picture = molecule(structure, font, _BESIDE_SHARE * width_mm, style.is_coloured)
        whole = overview(subject, style, width_mm - picture.width_mm - font.size_mm, expansions)
        top = Drawing(width_mm, max(whole.height_mm, picture.height_mm))
        top.add(picture, 0, (top.height_mm - picture.height_mm) / 2)
        top.add(whole, width_mm - whole.width_mm)
        drawing.append(top)
    else:
        if structure is not None:
            drawing.append(molecule(structure, font, width_mm, style.is_coloured))
        drawing.append(overview(subject, style, width_mm, expansions))
    for row in expansion_rows(subject, style, width_mm, expansions):
        drawing.append(row, font.size_mm)
    return inset(drawing, style)
