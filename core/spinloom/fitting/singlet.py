"""The instrument's lineshape from a reference singlet."""

from dataclasses import replace

import numpy as np

from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.fitting import tuning
from spinloom.fitting.local.local import sharpened
from spinloom.fitting.local.monitor import Monitor
from spinloom.fitting.local.real_sample import RealSample
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.regions import peak_width_hz
from spinloom.fitting.problem.targets import Observation
from spinloom.model.options import FitOptions
from spinloom.model.parameter import Parameter
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Fragment, Lineshape, Spin, SpinSystem
from spinloom.processing.noise import spectrum_noise


def lineshape_of_singlet(spectrum: Spectrum, ppm: float, cancel: CancelToken | None) -> Lineshape:
    """Of the tallest peak near `ppm`. All but the phase is held, since that changes across a spectrum."""
    near = spectrum.between(*((ppm + side * tuning.SINGLET_REACH_PPM) * spectrum.mhz for side in (-1, 1)))
    heights = spectrum.intensity - np.median(spectrum.intensity)
    if heights[near].max(initial=0) < tuning.SINGLET_SIGNAL_TO_NOISE * spectrum_noise(spectrum):
        raise SpinloomError(f"There is no singlet at {ppm:g} ppm that is tall enough to give the lineshape.")
    top = near.start + int(heights[near].argmax())
    centre_hz, width_hz = float(spectrum.hz[top]), peak_width_hz(spectrum.hz, heights, top)
    low, high = ((centre_hz + side * tuning.SINGLET_WIDTHS * width_hz) / spectrum.mhz for side in (-1, 1))
    nucleus = spectrum.nucleus or "1H"
    spin = Spin("singlet", Parameter(centre_hz), "hz", nucleus)
    fragment = Fragment("singlet", (spin,), linewidth_hz=Parameter(width_hz))
    system = SpinSystem((fragment,), spectrum.mhz, nucleus, ((low, high),))
    problem = Problem([system], [Observation(spectrum, system.regions_ppm)], FitOptions())
    monitor = Monitor(problem, None, cancel)
    solution = sharpened(problem, problem.variables.start, monitor, 0.0, 0.0)
    solution = RealSample(problem, monitor).polished(solution)
    shape = solution.problem.system_at(solution.point.x).lineshape
    gaussian, asymmetry, *profile = (
        replace(parameter, vary=False)
        for parameter in (shape.gaussian_hz, shape.asymmetry_hz3, *shape.profile)
    )
    return replace(shape, gaussian_hz=gaussian, asymmetry_hz3=asymmetry, profile=tuple(profile))
