"""Diagonalises a network and lists its transitions."""

from functools import cached_property

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.cancel import CancelToken
from spinloom.simulation.basis import Basis, BlockPair
from spinloom.simulation.threads import shared_map

# Smaller blocks are done before a thread has woken.
_DIAGONALISING_SHARED_FROM_SIZE = 50
_LINES_SHARED_FROM_SIZE = 100


class Transitions:
    """The lines of one network, block pair after block pair.

    `cutoff` is the least squared moment that is kept; a first-order line of a spin 1/2 has 1.
    With `use_cores`, large blocks are shared among threads.
    """

    def __init__(
        self,
        basis: Basis,
        values_hz: Floats,
        cutoff: float,
        cancel: CancelToken | None = None,
        use_cores: bool = False,
    ) -> None:
        def diagonalise(matrix: Floats) -> tuple[Floats, Floats]:
            if cancel is not None:
                cancel.raise_if_cancelled()
            return np.linalg.eigh(matrix) if len(matrix) > 1 else (matrix[0], np.ones((1, 1)))

        def lines_of(pair: BlockPair) -> tuple[Floats, Ints, Floats, Floats]:
            moments = self.vectors[pair.lower].T @ (pair.lowering @ self.vectors[pair.upper])
            kept = np.flatnonzero(np.abs(moments) >= cutoff**0.5)
            lower, upper = np.divmod(kept, pair.shape[1])
            hz = self.energies_hz[pair.upper][upper] - self.energies_hz[pair.lower][lower]
            return moments, kept, hz, moments.take(kept)

        self.basis = basis
        sizes = [block.size for block in basis.blocks]
        shared = use_cores and max(sizes) >= _DIAGONALISING_SHARED_FROM_SIZE
        solved = shared_map(diagonalise, basis.hamiltonian(values_hz), sizes, shared)
        self.energies_hz: list[Floats] = [energies for energies, _ in solved]
        self.vectors: list[Floats] = [vectors for _, vectors in solved]
        pair_sizes = [min(pair.shape) for pair in basis.pairs]
        shared = use_cores and max(sizes) >= _LINES_SHARED_FROM_SIZE
        lines = shared_map(lines_of, basis.pairs, pair_sizes, shared)
        moments, kept, frequencies, amplitudes = zip(*lines, strict=True)
        self.moments: tuple[Floats, ...] = moments  # (lower, upper) for each pair
        self.kept: tuple[Ints, ...] = kept  # flat indices into those
        self.counts = [len(indices) for indices in kept]
        self.hz: Floats = np.concatenate(frequencies)
        self.amplitude: Floats = np.concatenate(amplitudes)
        self.weight: Floats = np.repeat([pair.weight for pair in basis.pairs], self.counts)
        self.intensity: Floats = self.weight * self.amplitude**2

    def class_moments(self, pair_index: int) -> Floats:
        """(classes, lower, upper): the part of each moment that comes from each line class."""
        pair = self.basis.pairs[pair_index]
        half = (pair.lowering_by_class @ self.vectors[pair.upper]).reshape(pair.classes, *pair.shape)
        return self.vectors[pair.lower].T @ half

    @cached_property
    def class_amplitudes(self) -> Floats:
        """(classes, lines)"""
        classes = self.basis.topology.line_classes
        parts = [self.class_moments(i).reshape(classes, -1)[:, kept] for i, kept in enumerate(self.kept)]
        return np.concatenate(parts, axis=1)

    @cached_property
    def shares(self) -> Floats:
        """(classes, lines): how far a line belongs to each class (DAISY manual, eq. 12 and 13)."""
        squares = self.class_amplitudes**2 + 1e-200
        return squares / squares.sum(axis=0)
