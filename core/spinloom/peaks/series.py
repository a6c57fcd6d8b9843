"""All the clusters of a spectrum at once."""

from collections.abc import Callable
from dataclasses import replace

from spinloom.cancel import CancelToken
from spinloom.model.editing import with_regions
from spinloom.model.peaks import Cluster
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.peaks.finding import deconvolve
from spinloom.processing.picking import pick_peaks

_MARGIN_WIDTHS = 4.0
_LEAST_MARGIN_POINTS = 10


def cluster_regions(spectrum: Spectrum, within_ppm: Region | None, least_share: float = 0.02) -> list[Region]:
    """Peaks whose feet overlap belong together."""
    spans = []
    for peak in pick_peaks(spectrum, [within_ppm] if within_ppm else (), least_share):
        margin_hz = max(_MARGIN_WIDTHS * peak.width_hz, _LEAST_MARGIN_POINTS * spectrum.step_hz)
        spans.append(((peak.hz - margin_hz) / spectrum.mhz, (peak.hz + margin_hz) / spectrum.mhz))
    return list(with_regions(SpinSystem(), spans).regions_ppm)


def deconvolve_all(
    spectrum: Spectrum,
    within_ppm: Region | None,
    template: Cluster,
    cancel: CancelToken | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> list[Cluster]:
    regions, found = cluster_regions(spectrum, within_ppm)[::-1], []
    for number, region in enumerate(regions):

        def advance(share: float, done: int = number) -> None:
            progress((done + share) / len(regions))

        found.append(deconvolve(spectrum, replace(template, region_ppm=region), None, cancel, advance))
    return found
