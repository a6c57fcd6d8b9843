"""A network's lines with weight, response and width applied, and their slopes by the fit's variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.cancel import CancelToken
from spinloom.simulation.basis import Matrix
from spinloom.simulation.derivatives import TransitionSlopes, transition_slopes
from spinloom.simulation.networks import Network
from spinloom.simulation.transitions import Transitions

# Elements of one (directions, size, size) array; directions are taken in batches to stay below it.
_BATCH_ELEMENTS = 4_000_000
# In blocks above this size a line's shares count as constant in the Jacobian. Their slope is a small
# term, in proportion to the differences in width, that costs one Jacobian for each spin.
SHARE_SLOPES_UP_TO = 130


@dataclass(frozen=True)
class Sticks:
    hz: Floats
    area: Floats
    width_hz: Floats | float  # Lorentzian, full width at half height


@dataclass(frozen=True)
class StickSlopes:
    """Arrays of (variables, lines), for the `variables` that touch these lines."""

    variables: Ints
    area: Floats
    area_times_hz: Floats  # area × the slope of the frequency
    area_times_width: Floats | None  # likewise; None if `common_width` says it all
    common_width: Floats  # (variables,): the slope of a width that all lines share


class Solved(Protocol):
    """`hz` and `intensity` have shape (lines,), and `shares` (line classes, lines)."""

    hz: Floats
    intensity: Floats

    @property
    def shares(self) -> Floats: ...

    def slopes(self, directions: Any, class_values: tuple[Floats, ...] = ()) -> TransitionSlopes:
        """Along one item of `Solver.perturbations`."""


class Solver(Protocol):
    """Gives the lines of a network, or of a part of it. `operators` has shape (operators, variables)."""

    network: Network

    @property
    def with_share_slopes(self) -> bool: ...

    def acting(self, operators: Floats) -> Floats:
        """With 0 for those that do not act on these lines."""

    def perturbations(self, operators: Floats) -> Sequence[Any]:
        """For the variables in their order, in one or more batches."""

    def transitions(
        self, values_hz: Floats, cutoff: float, cancel: CancelToken | None, use_cores: bool
    ) -> Solved: ...


@dataclass(eq=False)
class Exact:
    network: Network

    @property
    def largest_block(self) -> int:
        return max(block.size for block in self.network.basis.blocks)

    @property
    def with_share_slopes(self) -> bool:
        return self.largest_block <= SHARE_SLOPES_UP_TO

    def acting(self, operators: Floats) -> Floats:
        return operators

    def perturbations(self, operators: Floats) -> list[list[Matrix]]:
        batch = max(1, _BATCH_ELEMENTS // self.largest_block**2)
        return [
            self.network.basis.perturbations(operators[:, start : start + batch])
            for start in range(0, operators.shape[1], batch)
        ]

    def transitions(
        self, values_hz: Floats, cutoff: float, cancel: CancelToken | None, use_cores: bool
    ) -> "_ExactTransitions":
        return _ExactTransitions(self.network.basis, values_hz, cutoff, cancel, use_cores)


class _ExactTransitions(Transitions):
    def slopes(self, directions: list[Matrix], class_values: tuple[Floats, ...] = ()) -> TransitionSlopes:
        return transition_slopes(self, directions, class_values)


class Directions:
    """How the variables move the parameters of a solver's lines. `mapping` is (table entries, variables)."""

    def __init__(self, solver: Solver, mapping: Floats) -> None:
        network = solver.network
        operators = solver.acting(mapping[network.operator_entries])
        widths, responses = mapping[network.width_entries], mapping[network.response_entries]
        weight = mapping[network.weight_entry]
        in_hamiltonian = operators.any(axis=0)
        elsewhere = (widths.any(axis=0) | responses.any(axis=0) | (weight != 0)) & ~in_hamiltonian
        self.variables = np.concatenate([np.flatnonzero(in_hamiltonian), np.flatnonzero(elsewhere)])
        self.widths, self.responses = widths[:, self.variables].T, responses[:, self.variables].T
        self.weight = weight[self.variables]
        self.splits_widths = bool(np.ptp(widths, axis=0).any())
        self.with_share_slopes = solver.with_share_slopes
        self.batches = solver.perturbations(operators[:, in_hamiltonian])


class NetworkLines:
    """The lines of one solver at the given values of the parameter table."""

    def __init__(
        self,
        solver: Solver,
        values: Floats,
        cutoff: float,
        cancel: CancelToken | None = None,
        use_cores: bool = False,
    ) -> None:
        self.network = network = solver.network
        self.transitions = solver.transitions(values[network.operator_entries], cutoff, cancel, use_cores)
        self._cancel = cancel
        self._widths_hz = values[network.width_entries]
        self._responses = values[network.response_entries]
        self._weight = float(values[network.weight_entry])
        self.shown: Floats | float = 1.0
        if network.hidden.any():
            self.shown = 1.0 * (network.hidden @ self.transitions.shares < 0.5)
        self._response = self._mean(self._responses) * self.shown
        area = self.transitions.intensity * (self._weight * self._response)
        self.sticks = Sticks(self.transitions.hz, area, self._mean(self._widths_hz))

    @property
    def exact(self) -> Transitions:
        """With their levels and blocks, which clusters do not have."""
        assert isinstance(self.transitions, Transitions)
        return self.transitions

    @property
    def is_exact(self) -> bool:
        return isinstance(self.transitions, Transitions)

    def _mean(self, class_values: Floats) -> Floats | float:
        if (class_values == class_values[0]).all():
            return float(class_values[0])
        return class_values @ self.transitions.shares

    def slopes(self, directions: Directions, exact: bool = True) -> StickSlopes:
        """Unless `exact`, the lines' shares count as constant."""
        transitions, area = self.transitions, self.sticks.area
        shape = len(directions.variables), len(area)
        d_area, d_hz = np.zeros(shape), np.zeros(shape)
        per_response = transitions.intensity * (self._weight * self.shown)
        d_width = None
        if directions.splits_widths or isinstance(self.sticks.width_hz, np.ndarray):
            d_width = (directions.widths @ transitions.shares) * area

        # Mixing changes a line's shares, and so its response and width if the classes differ in them.
        uneven = [
            (values, target, factor)
            for values, target, factor in (
                (self._responses, d_area, per_response),
                (self._widths_hz, d_width, area),
            )
            if exact and directions.with_share_slopes and target is not None and np.ptp(values) > 0
        ]
        end = 0
        for perturbations in directions.batches:
            if self._cancel is not None:
                self._cancel.raise_if_cancelled()
            slopes = transitions.slopes(perturbations, tuple(values for values, _, _ in uneven))
            rows = slice(end, end := end + len(slopes.intensity))
            np.multiply(slopes.intensity, self._weight * self._response, out=d_area[rows])
            np.multiply(slopes.intensity_times_hz, self._weight * self._response, out=d_hz[rows])
            for (_, target, factor), mean in zip(uneven, slopes.means, strict=True):
                target[rows] += mean * factor

        if directions.weight.any():
            d_area += np.outer(directions.weight, transitions.intensity * self._response)
        if directions.responses.any():
            d_area += (directions.responses @ transitions.shares) * per_response
        return StickSlopes(directions.variables, d_area, d_hz, d_width, directions.widths[:, 0])
