"""A simulation scaled to lie over a spectrum, as a fit would lay it."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.fitting import tuning
from spinloom.fitting.problem.coverage import first_observation, tightened
from spinloom.fitting.problem.targets import Observation, SharpTarget
from spinloom.model.options import Baseline
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.simulation.simulate import Simulation


@dataclass(frozen=True, eq=False)
class Overlay:
    calculated: Floats  # on the spectrum's axis
    scale: float
    r_percent: float | None  # None if no line lies in the spectrum
    target: SharpTarget | None = None
    others: Floats | None = None  # the other signals' part of `calculated`

    @property
    def regions_ppm(self) -> tuple[Region, ...]:
        return self.target.observation.regions_ppm if self.target else ()


def overlay(
    spectrum: Spectrum,
    system: SpinSystem,
    simulation: Simulation,
    baseline: Baseline,
    target: SharpTarget | None = None,
) -> Overlay:
    """An earlier overlay's `target` keeps its regions, which halves the work."""
    others = simulation.others.curve(spectrum.hz) if len(simulation.others.hz) else None
    curve = simulation.curve(spectrum.hz) + (0.0 if others is None else others)
    if target is None or target.observation.spectrum is not spectrum:
        try:
            observation = first_observation(spectrum, system, simulation)
            if not system.regions_ppm:
                observation = tightened(observation, simulation.hz, simulation.intensity)
        except SpinloomError:
            return _by_height(spectrum, curve)
        target = SharpTarget(observation, baseline, with_damping=bool(system.lineshape.profile))
    observation = target.observation
    in_regions = curve[observation.index]
    if not in_regions.max() > 1e-3 * curve.max():
        return _by_height(spectrum, curve)
    match = target.match(in_regions)
    r_percent = 100 * float(np.linalg.norm(match.residual))
    trust = float(np.interp(r_percent, tuning.SCALE_FADE_R_PERCENT, [1.0, 0.0]))
    scale = trust * match.scale + (1 - trust) * _scale_by_area(observation, curve, in_regions)
    fitted_baseline = observation.values + match.residual * observation.norm - match.scale * in_regions
    calculated = scale * curve
    calculated[observation.index] += (
        np.interp(r_percent, tuning.BASELINE_FADE_R_PERCENT, [1.0, 0.0]) * fitted_baseline
    )
    return Overlay(calculated, scale, r_percent, target, None if others is None else scale * others)


def _scale_by_area(observation: Observation, curve: Floats, in_regions: Floats) -> float:
    """Kept within sight where the lines stand on bare baseline."""
    by_area = float((observation.values - observation.floor).sum() / in_regions.sum())
    tallest = float(np.abs(observation.spectrum.intensity).max())
    is_bare = np.ptp(observation.values) < tuning.BARE_SIGNAL_TO_NOISE * observation.noise or by_area <= 0
    return tuning.BARE_HEIGHT_SHARE * tallest / curve.max() if is_bare else by_area


def _by_height(spectrum: Spectrum, curve: Floats) -> Overlay:
    scale = (
        tuning.BARE_HEIGHT_SHARE * float(np.abs(spectrum.intensity).max()) / float(curve.max())
        if curve.max() > 0
        else 1.0
    )
    return Overlay(scale * curve, scale, None)
