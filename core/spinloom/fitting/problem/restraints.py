"""The natural size of each variable, and the weak restraints that keep unseen ones from running away."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.variables import Level

_GAUGE_STIFFNESS = 100.0
_SURE_SIGN_HZ = 1.0
_WIDTH_SPREAD = 0.35  # of the linewidth
_RESPONSE_SPREAD = 0.15


def _by_kind(problem: Problem, table: dict[str, float | Floats]) -> Floats:
    sizes = np.ones(len(problem.variables))
    for kind, size in table.items():
        sizes = np.where(problem.variables.kinds == kind, size, sizes)
    return sizes


def _line_widths_hz(problem: Problem) -> Floats:
    return np.array([problem.observations[v.experiment].width_hz for v in problem.variables.items])


def _weight_sizes(problem: Problem, x: Floats) -> Floats:
    largest = max(fragment.weight.value for fragment in problem.systems[0].fragments)
    return np.maximum(np.abs(x), 0.05 * largest + 1e-12)


def step_units(problem: Problem, x: Floats, smoothing_hz: float) -> Floats:
    width_hz = _line_widths_hz(problem)
    total_hz = np.hypot(width_hz, smoothing_hz)
    return _by_kind(
        problem,
        {
            "shift": total_hz,
            "j": np.minimum(total_hz, np.sqrt(total_hz * np.maximum(width_hz, 4.0))),
            "d": total_hz / 2,
            "quadrupole": total_hz,
            "width": width_hz / 2,
            "gaussian": width_hz**2,
            "phase": 30.0,
            "asymmetry": 0.05 * width_hz**3,
            "response": 0.5,
            "weight": _weight_sizes(problem, x),
        },
    )


def plausible_changes(problem: Problem, x: Floats, smoothing_hz: float = 0.0) -> Floats:
    """How far each variable might be from `x` for all that is known without the spectrum."""
    width_hz = _line_widths_hz(problem)
    total_hz = np.hypot(width_hz, smoothing_hz)
    return _by_kind(
        problem,
        {
            "shift": np.maximum(30.0, 6 * total_hz),
            "j": np.maximum(np.maximum(10.0, 2 * width_hz), 0.3 * np.abs(x)),
            "d": np.maximum(30.0, 6 * total_hz),
            "quadrupole": np.maximum(30.0, 6 * total_hz),
            "width": 4 * width_hz,
            "gaussian": 10 * width_hz**2,
            "phase": 120.0,
            "asymmetry": 0.5 * width_hz**3,
            "response": 1.0,
            "weight": 2 * _weight_sizes(problem, x),
        },
    )


def response_gauges(problem: Problem) -> Floats:
    """(gauges, variables): means that stay at 1, so that a weight keeps its meaning as a mole ratio."""
    rows = []
    for family in problem.variables.families("response"):
        first = problem.variables.items[family[0]]
        system = problem.systems[first.experiment]
        fragment = system.fragments[first.key.fragment]
        row = np.zeros(len(problem.variables))
        for index in family:
            members = (
                key for key in problem.variables.items[index].members if key.fragment == first.key.fragment
            )
            row[index] = sum(fragment.spin(key.spins[0]).count for key in members)
        # A response that the user holds is the measure for the others.
        if row.sum() == sum(spin.count for spin in fragment.spins if system.is_observed(spin)):
            rows.append(row / row.sum())
    return np.array(rows).reshape(len(rows), len(problem.variables))


@dataclass(frozen=True)
class Trust:
    """What a stage believes about the couplings: near `values`, within `hz`, and of the given `signs` if not
    0.
    """

    values: Floats
    hz: float | Floats
    signs: Floats

    @classmethod
    def in_couplings(cls, problem: Problem, x: Floats, hz: float = np.inf) -> "Trust":
        """Smoothing hides the signs of couplings, so left alone they would change by chance."""
        return cls(x, hz, np.sign(x) * (problem.variables.of_kind("j", "d") & (np.abs(x) > _SURE_SIGN_HZ)))


def restraints(
    problem: Problem,
    anchor: Floats,
    level: Level,
    smoothing_hz: float,
    independent_points: float,
    trust: Trust | None,
) -> tuple[Floats, Floats]:
    """The strain is `stiffness` @ x − `rest`; returns those two."""
    spreads = plausible_changes(problem, anchor, smoothing_hz)
    if trust is not None:
        trusted = problem.variables.of_kind("j") & (trust.hz < spreads)
        spreads, anchor = np.where(trusted, trust.hz, spreads), np.where(trusted, trust.values, anchor)
    stiffness = np.diag(1 / spreads)
    rest = stiffness @ anchor
    if level >= Level.SHAPE:
        # Widths and responses lean on those of their neighbours, not on where they were.
        alike = np.zeros_like(stiffness)
        for kind in ("width", "response"):
            for family in problem.variables.families(kind):
                spread = _RESPONSE_SPREAD if kind == "response" else _WIDTH_SPREAD * problem.width_hz
                alike[np.ix_(family, family)] = (np.eye(len(family)) - 1 / len(family)) / spread
        stiffness = np.vstack([stiffness, alike[alike.any(axis=1)]])
        rest = np.pad(rest, (0, len(stiffness) - len(rest)))
    softening = max(independent_points, 4.0) ** -0.5
    gauges = _GAUGE_STIFFNESS * response_gauges(problem) if level >= Level.SHAPE else stiffness[:0]
    return np.vstack([softening * stiffness, gauges]), np.concatenate([softening * rest, gauges @ anchor])
