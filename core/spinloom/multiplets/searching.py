"""Searches a grid of couplings for the patterns that resemble a multiplet.

In the time domain each coupling multiplies the signal by cos(πJt). So a pattern can be tried with every
further coupling by one product of matrices.
"""

import numpy as np

from spinloom.arrays import Floats
from spinloom.multiplets import tuning

GAUSS = np.pi**2 / (4 * np.log(2))  # exp(−GAUSS·(wt)²) gives a line of width w
_GROUP_SIZES = (1, 2, 3, 4, 6)
_WIDTHS = np.array([0.75, 1.2, 2.0, 4.0])  # in linewidths; the broad ones stand for couplings yet to be found
Steps = tuple[int, ...]  # a pattern, as places on the grid
Start = tuple[float, list[float]]  # a linewidth and couplings


class Search:
    """`signal` is the Fourier transform of the multiplet about its centre, at the times `t`."""

    def __init__(self, t: Floats, signal: Floats, line_hz: float, largest_hz: float, span_hz: float) -> None:
        self._step_hz = max(min(line_hz / 4, 0.4), largest_hz / tuning.MOST_TRIED_COUPLINGS)
        self._j_hz = np.arange(min(0.7 * line_hz, 1.5, largest_hz / 2), largest_hz, self._step_hz)
        self._span_hz, self._widths_hz = span_hz, _WIDTHS * line_hz
        self._cosines = np.cos(np.pi * self._j_hz[:, None] * t)
        self._groups = np.vstack([self._cosines**size for size in _GROUP_SIZES]).T
        lorentzian_hz, weights = 0.6 * line_hz, np.where(t > 0, 1.0, 0.5)
        gaussians_hz2 = (self._widths_hz * (self._widths_hz - lorentzian_hz))[:, None]
        decays = np.exp(-np.minimum(np.pi * lorentzian_hz * t + GAUSS * gaussians_hz2 * t**2, 15))
        self._overlaps, self._squares = decays * signal * weights, decays**2 * weights
        # For each number of splittings: the patterns seen, with their likeness and best width.
        self._seen: list[dict[Steps, tuple[float, int]]] = [{} for _ in range(tuning.MOST_SPLITTINGS + 1)]
        self._seen[0][()] = 0.0, 0
        self._grown: set[Steps] = set()

    def starts(self) -> list[list[Start]]:
        """For each number of splittings from 1, the best that differ from each other."""
        for _ in range(tuning.ROUNDS):
            # A wrong coupling that was taken early is mended by growing the best again without it.
            leaders = [steps for count in range(2, len(self._seen)) for steps in self._distinct(count)]
            pruned = {
                steps[:k] + steps[k + n :] for steps in leaders for k in range(len(steps)) for n in (1, 2)
            }
            for count in range(tuning.MOST_SPLITTINGS):
                wanted = {*self._ranked(count)[: tuning.BEAM], *(s for s in pruned if len(s) == count)}
                self._grow(sorted(wanted - self._grown), count)
        return [
            [
                (float(self._widths_hz[seen[s][1]]), self._j_hz[list(s)].tolist())
                for s in self._distinct(count)
            ]
            for count, seen in enumerate(self._seen)
            if count
        ]

    def _ranked(self, count: int) -> list[Steps]:
        return sorted(self._seen[count], key=self._seen[count].__getitem__, reverse=True)

    def _distinct(self, count: int) -> list[Steps]:
        left = np.array(self._ranked(count), int).reshape(-1, count)
        found: list[Steps] = []
        while len(left) and len(found) < tuning.REFINED:
            found.append(tuple(left[0].tolist()))
            left = left[np.abs(left - left[0]).max(axis=1) > max(1.0 / self._step_hz, 2)]
        return found

    def _grow(self, patterns: list[Steps], count: int) -> None:
        if not patterns:
            return
        self._grown.update(patterns)
        places = np.array(patterns, int).reshape(len(patterns), count)
        signals = self._cosines[places].prod(axis=1)
        sizes = [size for size in _GROUP_SIZES if count + size <= tuning.MOST_SPLITTINGS]
        groups = self._groups[:, : len(sizes) * len(self._j_hz)]
        likeness = (signals * self._overlaps[:, None]) @ groups
        likeness /= np.sqrt((signals**2 * self._squares[:, None]) @ groups**2)
        likeness = likeness.reshape(len(_WIDTHS), len(patterns), len(sizes), -1)
        room_hz = 1.3 * self._span_hz - self._j_hz[places].sum(axis=1)
        for n, size in enumerate(sizes):
            best = np.where(size * self._j_hz < room_hz[:, None], likeness[:, :, n].max(axis=0), 0)
            padded = np.pad(best, ((0, 0), (1, 1)), constant_values=((0, 0), (np.inf, 0)))
            rows, columns = np.nonzero((best > padded[:, :-2]) & (best >= padded[:, 2:]) & (best > 0))
            kept = np.argsort(-best[rows, columns])[: 2 * tuning.BEAM]
            rows, columns = rows[kept], columns[kept]
            widths = likeness[:, rows, n, columns].argmax(axis=0)
            for row, column, width in zip(rows.tolist(), columns.tolist(), widths.tolist(), strict=True):
                steps = tuple(sorted(patterns[row] + (column,) * size, reverse=True))
                self._seen[count + size][steps] = float(best[row, column]), width
