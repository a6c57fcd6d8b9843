"""Slopes of a cluster's lines, by the first-order perturbation theory of `simulation.derivatives`.

They leave out most slopes of the small corrections for the weak spins, so they are right to a few per cent.
That is enough to steer a fit and to scale its errors.
"""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.simulation.clusters.cluster import Cluster
from spinloom.simulation.clusters.matrices import Matrices, coefficients
from spinloom.simulation.clusters.solving import ClusterLines, TermLines, windows
from spinloom.simulation.topology import Topology

_DEGENERATE_HZ = 1e-4


class ClusterDirections:
    """How the variables move one cluster. `operators` has shape (the network's operators, variables)."""

    def __init__(self, cluster: Cluster, topology: Topology, operators: Floats) -> None:
        self.members = np.array([*cluster.core, *cluster.weak, *cluster.splitting])
        count = len(cluster.core)
        shift, align, zz, flip = (
            array[:count] for array in coefficients(topology, operators, self.members.tolist())
        )
        self.variables: Ints = np.flatnonzero(
            (shift != 0).any(axis=0) | align.any(axis=0) | zz.any(axis=(0, 1)) | flip.any(axis=(0, 1))
        )
        self.shift, align, self.zz, self.flip = (a[..., self.variables] for a in (shift, align, zz, flip))
        first, second = cluster.terms[0][0].pairs.T
        inner = np.vstack([align, self.zz[first, second], self.flip[first, second]])
        self.inner: Ints = np.flatnonzero(inner.any(axis=0))
        # The core is perturbed by a field on each spin, and by each variable that acts inside it.
        perturbations = np.zeros((count + len(self.inner), count + len(inner)))
        perturbations[:count, :count], perturbations[count:, count:] = np.eye(count), inner[:, self.inner].T
        fields, pair_zz, pair_flip = np.split(perturbations, [2 * count, 2 * count + len(first)], axis=1)
        self.matrices = [
            term.matrices(fields @ term.powers + pair_zz @ term.products, pair_flip)
            for term, _ in cluster.terms
        ]


@dataclass(frozen=True)
class _Response:
    """Of one block: (weak states, perturbations, size, size), or without the last axis."""

    mixing: Floats
    levels: Floats
    degenerate: Floats | None


def _respond(energies_hz: Floats, vectors: Floats, perturbations: Floats) -> _Response:
    count, size, _ = perturbations.shape
    moved = (perturbations.reshape(-1, size) @ vectors).reshape(-1, count, size, size)
    coupled = vectors.mT[:, None] @ moved
    levels = coupled.diagonal(axis1=2, axis2=3).copy()
    gaps = energies_hz[:, None, :] - energies_hz[:, :, None]
    close = np.abs(gaps) < _DEGENERATE_HZ
    gaps[close] = np.inf
    close &= ~np.eye(size, dtype=bool)
    degenerate = coupled * close[:, None] if close.any() else None
    coupled *= (1 / gaps)[:, None]
    return _Response(coupled, levels, degenerate)


def _term_slopes(lines: TermLines, perturbations: list[Floats], factors: Floats) -> tuple[Floats, Floats]:
    """Each (lines, perturbations): the slope of a product of two moments, and that of the frequency times it.

    The two moments are the sums of the spins' moments with the rows of `factors`, of shape (2, core).
    """
    responses = [
        _respond(*block) for block in zip(lines.energies_hz, lines.vectors, perturbations, strict=True)
    ]
    amplitudes, count = lines.moments @ factors.T, len(perturbations[0])
    products, shifts = np.zeros((2, len(amplitudes), count))
    end = 0
    for lowering, kept in zip(lines.term.lowerings, lines.kept, strict=True):
        part = slice(end, end := end + len(kept))
        upper, lower = responses[lowering.upper], responses[lowering.lower]
        shape = len(upper.levels), lower.levels.shape[2], upper.levels.shape[2]
        state, row, column = np.unravel_index(kept, shape)
        shifts[part] = upper.levels[state, :, column] - lower.levels[state, :, row]
        shifts[part] *= amplitudes[part].prod(axis=1)[:, None]
        for mine, other in (amplitudes[part].T, amplitudes[part, ::-1].T) if len(kept) else ():
            # Dropped lines count as 0, so that the large terms of close levels still cancel in pairs.
            moments = np.zeros((shape[0], 1, *shape[1:]))
            moments.put(kept, mine)
            products[part] += (moments @ upper.mixing - lower.mixing @ moments)[
                state, :, row, column
            ] * other[:, None]
            if upper.degenerate is not None:
                shifts[part] += (moments @ upper.degenerate)[state, :, row, column] * other[:, None] / 2
            if lower.degenerate is not None:
                shifts[part] -= (lower.degenerate @ moments)[state, :, row, column] * other[:, None] / 2
    return products, shifts


def cluster_slopes(
    lines: ClusterLines, directions: ClusterDirections, matrices: Matrices
) -> tuple[Floats, Floats]:
    """Each (its variables, splitting states, lines): the slopes of area, and of frequency times area."""
    cluster, effective = lines.cluster, lines.effective
    count, ends = len(cluster.core), len(cluster.core) + len(cluster.weak)
    # A product with a neighbour's moment is shared with it only where their multiplets overlap.
    overlap = windows(effective.centres[cluster.owners], effective).max(axis=0)
    factors = np.array([cluster.copies, 2 - overlap])
    parts = []
    for term, perturbations in zip(lines.terms, directions.matrices, strict=True):
        weight = term.weight * windows(term.hz, effective)[:, cluster.owners].max(axis=1, initial=0)
        parts.append(np.array(_term_slopes(term, perturbations, factors)) * weight[:, None])
    slopes = np.concatenate(parts, axis=1)  # (2, lines, perturbations)
    state, area = (
        np.concatenate([getattr(term, name) for term in lines.terms]) for name in ("state", "area")
    )

    outer = directions.members[count:]
    pushes = (matrices.angle[np.ix_(directions.members[:count], outer)] * matrices.size[outer])[:, :, None]
    shift = directions.shift + (pushes * directions.flip[:, count:]).sum(axis=1)
    found = slopes[:, :, :count] @ shift
    found[:, :, directions.inner] += slopes[:, :, count:]
    for number in range(len(cluster.weak)):
        m = cluster.weak_states.m[state, number][:, None]
        found += m * (slopes[:, :, :count] @ directions.zz[:, count + number])
    areas, shifts = found.mT[:, :, None, :] * lines.splits
    fields = np.einsum("sk,jkv->vsj", cluster.splitting_states.m, directions.zz[:, ends:])
    return areas, shifts + fields @ (lines.changes[:, :count].T * area) * lines.splits
