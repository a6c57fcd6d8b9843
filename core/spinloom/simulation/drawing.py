"""Spectra made from lines alone, on an axis of their own."""

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.model.spectrum import Spectrum
from spinloom.simulation.shape import Shape
from spinloom.simulation.simulate import Simulation
from spinloom.simulation.sticks import Sticks

_POINTS_PER_WIDTH = 8
_MOST_POINTS = 2**19


def from_lines(hz: Floats, intensity: Floats, width_hz: float) -> Simulation:
    if not width_hz > 0:
        raise SpinloomError("The linewidth must be above 0 Hz.")
    return Simulation((Sticks(hz, intensity, float(width_hz)),), Shape())


def natural_axis_hz(simulation: Simulation) -> Floats:
    hz, width_hz = simulation.hz, simulation.narrowest_hz
    if not len(hz):
        raise SpinloomError("No line passes the limits on frequency and intensity.")
    margin_hz = max(0.1 * np.ptp(hz), 60 * width_hz)
    low_hz, high_hz = hz.min() - margin_hz, hz.max() + margin_hz
    return np.linspace(
        low_hz, high_hz, int(np.clip((high_hz - low_hz) / width_hz * _POINTS_PER_WIDTH, 2048, _MOST_POINTS))
    )


def as_spectrum(simulation: Simulation, mhz: float, nucleus: str | None = None) -> Spectrum:
    hz = natural_axis_hz(simulation)
    return Spectrum(hz, simulation.curve(hz), mhz, nucleus)
