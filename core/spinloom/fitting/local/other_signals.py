"""Finds the lines in a residual that the spin system does not explain, and drops those that earn nothing.

Both ask how much of the misfit a line explains once all other parameters have followed, which linear algebra
answers without a fit. That is compared with the residual around the line, since a real residual is not noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.local.descent import FINAL, Descent
from spinloom.fitting.local.naming import is_removed, with_names
from spinloom.fitting.problem.objective import Point
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.quality import width_points
from spinloom.fitting.problem.targets import Observation
from spinloom.model.keys import OTHER_FIELDS
from spinloom.model.other_signals import OtherSignal
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.spin_system import Region
from spinloom.processing.filters import running_mean
from spinloom.solvents.recognition import IMPURITY_PPM, Recognition, line_offsets_hz
from spinloom.solvents.table import KnownSignal


@dataclass(frozen=True)
class Guess:
    hz: float
    width_hz: float  # in all
    known: KnownSignal | None = None  # a multiplet of the tables

    def curve(self, hz: Floats) -> Floats:
        """Of area 1, and a little Gaussian like a real line."""
        heights = np.array(self.known.heights if self.known else (1.0,))
        offsets_hz = line_offsets_hz(tuple(heights), self.known.j_hz if self.known else 0.0)
        squares = (2 * (hz[:, None] - self.hz - offsets_hz) / self.width_hz) ** 2
        line = 0.7 * (2 / np.pi) / (1 + squares) + 0.3 * 0.939 * np.exp(-np.log(2) * squares)
        return line @ heights / (heights.sum() * self.width_hz)

    def signal(self, protons: float, mhz: float, gaussian_hz: float = 0.0) -> OtherSignal:
        lorentzian_hz = max(self.width_hz - gaussian_hz**2 / self.width_hz, self.width_hz / 4)
        heights, j_hz = (self.known.heights, Parameter(self.known.j_hz)) if self.known else ((1.0,), ABSENT)
        ppm, area, width = (Parameter(float(value)) for value in (self.hz / mhz, protons, lorentzian_hz))
        return OtherSignal(ppm, area, width, self.known.name if self.known else "", heights, j_hz, "found")


class Residual:
    """Of one spectrum at a point of full resolution, with the slopes by everything that is free."""

    def __init__(self, problem: Problem, point: Point, experiment: int) -> None:
        objective = Descent(problem).objective(FINAL, point.x)
        self._problem, self._experiment, self._point = problem, experiment, point
        self._calculation, self._observation = (
            point.calculations[experiment],
            problem.observations[experiment],
        )
        self._jacobian = objective.jacobians(point)[experiment] / problem.weights[experiment]
        self._leaders = objective.subspace.leaders
        self._values = self._calculation.match.residual
        # A parameter does not follow farther than the spectrum stays linear in it.
        self._ridge = 0.02 * float(self._values @ self._values) * np.eye(len(self._leaders))
        self._hessian = self._jacobian.T @ self._jacobian + self._ridge

    def new_signals(self, recognition: Recognition, barred: Sequence[Region]) -> list[OtherSignal]:
        observation, system = self._observation, self._problem.system_at(self._point.x, self._experiment)
        mhz = observation.spectrum.mhz
        guesses = [
            guess
            for guess in _guesses(observation, -self._values, recognition)
            if not is_removed(system, guess.hz / mhz, guess.width_hz)
            and not any(low < guess.hz / mhz < high for low, high in barred)
        ]
        if not guesses:
            return []
        columns = self._calculation.match.slopes(np.column_stack([g.curve(observation.hz) for g in guesses]))
        crossed = self._jacobian.T @ columns
        followers = np.linalg.solve(self._hessian, crossed)
        gram = columns.T @ columns - crossed.T @ followers
        pull = (self._jacobian.T @ self._values) @ followers - self._values @ columns
        chosen, areas = _greedy(gram, pull, tuning.OTHER_GAIN_SHARE * float(self._values @ self._values))
        if not chosen:
            return []
        left = self._values + columns[:, chosen] @ areas
        left -= self._jacobian @ np.linalg.solve(self._hessian, self._jacobian.T @ left)
        gains = areas**2 / np.linalg.inv(gram[np.ix_(chosen, chosen)]).diagonal()
        return [
            guesses[number].signal(area, mhz, self._calculation.shape.gaussian_hz2**0.5)
            for number, area, gain in zip(chosen, areas, gains, strict=True)
            if self._standing(gain, left, guesses[number].hz, guesses[number].width_hz) > tuning.OTHER_SD / 2
        ]

    def idle_signals(self, robbed: Sequence[Region], recognition: Recognition) -> list[int]:
        """The numbers of the found signals that explain too little, or lie unnamed in `robbed` multiplets.

        Of close ones that explain too little, it gives only the weakest.
        """
        problem, x, worth = self._problem, self._point.x, {}
        system, variables = problem.system_at(x, self._experiment), problem.variables
        units = Descent(problem).objective(FINAL, x).units
        for number, signal in enumerate(with_names(system.other_signals, recognition)):
            if signal.origin != "found":
                continue
            is_robber = not signal.name and any(low < signal.ppm.value < high for low, high in robbed)
            if is_robber or is_removed(system, signal.ppm.value, signal.width_hz.value):
                worth[number] = 0.0, np.inf, 0.0
                continue
            columns = {
                variables.items[leader].key.kind: column
                for column, leader in enumerate(self._leaders)
                if variables.items[leader].key.kind in OTHER_FIELDS
                and (variables.items[leader].experiment, variables.items[leader].key.fragment)
                == (self._experiment, number)
            }
            rest, area = np.setdiff1d(np.arange(len(units)), list(columns.values())), columns["other_area"]
            crossed = self._hessian[rest, area]
            power = self._hessian[area, area] - self._ridge[area, area]
            power -= crossed @ np.linalg.solve(self._hessian[np.ix_(rest, rest)], crossed)
            gain = max(power, 0.0) * (signal.protons.value / units[area]) ** 2
            hz = signal.ppm.value * self._observation.spectrum.mhz
            standing = self._standing(gain, self._values, hz, signal.width_hz.value) / tuning.OTHER_SD
            share = gain / (tuning.OTHER_GAIN_SHARE * float(self._values @ self._values) + 1e-300)
            if min(standing, share) < 1:
                worth[number] = (
                    min(standing, share),
                    hz,
                    max(signal.width_hz.value, self._observation.width_hz),
                )
        idle: list[int] = []
        for number in sorted(worth, key=worth.__getitem__):
            _, hz, width_hz = worth[number]
            if all(not worth[other][0] or abs(hz - worth[other][1]) > width_hz for other in idle):
                idle.append(number)
        return idle

    def _standing(self, gain: float, residual: Floats, hz: float, width_hz: float) -> float:
        """In standard deviations of the residual around the line, in which a linewidth is one point."""
        observation = self._observation
        width_hz = max(width_hz, observation.width_hz)
        near = np.abs(observation.hz - hz) < tuning.OTHER_WINDOW_WIDTHS * width_hz
        if not near.any():
            return 0.0
        points = max(width_points(observation), 1.0) * np.sqrt(width_hz / observation.width_hz)
        if gain > tuning.OTHER_SURE_SHARE * (residual @ residual):
            return np.inf
        return float(np.sqrt(gain / (np.mean(residual[near] ** 2) * points + 1e-300)))


def _guesses(observation: Observation, excess: Floats, recognition: Recognition) -> list[Guess]:
    """Lines of several widths where the `excess` of the spectrum is highest, and known multiplets there."""
    guesses, mhz = [], observation.spectrum.mhz
    spans_hz = [np.full(p.stop - p.start, np.ptp(observation.spectrum.hz[p])) for p in observation.parts]
    widest_hz = np.minimum(tuning.WIDEST_OTHER_SHARE * np.concatenate(spans_hz), tuning.WIDEST_OTHER_HZ)
    for widths in tuning.OTHER_WIDTHS:
        points = int(widths * width_points(observation) / 2) | 1
        width_hz = widths * observation.width_hz
        smooth = running_mean(running_mean(excess, points), points)
        is_top = (smooth[1:-1] > smooth[:-2]) & (smooth[1:-1] >= smooth[2:]) & (smooth[1:-1] > 0)
        tops = 1 + np.flatnonzero(is_top & ((widest_hz[1:-1] >= width_hz) | (widths == 1)))
        for hz in observation.hz[tops[np.argsort(-smooth[tops])][: tuning.OTHER_PLACES]].tolist():
            # Lines nearby have moved towards a stray one, which pushes the excess away from it.
            guesses += [
                Guess(hz + side * width_hz / 3, width_hz) for side in ((-1, 0, 1) if widths == 1 else (0,))
            ]
            for known in recognition.signals if widths == 1 else ():
                centres_hz = hz - line_offsets_hz(known.heights, known.j_hz) if known.j_hz else np.zeros(0)
                near = np.abs(centres_hz / mhz - known.ppm - recognition.offset_ppm) < 2 * IMPURITY_PPM
                is_likely = known.role == "solvent" or any(
                    s.signal.name == known.name for s in recognition.sightings
                )
                near &= is_likely
                guesses += [Guess(centre_hz, width_hz, known) for centre_hz in centres_hz[near].tolist()]
    return guesses


def _greedy(gram: Floats, pull: Floats, least_gain: float) -> tuple[list[int], Floats]:
    """Columns one by one, each the one that gains most, as long as all their areas are positive."""
    chosen: list[int] = []
    areas, left_gram, left_pull = np.zeros(0), gram.copy(), pull.copy()
    while len(chosen) < tuning.OTHERS_AT_ONCE:
        is_new = left_gram.diagonal() > 0.05 * gram.diagonal()
        gains = np.where(is_new, np.maximum(left_pull, 0) ** 2 / np.maximum(left_gram.diagonal(), 1e-300), 0)
        best = int(gains.argmax())
        more = [*chosen, best]
        if (
            gains[best] < least_gain
            or (trial := np.linalg.solve(gram[np.ix_(more, more)], pull[more])).min() <= 0
        ):
            break
        chosen, areas, row = more, trial, left_gram[best] / left_gram[best, best]
        left_pull -= row * left_pull[best]
        left_gram -= np.outer(row, left_gram[best])
    return chosen, areas
