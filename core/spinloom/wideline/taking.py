"""A wide line as part of a spectrum, and what the processing of that spectrum has done to it."""

from dataclasses import replace

import numpy as np

from spinloom.model.spectrum import Dataset, Fid, Processing
from spinloom.model.wide_line import WideLine
from spinloom.processing.echoes import is_whole, missed_echo_top
from spinloom.wideline import tuning

_WIDTHS_SQUARED = 8 * np.log(2)  # a Gaussian's full width at half height, squared, over its M2


def wide_line_of(dataset: Dataset, low_hz: float = -np.inf, high_hz: float = np.inf) -> WideLine:
    spectrum = dataset.spectrum
    part = spectrum.between(low_hz, high_hz)
    line = WideLine(dataset.name, spectrum.hz[part], spectrum.intensity[part])
    cautions = (*dataset.warnings, *_window_cautions(line, dataset.processing))
    return replace(line, distortion=_distortion(dataset), cautions=cautions)


def taken_again(line: WideLine | None, old: Dataset, new: Dataset) -> WideLine | None:
    """With the same settings, if it was taken from a spectrum that has now been processed anew."""
    if line is None or line.name != old.name:
        return line
    if not np.array_equal(line.y, old.spectrum.intensity[old.spectrum.between(line.x[0], line.x[-1])]):
        return line
    offset_hz, margin_hz = new.processing.reference_hz - old.processing.reference_hz, new.spectrum.step_hz / 4
    taken = wide_line_of(new, line.x[0] + offset_hz - margin_hz, line.x[-1] + offset_hz + margin_hz)
    cut = line.cut and (line.cut[0] + offset_hz, line.cut[1] + offset_hz)
    return replace(line, x=taken.x, y=taken.y, cut=cut, distortion=taken.distortion, cautions=taken.cautions)


def _distortion(dataset: Dataset) -> str:
    source, processing = dataset.source, dataset.processing
    if processing.magnitude:
        is_kept_whole = isinstance(source, Fid) and not processing.left_shift and is_whole(source)
        return (
            "A magnitude spectrum has the long wings of the dispersion, unless it is of a whole echo, so "
            "these are not the moments of the line."
        ) * (not (processing.whole_echo or is_kept_whole))
    if isinstance(source, Fid) and (top := missed_echo_top(source, processing)) is not None:
        return f"The FID is an echo whose top lies {top:.1f} points in: shift left to it."
    return ""


def _window_cautions(line: WideLine, processing: Processing) -> list[str]:
    height, range_hz = np.abs(line.y - np.median(line.y)), float(np.ptp(line.x))
    width_hz = np.mean(height > height.max() / 2) * range_hz
    slight_hz2, found = tuning.SLIGHT_WINDOW_SHARE * width_hz**2 / _WIDTHS_SQUARED, []
    if abs(processing.line_broadening_hz) * range_hz / (2 * np.pi) > slight_hz2:
        found.append(
            f"The exponential window of {processing.line_broadening_hz:.4g} Hz changes the wings, and with "
            "them the moments; a Gaussian window only adds a known amount."
        )
    if (added_hz2 := processing.gaussian_hz**2 / _WIDTHS_SQUARED) > slight_hz2:
        found.append(
            f"The Gaussian window of {processing.gaussian_hz:.4g} Hz adds {added_hz2:.4g} Hz² to M2, which "
            "has not been taken off."
        )
    return found
