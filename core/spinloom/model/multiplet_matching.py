"""Pairs up the couplings of multiplets, which gives a spin system."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from spinloom.errors import SpinloomError
from spinloom.model.editing import with_regions
from spinloom.model.multiplet import Multiplet
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from spinloom.model.tidying import split_uncoupled

_TOLERANCE_HZ, _TOLERANCE_SHARE = 0.45, 0.06
Slot = tuple[int, int]  # a multiplet and one of its couplings


class _Match(NamedTuple):
    pair: tuple[int, int]
    slots: tuple[Slot, ...]
    j_hz: float
    merit: float


def system_from_multiplets(
    multiplets: Sequence[Multiplet], mhz: float | None, nucleus: str = "1H"
) -> SpinSystem:
    """A coupling that finds no partner goes to a disabled spin X, so that its multiplet keeps its shape."""
    used = [i for i, multiplet in enumerate(multiplets) if multiplet.nuclei]
    if not used:
        raise SpinloomError("No multiplet has a nucleus.")
    names = {i: str(number) for number, i in enumerate(used, 1)}
    spins = [
        Spin(names[i], Parameter(multiplets[i].shift), multiplets[i].unit, nucleus, multiplets[i].nuclei)
        for i in used
    ]
    matches = _best_matches(list(_candidates(multiplets, used)))
    couplings = [Coupling((names[m.pair[0]], names[m.pair[1]]), Parameter(round(m.j_hz, 3))) for m in matches]
    matched = {slot for match in matches for slot in match.slots}
    for i in used:
        for k, j_hz in enumerate(multiplets[i].j_hz):
            if (i, k) not in matched:
                name = f"X{len(spins) - len(used) + 1}"
                spins.append(
                    Spin(name, Parameter(0.0, vary=False), "hz", nucleus, iso=len(spins), disabled=True)
                )
                couplings.append(Coupling((names[i], name), Parameter(round(j_hz, 3))))
    width_hz = Parameter(round(float(np.median([multiplets[i].width_hz for i in used])), 2) or 0.01)
    system = SpinSystem(
        split_uncoupled(Fragment("Fragment", tuple(spins), tuple(couplings), linewidth_hz=width_hz)),
        mhz,
        nucleus,
    )
    return with_regions(system, (region for i in used if (region := multiplets[i].region_ppm)))


def _candidates(multiplets: Sequence[Multiplet], used: list[int]) -> Iterator[_Match]:
    def choices(index: int, other: int) -> list[range]:
        """A group of n nuclei splits its partner n times alike, and the couplings are sorted."""
        multiplet, size = multiplets[index], multiplets[other].nuclei
        partners = multiplet.partners or (None,) * len(multiplet.j_hz)
        runs = (range(start, start + size) for start in range(len(multiplet.j_hz) - size + 1))
        return [run for run in runs if all(partners[k] in (None, other) for k in run)]

    for a, b in combinations(used, 2):
        is_declared = b in multiplets[a].partners or a in multiplets[b].partners
        for first in choices(a, b):
            for second in choices(b, a):
                slots = (*((a, k) for k in first), *((b, k) for k in second))
                values_hz = np.array([multiplets[i].j_hz[k] for i, k in slots])
                tolerance_hz = _TOLERANCE_HZ + _TOLERANCE_SHARE * values_hz.mean()
                error = float(np.mean(((values_hz - values_hz.mean()) / tolerance_hz) ** 2))
                if is_declared or error < 1:
                    merit = len(slots) * (1 - 0.5 * min(error, 1.0) + 10 * is_declared)
                    yield _Match((a, b), slots, float(values_hz.mean()), merit)


def _best_matches(candidates: list[_Match]) -> list[_Match]:
    """Each coupling is used once, and two multiplets share at most one."""
    if not candidates:
        return []
    claims = [{("pair", match.pair), *(("slot", slot) for slot in match.slots)} for match in candidates]
    usage = np.array(
        [[claim in claimed for claimed in claims] for claim in sorted(set().union(*claims))], dtype=float
    )
    chosen = scipy.optimize.milp(
        [-match.merit for match in candidates],
        constraints=scipy.optimize.LinearConstraint(usage, ub=1),
        integrality=np.ones(len(candidates)),
        bounds=(0, 1),
        options={"time_limit": 10},
    ).x
    return (
        []
        if chosen is None
        else [match for match, share in zip(candidates, chosen, strict=True) if share > 0.5]
    )
