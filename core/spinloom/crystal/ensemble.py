"""Many trial sites at once, each drawn towards the Fourier curves by Gauss-Newton steps.

Whole curves have far wider basins than single peaks. A trial's variables are its site's elements, and then
those that all sites share, in degrees: the crystal's turn, and each mounting's zero and two tilts.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from spinloom.arrays import Bools, Floats, Ints
from spinloom.crystal import tuning
from spinloom.crystal.curves import FourierCurve, fitted_curves, pooled_scatter_hz
from spinloom.crystal.frequencies import Nucleus
from spinloom.crystal.geometry import errors_of, harmonics, period_deg, pointing
from spinloom.crystal.symmetry import Subgroup, operations
from spinloom.crystal.tensors import DIPOLAR, QUADRUPOLE, SIZE, torques, turns
from spinloom.crystal.variables import allowed_elements
from spinloom.model.crystal import Crystal

HELD_SD_DEG, _FREE_TURN_SD_DEG = 1e-3, 100.0
_STRIDE_DEG = 25.0  # of a turn in one step
_WIDER = 5.0  # than its likely size, a tensor may be at little cost
_SHIFT_PPM = 100.0  # a likely size beside satellites


@dataclass(frozen=True, eq=False)
class Targets:
    """The curves, each at as many angles as it has terms."""

    numbers: Ints  # in the crystal
    curves: list[FourierCurve]
    mounting: Ints
    hz: Floats  # (curves, angles)
    tolerance_hz: Floats
    fields: Floats  # (mountings, angles, 3), without zeros and tilts
    hinges: Floats  # (mountings, 3, 3), of those

    @classmethod
    def of(cls, crystal: Crystal, slack: float = tuning.HIGHER_ORDER_SHARE) -> "Targets":
        fitted, count = fitted_curves(crystal), len(crystal.mountings)
        terms = max(1 + 2 * len(harmonics(crystal, m)) for m in range(count))
        angles = np.zeros((count, terms))
        for m in crystal.measured_mountings:
            measured = crystal.points.angle_deg[crystal.points.mounting == m]
            span = min(np.ptp(measured), period_deg(crystal.mountings[m]))
            angles[m] = measured.min() + span * (np.arange(terms) + 0.5) / terms
        leans = errors_of(crystal.mountings) * [0, 0, 0, 1]
        fields, hinges = pointing(crystal.mountings, leans, np.arange(count).repeat(terms), angles.ravel())
        mounting, curves = np.array([crystal.curves[n].mounting for n in fitted], int), list(fitted.values())
        usual_hz = pooled_scatter_hz(curves) or 0.0
        tolerance_hz = [(c.scatter_hz or usual_hz) + slack * c.amplitude_hz for c in curves]
        return cls(
            np.array(list(fitted), int),
            curves,
            mounting,
            np.array([curve.at(angles[m]) for curve, m in zip(curves, mounting, strict=True)]),
            np.array(tolerance_hz) + tuning.LEAST_NOISE_HZ,
            fields.reshape(count, terms, 3),
            hinges[::terms, :3],
        )

    @property
    def spread_hz(self) -> float:
        return float(self.hz.std() + self.tolerance_hz.max())


@dataclass(frozen=True, eq=False)
class Belief:
    """What is known of the shared variables: beforehand, or from the sites found so far."""

    axes: Floats
    errors_deg: Floats  # (mountings, MOUNTING_FIELDS)
    precision: Floats

    @property
    def root(self) -> Floats:
        """Of the covariance."""
        values, vectors = np.linalg.eigh(self.precision)
        return vectors / np.sqrt(values)

    @classmethod
    def beforehand(cls, crystal: Crystal, zero_sd_deg: float) -> "Belief":
        """The errors that the crystal lets vary are free, unless one mounting is all there is."""
        sd_deg = np.full((1 + len(crystal.mountings), 3), HELD_SD_DEG)
        errors_deg, measured = errors_of(crystal.mountings), crystal.measured_mountings
        if crystal.has_symmetry:
            sd_deg[0] = _FREE_TURN_SD_DEG
        for m in measured if len(measured) > 1 else ():
            varies = [error.vary for error in crystal.mountings[m].errors[:3]]
            sd_deg[1 + m, varies] = np.array([zero_sd_deg, tuning.TILT_SD_DEG, tuning.TILT_SD_DEG])[varies]
            errors_deg[m, :3][varies] = 0.0
        return cls(np.eye(3), errors_deg, np.diag(sd_deg.ravel() ** -2))


@dataclass(frozen=True, eq=False)
class Lines:
    mounting: Ints  # (lines,)
    labels: Ints  # (trials or 1, lines, 3): image, twice m, and twice the partner's m


class Ensemble:
    def __init__(self, crystal: Crystal, targets: Targets, belief: Belief, symmetry: Subgroup) -> None:
        self._crystal, self._targets, self._belief = crystal, targets, belief
        self._nucleus = replace(Nucleus.of(crystal), exact=False)
        self._basis = allowed_elements(crystal, symmetry)
        self._own = self._basis.shape[1]
        self._centre = (np.arange(SIZE) < 3) * np.median(targets.hz) / self._nucleus.mhz
        self._periods = np.array([period_deg(mounting) for mounting in crystal.mountings])

    def draw(self, rng: np.random.Generator, curve: int, twice_ms: Ints) -> None:
        """A trial for each of these transitions, with tensors of about the size that gives this curve."""
        nucleus, targets, count = self._nucleus, self._targets, len(twice_ms)
        size_hz = max(targets.curves[curve].amplitude_hz, 0.3 * targets.spread_hz)
        sizes = np.full((count, SIZE), size_hz / nucleus.mhz)
        sizes[:, DIPOLAR] = size_hz / 2
        if nucleus.twice_spin > 1:
            per_square = 9 * (nucleus.twice_spin * (nucleus.twice_spin + 2) - 3) / (16e6 * nucleus.mhz)
            is_central, orders = twice_ms == 1, np.maximum(np.abs(twice_ms - 1), 1)
            q_hz = np.where(is_central, np.sqrt(size_hz / per_square), size_hz / (1.5 * orders))
            sizes[:, : QUADRUPOLE.start][~is_central] = min(_SHIFT_PPM, 0.1 * size_hz / nucleus.mhz)
            sizes[:, QUADRUPOLE] = q_hz[:, None] / nucleus.hz_per_cq_mhz
            sizes[:, DIPOLAR] = sizes[:, :1] * nucleus.mhz / 2
        self._sizes = np.sqrt(sizes**2 @ self._basis**2)
        root = self._belief.root
        moves = rng.normal(size=(count, len(root))) @ root.T
        self._x = np.hstack([0.6 * self._sizes * rng.normal(size=self._sizes.shape), moves])
        self.axes = turns(np.radians(moves[:, :3])) @ self._belief.axes

    def keep(self, chosen: Ints) -> None:
        self._x, self._sizes, self.axes = self._x[chosen], self._sizes[chosen], self.axes[chosen]

    @property
    def elements(self) -> Floats:
        return self._centre + self._x[:, : self._own] @ self._basis.T

    @property
    def errors_deg(self) -> Floats:
        """(trials, mountings, 3)"""
        return self._belief.errors_deg[:, :3] + self._x[:, self._own + 3 :].reshape(len(self._x), -1, 3)

    def calculated(self, lines: Lines) -> tuple[Floats, Floats]:
        """(trials, lines, angles), and the slopes by the variables."""
        targets, elements, count = self._targets, self.elements, len(self._x)
        parts = turns(np.radians(self.errors_deg)[..., None] * targets.hinges)
        built = parts[:, :, 1] @ parts[:, :, 2] @ parts[:, :, 0]
        frames = self.axes[:, None] @ operations(self._crystal.laue)[lines.labels[..., 0]]
        fields = targets.fields[lines.mounting] @ (built[:, lines.mounting].swapaxes(2, 3) @ frames)
        shape = fields.shape[:-1]
        twice_ms, partners = (lines.labels[..., k].repeat(shape[2], axis=1) for k in (1, 2))
        hz, get_slopes = self._nucleus.frequencies(elements, fields.reshape(count, -1, 3), twice_ms, partners)
        by_element = get_slopes()
        by_turn = np.radians(torques(elements, by_element)).reshape(fields.shape) @ frames.swapaxes(2, 3)
        slopes = np.zeros((*shape, self._x.shape[1]))
        slopes[..., : self._own] = (by_element @ self._basis).reshape(*shape, -1)
        slopes[..., self._own : self._own + 3] = -by_turn
        for m in np.unique(lines.mounting):
            hinges, mine, first = np.tile(targets.hinges[m], (count, 1, 1)), lines.mounting == m, 3 + 3 * m
            hinges[:, 0] = built[:, m] @ targets.hinges[m, 0]
            place = slice(self._own + first, self._own + first + 3)
            slopes[:, mine, :, place] = by_turn[:, mine] @ hinges.swapaxes(1, 2)[:, None]
        return hz.reshape(shape), slopes

    def _normal(self, slopes: Floats, sd_hz: Floats, widening: float) -> tuple[Floats, Floats, Floats]:
        """The weighted Jacobian, the precision beforehand, and that afterwards."""
        scaled = (slopes / sd_hz[..., None, None]).reshape(len(slopes), -1, slopes.shape[-1])
        before, own = np.zeros((len(slopes), *[slopes.shape[-1]] * 2)), np.arange(self._own)
        before[:, own, own] = (widening * self._sizes) ** -2
        before[:, self._own :, self._own :] = self._belief.precision
        return scaled, before, before + scaled.swapaxes(1, 2) @ scaled

    def step(self, misses_hz: Floats, slopes: Floats, sd_hz: Floats) -> None:
        scaled, before, after = self._normal(slopes, sd_hz, _WIDER)
        residuals = (misses_hz / sd_hz[..., None]).reshape(len(scaled), -1, 1)
        gradient = scaled.swapaxes(1, 2) @ residuals + before @ self._x[..., None]
        strides = np.hstack([self._sizes, np.full((len(scaled), len(self._belief.precision)), _STRIDE_DEG)])
        damping = np.eye(strides.shape[1]) / strides[:, None] ** 2
        steps = -np.linalg.solve(after + damping, gradient)[..., 0]
        steps /= np.maximum(np.abs(steps / strides).max(axis=1, keepdims=True), 1.0)
        self._x += steps
        self.axes = turns(np.radians(steps[:, self._own : self._own + 3])) @ self.axes
        zeros = self._x[:, self._own + 3 :: 3]
        zeros -= self._periods * np.round(zeros / self._periods)

    def follow(self, lines: Lines, curves: Ints, steps: int) -> Floats:
        """Draws each line to its given curve. Gives the rms miss before the last step."""
        for _ in range(steps):
            hz, slopes = self.calculated(lines)
            misses_hz = hz - self._targets.hz[curves]
            rms_hz = np.sqrt(np.mean(misses_hz**2, axis=(1, 2)))
            self.step(misses_hz, slopes, np.hypot(self._targets.tolerance_hz[curves], rms_hz[:, None] / 2))
        return rms_hz

    def paired(
        self, lines: Lines, hz: Floats, blur_hz: Floats, sharing_costs: Floats, is_taken: Bools
    ) -> Ints:
        """(trials, lines): the curve of each line. Lines keep to different curves unless sharing pays."""
        targets, curves = self._targets, np.zeros(hz.shape[:2], int)
        for m in np.unique(lines.mounting):
            mine, offered = np.flatnonzero(lines.mounting == m), np.flatnonzero(targets.mounting == m)
            own, theirs = hz[:, mine], targets.hz[offered]
            squares = np.sum(own**2, axis=2)[..., None] - 2 * own @ theirs.T + np.sum(theirs**2, axis=1)
            floor = targets.tolerance_hz[offered] ** 2 + blur_hz[:, None, None] ** 2
            costs = np.log(np.abs(squares) / hz.shape[2] + floor) / 2
            again = costs + sharing_costs[:, None, None]
            costs = np.concatenate(
                [np.where(is_taken[offered], again, costs), *[again] * (1 + (len(mine) - 1) // len(offered))],
                2,
            )
            columns = np.array([scipy.optimize.linear_sum_assignment(table)[1] for table in costs])
            curves[:, mine] = offered[columns % len(offered)]
        return curves

    def posterior(self, slopes: Floats, sd_hz: Floats) -> tuple[Floats, Floats]:
        """The evidence that each trial spends on its variables, and the precision of the shared ones."""
        _, before, after = self._normal(slopes, sd_hz, 1.0)
        own, moves = self._own, self._x[:, self._own :]
        spent = np.linalg.slogdet(after)[1] - np.linalg.slogdet(before)[1]
        spent += np.einsum("ni,ik,nk->n", moves, self._belief.precision, moves)
        explained = after[:, own:, :own] @ np.linalg.solve(after[:, :own, :own], after[:, :own, own:])
        return spent / 2, after[:, own:, own:] - explained

    def belief(self, trial: int, precision: Floats) -> Belief:
        errors_deg = np.column_stack([self.errors_deg[trial], self._belief.errors_deg[:, 3]])
        # Rounding may leave less than nothing in a direction of which the curves say nothing.
        values, vectors = np.linalg.eigh(precision)
        values = np.clip(values, _FREE_TURN_SD_DEG**-2, 2 * HELD_SD_DEG**-2)
        return Belief(self.axes[trial], errors_deg, vectors * values @ vectors.T)
