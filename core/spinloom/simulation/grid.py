"""An even, periodic grid that covers some frequencies, with B-splines to go onto it and back."""

from collections.abc import Hashable
from functools import cache
from math import comb, factorial

import numpy as np
import scipy
from numpy.polynomial import Polynomial

from spinloom.arrays import Floats, Ints, fast_length


@cache
def _spline_coefficients(order: int) -> Floats:
    """(powers, order): the weights of the `order` nearest nodes, as polynomials in the fraction."""
    pieces = [
        sum(
            (
                (-1) ** k * comb(order, k) * Polynomial([order - 1 - node - k, 1]) ** (order - 1)
                for k in range(order - node)
            ),
            Polynomial([0.0]),
        )
        for node in range(order)
    ]
    return np.array([piece.coef for piece in pieces]).T / factorial(order - 1)


class Grid:
    """Reaches `margin_hz` beyond `points_hz` (rising). Wider gaps are cut out, so they cost nothing."""

    def __init__(self, points_hz: Floats, step_hz: float, margin_hz: float, order: int) -> None:
        self.order = order
        self.step_hz = step_hz
        self.kept: dict[Hashable, Floats] = {}  # functions of its times, for whoever needs them again
        cuts = np.flatnonzero(np.diff(points_hz) > 2 * margin_hz)
        self._low_hz = points_hz[np.concatenate([[0], cuts + 1])] - margin_hz
        self._high_hz = points_hz[np.concatenate([cuts, [-1]])] + margin_hz
        ends = np.cumsum(np.ceil((self._high_hz - self._low_hz) / step_hz))
        self._first_node = np.concatenate([[0], ends[:-1]])
        self.size = 2 * fast_length(int(ends[-1] + order) // 2 + 1)
        self.times_s = np.fft.rfftfreq(self.size, step_hz)
        # Undoes the splines' blur, once for each way, and turns areas into heights.
        self.sharpening = np.sinc(self.times_s * step_hz) ** (-2 * order) / step_hz
        _, nodes, powers = self.locate(points_hz)
        starts = np.arange(0, nodes.size + 1, order)
        self.to_points = scipy.sparse.csr_array(
            (self.weights(powers).ravel(), nodes.ravel(), starts), shape=(len(points_hz), self.size)
        )

    def locate(self, hz: Floats) -> tuple[Ints | slice, Ints, Floats]:
        """Which frequencies are on the grid; their nodes; the powers of their fractions, (lines, order)."""
        panel = np.searchsorted(self._low_hz, hz, "right") - 1
        on_grid = (panel >= 0) & (hz < self._high_hz[panel])
        inside: Ints | slice = slice(None) if on_grid.all() else np.flatnonzero(on_grid)
        panel = panel[inside]
        position = (hz[inside] - self._low_hz[panel]) / self.step_hz + self._first_node[panel]
        node = position.astype(np.int32)
        powers = np.empty((self.order, len(node)))
        powers[0], powers[1] = 1.0, position - node
        for k in range(2, self.order):
            np.multiply(powers[k - 1], powers[1], out=powers[k])
        return inside, node[:, None] + np.arange(self.order, dtype=np.int32), powers.T

    def weights(self, powers: Floats) -> Floats:
        return powers @ _spline_coefficients(self.order)

    def weight_slopes(self, powers: Floats) -> Floats:
        """The slopes of the weights by frequency."""
        factors = np.arange(1, self.order)[:, None] / self.step_hz
        return powers[:, :-1] @ (_spline_coefficients(self.order)[1:] * factors)
