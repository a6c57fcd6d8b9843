"""Work on a spin system that must end soon after Stop, whatever its size."""

from collections.abc import Callable
from typing import Any

from spinloom.apart import run_apart
from spinloom.cancel import CancelToken
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.networks import networks_of
from spinloom.simulation.plans import BEARABLE_S
from spinloom.simulation.table import ParameterTable
from spinloom.simulation.topology import exact_seconds


def exact_work_s(system: SpinSystem) -> float:
    """About how long an exact simulation takes; infinite if it is refused."""
    return sum(exact_seconds(network.topology) for network in networks_of(ParameterTable.of(system)))


def stoppably(system: SpinSystem, function: Callable[..., Any], *arguments: Any, cancel: CancelToken) -> Any:
    """A thread cannot be stopped while it diagonalises, so work on a large `system` gets a process."""
    if exact_work_s(system) > BEARABLE_S:
        return run_apart(function, *arguments, cancel=cancel)
    return function(*arguments, cancel=cancel)
