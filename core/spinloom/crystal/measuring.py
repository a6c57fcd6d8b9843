"""From rotation series to resonances, and from tensors back to spectra."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.crystal.editing import with_errors_cleared, without_solution
from spinloom.crystal.frequencies import Nucleus
from spinloom.crystal.lines import all_lines, line_table
from spinloom.errors import SpinloomError
from spinloom.model.crystal import UNASSIGNED, Crystal, Points, Series
from spinloom.model.peaks import Cluster
from spinloom.model.spectrum import Spectrum
from spinloom.peaks.series import deconvolve_all

_LEAST_HEIGHT = 0.05  # of the tallest in its spectrum


def with_series(
    crystal: Crystal, mounting: int, spectra: Sequence[Spectrum], angles_deg: Sequence[float]
) -> Crystal:
    """The spectra's own frequency and nucleus win."""
    if len(spectra) != len(angles_deg):
        raise SpinloomError(f"There are {len(spectra)} spectra but {len(angles_deg)} angles.")
    first = spectra[0]
    hz = first.hz if all(spectrum.hz[0] == first.hz[0] for spectrum in spectra) else _common_axis(spectra)
    intensities = np.array([np.interp(hz, spectrum.hz, spectrum.intensity, 0, 0) for spectrum in spectra])
    others = [series for series in crystal.series if series.mounting != mounting]
    series = sorted(
        [*others, Series(mounting, np.array(angles_deg, float), hz, intensities)],
        key=lambda series: series.mounting,
    )
    return replace(crystal, series=tuple(series), mhz=first.mhz, isotope=first.nucleus or crystal.isotope)


def _common_axis(spectra: Sequence[Spectrum]) -> Floats:
    return np.arange(
        min(spectrum.hz[0] for spectrum in spectra),
        max(spectrum.hz[-1] for spectrum in spectra),
        spectra[0].step_hz,
    )


def points_of_clusters(mounting: int, angle_deg: float, clusters: Sequence[Cluster]) -> Points:
    peaks = [peak for cluster in clusters for peak in cluster.peaks]
    tallest = max((peak.height.value for peak in peaks), default=0.0)
    hz, width_hz = (
        np.array([(p.hz.value, p.width_hz.value) for p in peaks if p.height.value >= _LEAST_HEIGHT * tallest])
        .reshape(-1, 2)
        .T
    )
    return Points.unassigned(np.full(len(hz), mounting), np.full(len(hz), angle_deg), hz, width_hz)


def with_points(crystal: Crystal, points: Points) -> Crystal:
    """In place of those of the same mountings. Curves and sites no longer hold, so they go."""
    kept = crystal.points.taking(~np.isin(crystal.points.mounting, points.mounting))
    joined = kept.joined(points)
    unassigned = replace(joined, curve=np.full(len(joined), UNASSIGNED))
    emptied = with_errors_cleared(crystal, np.unique(points.mounting).tolist())
    return without_solution(replace(emptied, points=unassigned, curves=(), scatter_hz=None))


def measured(
    crystal: Crystal, cancel: CancelToken | None = None, progress: Callable[[float], None] = lambda _: None
) -> Crystal:
    """Deconvolves every spectrum."""
    rows = [
        (series, angle, row)
        for series in crystal.series
        for angle, row in zip(series.angles_deg.tolist(), series.intensities, strict=True)
    ]
    points = Points()
    for number, (series, angle, row) in enumerate(rows):
        progress(number / len(rows))
        clusters = deconvolve_all(
            Spectrum(series.hz, row, Nucleus.of(crystal).mhz),
            None,
            Cluster((0.0, 1.0), baseline_terms=2),
            cancel,
        )
        points = points.joined(points_of_clusters(series.mounting, angle, clusters))
    return with_points(crystal, points)


def calculated_lines(crystal: Crystal, mounting: int, angles_deg: Floats) -> Floats:
    """(lines, angles)"""
    return line_table(crystal, np.full(len(angles_deg), mounting), angles_deg)[0]


def calculated_spectra(
    crystal: Crystal, mounting: int, angles_deg: Floats, hz: Floats, width_hz: float
) -> Floats:
    """(angles, points): Lorentzians, of which a central line has height 1."""
    twice_ms, twice_spin = all_lines(crystal)[:, 2], crystal.twice_spin
    heights = (twice_spin * (twice_spin + 2) - twice_ms * (twice_ms - 2)) / (twice_spin + 1) ** 2
    spectra = np.zeros((len(angles_deg), len(hz)))
    for height, centres_hz in zip(heights, calculated_lines(crystal, mounting, angles_deg), strict=True):
        spectra += height / (1 + (2 * (hz - centres_hz[:, None]) / width_hz) ** 2)
    return spectra
