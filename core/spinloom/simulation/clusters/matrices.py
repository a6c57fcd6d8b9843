"""A network's Hamiltonian as matrices over its particles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from spinloom.arrays import Floats
from spinloom.simulation.topology import Topology

_WINDOW_MARGIN_HZ = 3.0


@dataclass(frozen=True, eq=False)
class Matrices:
    """H = Σ (shift·Iz + align·Iz²) + Σ over pairs [zz·IzSz + flip·(I₊S₋ + I₋S₊)/2], all in Hz.

    Vectors have shape (particles,), and matrices (particles, particles).
    """

    shift: Floats
    align: Floats
    zz: Floats
    flip: Floats
    size: Floats  # 4⟨Iz²⟩, which is 1 for a proton and 3 for a methyl group

    @cached_property
    def apart(self) -> Floats:
        return self.shift[:, None] - self.shift

    @cached_property
    def spread(self) -> Floats:
        """The standard deviation of each pair's difference in frequency, over the other spins' states."""
        squares = self.zz**2 @ self.size
        total = squares[:, None] + squares - 2 * (self.zz * self.size) @ self.zz
        return np.sqrt(np.maximum(total - self.zz**2 * (self.size + self.size[:, None]), 0)) / 2

    @cached_property
    def angle(self) -> Floats:
        """The mixing angle J / 2Δν of each pair, in radians. It fades where perturbation theory fails."""
        apart2, flip2 = self.apart**2, self.flip**2
        scale = apart2**2 + apart2 * flip2 / 4 + (flip2 + self.spread**2) ** 2 / 4
        return self.flip / 2 * self.apart * apart2 / np.maximum(scale, 1e-300)

    @cached_property
    def reach(self) -> Floats:
        """How far a particle's multiplet extends to each side of its shift."""
        return np.abs(self.zz) @ self.size / 2 + np.abs(self.align) * self.size + _WINDOW_MARGIN_HZ


@lru_cache(maxsize=8)
def matrices_of(topology: Topology, values_hz: bytes) -> Matrices:
    """`values_hz` holds a float for each operator."""
    size = np.array([p.count * p.twice_spin * (p.twice_spin + 2) / 3 for p in topology.particles])
    return Matrices(*coefficients(topology, np.frombuffer(values_hz), range(len(size))), size)


def coefficients(
    topology: Topology, values_hz: Floats, members: Sequence[int]
) -> tuple[Floats, Floats, Floats, Floats]:
    """Shift, align, zz and flip among `members`, with the further axes of `values_hz` (operators, ...)."""
    place, further = {particle: i for i, particle in enumerate(members)}, values_hz.shape[1:]
    shift, align = np.zeros((2, len(place), *further))
    zz, flip = np.zeros((2, len(place), len(place), *further))
    for number, (kind, first, second) in enumerate(topology.operators):
        if first not in place or second not in place:
            continue
        a, b, value = place[first], place[second], values_hz[number]
        if kind == "shift":
            shift[a] = value
        elif a == b:
            align[a] += value * (0.5 if kind == "quadrupole" else 1.5)
        else:
            zz[a, b] = zz[b, a] = zz[a, b] + (value if kind == "j" else 2 * value)
            if topology.particles[first].species == topology.particles[second].species:
                flip[a, b] = flip[b, a] = flip[a, b] + (value if kind == "j" else -value)
    return shift, align, zz, flip
