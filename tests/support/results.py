"""Results that no fit had to find."""

import numpy as np

from spinloom.model import keys, ties
from spinloom.model.results import Estimate, FitResult


def result_of(system, statuses=None, sd_hz=0.01, **fields):
    """As if every shift and coupling were measured, but for `statuses`, which is like {"AB": "assumed"}."""
    estimates = []
    for tied in ties.tie_classes(system):
        if tied[0].kind in ("shift", "j") and (parameter := keys.get(system, tied[0])).vary:
            status = (statuses or {}).get("".join(tied[0].spins), "ok")
            errors = (sd_hz, 2 * sd_hz, sd_hz / 2) if status == "ok" else (None,) * 3
            label, value = keys.label(system, tied[0]), parameter.value
            estimates.append(Estimate(tuple(tied), label, value, value, *errors, status))
    return FitResult(system, 1.0, tuple(estimates), (), np.zeros(0), 0.0, 0, 0, **fields)
