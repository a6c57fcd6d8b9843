"""Analytic derivatives of transitions by first-order perturbation theory.

With V = Uᵀ(∂H/∂p)U, a level moves by its diagonal element and the moments M by M·A − A′·M, where
A = V/(Eₖ − Eᵢ). Between degenerate levels A has no limit, but the spectrum has: lines that coincide
trade intensity at a rate that cancels their splitting. What remains is a shift of intensity, carried
by the degenerate part of V, so that part is left out of A and joins the diagonal.
"""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.simulation.basis import Matrix
from spinloom.simulation.transitions import Transitions

DEGENERATE_HZ = 1e-5


@dataclass(frozen=True)
class TransitionSlopes:
    """Arrays of (directions, lines)."""

    intensity: Floats
    intensity_times_hz: Floats  # intensity × the slope of the frequency
    means: list[Floats]  # the slope of each share-weighted mean that was asked for


@dataclass(frozen=True)
class _Response:
    mixing: Floats  # A: (directions, size, size)
    levels: Floats  # diagonal of V: (directions, size)
    degenerate: Floats | None  # V between distinct levels of equal energy


def _respond(energies_hz: Floats, vectors: Floats, perturbations: Matrix) -> _Response:
    size = len(vectors)
    coupled = vectors.T @ (perturbations @ vectors).reshape(-1, size, size)
    levels = coupled.diagonal(axis1=1, axis2=2).copy()
    gaps = energies_hz - energies_hz[:, None]
    close = np.abs(gaps) < DEGENERATE_HZ
    gaps[close] = np.inf
    degenerate = None
    if np.count_nonzero(close) > size:
        np.fill_diagonal(close, False)
        degenerate = coupled * close
    coupled *= 1 / gaps
    return _Response(coupled, levels, degenerate)


def _moment_slopes(moments: Floats, upper: _Response, lower: _Response) -> Floats:
    count, height, _ = lower.mixing.shape
    slopes = moments @ upper.mixing
    slopes -= (lower.mixing.reshape(-1, height) @ moments).reshape(slopes.shape)
    return slopes.reshape(count, -1)


def transition_slopes(
    transitions: Transitions, perturbations: list[Matrix], class_values: tuple[Floats, ...] = ()
) -> TransitionSlopes:
    """Slopes along the directions that `perturbations` was made for (see `Basis.perturbations`).

    Each of `class_values` gives a number for each line class, such as its width; the slope of its
    share-weighted mean in each line is returned too.
    """
    pairs = transitions.basis.pairs
    count = perturbations[0].shape[0] // len(transitions.vectors[0])
    shape = count, len(transitions.hz)
    moment_slopes, shifts = np.empty(shape), np.empty(shape)
    means = [np.zeros(shape) for _ in class_values]
    levers = [_share_levers(transitions, values) for values in class_values]
    last_use = {block: i for i, pair in enumerate(pairs) for block in (pair.upper, pair.lower)}
    responses: dict[int, _Response] = {}

    end = 0
    for i, (pair, kept) in enumerate(zip(pairs, transitions.kept, strict=True)):
        lines = slice(end, end := end + len(kept))
        for block in (pair.upper, pair.lower):
            if block not in responses:
                responses[block] = _respond(
                    transitions.energies_hz[block], transitions.vectors[block], perturbations[block]
                )
        upper, lower = (
            responses.pop(b) if last_use[b] == i else responses[b] for b in (pair.upper, pair.lower)
        )

        # Dropped lines count as 0, so that the large terms of close levels still cancel in pairs.
        moments = np.zeros(pair.shape)
        amplitude = transitions.amplitude[lines]
        moments.put(kept, amplitude)
        moment_slopes[:, lines] = _moment_slopes(moments, upper, lower).take(kept, axis=1)
        rows, columns = np.divmod(kept, pair.shape[1])
        shifts[:, lines] = (upper.levels.take(columns, axis=1) - lower.levels.take(rows, axis=1)) * amplitude
        if upper.degenerate is not None:
            shifts[:, lines] += (moments @ upper.degenerate).reshape(count, -1)[:, kept]
        if lower.degenerate is not None:
            shifts[:, lines] -= (lower.degenerate @ moments).reshape(count, -1)[:, kept]

        for line_class, part in enumerate(transitions.class_moments(i) if class_values else ()):
            slopes = _moment_slopes(part, upper, lower).take(kept, axis=1)
            for mean, lever in zip(means, levers, strict=True):
                mean[:, lines] += slopes * lever[line_class, lines]

    scale = transitions.weight * transitions.amplitude
    moment_slopes *= 2 * scale
    shifts *= scale
    return TransitionSlopes(moment_slopes, shifts, means)


def _share_levers(transitions: Transitions, values: Floats) -> Floats:
    """(classes, lines): the slope of a line's mean value by each class's amplitude."""
    amplitudes = transitions.class_amplitudes
    spread = values[:, None] - values @ transitions.shares
    return 2 * amplitudes * spread / ((amplitudes**2).sum(axis=0) + 1e-200)
