"""The error that each multiplet would have if each other spin were simplified.

These are rough guesses from perturbation theory, relative to the multiplet. They put the spins in order; how
good the clusters are is measured afterwards.
"""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.simulation.clusters.matrices import Matrices

OUT, SPLITTING, WEAK, CORE = range(4)
_PASSES = 3  # couplings through which an effect is followed
_LEAST_MIXING = 1e-3  # of a pair that is coupled only by way of a third spin
_BROADENING = 0.6  # the change in a Lorentzian line when it is split by s widths is this times s²


@dataclass(frozen=True)
class _Pairs:
    """Those that exchange magnetisation. Arrays have shape (pairs,) or (pairs, particles)."""

    first: Ints
    second: Ints
    ends: Floats  # 1 for the pair's two particles
    flip_hz: Floats
    ways_hz: Floats  # the flip-flop by way of each third particle
    detunings_hz: Floats  # how far a flip of each particle changes the pair's difference in frequency
    spread_hz: Floats
    gap_hz: Floats  # between the pair's levels, in those states of the others that bring them close
    mixing: Floats  # sin 2θ
    remainder: Floats  # the share of its effects that perturbation theory misses

    @classmethod
    def of(cls, matrices: Matrices) -> "_Pairs":
        angle, flip, size = np.abs(matrices.angle), np.abs(matrices.flip), matrices.size
        indirect_hz = (angle * size**0.5) @ flip / 2
        indirect_hz += indirect_hz.T
        nearest_hz = np.maximum(np.abs(matrices.apart) - matrices.spread, 0.0)
        first, second = np.nonzero(np.triu((flip > 0) | (indirect_hz > _LEAST_MIXING * nearest_hz), 1))
        ends = np.zeros((len(first), len(size)))
        ends[np.arange(len(first)), first] = ends[np.arange(len(first)), second] = 1.0
        sizes, spread_hz = size[first] * size[second], matrices.spread[first, second]
        direct_hz, indirect_hz = flip[first, second], indirect_hz[first, second]
        flip_hz = np.hypot(direct_hz, indirect_hz) * sizes**0.25
        gap_hz = np.hypot(nearest_hz[first, second], np.hypot(flip_hz, spread_hz / 4))
        # The third order is right only for single spins of 1/2, and only for their direct coupling.
        is_plain = sizes == 1
        remainder = (spread_hz + flip_hz) / gap_hz + indirect_hz / flip_hz + ~is_plain
        return cls(
            first,
            second,
            ends,
            flip_hz,
            (angle[first] * flip[second] + angle[second] * flip[first]) / 2,
            np.abs(matrices.zz[first] - matrices.zz[second]) * (1 - ends),
            spread_hz,
            gap_hz,
            flip_hz / gap_hz,
            np.minimum(remainder, 1.0),
        )


def errors_without(matrices: Matrices, width_hz: float) -> Floats:
    """(3, particles, particles): [role − 1, i, k] is the error of multiplet i unless k has that role."""
    pairs, size, zz, alone = _Pairs.of(matrices), matrices.size, matrices.zz, np.eye(len(matrices.size))
    borrowed = (1 - np.sqrt(np.maximum(1 - pairs.mixing**2, 0.0))) / 2  # sin² θ

    # Each row is a multiplet. `moves2` is the square of the Hz that a flip of each particle moves its lines,
    # `presence` each particle's part in them, and `leverage` their slope by each pair's difference in shift.
    moves2, presence = zz**2, alone
    for _ in range(_PASSES):
        indirect_hz = np.sqrt(np.maximum(moves2 - zz**2, 0)) @ pairs.ends.T
        contrast_hz = np.maximum(np.abs(zz[:, pairs.first] - zz[:, pairs.second]), indirect_hz)
        contrast_hz *= 1 - pairs.ends.T
        taking_part = np.maximum(presence[:, pairs.first], presence[:, pairs.second])
        leverage = taking_part * borrowed + np.minimum(contrast_hz / pairs.gap_hz / 4, 0.5) * pairs.mixing**2
        moves2 = zz**2 + leverage**2 @ pairs.detunings_hz**2
        presence = np.maximum(alone, np.minimum((taking_part * borrowed) @ pairs.ends, 0.5))
    # What only widens a line, without splitting it, matters in the square.
    resolved = np.minimum(np.maximum(contrast_hz / width_hz, taking_part), 1.0)
    leverage, contrast_hz, tilt = leverage * resolved, contrast_hz * resolved, taking_part * pairs.mixing

    def unsplit(squares_hz2: Floats) -> Floats:
        return np.minimum(_BROADENING * size * squares_hz2 / width_hz**2, 1.0)

    # A multiplet also holds the tails of the neighbours that overlap it, with their splittings.
    overlap = 1 / (1 + (matrices.apart / (matrices.reach + matrices.reach[:, None] / 2)) ** 4) - alone
    tails = np.minimum((np.sqrt(taking_part) * pairs.mixing) @ pairs.ends, 1.0) * overlap / 2
    left_out2 = unsplit(moves2) ** 2 + tails**2 @ unsplit(zz**2) ** 2

    by_flip = (tilt + contrast_hz * pairs.mixing / pairs.gap_hz) / width_hz + taking_part / pairs.gap_hz
    first_order2 = size * (
        (leverage / (4 * pairs.gap_hz * width_hz)) ** 2 @ pairs.detunings_hz**4
        + (tilt / (4 * pairs.gap_hz)) ** 2 @ pairs.detunings_hz**2
        + (by_flip / 2) ** 2 @ pairs.ways_hz**2
    )

    shift_hz = leverage * (pairs.spread_hz + pairs.flip_hz) + contrast_hz * pairs.mixing**2 / 4
    perturbed = (shift_hz / width_hz + tilt / 4) * pairs.remainder
    outside_core = np.zeros_like(alone)
    for end in (pairs.first, pairs.second):
        np.maximum.at(outside_core.T, end, perturbed.T)

    errors = np.array([outside_core, first_order2**0.5, left_out2**0.5])
    return np.where(alone > 0, np.inf, np.maximum.accumulate(errors, axis=0)[::-1])
