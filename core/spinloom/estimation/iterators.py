"""The three ways to look for a smaller error, given the slopes at a point."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.model import options

_SPIRALS, _POINTS_PER_SPIRAL, _SPIRAL_REDUCTION = 3, 4, 3.0
_HALVINGS = 12
_LM_TRIALS = 8


@dataclass(frozen=True)
class Proposal:
    step: Floats
    gradient_share: float  # 0 along Gauss-Newton, 1 along the gradient


class Quadratic:
    """The cost's change, 2·gradient·step + step·hessian·step, within the room that the limits leave."""

    def __init__(self, hessian: Floats, gradient: Floats, down: Floats, up: Floats) -> None:
        self.hessian, self.gradient = hessian, gradient
        self._down, self._up = down, up
        self._free = ~(((down > -1e-12) & (gradient > 0)) | ((up < 1e-12) & (gradient < 0)))
        curvatures, self._axes = np.linalg.eigh(hessian[np.ix_(self._free, self._free)])
        self._curvatures = np.maximum(curvatures, 1e-13 * curvatures.max(initial=0) + 1e-200)
        self._slopes = gradient[self._free] @ self._axes

    def change(self, step: Floats) -> float:
        return float(step @ (2 * self.gradient + self.hessian @ step))

    @property
    def best_gain(self) -> float:
        return float((self._slopes**2 / self._curvatures).sum())

    @property
    def downhill(self) -> Floats:
        return -self.gradient * self._free

    def clipped(self, step: Floats) -> Floats:
        return np.clip(step, self._down, self._up)

    def damping_for(self, radius: float) -> float:
        """The least damping whose step is no longer than about `radius`."""
        damping = 0.0
        for _ in range(30):
            parts = self._slopes / (self._curvatures + damping)
            length = float(np.sqrt(parts @ parts))
            if length <= 1.1 * radius:
                break
            damping += (
                (length / radius - 1) * length**2 / float(parts**2 @ (1 / (self._curvatures + damping)))
            )
        return damping

    def step(self, damping: float = 0.0) -> Floats:
        step = np.zeros(len(self.gradient))
        step[self._free] = -self._axes @ (self._slopes / (self._curvatures + damping))
        bounded = self.clipped(step)
        # What ran into a limit stays there, and the rest is solved again without it.
        rest = self._free & (bounded == step)
        if rest.any() and (rest != self._free).any():
            ridge = (damping + self._curvatures[0]) * np.eye(int(rest.sum()))
            pull = self.gradient[rest] + self.hessian[np.ix_(rest, ~rest)] @ bounded[~rest]
            bounded[rest] = -np.linalg.solve(self.hessian[np.ix_(rest, rest)] + ridge, pull)
        return self.clipped(bounded)


class Stepper:
    """Proposes steps until one lowers the cost."""

    def proposals(self, model: Quadratic) -> Iterator[Proposal]:
        raise NotImplementedError

    def learn(self, step: Floats, agreement: float) -> None:
        """`agreement` is the real change of the cost over the predicted one."""


class LevenbergMarquardt(Stepper):
    """With the damping set by a trust radius."""

    def __init__(self) -> None:
        self._radius = 1.5

    def proposals(self, model: Quadratic) -> Iterator[Proposal]:
        typical = float(np.trace(model.hessian)) / len(model.gradient) + 1e-200
        for _ in range(_LM_TRIALS):
            damping = model.damping_for(self._radius)
            yield Proposal(model.step(damping), damping / (damping + typical))

    def learn(self, step: Floats, agreement: float) -> None:
        length = float(np.linalg.norm(step))
        if agreement < 0.25:
            self._radius = max(min(length, self._radius) * (0.3 if agreement <= 0 else 0.5), 1e-12)
        elif agreement > 0.7:
            self._radius = max(self._radius, 2 * length)


class Spiral(Stepper):
    """DAISY's Standard: from the Gauss-Newton correction round to the gradient, ever shorter."""

    def proposals(self, model: Quadratic) -> Iterator[Proposal]:
        newton, downhill = model.step(), model.downhill
        downhill = downhill * (np.linalg.norm(newton) / (np.linalg.norm(downhill) + 1e-200))
        for spiral in range(_SPIRALS):
            for share in np.arange(_POINTS_PER_SPIRAL) / _POINTS_PER_SPIRAL:
                length = (1 - share) / _SPIRAL_REDUCTION**spiral
                yield Proposal(
                    model.clipped(length * (share * downhill + (1 - share) * newton)), float(share)
                )


class Alternating(Stepper):
    """DAISY's Advanced: steepest descent first and after a poor step, else shortened Gauss-Newton."""

    def __init__(self) -> None:
        self._descend = True

    def proposals(self, model: Quadratic) -> Iterator[Proposal]:
        downhill = model.downhill
        descent = downhill * (downhill @ downhill / (downhill @ model.hessian @ downhill + 1e-200))
        # A descent that gains next to nothing would end the cycle early.
        descend = self._descend and -model.change(model.clipped(descent)) > 0.2 * model.best_gain
        for halving in range(_HALVINGS):
            self._descend = halving > 0 and not descend
            yield Proposal(model.clipped((descent if descend else model.step()) / 2**halving), float(descend))


STEPPERS: dict[options.Iterator, Callable[[], Stepper]] = {
    "lm": LevenbergMarquardt,
    "standard": Spiral,
    "advanced": Alternating,
}
