"""Experiment, simulation and residual over one range of shifts, all on one scale."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.reports.paper.drawing import INK, RULE, Drawing, Text
from spinloom.reports.paper.labels import LEADER_PT, Scale
from spinloom.reports.paper.style import FigureStyle
from spinloom.reports.paper.subject import Subject
from spinloom.reports.signals import signals_of

_BIN_MM = 0.04  # a dot at 600 dpi
_HEADROOM = 1.15  # over the compound's tallest peak; the solvent's may be cut off
_GAP_SHARE = 0.05  # of a trace's height, between traces
_HALO_WIDTHS = 3.0  # an overlaid simulation is this much wider, and lies behind the experiment
_KEY_MM = 5.0


@dataclass(frozen=True)
class Pen:
    colour: str
    width_pt: float


def _pens(style: FigureStyle) -> dict[str, Pen]:
    """By the name of the trace."""
    strong, pale, residual = ("#c8321e", "#ff9478", "#1f4e9c") if style.is_coloured else ("#666", "#bbb", INK)
    simulation = Pen(strong, style.line_pt)
    if style.traces == "overlaid":
        simulation = Pen(pale, _HALO_WIDTHS * style.line_pt)
    pens = {"Experiment": Pen(INK, style.line_pt), "Simulation": simulation}
    return pens | ({"Residual": Pen(residual, style.line_pt)} if style.has_residual else {})


def legend(style: FigureStyle, width_mm: float) -> Drawing:
    """In the order of the traces, from the top."""
    font, x, y = style.font, 0.0, style.font.line_mm / 2
    drawing = Drawing(width_mm, font.line_mm)
    for name, pen in _pens(style).items():
        length_mm = _KEY_MM + 1 + font.width_mm(name)
        if x and x + length_mm > width_mm:
            x, y, drawing.height_mm = 0.0, y + font.line_mm, drawing.height_mm + font.line_mm
        drawing.line([x, x + _KEY_MM], y, pen.width_pt, pen.colour)
        drawing.add(Text(x + _KEY_MM + 1, y, name, font))
        x += length_mm + font.size_mm
    return drawing


def traces(
    subject: Subject, scale: Scale, style: FigureStyle, height_mm: float, tallest: float | None = None
) -> Drawing:
    """Peaks that are far above `tallest`, by default the compound's tallest, are cut off."""
    spectrum, (low, high) = subject.spectrum, scale.range_ppm
    part = spectrum.between(low * spectrum.mhz, high * spectrum.mhz)
    if part.stop - part.start < 2:
        raise SpinloomError(f"The spectrum has no points between {low:g} and {high:g} ppm.")
    x, observed, simulated = (
        scale.x(spectrum.hz[part] / spectrum.mhz),
        spectrum.intensity[part],
        subject.simulated[part],
    )
    floor, peak = float(min(observed.min(), simulated.min())), float(max(observed.max(), simulated.max()))
    if tallest is None:
        has_lines = any(s.lines_ppm[0] < high and s.lines_ppm[1] > low for s in signals_of(subject.result))
        tallest = float(subject.compound[part].max()) if has_lines else peak
    base = float(simulated.min())
    top = min(peak, base + _HEADROOM * (tallest - base)) if tallest > base else peak
    floor = max(floor, base - (top - base))
    span = (top - floor) or 1.0
    drop = (1 + _GAP_SHARE) * span * (style.traces == "stacked")
    curves = {"Simulation": _cut(simulated, floor, top) - drop, "Experiment": _cut(observed, floor, top)}
    bottom = floor - drop
    if style.has_residual:
        residual = _cut(subject.residual[part], -span, span)
        above, below = (
            float(np.nanmax(sign * residual, initial=0.0)) + _GAP_SHARE * span for sign in (1, -1)
        )
        zero = bottom - above
        curves["Residual"] = residual + zero
        bottom -= above + below
    else:
        bottom -= _GAP_SHARE * span
    drawing, pens = Drawing(scale.width_mm, height_mm), _pens(style)
    if style.has_residual:
        drawing.line([0, scale.width_mm], (top - zero) / (top - bottom) * height_mm, LEADER_PT, RULE)
    for name, curve in curves.items():
        y = (top - curve) / (top - bottom) * height_mm
        drawing.line(*_thinned(x, y), pens[name].width_pt, pens[name].colour)
    return drawing


def _cut(curve: Floats, low: float, high: float) -> Floats:
    """A peak that is too tall is left open, since a flat top would pass for its shape."""
    beyond = (curve < low) | (curve > high)
    inner = beyond & np.append(beyond[1:], True) & np.append(True, beyond[:-1])
    return np.where(inner, np.nan, np.clip(curve, low, high))


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest point of each dot's width, which look the same as all points."""
    size = int(len(x) * _BIN_MM / np.ptp(x))
    if size < 3:
        return x, y
    bins = np.pad(y, (0, -len(y) % size), "edge").reshape(-1, size)
    ends = [np.nan_to_num(bins, nan=np.inf).argmin(axis=1), np.nan_to_num(bins, nan=-np.inf).argmax(axis=1)]
    kept = np.unique(np.minimum(np.array(ends) + size * np.arange(len(bins)), len(y) - 1))
    return x[kept], y[kept]
