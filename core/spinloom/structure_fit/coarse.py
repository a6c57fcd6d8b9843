"""The spectrum as the placing sees it: smoothed, on an even grid, with and without known signals."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.fitting.local.other_signals import Guess
from spinloom.fitting.problem.regions import narrow_width_hz
from spinloom.model.spectrum import Spectrum
from spinloom.processing.filters import gaussian_smoothed
from spinloom.processing.noise import noise_level
from spinloom.solvents.recognition import Recognition
from spinloom.structure_fit import tuning

SD_PER_WIDTH = 1 / np.sqrt(8 * np.log(2))
_POINTS_PER_WIDTH = 2.5
_LEAST_POINTS = 64
_SCALE_ITERATIONS = 6


@dataclass(frozen=True, eq=False)
class Coarse:
    """The areas have shape (points,), in the spectrum's own units times Hz."""

    hz: Floats
    most: Floats  # all that is there
    least: Floats  # if the solvent and known impurities explain all they can
    line_width_hz: float  # before smoothing
    smoothing_hz: float

    @property
    def step_hz(self) -> float:
        return float(self.hz[1] - self.hz[0])


def distances(calculated: Floats, least: Floats, most: Floats) -> Floats:
    """Point by point, of areas in protons. A proton that is missed costs the same, be it a singlet or wide.

    Far below the spectrum, an impurity is taken to make up the rest, so that a tall one does not pull.
    """
    price = tuning.IMPURITY_PRICE
    observed = np.clip(calculated, least, most)
    filled = np.maximum(calculated, observed / (1 + price) ** 2)
    return (np.sqrt(filled) - np.sqrt(observed)) ** 2 + price * (filled - calculated)


def distance_slopes(calculated: Floats, least: Floats, most: Floats) -> Floats:
    ratios = np.clip(calculated, least, most) / np.maximum(calculated, 1e-300)
    return np.maximum(1 - np.sqrt(ratios), -tuning.IMPURITY_PRICE)


def unexplained(protons: float) -> float:
    """The distance of so much area, where nothing is calculated."""
    return protons * tuning.IMPURITY_PRICE / (1 + tuning.IMPURITY_PRICE)


def best_scale(calculated: Floats, least: Floats, most: Floats) -> float:
    """The area of one proton. Each multiplet has a say, so that one on a tall line does not set it."""
    if not (calculated > 0).any():
        return 1e-300
    ratios = (least + most) / 2 / np.maximum(calculated, 1e-300)
    order = np.argsort(ratios)
    sums = np.cumsum(calculated[order])
    scale = float(ratios[order[np.searchsorted(sums, sums[-1] / 2)]])
    for _ in range(_SCALE_ITERATIONS):
        scaled = scale * calculated
        held = np.minimum(np.clip(scaled, least, most), (1 + tuning.IMPURITY_PRICE) ** 2 * scaled)
        scale = float(np.sqrt(held * calculated).sum() / sums[-1]) ** 2
    return max(scale, 1e-300)


class Smoother:
    """Gives the coarse forms of one spectrum, without the curve of any `others` in it."""

    def __init__(self, spectrum: Spectrum, recognition: Recognition, others: Floats | None = None) -> None:
        part = self._part = spectrum.between(*(ppm * spectrum.mhz for ppm in tuning.PROTON_RANGE_PPM))
        self._hz, values = spectrum.hz[part], spectrum.intensity[part]
        if len(values) < _LEAST_POINTS:
            raise SpinloomError("The spectrum does not cover the shifts of protons: check its axis.")
        self.width_hz = narrow_width_hz(spectrum, [part])
        self._all = self._own = values - baseline(self._hz, values)
        if others is not None:
            self._all, self._own = (
                self._all - (1 + side * tuning.OTHERS_DOUBT) * others[part] for side in (-1, 1)
            )
        for sighting in recognition.sightings:
            known = sighting.signal if sighting.signal.j_hz else None
            width_hz = max(sighting.width_hz, self.width_hz)
            curve = Guess(sighting.ppm * spectrum.mhz, width_hz, known).curve(self._hz)
            curve *= tuning.KNOWN_HEIGHT_RATIO * sighting.height / curve.max()
            self._own = self._own - np.clip(self._own, 0, curve)
        self._known: dict[float, Coarse] = {}

    def at(self, smoothing_hz: float) -> Coarse:
        if smoothing_hz not in self._known:
            self._known[smoothing_hz] = self._smoothed(smoothing_hz)
        return self._known[smoothing_hz]

    def left_by(self, others: Floats, coarse: Coarse) -> Floats:
        """The areas on that grid, with their noise, once a curve on the spectrum's axis is taken off."""
        return self._binned(self._all - others[self._part], coarse.hz, coarse.smoothing_hz)

    def _binned(self, values: Floats, hz: Floats, smoothing_hz: float) -> Floats:
        position = (self._hz - hz[0]) / (hz[1] - hz[0])
        node, areas = position.astype(int), values * np.gradient(self._hz)
        fraction = position - node
        sums = np.bincount(node, areas * (1 - fraction), len(hz)) + np.bincount(
            node + 1, areas * fraction, len(hz)
        )
        variance = (SD_PER_WIDTH * smoothing_hz / (hz[1] - hz[0])) ** 2 - 1 / 6  # binning adds the rest
        return gaussian_smoothed(sums, np.sqrt(variance), "constant")

    def _smoothed(self, smoothing_hz: float) -> Coarse:
        step_hz = max(smoothing_hz, self.width_hz) / _POINTS_PER_WIDTH
        smoothing_hz = max(smoothing_hz, 2 * step_hz)
        hz = self._hz[0] + step_hz * np.arange(int(np.ptp(self._hz) / step_hz) + 2)
        most, least = (self._binned(values, hz, smoothing_hz) for values in (self._all, self._own))
        noise = tuning.NOISE_SDS * noise_level(most)
        if not (most > noise).any():
            raise SpinloomError("The spectrum has no signal above its noise.")
        most, least = np.maximum(most + noise / tuning.NOISE_SDS, 0.0), np.maximum(least - noise, 0.0)
        return Coarse(hz, most, np.minimum(least, most), self.width_hz, smoothing_hz)


def baseline(hz: Floats, values: Floats) -> Floats:
    """Through the low points of each stretch, and under the stretches that are full of signal."""
    pieces = max(int(np.ptp(hz) / tuning.BASELINE_STRETCH_HZ), 1)
    centres_hz = np.array([piece.mean() for piece in np.array_split(hz, pieces)])
    levels = np.array(
        [np.quantile(piece, tuning.BASELINE_QUANTILE) for piece in np.array_split(values, pieces)]
    )
    around = np.lib.stride_tricks.sliding_window_view(np.pad(levels, 2, "edge"), 5)
    return np.interp(hz, centres_hz, np.minimum(levels, np.median(around, axis=1))) + noise_level(values)
