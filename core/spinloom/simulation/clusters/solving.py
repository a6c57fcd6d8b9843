"""The lines that a cluster gives for its own spins.

A line's intensity is the square of the sum of the spins' moments. Each spin takes the products that hold its
own moment, as far as the line lies within its multiplet. These parts add up to the whole whatever the
clusters are, but a single one can be negative.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.cancel import CancelToken
from spinloom.simulation.clusters.cluster import Cluster, Effective, effective_of
from spinloom.simulation.clusters.matrices import Matrices
from spinloom.simulation.clusters.memory import Memory
from spinloom.simulation.clusters.states import CoreTerm, Lowering
from spinloom.simulation.threads import shared_map

_MOST_LINES = 600_000  # of one term; only a very strongly coupled core comes near it
_SHARED_FROM_ELEMENTS = 20_000  # smaller clusters spend their time in Python, which threads do not share


def _lowered(lowering: Lowering, vectors: list[Floats], factors: Floats) -> Floats:
    """(states, particles, lower, upper): each I₋ times its factor, applied to the upper vectors."""
    return vectors[lowering.upper][:, lowering.source] * (factors[:, :, None] * lowering.factor)[..., None]


def windows(hz: Floats, effective: Effective) -> Floats:
    """(lines, core): 1 where a line lies within a particle's multiplet, and falling to 0 outside it."""
    distance = ((hz[:, None] - effective.centres) / effective.reaches) ** 2 / 2
    return 1 / (1 + distance**2)


@dataclass(frozen=True, eq=False)
class TermLines:
    """The lines of one term, before the splitting spins act. Arrays begin with the lines."""

    term: CoreTerm
    energies_hz: list[Floats]  # for each block, (weak states, size)
    vectors: list[Floats]
    kept: list[Ints]  # for each lowering, flat indices into (weak states, lower, upper)
    state: Ints  # of the weak spins
    hz: Floats
    weight: Floats  # turns a squared moment into nuclei
    moments: Floats  # (lines, core)
    area: Floats
    changes: Floats  # (lines, 2 × core): of Iz and Iz² in the transition


def _solve_term(
    cluster: Cluster, effective: Effective, term: CoreTerm, share: float, cutoff: float
) -> TermLines:
    diagonal = effective.fields @ term.powers + effective.zz @ term.products
    solved = [
        np.linalg.eigh(block) if block.shape[1] > 1 else (block[:, 0], np.ones(block.shape))
        for block in term.matrices(diagonal, effective.flips)
    ]
    energies_hz, vectors = [e for e, _ in solved], [v for _, v in solved]
    found, ends = [], [0]
    for lowering in term.lowerings:
        moments = vectors[lowering.lower].mT[:, None] @ _lowered(lowering, vectors, effective.tilts)
        owned = np.abs(moments[:, cluster.owners]).sum(axis=1)
        state, lower, upper = np.nonzero(owned > cutoff**0.5 / 2)
        flat = (state * owned.shape[1] + lower) * owned.shape[2] + upper
        levels = lower + term.blocks[lowering.lower].start, upper + term.blocks[lowering.upper].start
        found.append((flat, state, *levels, moments[state, :, lower, upper]))
        ends.append(ends[-1] + len(flat))
    flat, state, lower, upper, moments = (np.concatenate(part) for part in zip(*found, strict=True))
    levels_hz = np.hstack(energies_hz)
    hz = levels_hz[state, upper] - levels_hz[state, lower]

    near = moments * windows(hz, effective)
    total, near_total = moments.sum(axis=1), near.sum(axis=1)
    far, squares, copies = total - near_total, near**2, np.array(cluster.copies, float)
    parts = (near @ copies) * (total + far) + far**2 * (squares @ copies) / (squares.sum(axis=1) + 1e-300)
    strong = np.flatnonzero(np.abs(parts) > cutoff)
    if len(strong) > (most := _MOST_LINES // len(cluster.splitting_states.share) + 1):
        strong = np.sort(np.argpartition(-np.abs(parts), most)[:most])
    state, lower, upper = state[strong], lower[strong], upper[strong]
    means = np.hstack([(v**2).mT @ term.powers[:, b].T for v, b in zip(vectors, term.blocks, strict=True)])
    weight = share * cluster.weak_states.share[state]
    return TermLines(
        term,
        energies_hz,
        vectors,
        np.split(flat[strong], np.searchsorted(strong, ends[1:-1])),
        state,
        hz[strong],
        weight,
        moments[strong],
        weight * parts[strong],
        means[state, upper] - means[state, lower],
    )


class ClusterLines:
    """`hz` and `area` have shape (splitting states, lines); the areas add up to the cluster's nuclei.

    `cutoff` is the least part that is kept, where a first-order line of a spin 1/2 has 1.
    """

    def __init__(
        self, cluster: Cluster, effective: Effective, cutoff: float, cancel: CancelToken | None = None
    ) -> None:
        self.cluster, self.effective = cluster, effective
        self.terms = []
        for term, share in cluster.terms:
            if cancel is not None:
                cancel.raise_if_cancelled()
            self.terms.append(_solve_term(cluster, effective, term, share, cutoff))
        hz, area, moments, self.changes = (
            np.concatenate([getattr(lines, name) for lines in self.terms])
            for name in ("hz", "area", "moments", "changes")
        )
        squares = moments**2
        self.shares: Floats = squares / squares.sum(axis=1, keepdims=True)  # (lines, core)
        tilts = 1 + effective.split_tilts @ self.shares.T
        self.splits: Floats = cluster.splitting_states.share[:, None] * tilts**2
        self.splits *= cluster.nuclei / max(float((self.splits @ area).sum()), 1e-300)
        self.hz: Floats = hz + effective.split_fields @ self.changes.T
        self.area: Floats = self.splits * area


class ClusterSolver:
    """With a `memory`, the lines have no eigenvectors, and so no slopes."""

    def __init__(self, cancel: CancelToken | None, use_cores: bool, memory: Memory | None = None) -> None:
        self.cancel, self._use_cores, self._memory = cancel, use_cores, memory

    def solve(self, clusters: Sequence[tuple[Cluster, float]], matrices: Matrices) -> list[ClusterLines]:
        """Each cluster comes with its cutoff."""

        def lines_of(item: tuple[Cluster, float]) -> ClusterLines:
            cluster, cutoff = item
            effective = effective_of(cluster, matrices)
            solve = partial(ClusterLines, cluster, effective, cutoff, self.cancel)
            if self._memory is None:
                return solve()
            lines = self._memory.recall((cluster, cutoff, effective.key()), solve)
            lines.terms = []
            return lines

        sizes = [c.terms[0][0].offsets[-1] * len(c.weak_states.share) for c, _ in clusters]
        is_shared = self._use_cores and sum(size >= _SHARED_FROM_ELEMENTS for size in sizes) > 1
        return shared_map(lines_of, clusters, sizes, is_shared)
