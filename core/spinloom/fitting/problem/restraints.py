"""The natural size of each variable, and the weak restraints that keep unseen ones from running away."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.variables import Level

_WIDTH_POWERS = {
    "width": 1,
    "gaussian": 2,
    "asymmetry": 3,
    "other_shift": 1,
    "other_width": 1,
    "other_j": 1,
    "j_ch": 1,
}


def _line_widths_hz(problem: Problem) -> Floats:
    return np.array(
        [
            max(problem.observations[v.experiment].width_hz, v.exchange_width_hz)
            for v in problem.variables.items
        ]
    )


def _sizes(
    problem: Problem, x: Floats, of_lineshape: Mapping[str, float], of_spins_hz: Mapping[str, Floats]
) -> Floats:
    """(variables,). A weight's size is its value, and the lineshape's sizes scale with the linewidth."""
    largest, width_hz = max(f.weight.value for f in problem.systems[0].fragments), _line_widths_hz(problem)
    sizes = np.maximum(np.abs(x), tuning.LEAST_WEIGHT_SHARE * largest + 1e-12)
    # Another signal's position and width are as sure as it is narrow.
    for number, variable in enumerate(problem.variables.items):
        if variable.key.kind in ("other_shift", "other_width"):
            signal = problem.systems[variable.experiment].other_signals[variable.key.fragment]
            width_hz[number] = max(width_hz[number], signal.width_hz.value)
    scaled = {kind: size * width_hz ** _WIDTH_POWERS.get(kind, 0) for kind, size in of_lineshape.items()}
    for kind, size in (*scaled.items(), *of_spins_hz.items()):
        sizes = np.where(problem.variables.of_kind(kind), size, sizes)
    return sizes


def step_units(problem: Problem, x: Floats, smoothing_hz: float) -> Floats:
    """(variables,): about how far each can move before the spectrum stops being linear in it."""
    hz = np.hypot(_line_widths_hz(problem), smoothing_hz)
    return _sizes(problem, x, tuning.STEP_UNITS, {"shift": hz, "j": hz, "d": hz / 2, "quadrupole": hz})


def plausible_changes(problem: Problem, x: Floats, smoothing_hz: float = 0.0) -> Floats:
    """(variables,): how far each might be from `x` for all that is known without the spectrum."""
    width_hz, (least_hz, widths) = _line_widths_hz(problem), tuning.PLAUSIBLE_SHIFT
    shift_hz = np.maximum(least_hz, widths * np.hypot(width_hz, smoothing_hz))
    least_hz, widths, share = tuning.PLAUSIBLE_COUPLING
    j_hz = np.maximum(np.maximum(least_hz, widths * width_hz), share * np.abs(x))
    of_spins_hz = {"shift": shift_hz, "j": j_hz, "d": shift_hz, "quadrupole": shift_hz}
    return _sizes(problem, x, tuning.PLAUSIBLE_CHANGES, of_spins_hz) * (
        1 + problem.variables.of_kind("weight") + 9 * problem.variables.of_kind("other_area")
    )


def response_gauges(problem: Problem) -> Floats:
    """(gauges, variables): means that stay at 1, so that a weight keeps its meaning as a mole ratio."""
    variables = problem.variables
    rows: dict[tuple[int, int], Floats] = {}
    for family in variables.families("response"):
        for index in family:
            variable = variables.items[index]
            system = problem.systems[variable.experiment]
            molecule = system.molecule_of(variable.key.fragment)
            row = rows.setdefault((variable.experiment, molecule[0]), np.zeros(len(variables)))
            row[index] = sum(
                system.fragments[k.fragment].spin(k.spins[0]).count
                for k in variable.members
                if k.fragment in molecule
            )
    gauges = []
    for (experiment, first), row in rows.items():
        system = problem.systems[experiment]
        spins = (spin for index in system.molecule_of(first) for spin in system.fragments[index].spins)
        # A response that the user holds is the measure for the others.
        if row.sum() == sum(
            spin.count for spin in spins if system.is_observed(spin) and not spin.is_exchangeable
        ):
            gauges.append(row / row.sum())
    return np.array(gauges).reshape(len(gauges), len(variables))


@dataclass(frozen=True)
class Trust:
    """The couplings are believed to lie within `hz` of `values`, and to have those `signs` that are not 0."""

    values: Floats
    hz: float | Floats
    signs: Floats

    @classmethod
    def in_couplings(cls, problem: Problem, x: Floats, hz: float = np.inf) -> "Trust":
        """Smoothing hides the signs of couplings, so left alone they would change by chance."""
        return cls(
            x, hz, np.sign(x) * (problem.variables.of_kind("j", "d") & (np.abs(x) > tuning.SURE_SIGN_HZ))
        )


def restraints(
    problem: Problem,
    anchor: Floats,
    level: Level,
    smoothing_hz: float,
    independent_points: float,
    trust: Trust | None,
) -> tuple[Floats, Floats]:
    """`stiffness` (restraints, variables) and `rest` (restraints,); the strain is stiffness @ x − rest."""
    spreads = plausible_changes(problem, anchor, smoothing_hz)
    if trust is not None:
        trusted = problem.variables.of_kind("j") & (trust.hz < spreads)
        spreads, anchor = np.where(trusted, trust.hz, spreads), np.where(trusted, trust.values, anchor)
    for number, variable in enumerate(problem.variables.items):
        if variable.prior is not None:
            anchor = np.where(np.arange(len(anchor)) == number, variable.prior[0], anchor)
            spreads[number] = variable.prior[1]
    stiffness = np.diag(1 / spreads)
    rest = stiffness @ anchor
    if level >= Level.SHAPE:
        # Widths and responses lean on those of their neighbours, not on where they were.
        alike = np.zeros_like(stiffness)
        for kind in ("width", "response"):
            for family in problem.variables.families(kind):
                spread = (
                    tuning.RESPONSE_SPREAD
                    if kind == "response"
                    else tuning.WIDTH_SPREAD_WIDTHS * problem.width_hz
                )
                alike[np.ix_(family, family)] = (np.eye(len(family)) - 1 / len(family)) / spread
        stiffness = np.vstack([stiffness, alike[alike.any(axis=1)]])
        rest = np.pad(rest, (0, len(stiffness) - len(rest)))
    softening = max(independent_points, 4.0) ** -0.5
    gauges = tuning.GAUGE_STIFFNESS * response_gauges(problem) if level >= Level.SHAPE else stiffness[:0]
    return np.vstack([softening * stiffness, gauges]), np.concatenate([softening * rest, gauges @ anchor])
