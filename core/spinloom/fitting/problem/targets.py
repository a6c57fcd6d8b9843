"""What a calculated curve is compared with. Scale and baseline are linear, so they are solved here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.fitting import tuning
from spinloom.fitting.problem.regions import floor_level, mask_of, narrow_width_hz, slices_of
from spinloom.model.options import Baseline
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region
from spinloom.processing.filters import gaussian_smoothed, running_mean
from spinloom.processing.noise import spectrum_noise
from spinloom.processing.pipeline import with_dispersion
from spinloom.simulation.rendering import EXACT, ROUGH, SLOPES, Renderer

_SD_PER_WIDTH = 1 / np.sqrt(8 * np.log(2))


class Observation:
    """The points of a spectrum's regions. If it `is_weighted`, tall lines count for less."""

    def __init__(
        self, spectrum: Spectrum, regions_ppm: tuple[Region, ...], is_weighted: bool = False
    ) -> None:
        self.spectrum, self.is_weighted = spectrum, is_weighted
        self.regions_ppm = regions_ppm
        self.parts = slices_of(mask_of(spectrum, regions_ppm))
        if not self.parts:
            raise SpinloomError(
                f"No line of the spin system lies in the spectrum ({spectrum.ppm[0]:.3f} to "
                f"{spectrum.ppm[-1]:.3f} ppm); check the shifts and their unit."
            )
        self.index = np.concatenate([np.arange(part.start, part.stop) for part in self.parts])
        self.hz, self.values = spectrum.hz[self.index], spectrum.intensity[self.index]
        if not np.ptp(self.values) > 0:
            raise SpinloomError("The spectrum is flat in the iteration regions.")
        self.norm = float(np.linalg.norm(self.values))
        self.covered_hz = sum(float(spectrum.hz[p.stop - 1] - spectrum.hz[p.start]) for p in self.parts)

    @cached_property
    def width_hz(self) -> float:
        return narrow_width_hz(self.spectrum, self.parts)

    @cached_property
    def noise(self) -> float:
        return spectrum_noise(self.spectrum)

    @cached_property
    def floor(self) -> float:
        return floor_level(self.values, self.noise)

    @cached_property
    def weights(self) -> Floats:
        """(points,). An error in the lineshape grows with the line, so tall ones would outvote the rest."""
        if not self.is_weighted:
            return np.ones(len(self.hz))
        points = int(tuning.WEIGHT_WINDOW_WIDTHS * self.width_hz * len(self.hz) / self.covered_hz) | 1
        heights = np.abs(self.values - self.floor)
        envelope = (
            np.maximum(running_mean(running_mean((heights / heights.max()) ** 2, points), points), 0) ** 0.5
        )
        full = np.quantile(envelope, tuning.WEIGHT_FROM_SHARE, weights=heights, method="inverted_cdf")
        full = max(full, self.noise / heights.max() / tuning.LINESHAPE_ERROR_SHARE)
        weights = np.maximum(envelope / full, 1.0) ** -tuning.WEIGHT_POWER
        return weights * self.norm / np.linalg.norm(weights * self.values)

    @cached_property
    def damping_functions(self) -> Floats:
        """(2, points): what radiation damping adds, which is in first order the complex spectrum squared."""
        margin = int(tuning.DISPERSION_REACH_WIDTHS * self.width_hz / self.spectrum.step_hz)
        part = slice(max(self.index[0] - margin, 0), self.index[-1] + margin)
        values = with_dispersion(self.spectrum.intensity[part] - self.floor)[self.index - part.start]
        squared = (values / np.abs(values).max()) ** 2
        return np.array([squared.real, squared.imag])

    def signal(self, least_share: float) -> Floats:
        """(points,): the heights above the floor, but 0 in the noise and below a share of the tallest."""
        heights = self.values - self.floor
        least = max(tuning.SIGNAL_TO_NOISE * self.noise, least_share * heights.max())
        return np.where(heights > min(least, heights.max() / 2), heights, 0.0)

    def binned(self, start_hz: float, step_hz: float, size: int) -> tuple[Floats, Floats]:
        """The signal above the floor on an even grid, area for area: of the regions alone, and of all."""
        near = self.spectrum.between(start_hz, start_hz + step_hz * (size - 1.001))
        hz = self.spectrum.hz[near]
        areas = (self.spectrum.intensity[near] - self.floor) * np.gradient(hz) / step_hz
        inside = np.zeros(len(self.spectrum.hz))
        inside[self.index] = 1.0
        position = (hz - start_hz) / step_hz
        node = position.astype(int)
        fraction = position - node
        in_regions, everything = (
            np.bincount(node, part * (1 - fraction), size) + np.bincount(node + 1, part * fraction, size)
            for part in (areas * inside[near], areas)
        )
        return in_regions, everything


@dataclass(frozen=True)
class Match:
    residual: Floats  # calculated − observed, weighted, over the norm of the observed
    scale: float  # from the curve to the spectrum
    slopes: Callable[[Floats], Floats]  # turns the curve's Jacobian into the residual's, maybe in place


class Target(Protocol):
    smoothing_hz: float

    @property
    def renderer(self) -> Renderer: ...

    @property
    def slope_renderer(self) -> Renderer: ...

    @property
    def independent_points(self) -> float: ...

    def match(self, curve: Floats) -> Match:
        """Compares a curve of shape (points,), drawn by `renderer`, with the measured one."""


def _without(jacobian: Floats, direction: Floats, factor: float) -> Floats:
    """Refitting the scale takes up whatever changes along the curve itself."""
    jacobian -= np.outer(direction, direction @ jacobian / max(direction @ direction, 1e-300))
    jacobian *= factor
    return jacobian


def _best_scale(curve: Floats, observed: Floats) -> float:
    """Positive, so that a curve without overlap is still drawn towards the signal."""
    power = max(float(curve @ curve), 1e-200)
    return max(float(curve @ observed) / power, 1e-3 * float(observed @ observed / power) ** 0.5)


class SharpTarget:
    """The measured points themselves."""

    smoothing_hz = 0.0

    def __init__(self, observation: Observation, baseline: Baseline, with_damping: bool = False) -> None:
        self.observation = observation
        self.baselines = _baseline_functions(observation, baseline)
        if with_damping:
            more = (observation.damping_functions * observation.weights).T
            more = np.linalg.qr(more - self.baselines.T @ (self.baselines @ more))[0]
            self.baselines = scipy.sparse.vstack([self.baselines, more.T], format="csr")
        self._transposed = self.baselines.T.tocsr()
        self._observed = self._flattened(observation.values)

    @cached_property
    def renderer(self) -> Renderer:
        return Renderer(self.observation.hz, EXACT)

    @cached_property
    def slope_renderer(self) -> Renderer:
        return Renderer(self.observation.hz, SLOPES)

    @property
    def independent_points(self) -> float:
        return self.observation.covered_hz / self.observation.width_hz

    def _flattened(self, values: Floats) -> Floats:
        if self.observation.is_weighted:
            values = (values.T * self.observation.weights).T
        return values - self._transposed @ (self.baselines @ values)

    def match(self, curve: Floats) -> Match:
        flat, norm = self._flattened(curve), self.observation.norm
        scale = _best_scale(flat, self._observed)
        residual = (scale * flat - self._observed) / norm
        return Match(
            residual, scale, lambda jacobian: _without(self._flattened(jacobian), flat, scale / norm)
        )


def _baseline_functions(observation: Observation, baseline: Baseline) -> scipy.sparse.csr_array:
    """(functions, points), orthonormal."""
    terms = ("none", "offset", "tilt").index(baseline)
    if not terms:
        return scipy.sparse.csr_array((0, len(observation.hz)))
    values, columns, first = [], [], 0
    for part in observation.parts:
        hz = observation.spectrum.hz[part]
        weights = observation.weights[first : first + len(hz)]
        for function in (weights, weights * (hz - np.average(hz, weights=weights**2)))[:terms]:
            values.append(function / np.linalg.norm(function))
            columns.append(np.arange(first, first + len(hz)))
        first += len(hz)
    starts = np.cumsum([0, *map(len, columns)])
    return scipy.sparse.csr_array((np.concatenate(values), np.concatenate(columns), starts))


class SmoothTarget:
    """Both spectra under a Gaussian, on few points.

    Smoothing mixes in what lies just outside the regions. That may be ours or an impurity, so any
    curve between the two readings counts as right.
    """

    def __init__(self, observation: Observation, smoothing_hz: float) -> None:
        self.smoothing_hz = smoothing_hz
        step_hz = np.hypot(smoothing_hz, observation.width_hz / 2) / tuning.SMOOTH_POINTS_PER_WIDTH
        bin_hz = min(step_hz, smoothing_hz / tuning.SMOOTH_POINTS_PER_WIDTH) / tuning.SMOOTH_BINS_PER_POINT
        stride = round(step_hz / bin_hz)
        calculated_hz, compared_hz = (widths * smoothing_hz for widths in tuning.SMOOTH_REACH)
        start_hz = observation.hz[0] - calculated_hz
        size = int((observation.hz[-1] + calculated_hz - start_hz) / bin_hz) + 2
        # Binning has already added a variance of 1/6 bin².
        sd_bins = np.sqrt((_SD_PER_WIDTH * smoothing_hz / bin_hz) ** 2 - 1 / 6)
        inside, everything = (
            gaussian_smoothed(values, sd_bins, "constant")[::stride]
            for values in observation.binned(start_hz, bin_hz, size)
        )
        hz = start_hz + bin_hz * stride * np.arange(len(inside))
        reach = np.searchsorted(observation.hz, [hz - compared_hz, hz + compared_hz])
        kept = reach[1] > reach[0]
        self._inside = inside[kept]
        self._low, self._high = np.minimum(inside, everything)[kept], np.maximum(inside, everything)[kept]
        self._norm = max(float(np.linalg.norm(self._inside)), 1e-300)
        self.renderer = self.slope_renderer = Renderer(hz[kept], ROUGH)
        self.independent_points = float(kept.sum()) / tuning.SMOOTH_POINTS_PER_WIDTH

    def match(self, curve: Floats) -> Match:
        scale = _best_scale(curve, self._inside)
        for _ in range(2):
            scale = _best_scale(curve, np.clip(scale * curve, self._low, self._high))
        scaled = scale * curve
        residual = (scaled - np.clip(scaled, self._low, self._high)) / self._norm
        is_off = residual != 0
        return Match(
            residual,
            scale,
            lambda jacobian: _without(jacobian * is_off[:, None], curve * is_off, scale / self._norm),
        )
