"""Regions for a spin system that names none."""

import numpy as np

from spinloom.arrays import Bools, Floats
from spinloom.fitting import tuning
from spinloom.fitting.problem.regions import check_regions, near_lines, regions_of
from spinloom.fitting.problem.targets import Observation
from spinloom.model.options import LineLimits
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.processing.filters import running_mean, widened
from spinloom.processing.noise import noise_level, runs
from spinloom.simulation.simulate import Simulation, at_once, simulate_within


def _multiplets(system: SpinSystem) -> Simulation:
    return simulate_within(system, LineLimits(), plan=at_once)


def first_observation(
    spectrum: Spectrum, system: SpinSystem, simulation: Simulation | None = None
) -> Observation:
    """The user's regions, or generous ones around the start's lines."""
    if system.regions_ppm:
        check_regions(spectrum, system.regions_ppm)
        return Observation(spectrum, system.regions_ppm)
    lines = simulation or _multiplets(system)
    width_hz = max(fragment.linewidth_hz.value for fragment in system.fragments)
    margin_hz = tuning.START_MARGIN_HZ + tuning.MARGIN_WIDTHS * max(width_hz, spectrum.step_hz)
    return Observation(
        spectrum, regions_of(spectrum, near_lines(spectrum, lines.hz, lines.intensity, margin_hz))
    )


def wide_observation(spectrum: Spectrum, system: SpinSystem) -> Observation:
    """For a search: all signal as far from the start's lines as those lie apart, and more."""
    if system.regions_ppm:
        return first_observation(spectrum, system)
    lines = _multiplets(system)
    strong_hz = lines.hz[lines.intensity >= tuning.STRONG_SHARE * lines.intensity.max()]
    reach_hz = tuning.SEARCH_MARGIN_HZ + np.ptp(strong_hz)
    mask = (spectrum.hz > strong_hz.min() - reach_hz) & (spectrum.hz < strong_hz.max() + reach_hz)
    if any(c.d_hz.vary for fragment in system.fragments for c in fragment.couplings) or mask.mean() > 0.5:
        mask[:] = True
    everything = Observation(spectrum, regions_of(spectrum, mask if mask.sum() > 8 else ~mask))
    margin_points = (
        tuning.FITTED_MARGIN_HZ + 2 * tuning.MARGIN_WIDTHS * everything.width_hz
    ) / spectrum.step_hz
    near_signal = widened(_signal(everything, tuning.FAINT_SHARE / 2), int(margin_points))
    return Observation(spectrum, regions_of(spectrum, near_signal)) if near_signal.any() else everything


def _signal(observation: Observation, share: float) -> Bools:
    """For the whole spectrum: the points of the regions that stand above the noise and `share` of the top."""
    spectrum = observation.spectrum
    # Averaging over a linewidth brings out lines that single points would hide in the noise.
    sd_points = max(0.5 * observation.width_hz / spectrum.step_hz, 0.5)
    # Two running means come close to a Gaussian, at a cost that does not grow with the width.
    points = 2 * round(np.sqrt(6 * sd_points**2 + 1) / 2 - 0.5) + 1
    smooth = running_mean(running_mean(spectrum.intensity, points), points)
    above = smooth[observation.index] - observation.floor
    mask = np.zeros(len(spectrum.hz), bool)
    mask[observation.index] = above > max(
        share * above.max(), (tuning.SIGNAL_TO_NOISE + 1) * noise_level(smooth)
    )
    return mask


def tightened(observation: Observation, lines_hz: Floats, areas: Floats) -> Observation:
    """Around the fitted lines, with any measured multiplet that these touch, so that a miss still shows."""
    spectrum = observation.spectrum
    margin_hz = tuning.FITTED_MARGIN_HZ + tuning.MARGIN_WIDTHS * observation.width_hz
    mask = near_lines(spectrum, lines_hz, areas, margin_hz)
    reach = int(0.5 * margin_hz / spectrum.step_hz)
    for start, end in runs(widened(_signal(observation, tuning.PEAK_SHARE), reach)):
        if mask[start:end].any():
            mask[start:end] = True
    regions_ppm = regions_of(spectrum, mask)
    return Observation(spectrum, regions_ppm, observation.is_weighted) if regions_ppm else observation


def share_left_out(wide: Observation, narrow: Observation) -> float:
    """The area of the peaks in the wide regions that the narrow ones miss, over that of those they hold."""
    signal = _signal(wide, tuning.PEAK_SHARE)
    signal[narrow.index] = False
    missed = float((wide.spectrum.intensity[signal] - wide.floor).sum())
    return missed / max(float((narrow.values - wide.floor).sum()), 1e-300)
