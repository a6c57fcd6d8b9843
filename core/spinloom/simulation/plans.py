"""What a planner hands on: the solvers of a spin system, and how far they are from exact."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from spinloom.model.results import Approximation
from spinloom.simulation.sticks import Solver, Sticks

GOAL = 0.01  # for the error of clusters, relative to the spectrum's norm
# Times of one simulation, as the cost models give them. An exact one takes 5 ms for 9 spins, 20 ms for 10,
# 0.3 s for 12 and 4 s for 14.
SMALL_S, QUICK_S, BEARABLE_S, STOPPABLE_S = 0.007, 0.03, 0.35, 1.2


@dataclass(frozen=True, eq=False)
class Plan:
    """`uncertainties` are spectra, in nuclei, of the kind and size of the clusters' errors."""

    solvers: list[Solver]
    approximation: Approximation | None = None
    uncertainties: list[Sticks] = field(default_factory=list)


def joined(plans: Sequence[Plan]) -> Plan:
    known = [plan.approximation for plan in plans if plan.approximation is not None]
    errors = [a.error_percent for a in known if a.error_percent is not None]
    return Plan(
        [solver for plan in plans for solver in plan.solvers],
        Approximation(max(a.cluster_spins for a in known), max(errors, default=None)) if known else None,
        [sticks for plan in plans for sticks in plan.uncertainties],
    )


def approximation_warnings(approximation: Approximation | None) -> list[str]:
    if approximation is None or (error := approximation.error_percent or 0.0) <= 100 * GOAL:
        return []
    return [
        f"Clusters may be {error:.2g} % from the exact spectrum, as is usual at low field: allow "
        "larger ones, or measure at a higher field."
    ]
