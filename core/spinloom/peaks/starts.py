"""Start values for a cluster with one peak more or one fewer."""

from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.parameter import Parameter
from spinloom.model.peaks import Cluster, FittedPeak
from spinloom.model.spectrum import Spectrum
from spinloom.peaks import tuning
from spinloom.peaks.points import points_of
from spinloom.peaks.shapes import baseline_curve, components, peak_values


def parabola_start(hz: Floats, values: Floats, top: int) -> tuple[float, float, float]:
    """Position, width and height, from a parabola through the points above half height (ASICS 4.1)."""
    below = np.flatnonzero(values / (values[top] or 1.0) < 0.5)
    first, last = max([-1, *below[below < top]]) + 1, min([len(hz), *below[below > top]])
    step_hz = float(hz[-1] - hz[0]) / (len(hz) - 1)
    if last - first >= 3:
        a, b, c = np.polyfit(hz[first:last] - hz[top], values[first:last], 2)
        if (
            a * values[top] < 0
            and (discriminant := b * b - 4 * a * c) > 0
            and abs(b / (2 * a)) < (last - first) * step_hz
        ):
            return (
                float(hz[top] - b / (2 * a)),
                float(np.sqrt(discriminant / (2 * a * a))),
                float(-discriminant / (4 * a)),
            )
    return float(hz[top]), (last - first + 0.5) * step_hz, float(values[top])


def with_new_peak(cluster: Cluster, hz: float, width_hz: float, height: float) -> Cluster:
    """It joins the groups of the nearest peak's phase and Gaussian fraction."""
    peak = FittedPeak(Parameter(hz), Parameter(width_hz), Parameter(height))
    if cluster.peaks:
        nearest = min(cluster.peaks, key=lambda other: abs(other.hz.value - hz))
        peak = replace(peak, phase_deg=nearest.phase_deg, gauss_fraction=nearest.gauss_fraction)
    return replace(cluster, peaks=(*cluster.peaks, peak), r_percent=None)


def with_peak_at(spectrum: Spectrum, cluster: Cluster, hz: float) -> Cluster:
    """Where the user points. A cluster without peaks narrows its region to the new one."""
    axis_hz, observed = points_of(spectrum, cluster)
    top = int(np.abs(axis_hz - hz).argmin())
    if cluster.peaks:
        missing = (
            observed
            - components(cluster, axis_hz).sum(axis=0)
            - baseline_curve(cluster, axis_hz, spectrum.mhz)
        )
        height = max(missing[top], 0.2 * observed[top], key=abs)
        return with_new_peak(cluster, hz, float(np.median(peak_values(cluster)[:, 1])), float(height))
    centre_hz, width_hz, height = parabola_start(axis_hz, observed, top)
    reach_hz = max(4 * width_hz, 10 * spectrum.step_hz)
    region_ppm = (centre_hz - reach_hz) / spectrum.mhz, (centre_hz + reach_hz) / spectrum.mhz
    return with_new_peak(replace(cluster, region_ppm=region_ppm), centre_hz, width_hz, height)


def plainer_starts(cluster: Cluster, gently: bool, needed: Container[int]) -> Iterator[Cluster]:
    """Without a faint peak, or with two unresolved ones joined; the likeliest first. The `needed` stay."""
    peaks, (hz, width_hz, height) = cluster.peaks, peak_values(cluster).T[:3]
    area = np.abs(width_hz * height)
    if not gently:
        for i in np.argsort(area):
            if i not in needed and abs(height[i]) < tuning.FAINT * np.abs(height).max():
                yield replace(cluster, peaks=peaks[:i] + peaks[i + 1 :])
    pairs = [sorted(pair, key=lambda k: area[k]) for pair in combinations(range(len(peaks)), 2)]
    for apart, small, large in sorted((abs(hz[i] - hz[j]) / width_hz[[i, j]].max(), i, j) for i, j in pairs):
        both = [small, large]
        if small in needed and large in needed:
            continue
        if (
            apart < tuning.ONE_LINE_WIDTHS[gently]
            and width_hz[both].max() < tuning.OWN_LINE_RATIO * width_hz[both].min()
        ):
            joined = replace(
                peaks[large],
                hz=Parameter(float(np.average(hz[both], weights=area[both] + 1e-300))),
                height=Parameter(float(height[both] @ width_hz[both] / width_hz[large])),
            )
            yield replace(cluster, peaks=(*(peak for k, peak in enumerate(peaks) if k not in both), joined))
