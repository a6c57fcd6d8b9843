"""The lines that show as maxima of their own, from which a search starts."""

from typing import NamedTuple

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.model.spectrum import Spectrum
from spinloom.peaks import tuning
from spinloom.peaks.starts import parabola_start
from spinloom.processing.noise import noise_level, whole_noise


class Line(NamedTuple):
    hz: float
    width_hz: float
    height: float


def _maxima(hz: Floats, values: Floats, noise: float) -> list[Line]:
    least = max(tuning.LINE_NOISES * noise, tuning.FAINTEST * float(np.abs(values).max()))
    values = np.maximum(values, -noise)  # or a line of the other sign would be taken for the foot
    tops, found = scipy.signal.find_peaks(values, least / 1.2, prominence=least, width=0)
    step_hz = float(hz[-1] - hz[0]) / (len(hz) - 1)
    # A line on the flank of another shows only its tip, which is narrower and lower than the line.
    shown = np.minimum(found["prominences"] / values[tops], 1.0)
    widths_hz = step_hz * np.maximum(found["widths"], 1.0) / np.maximum(shown, 0.2) ** 0.5
    heights = values[tops] * (0.6 + 0.4 * shown)
    return [Line(*row) for row in np.column_stack([hz[tops], widths_hz, heights]).tolist()]


def _is_flaw(line: Line, others: list[Line]) -> bool:
    return any(
        abs(line.height) * (1 + ((line.hz - other.hz) / (tuning.NEARBY_WIDTHS * other.width_hz)) ** 2)
        < tuning.FAINT * abs(other.height)
        for other in others[: tuning.MOST_PEAKS]
    )


def resolved_lines(spectrum: Spectrum, part: slice, level: float, sign: float) -> list[Line]:
    """Those of one sign within `part` of the points, the tallest first."""
    hz, values = spectrum.hz[part], sign * (spectrum.intensity[part] - level)
    noise = whole_noise(spectrum.intensity)
    lines = _maxima(hz, values, noise)
    # Weak lines show only once the noise is smoothed over their width.
    points = parabola_start(hz, scipy.ndimage.gaussian_filter1d(values, 1.5), int(values.argmax()))[1]
    points = min(points / spectrum.step_hz, len(hz) / 8, tuning.POINTS_IN_A_WIDTH)
    if points >= 4 and len(spectrum.hz) >= 16 * points and values.max() < noise / tuning.FAINTEST:
        smooth = scipy.ndimage.gaussian_filter1d(spectrum.intensity, points / 4)
        left = min(noise_level(smooth[:: int(points / 2)]), noise)
        further = _maxima(hz, sign * (smooth[part] - level), left)
        lines += [new for new in further if all(abs(new.hz - old.hz) > new.width_hz for old in lines)]
    lines.sort(key=lambda line: -line.height)
    return [line._replace(height=sign * line.height) for line in lines if not _is_flaw(line, lines)]


def level_of(values: Floats) -> float:
    """Of the baseline: at the ends, or at the one nearer to the rest where the other lies on a line."""
    count = max(len(values) // 50, 3)
    ends = np.array([np.median(values[:count]), np.median(values[-count:])])
    if np.ptp(ends) < 0.2 * np.ptp(values):
        return float(ends.mean())
    return float(ends[np.abs(ends - np.median(values)).argmin()])


def upright_sign(values: Floats) -> float:
    """For values on a baseline of 0. A phase error gives negative lobes, so those must clearly prevail."""
    return -1.0 if -values.min() > 3 * values.max() else 1.0
