"""Diagonalises a network and lists its transitions."""

from functools import cached_property

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.cancel import CancelToken
from spinloom.simulation.basis import Basis


class Transitions:
    """The lines of one network, block pair after block pair.

    `cutoff` is the least squared moment that is kept; a first-order line of a spin 1/2 has 1.
    """

    def __init__(
        self, basis: Basis, values_hz: Floats, cutoff: float, cancel: CancelToken | None = None
    ) -> None:
        self.basis = basis
        self.energies_hz: list[Floats] = []
        self.vectors: list[Floats] = []
        for matrix in basis.hamiltonian(values_hz):
            if cancel is not None:
                cancel.raise_if_cancelled()
            energies, vectors = np.linalg.eigh(matrix) if len(matrix) > 1 else (matrix[0], np.ones((1, 1)))
            self.energies_hz.append(energies)
            self.vectors.append(vectors)

        self.moments: list[Floats] = []  # (lower, upper) for each pair
        self.kept: list[Ints] = []  # flat indices into those
        frequencies, amplitudes = [], []
        least = cutoff**0.5
        for pair in basis.pairs:
            moments = self.vectors[pair.lower].T @ (pair.lowering @ self.vectors[pair.upper])
            kept = np.flatnonzero(np.abs(moments) >= least)
            lower, upper = np.divmod(kept, pair.shape[1])
            frequencies.append(self.energies_hz[pair.upper][upper] - self.energies_hz[pair.lower][lower])
            amplitudes.append(moments.take(kept))
            self.moments.append(moments)
            self.kept.append(kept)
        self.counts = [len(kept) for kept in self.kept]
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
