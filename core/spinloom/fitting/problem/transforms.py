"""Integral transforms as targets (Diehl, Sýkora and Vogt, 1975), and DAISY's double sum."""

from collections.abc import Callable
from math import pi

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.problem.targets import Match, Observation
from spinloom.processing.filters import gaussian_smoothed
from spinloom.simulation.rendering import ROUGH, Renderer

TANDEM = ("moments+gaussian", "gaussian", "hermite")


def _moments(x: Floats, count: int) -> Floats:
    return x ** np.arange(1, tuning.MOMENTS + 1)[:, None]


def _gaussian(x: Floats, count: int) -> Floats:
    """The highest function peaks at the end of the interval."""
    scaled = x * np.sqrt(count - 1)
    return scaled ** np.arange(count)[:, None] * np.exp(-(scaled**2) / 2)


def _hermite(x: Floats, count: int) -> Floats:
    scaled = x * np.sqrt(2 * count - 1) * tuning.HERMITE_REACH
    rows = [np.zeros(len(x)), np.exp(-(scaled**2) / 2)]
    for k in range(1, count):
        rows.append(np.sqrt(2 / k) * scaled * rows[-1] - np.sqrt((k - 1) / k) * rows[-2])
    return np.array(rows[1:])


def _fourier(x: Floats, count: int) -> Floats:
    k = np.arange(count)[:, None]
    return np.cos((k // 2 + 1) * (pi / 2) * x - (k % 2) * (pi / 2))


def _lorentzian(x: Floats, count: int) -> Floats:
    return 1 / (1 + ((x - np.linspace(-1, 1, count)[:, None]) * (count - 1) / 4) ** 2)


def _broken_linear(x: Floats, count: int) -> Floats:
    return np.abs(x - np.linspace(-1, 1, count)[:, None])


def _double_sum(x: Floats, count: int) -> Floats:
    return 1.0 * (x <= x[::2, None])


_BASES: dict[str, Callable[[Floats, int], Floats]] = {
    "moments": _moments,
    "gaussian": _gaussian,
    "hermite": _hermite,
    "fourier": _fourier,
    "lorentzian": _lorentzian,
    "broken-linear": _broken_linear,
    "double sum": _double_sum,
}


def basis_functions(name: str, x: Floats, count: int) -> Floats:
    """(functions, points), on an axis `x` on which the interval runs from −1 to 1."""
    if name == TANDEM[0]:
        # Weighting by the order keeps the couplings from running away while the shifts settle.
        gaussians = basis_functions("gaussian", x, count - tuning.MOMENTS)
        weights = np.arange(1, len(gaussians) + 1)[:, None] / len(gaussians)
        return np.vstack([basis_functions("moments", x, count), weights * gaussians])
    functions = _BASES[name](x, count)
    if name == "double sum":
        return functions
    return functions / np.linalg.norm(functions[:, np.abs(x) <= 1], axis=1)[:, None]


def transform_count(variables: int) -> int:
    each, more = tuning.TRANSFORM_COUNT
    return int(np.clip(each * variables + more, *tuning.TRANSFORM_COUNT_LIMITS))


def interval_hz(observation: Observation, lines_hz: Floats, areas: Floats) -> tuple[float, float]:
    """The observed centre of gravity, and the half width that just holds both spectra."""
    signal = observation.signal(tuning.STRONG_SHARE)
    centre_hz = float(signal @ observation.hz / signal.sum())
    strong_hz = np.concatenate(
        [observation.hz[signal > 0], lines_hz[areas >= tuning.STRONG_SHARE * areas.max()]]
    )
    return centre_hz, float(np.abs(strong_hz - centre_hz).max() + 2 * observation.width_hz)


def needs_readjusting(half_width_hz: float, wanted_hz: float) -> bool:
    return abs(wanted_hz / half_width_hz - 1) > tuning.READJUST_SHARE


class TransformTarget:
    """A few integrals of each spectrum, both of unit area. The regions must hold every line."""

    def __init__(
        self, observation: Observation, basis: str, count: int, centre_hz: float, half_hz: float
    ) -> None:
        x = np.linspace(
            -tuning.TRANSFORM_GRID_REACH, tuning.TRANSFORM_GRID_REACH, tuning.TRANSFORM_GRID_POINTS
        )
        step_hz = float(x[1] - x[0]) * half_hz
        self.half_width_hz = half_hz
        self.smoothing_hz = tuning.SMOOTH_POINTS_PER_WIDTH * step_hz
        self.renderer = self.slope_renderer = Renderer(centre_hz + half_hz * x, ROUGH)
        self.independent_points = float(count)
        inside, _ = observation.binned(centre_hz + half_hz * x[0], step_hz, len(x))
        observed = gaussian_smoothed(
            inside, np.sqrt(tuning.SMOOTH_POINTS_PER_WIDTH**2 / (8 * np.log(2)) - 1 / 6)
        )
        reach = tuning.MOMENT_REACH if "moments" in basis else np.inf
        functions = basis_functions(basis, np.clip(x, -reach, reach), count)
        self._area = max(float(observed.sum()), 1e-300)
        self._functions = functions / (np.linalg.norm(functions @ observed) + 1e-300)
        self._observed = self._functions @ observed

    def match(self, curve: Floats) -> Match:
        total = max(float(curve.sum()), 1e-100)
        scale = self._area / total
        transforms = self._functions @ curve

        def slopes(jacobian: Floats) -> Floats:
            return scale * (self._functions @ jacobian - np.outer(transforms, jacobian.sum(axis=0) / total))

        return Match(scale * transforms - self._observed, scale, slopes)
