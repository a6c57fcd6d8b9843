"""Peaks and integrals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region
from spinloom.processing.noise import noise_level, runs

_NOISES = 6.0  # how far a peak must stand out
_LARGEST_GAP_HZ = 19.0  # between two lines of one multiplet


@dataclass(frozen=True)
class Peak:
    hz: float
    height: float
    width_hz: float


def pick_peaks(
    spectrum: Spectrum, regions_ppm: Sequence[Region] = (), least_share: float = 0.01
) -> list[Peak]:
    """Maxima above the noise and above `least_share` of the tallest in their region, by rising frequency."""
    noise, level, peaks = noise_level(spectrum.intensity), float(np.median(spectrum.intensity)), []
    for low, high in regions_ppm or [(-np.inf, np.inf)]:
        part = spectrum.between(low * spectrum.mhz, high * spectrum.mhz)
        hz, values = spectrum.hz[part], spectrum.intensity[part]
        if len(hz) < 3:
            continue
        floor = min(level, float(values.min()) + 4 * noise) if regions_ppm else level
        least = max(_NOISES * noise, least_share * (values.max() - floor))
        prominence = max(_NOISES * noise, 0.3 * least)
        tops, found = scipy.signal.find_peaks(
            values, floor + least, prominence=prominence, width=0, wlen=4001
        )
        for top, points in zip(tops, found["widths"], strict=True):
            before, summit, after = values[top - 1 : top + 2]
            offset = 0.5 * (before - after) / min(before - 2 * summit + after, -1e-300)
            step_hz = (hz[top + 1] - hz[top - 1]) / 2
            height = summit - 0.25 * (before - after) * offset
            peaks.append(Peak(float(hz[top] + offset * step_hz), float(height), float(points * step_hz)))
    return sorted(peaks, key=lambda peak: peak.hz)


def above_baseline(spectrum: Spectrum, region_ppm: Region) -> tuple[Floats, Floats]:
    """A region's axis, and its intensities over the lowest level in and around it."""
    low_hz, high_hz = (end * spectrum.mhz for end in region_ppm)
    part, around = (
        spectrum.between(low_hz, high_hz),
        spectrum.between(2 * low_hz - high_hz, 2 * high_hz - low_hz),
    )
    nearby = spectrum.intensity[around]
    floor = (
        np.quantile(scipy.ndimage.uniform_filter1d(nearby, 1 + len(nearby) // 30), 0.1)
        if len(nearby)
        else 0.0
    )
    return spectrum.hz[part], spectrum.intensity[part] - floor


def integral(spectrum: Spectrum, region_ppm: Region) -> float:
    hz, values = above_baseline(spectrum, region_ppm)
    return float(np.trapezoid(values, hz))


def multiplet_regions(spectrum: Spectrum, within_ppm: Region | None = None) -> list[Region]:
    """One region around each cluster of peaks."""
    peaks = pick_peaks(spectrum, [within_ppm] if within_ppm else (), 0.004)
    if not peaks:
        return []
    hz, heights, widths_hz = np.array([(p.hz, p.height, p.width_hz) for p in peaks]).T
    # Satellites and impurities at the foot of a multiplet would join it to its neighbours.
    near = np.abs(hz - hz[:, None]) < 4 * _LARGEST_GAP_HZ if len(hz) < 3000 else np.eye(len(hz), dtype=bool)
    kept = heights > 0.025 * (near * heights).max(axis=1)
    hz, widths_hz = hz[kept], widths_hz[kept]
    joined = np.zeros(2 * len(hz) - 1, bool)
    joined[::2], joined[1::2] = True, np.diff(hz) < _LARGEST_GAP_HZ
    regions = []
    for start, end in runs(joined):
        first, last = start // 2, end // 2
        margin_hz = min(3.0 + 6 * float(np.median(widths_hz[first : last + 1])), 200.0)
        low_hz = max(hz[first] - margin_hz, (hz[first - 1] + hz[first]) / 2 if first else spectrum.hz[0])
        high_hz = min(
            hz[last] + margin_hz, hz[last : last + 2].mean() if last + 1 < len(hz) else spectrum.hz[-1]
        )
        regions.append((float(low_hz / spectrum.mhz), float(high_hz / spectrum.mhz)))
    return regions
