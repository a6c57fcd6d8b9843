"""The joint fit of a mixture. Each point counts by how well the spectrum around it is explained.

So a multiplet that an unlisted compound overlaps has little say, and a clean one decides the amount.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.fitting.local.descent import FINAL, Descent
from spinloom.fitting.local.naming import with_names
from spinloom.fitting.local.other_signals import Residual
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.regions import mask_of, regions_of, slices_of
from spinloom.fitting.problem.targets import Observation
from spinloom.model.extents import multiplets_of
from spinloom.model.options import FitOptions
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.processing.filters import gaussian_smoothed, running_mean
from spinloom.quantification import tuning
from spinloom.solvents.recognition import Recognition
from spinloom.structure_fit.coarse import SD_PER_WIDTH


def regions_for(spectrum: Spectrum, system: SpinSystem, blind_ppm: Sequence[Region]) -> tuple[Region, ...]:
    """Around the multiplets. A long one is cut where the spectrum is low."""
    margin_ppm = tuning.REGION_MARGIN_HZ / spectrum.mhz
    mask = mask_of(
        spectrum, [(low - margin_ppm, high + margin_ppm) for (low, high), _ in multiplets_of(system)]
    )
    mask &= ~mask_of(spectrum, blind_ppm)
    heights = running_mean(spectrum.intensity, int(tuning.REGION_MARGIN_HZ / spectrum.step_hz) | 1)
    parts = slices_of(mask)
    for part in parts:
        if (length := part.stop - part.start) * spectrum.step_hz > tuning.LONGEST_REGION_HZ:
            first = part.start + length // 4
            mask[cut := first + int(heights[first : first + length // 2].argmin())] = False
            parts += [slice(part.start, cut), slice(cut + 1, part.stop)]
    return regions_of(spectrum, mask)


def broadened(spectrum: Spectrum, width_hz: float) -> Spectrum:
    """On fewer points. `width_hz` is that of its lines afterwards."""
    values = gaussian_smoothed(spectrum.intensity, SD_PER_WIDTH * tuning.BROADENING_HZ / spectrum.step_hz)
    stride = max(int(width_hz / tuning.POINTS_PER_WIDTH / spectrum.step_hz), 1)
    return replace(spectrum, hz=spectrum.hz[::stride], intensity=values[::stride], imaginary=None)


class WeightedFit:
    def __init__(
        self, spectrum: Spectrum, system: SpinSystem, width_hz: float, cancel: CancelToken | None
    ) -> None:
        self._spectrum, self._width_hz, self._cancel = spectrum, width_hz, cancel
        self.problem = Problem(
            [system], [self._observation(system.regions_ppm, None)], FitOptions(baseline="offset")
        )
        self.point: Point = self._run(self.problem.variables.start, 0)

    @property
    def system(self) -> SpinSystem:
        return self.problem.system_at(self.point.x)

    @property
    def scale(self) -> float:
        return self.point.calculations[0].match.scale

    def _observation(self, regions_ppm: tuple[Region, ...], residual: Floats | None) -> Observation:
        observation = Observation(self._spectrum, regions_ppm, is_weighted=True)
        observation.width_hz = self._width_hz
        # These are made of the spectrum itself, so they could stand in for a compound.
        observation.damping_functions = np.zeros((0, len(observation.hz)))
        window = int(tuning.WEIGHT_WINDOW_WIDTHS * self._width_hz / self._spectrum.step_hz) | 1

        def power(values: Floats) -> Floats:
            return np.maximum(running_mean(running_mean(values**2, window), window), 0.0)

        heights = power(observation.values - observation.floor)
        left = tuning.MODEL_ERROR_SHARE**2 * heights if residual is None else power(residual)
        variances = np.maximum(left, (tuning.NOISE_RATIO * observation.noise) ** 2)
        weights = (variances + tuning.LINESHAPE_ERROR_SHARE**2 * heights) ** -0.5
        observation.weights = weights * observation.norm / np.linalg.norm(weights * observation.values)
        return observation

    def _run(self, x: Floats, iterations: int) -> Point:
        descent = Descent(self.problem, self._cancel)
        return descent.run(FINAL, x, iterations) if iterations else descent.objective(FINAL, x).evaluate(x)

    def iterate(self, iterations: int) -> None:
        self.point = self._run(self.point.x, iterations)

    def reweigh(self, iterations: int) -> None:
        old = self.problem.observations[0]
        residual = self.point.calculations[0].match.residual * old.norm / old.weights
        self.problem = self.problem.observing([self._observation(old.regions_ppm, residual)])
        self.iterate(iterations)

    def add_other_signals(self, recognition: Recognition) -> bool:
        """Those that stand out among the compounds' multiplets."""
        system = self.system
        if not (new := Residual(self.problem, self.point, 0).new_signals(recognition, ())):
            return False
        signals = tuple(with_names([*system.other_signals, *new], recognition))
        self.problem, x = self.problem.remodelled(
            [replace(self.problem.systems[0], other_signals=signals)], self.point.x
        )
        self.point = self._run(x, tuning.ITERATIONS)
        return True

    def finish(self) -> None:
        if not self.problem.is_exact:
            self.problem = self.problem.finishing_at(self.point.x, self._cancel)
        self.reweigh(tuning.LAST_ITERATIONS)
