"""A spin system from multiplets and their links."""

from collections.abc import Sequence
from itertools import combinations, product
from math import lcm

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.model.editing import with_regions
from spinloom.model.multiplet import Multiplet
from spinloom.model.multiplet_links import AROMATIC_PPM, Link, Slot, sure_links
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from spinloom.model.tidying import split_uncoupled

_ACROSS_RING_HZ = 2.0  # a usual meta coupling


def open_couplings(multiplets: Sequence[Multiplet], links: Sequence[Link]) -> list[Slot]:
    """Those that have no partner."""
    linked = {slot for link in links for slot in link.slots}
    slots = ((i, k) for i, multiplet in enumerate(multiplets) for k in range(len(multiplet.j_hz)))
    return [slot for slot in slots if multiplets[slot[0]].nuclei and slot not in linked]


def system_from_multiplets(
    multiplets: Sequence[Multiplet], mhz: float | None, nucleus: str = "1H", has_stand_ins: bool = False
) -> SpinSystem:
    """A spin has the number of its multiplet.

    A coupling without a sure partner is left out. With stand-ins it goes to a disabled spin X, so that its
    multiplet keeps its shape.
    """
    used = [i for i, multiplet in enumerate(multiplets) if multiplet.nuclei]
    if not used:
        raise SpinloomError("No multiplet has a nucleus.")
    links = sure_links(multiplets, mhz, nucleus)
    copies = {i: lcm(*(link.copies for link in links if i in link.pair)) for i in used}
    names = {i: [str(i + 1) + "'" * n for n in range(copies[i])] for i in used}

    def tied(value: float, group: str, count: int) -> Parameter:
        return Parameter(value, group=group if count > 1 else None)

    spins = [
        Spin(name, tied(m.shift, names[i][0], copies[i]), m.unit, nucleus, m.nuclei // copies[i])
        for i in used
        for name, m in product(names[i], [multiplets[i]])
    ]
    couplings = []
    for link in links:
        a, b = link.pair
        pairs = [
            (first, second)
            for (m, first), (n, second) in product(enumerate(names[a]), enumerate(names[b]))
            if (m - n) % link.copies == 0
        ]
        couplings += [
            Coupling(pair, tied(round(link.j_hz, 3), f"{a + 1}-{b + 1}", len(pairs))) for pair in pairs
        ]
    for number, (i, k) in enumerate(open_couplings(multiplets, links) if has_stand_ins else (), 1):
        name, j_hz = f"X{number}", tied(round(multiplets[i].j_hz[k], 3), f"X{number}", copies[i])
        spins.append(Spin(name, Parameter(0.0, vary=False), "hz", nucleus, iso=len(spins), disabled=True))
        couplings += [Coupling((own, name), j_hz) for own in names[i]]
    # The two sides of a ring couple across it, which shapes its multiplets. The fit finds how much.
    couplings += [
        Coupling(pair, Parameter(_ACROSS_RING_HZ))
        for i in used
        if multiplets[i].nuclei == copies[i] == 2 and _is_aromatic(multiplets[i], nucleus)
        for pair in combinations(names[i], 2)
    ]
    width_hz = Parameter(round(float(np.median([multiplets[i].width_hz for i in used])), 2) or 0.01)
    fragment = Fragment("Fragment", tuple(spins), tuple(couplings), linewidth_hz=width_hz)
    parts = split_uncoupled(fragment)
    return with_regions(
        SpinSystem(parts, mhz, nucleus), (region for i in used if (region := multiplets[i].region_ppm))
    )


def _is_aromatic(multiplet: Multiplet, nucleus: str) -> bool:
    return nucleus == "1H" and multiplet.unit == "ppm" and multiplet.shift > AROMATIC_PPM
