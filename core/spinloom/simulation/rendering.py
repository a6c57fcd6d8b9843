"""Turns sticks into a curve by FFT, at a cost that hardly depends on the number of lines.

Sticks are spread on a grid with B-splines, multiplied by the lineshape in the time domain and read back
at the wanted frequencies, which need not be even. Lines of different width are interpolated between a
few widths, each of which has a layer of the grid.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from spinloom.arrays import Complexes, Floats, Ints
from spinloom.simulation.grid import Grid
from spinloom.simulation.shape import Shape
from spinloom.simulation.sticks import Sticks, StickSlopes

_BAND_RATIO = 2.5  # of the widest to the narrowest line on one grid
_MAX_NODES = 2**23
_BATCH_ELEMENTS = 4_000_000
_MOST_KEPT_POINTS = 2**18


@dataclass(frozen=True)
class Precision:
    order: int  # of the splines
    nodes_per_lorentzian: float  # in a full width
    nodes_per_gaussian: float
    margin_widths: float  # lines farther than this from every point are left out
    width_tolerance: float
    slope_type: type


EXACT = Precision(6, 8.0, 3.5, 250.0, 3e-5, np.float64)
ROUGH = Precision(4, 3.5, 2.2, 30.0, 3e-3, np.float32)
# Slopes only steer and scale the errors, so a coarser grid will do.
SLOPES = Precision(4, 5.0, 3.0, 30.0, 3e-3, np.float32)


@cache
def _lagrange(count: int) -> tuple[Floats, Floats, Floats]:
    """Chebyshev nodes, and the power series of their Lagrange polynomials and of those's slopes."""
    nodes = chebyshev.chebpts1(count)
    series = np.linalg.inv(np.vander(nodes, increasing=True))
    return nodes, series, series[1:] * np.arange(1, count)[:, None]


class _Band:
    """Lines of similar width on one grid."""

    def __init__(
        self, grid: Grid, sticks: Sticks, lines: Ints | slice, shape: Shape, tolerance: float
    ) -> None:
        self.grid = grid
        inside, nodes, self._powers = grid.locate(sticks.hz[lines])
        self.lines = inside if isinstance(lines, slice) else lines[inside]
        self._weights = grid.weights(self._powers)
        self._layer: Floats | None = None
        layer_widths_hz = np.array([sticks.width_hz]) if isinstance(sticks.width_hz, float) else None
        if layer_widths_hz is None:
            widths_hz = np.asarray(sticks.width_hz)
            layer_widths_hz = self._layer_lines(widths_hz[lines], widths_hz[self.lines], shape, tolerance)
            nodes = nodes[:, None, :] + grid.size * np.arange(len(layer_widths_hz), dtype=np.int32)[:, None]
        self._nodes = nodes.ravel()
        self._per_line = grid.order * len(layer_widths_hz)
        decays = np.exp(-np.pi * layer_widths_hz[:, None] * grid.times_s)
        envelope = shape.envelope(grid)
        self._envelopes = decays * (envelope * grid.sharpening)
        area = sticks.area[self.lines]
        spread = self._layered(self._weights * area[:, None], self._layer)
        layers = np.bincount(self._nodes, spread, len(decays) * grid.size).reshape(len(decays), -1)
        self.lorentzian_signal: Complexes = (np.fft.rfft(layers) * decays).sum(axis=0) * grid.sharpening
        self.signal: Complexes = self.lorentzian_signal * envelope

    def _layer_lines(self, all_hz: Floats, widths_hz: Floats, shape: Shape, tolerance: float) -> Floats:
        """Interpolates in the logarithm of the total width, in which the lineshape changes evenly."""
        gaussian_hz = shape.sharpest_hz / 2
        low, high = np.log([all_hz.min() + gaussian_hz, all_hz.max() + gaussian_hz])
        middle, half = (low + high) / 2, max((high - low) / 2, 1e-4)
        count = max(2, int(np.ceil(np.log(tolerance) / np.log(half / 4))))
        nodes, series, slope_series = _lagrange(count)
        powers = np.vander((np.log(widths_hz + gaussian_hz) - middle) / half, count, increasing=True)
        self._layer = powers @ series
        self._layer_slope = powers[:, :-1] @ slope_series / (half * (widths_hz + gaussian_hz))[:, None]
        return np.exp(middle + half * nodes) - gaussian_hz

    @staticmethod
    def _layered(weights: Floats, layer: Floats | None) -> Floats:
        return (weights if layer is None else layer[:, :, None] * weights[:, None, :]).ravel()

    def _spreader(self, weights: Floats, layer: Floats | None) -> scipy.sparse.csc_array:
        starts = np.arange(0, len(self._nodes) + 1, self._per_line, dtype=np.int32)
        shape = len(self._envelopes) * self.grid.size, len(weights)
        return scipy.sparse.csc_array((self._layered(weights, layer), self._nodes, starts), shape=shape)

    def read(self, signals: Complexes) -> Floats:
        return self.grid.to_points @ np.fft.irfft(signals, self.grid.size, axis=0)

    def columns(self, slopes: StickSlopes, real: type) -> Iterator[tuple[slice, Floats]]:
        """(points, variables) in batches. Only the FFT is in `real`: close levels cancel before it."""
        parts = [
            (self._spreader(self._weights, self._layer), slopes.area),
            (self._spreader(self.grid.weight_slopes(self._powers), self._layer), slopes.area_times_hz),
        ]
        if slopes.area_times_width is not None:
            parts.append((self._spreader(self._weights, self._layer_slope), slopes.area_times_width))
        layers = len(self._envelopes)
        batch = max(1, _BATCH_ELEMENTS // (layers * self.grid.size))
        for start in range(0, len(slopes.variables), batch):
            part = slice(start, start + batch)
            spread = parts[0][0] @ parts[0][1][part, self.lines].T
            for spreader, values in parts[1:]:
                spread += spreader @ values[part, self.lines].T
            transformed = np.fft.rfft(spread.reshape(layers, self.grid.size, -1).astype(real), axis=1)
            transformed *= self._envelopes[:, :, None].astype(transformed.dtype)
            signals = transformed[0] if layers == 1 else transformed.sum(axis=0)
            if slopes.area_times_width is None:
                for column in np.flatnonzero(slopes.common_width[part]):
                    rate = np.pi * slopes.common_width[part][column]
                    signals[:, column] -= rate * self.grid.times_s * self.signal
            yield part, self.read(signals)


class Rendering:
    """A curve, with what is needed for its slopes."""

    def __init__(self, bands: list[_Band], size: int, real: type) -> None:
        self._bands, self._size, self._real = bands, size, real

    @cached_property
    def curve(self) -> Floats:
        return sum((band.read(band.signal) for band in self._bands), np.zeros(self._size))

    def add_slopes(self, jacobian: Floats, slopes: StickSlopes) -> None:
        for band in self._bands:
            for served, columns in band.columns(slopes, self._real):
                jacobian[:, _as_slice(slopes.variables[served])] += columns

    def shape_slopes(self, shape: Shape, fields: Ints) -> Floats:
        """(points, fields), by places in `shape_entries`."""
        parts = (
            band.read((band.lorentzian_signal * shape.slopes(fields, band.grid)).T) for band in self._bands
        )
        return sum(parts, np.zeros((self._size, len(fields))))


class Renderer:
    """Draws at fixed, rising frequencies and keeps the grids that it made for them."""

    def __init__(self, points_hz: Floats, precision: Precision = EXACT) -> None:
        self.points_hz = points_hz
        self._precision = precision
        self._grid_of = lru_cache(maxsize=8)(partial(Grid, points_hz, order=precision.order))
        self._span_hz = float(points_hz[-1] - points_hz[0])

    def render(self, sticks: Sticks, shape: Shape, layered: bool = False) -> Rendering:
        """`layered` prepares for slopes that give equally wide lines different widths."""
        if layered and isinstance(sticks.width_hz, float):
            sticks = Sticks(sticks.hz, sticks.area, np.full(len(sticks.hz), sticks.width_hz))
        gaussian_hz = shape.sharpest_hz
        tolerance = self._precision.width_tolerance
        bands = [
            _Band(self._grid(low_hz, high_hz, shape), sticks, lines, shape, tolerance)
            for lines, low_hz, high_hz in (_bands(sticks.width_hz, gaussian_hz / 2) if len(sticks.hz) else ())
        ]
        return Rendering(bands, len(self.points_hz), self._precision.slope_type)

    def curve(self, sticks: Sequence[Sticks], shape: Shape) -> Floats:
        return sum((self.render(part, shape).curve for part in sticks), np.zeros(len(self.points_hz)))

    def _grid(self, narrowest_hz: float, widest_hz: float, shape: Shape) -> Grid:
        precision = self._precision
        step_hz = np.hypot(
            narrowest_hz / precision.nodes_per_lorentzian, shape.sharpest_hz / precision.nodes_per_gaussian
        )
        widest_hz = max(widest_hz, shape.profile_width_hz) if shape.profile else widest_hz
        margin_hz = precision.margin_widths * widest_hz + 2.5 * shape.gaussian_hz2**0.5
        covered_hz = min(self._span_hz, 2 * margin_hz * len(self.points_hz))
        step_hz = max(step_hz, covered_hz / _MAX_NODES)
        # Rounding to a ladder lets a fit keep its grid while the widths change.
        key = 2 ** (np.floor(3 * np.log2(step_hz)) / 3), 2 ** (np.ceil(2 * np.log2(margin_hz)) / 2)
        return self._grid_of(*key)


def renderer_at(points_hz: Floats) -> Renderer:
    """The last one again if the points are the same, as they are from one edit to the next."""
    return _kept_renderer(points_hz.tobytes()) if len(points_hz) <= _MOST_KEPT_POINTS else Renderer(points_hz)


@lru_cache(maxsize=1)
def _kept_renderer(points: bytes) -> Renderer:
    return Renderer(np.frombuffer(points))


def _as_slice(indices: Ints) -> Ints | slice:
    """Adding into a slice is several times faster."""
    return slice(indices[0], indices[-1] + 1) if (np.diff(indices) == 1).all() else indices


def _bands(widths_hz: Floats | float, offset_hz: float) -> Iterator[tuple[Ints | slice, float, float]]:
    """The lines of each band, and its least and greatest width."""
    if not isinstance(widths_hz, np.ndarray):
        yield slice(None), widths_hz, widths_hz
        return
    ratios = (widths_hz + offset_hz) / (widths_hz.min() + offset_hz)
    numbers = (np.log(ratios) / np.log(_BAND_RATIO)).astype(int)
    for number in np.unique(numbers):
        lines = np.flatnonzero(numbers == number)
        yield lines if numbers.any() else slice(None), widths_hz[lines].min(), widths_hz[lines].max()
