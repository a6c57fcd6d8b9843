"""Puts each pair of satellites where the spectrum has it. They are too weak to pull a fit there."""

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.local.local import Solution
from spinloom.processing.filters import running_mean
from spinloom.simulation.satellites import SatelliteLines
from spinloom.simulation.simulate import draw


def with_satellites_placed(solution: Solution) -> Floats:
    """The solution's variables, with each free coupling to carbon at its best in the first spectrum."""
    problem, x, calculation = solution.problem, solution.point.x.copy(), solution.point.calculations[0]
    observation, pattern = problem.observations[0], problem.satellite_patterns[0]
    spectrum, satellites = observation.spectrum, SatelliteLines(pattern, problem.variables.values(0, x))
    rest = [lines.sticks for lines in calculation.lines if not isinstance(lines, SatelliteLines)]
    excess = spectrum.intensity / calculation.match.scale - draw(rest, calculation.shape, spectrum.hz)
    # The residual of a tall line would outweigh any satellite.
    most = draw([satellites.sticks], calculation.shape, spectrum.hz).max()
    window = int(tuning.MULTIPLET_GAP_HZ / spectrum.step_hz) | 1
    excess = np.clip(excess - np.median(excess), -most, most)
    excess = running_mean(
        excess - running_mean(excess, window), int(observation.width_hz / spectrum.step_hz) | 1
    )
    changes_hz = np.arange(-tuning.J_CH_REACH_HZ, tuning.J_CH_REACH_HZ, observation.width_hz / 2)
    for number, carrier in enumerate(pattern.carriers):
        mine = satellites.carrier == number
        hz = satellites.sticks.hz[mine] + changes_hz[:, None] * satellites.side[mine]
        scores = np.interp(hz, spectrum.hz, excess, 0, 0) @ satellites.sticks.area[mine]
        variables = np.flatnonzero(problem.variables.mappings[0][carrier.entries[0]])
        x[variables] = solution.point.x[variables] + changes_hz[scores.argmax()]
    return problem.variables.clipped(x)
