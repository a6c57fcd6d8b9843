"""The network that predicts the shifts of protons on carbon, as `packaging/train_shifts.py` trained it.

Heavy atoms pass messages along their bonds. A proton's shift then comes from its carbon's state and from its
own surroundings in space. `forward` is written for NumPy and PyTorch alike, so training and use cannot drift
apart.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from spinloom.arrays import Floats
from spinloom.structure.conformers import Ensemble
from spinloom.structure.descriptors import Surroundings, graph_of

ROUNDS = 5
WEIGHTS_FILE = "shift_network.npz"


def _layer(weights: Mapping[str, Any], name: str, values: Any) -> Any:
    return values @ weights[name] + weights[f"{name} bias"]


def _normalised(values: Any) -> Any:
    return values / ((values * values).mean(-1)[:, None] + 1e-3) ** 0.5


def atom_states(weights: Mapping[str, Any], atoms: Any, neighbours: Any, bonds: Any) -> Any:
    """(heavy atoms, width), from the arrays of a `Graph`."""
    state = _layer(weights, "atoms", atoms)
    for number in range(ROUNDS):
        plain = _normalised(state)
        sent = (plain @ weights[f"message {number}"])[neighbours] + weights[f"bond {number}"][bonds]
        received = (sent.clip(0) * (bonds > 0)[:, :, None]).sum(1)
        mixed = _layer(weights, f"self {number}", plain) + received @ weights[f"received {number}"]
        state = state + mixed.clip(0) @ weights[f"update {number}"]
    return _normalised(state)


def outputs(weights: Mapping[str, Any], carbon_states: Any, surroundings: Any) -> Any:
    """(protons, 2): the shift in ppm, and the logarithm of its expected absolute error."""
    hidden = (_layer(weights, "carbon", carbon_states) + surroundings @ weights["space"]).clip(0)
    return _layer(weights, "out", _layer(weights, "hidden", hidden).clip(0))


@cache
def _shipped() -> dict[str, Floats]:
    with files("spinloom_resources").joinpath(WEIGHTS_FILE).open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def predicted_shifts(
    ensemble: Ensemble, weights: Mapping[str, Floats] | None = None
) -> dict[int, tuple[float, float]]:
    """For each proton on carbon, by its number: the shift and its standard deviation, in ppm."""
    weights, graph = weights or _shipped(), graph_of(ensemble.molecule)
    states = atom_states(weights, graph.atoms, graph.neighbours, graph.bonds)[graph.parents]
    surroundings = Surroundings(ensemble.molecule, graph)
    each = np.array(
        [outputs(weights, states, surroundings.at(positions)) for positions in ensemble.positions]
    )
    ppm, log_error = np.tensordot(ensemble.populations, each, 1).T
    floor_ppm, factor = weights["calibration"]
    sd_ppm = np.hypot(floor_ppm, factor * np.exp(log_error))
    return {int(i): (float(a), float(b)) for i, a, b in zip(graph.protons, ppm, sd_ppm, strict=True)}
