"""Which points a fit compares, and what they say about the linewidth."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from spinloom.arrays import Bools, Floats
from spinloom.errors import SpinloomError
from spinloom.fitting import tuning
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.processing.noise import runs, spectrum_noise


def at_field_of(system: SpinSystem, spectrum: Spectrum) -> SpinSystem:
    """The spectrum's own frequency and nucleus win."""
    nucleus = spectrum.nucleus or system.nucleus
    if nucleus == system.nucleus:
        return replace(system, mhz=spectrum.mhz)
    if not any(spin.isotope == nucleus for fragment in system.fragments for spin in fragment.spins):
        raise SpinloomError(f"The spectrum is of {nucleus}, but the spin system has no {nucleus} spin.")
    return replace(system, mhz=spectrum.mhz, nucleus=nucleus)


def mask_of(spectrum: Spectrum, regions_ppm: Iterable[Region]) -> Bools:
    mask = np.zeros(len(spectrum.hz), bool)
    for low, high in regions_ppm:
        mask[spectrum.between(low * spectrum.mhz, high * spectrum.mhz)] = True
    return mask


def slices_of(mask: Bools) -> list[slice]:
    return [
        slice(int(start), int(end)) for start, end in runs(mask) if end - start >= tuning.LEAST_REGION_POINTS
    ]


def regions_of(spectrum: Spectrum, mask: Bools) -> tuple[Region, ...]:
    slack_hz = 1e-3 * spectrum.step_hz  # keeps the end points in through rounding
    ends_hz = (
        (spectrum.hz[part.start] - slack_hz, spectrum.hz[part.stop - 1] + slack_hz)
        for part in slices_of(mask)
    )
    return tuple((float(low / spectrum.mhz), float(high / spectrum.mhz)) for low, high in ends_hz)


def check_regions(spectrum: Spectrum, regions_ppm: Iterable[Region]) -> None:
    for low, high in regions_ppm:
        if not slices_of(mask_of(spectrum, [(low, high)])):
            raise SpinloomError(
                f"The region from {low:g} to {high:g} ppm holds fewer than {tuning.LEAST_REGION_POINTS} "
                f"points of the spectrum, which runs from {spectrum.ppm[0]:.3f} to "
                f"{spectrum.ppm[-1]:.3f} ppm."
            )


def near_lines(spectrum: Spectrum, lines_hz: Floats, areas: Floats, margin_hz: float) -> Bools:
    """The points within `margin_hz` of a line, or of a cluster of weak ones that counts."""
    bin_hz = margin_hz / 8
    bins, owner = np.unique(np.round(lines_hz / bin_hz), return_inverse=True)
    sums = np.bincount(owner, areas, len(bins))
    centres_hz = bins[sums >= tuning.FAINT_SHARE * sums.max(initial=0)] * bin_hz
    edges = np.zeros(len(spectrum.hz) + 1, int)
    np.add.at(edges, np.searchsorted(spectrum.hz, centres_hz - margin_hz), 1)
    np.add.at(edges, np.searchsorted(spectrum.hz, centres_hz + margin_hz), -1)
    return np.cumsum(edges[:-1]) > 0


def floor_level(values: Floats, noise: float) -> float:
    """The baseline under these points, even if most of them hold signal."""
    # In noise alone, the lowest tenth lies 1.28 standard deviations below the baseline.
    low, middle = np.quantile(values[:: 1 + len(values) // 4096], [0.1, 0.5])
    return float(min(middle, low + 1.28 * noise))


def narrow_width_hz(spectrum: Spectrum, parts: list[slice]) -> float:
    """The full width of the narrower of the tall peaks."""
    values = np.concatenate([spectrum.intensity[part] for part in parts])
    hz = np.concatenate([spectrum.hz[part] for part in parts])
    noise = spectrum_noise(spectrum)
    values = values - floor_level(values, noise)
    least = min(values.max(), max(tuning.PEAK_SHARE * values.max(), tuning.WIDTH_SIGNAL_TO_NOISE * noise))
    is_top = (values >= least) & (values >= np.roll(values, 1)) & (values >= np.roll(values, -1))
    tops, widths_hz = np.flatnonzero(is_top), []
    for top in tops[np.argsort(-values[tops])][: tuning.PEAKS_MEASURED].tolist() if least > 0 else ():
        # A flank that overlaps a neighbour is too wide, so the narrower one counts twice.
        flanks = [_flank(values[top::step], hz[top::step], values[top] / 2) for step in (-1, 1)]
        if values[top] >= values[top - flanks[0][0] : top + flanks[1][0] + 1].max():
            widths_hz.append(2 * min(distance_hz for _, distance_hz in flanks))
    return float(max(np.quantile(widths_hz or [0.0], 0.25), spectrum.step_hz))


def _flank(values: Floats, hz: Floats, half: float) -> tuple[int, float]:
    """How many points and Hz it takes to fall to `half`."""
    end = int(np.argmax(values[:256] < half)) or int(np.argmax(values < half))
    if end == 0:
        return len(values) - 1, float(abs(hz[-1] - hz[0]))
    share = (values[end - 1] - half) / (values[end - 1] - values[end])
    return end, float(abs(hz[end - 1] + share * (hz[end] - hz[end - 1]) - hz[0]))


def peak_width_hz(hz: Floats, heights: Floats, top: int) -> float:
    """At half height, by the narrower flank of the peak at the point `top`."""
    flanks_hz = (_flank(heights[top::step], hz[top::step], heights[top] / 2)[1] for step in (-1, 1))
    return max(2 * min(flanks_hz), float(np.diff(hz).min()))
