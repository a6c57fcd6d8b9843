"""The points of a spectrum to which a cluster is fitted."""

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.fitting.problem.regions import check_regions
from spinloom.model.peaks import Cluster
from spinloom.model.spectrum import Spectrum
from spinloom.peaks import tuning
from spinloom.peaks.shapes import peak_values


def part_of(spectrum: Spectrum, cluster: Cluster) -> slice:
    check_regions(spectrum, [cluster.region_ppm])
    return spectrum.between(*(end * spectrum.mhz for end in cluster.region_ppm))


def points_of(spectrum: Spectrum, cluster: Cluster) -> tuple[Floats, Floats]:
    part = part_of(spectrum, cluster)
    return spectrum.hz[part], spectrum.intensity[part]


def bin_starts(hz: Floats, cluster: Cluster) -> Ints | None:
    """Of runs of points over which the peaks are nearly straight; None where that would save little."""
    if len(hz) < tuning.LEAST_THINNED_POINTS:
        return None
    bin_hz = np.full(len(hz), (hz[-1] - hz[0]) / tuning.BINS_IN_A_DISTANCE**2)
    for centre_hz, width_hz in peak_values(cluster)[:, :2]:
        own_hz = np.maximum(
            np.abs(hz - centre_hz) / tuning.BINS_IN_A_DISTANCE, width_hz / tuning.BINS_IN_A_WIDTH
        )
        np.minimum(bin_hz, own_hz, out=bin_hz)
    bins = np.cumsum(np.minimum(np.gradient(hz) / bin_hz, 1.0)).astype(int)
    starts = np.flatnonzero(np.diff(bins, prepend=-1))
    return starts if len(starts) < 0.7 * len(hz) else None
