"""The first-order patterns that could explain one multiplet, each fitted to it."""

from dataclasses import dataclass

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.multiplets import tuning
from spinloom.multiplets.searching import GAUSS, Search, Start

_SHAPE = 7  # area, offset, centre, Lorentzian width, squared Gaussian width, phase and skew
_MOST_STEPS = 20


@dataclass(frozen=True)
class Pattern:
    centre_hz: float
    width_hz: float
    gauss_share: float
    j_hz: tuple[float, ...]  # one for each coupled spin 1/2, from large to small
    roofs: tuple[float, ...]  # of each doublet: the higher frequency's excess, as a share of the sum
    misfit: float

    @property
    def groups(self) -> list[list[int]]:
        """The couplings that look equal. The closest are joined first."""
        groups, equal_hz = [[k] for k in range(len(self.j_hz))], tuning.EQUAL_WIDTHS * self.width_hz
        while len(groups) > 1:
            spread_hz, at = min(
                ((self.j_hz[groups[i][0]] - self.j_hz[groups[i + 1][-1]]) / len(groups[i] + groups[i + 1]), i)
                for i in range(len(groups) - 1)
            )
            # Unlike roofs on nearly equal couplings only imitate the second-order shift of a middle line.
            is_skewed = abs(self.roofs[groups[at][-1]] - self.roofs[groups[at + 1][0]]) > tuning.PLAIN_ROOF
            if 2 * spread_hz > max(equal_hz, tuning.SKEWED_HZ * is_skewed):
                break
            groups[at] += groups.pop(at + 1)
        return groups

    @property
    def price(self) -> float:
        """Equal splittings come cheaper than different ones."""
        worth = tuning.WORTHWHILE ** len(self.groups) * tuning.WORTHWHILE_REPEAT ** len(self.j_hz)
        return (self.misfit**2 + tuning.LINESHAPE_MISFIT**2) / worth


class _Multiplet:
    def __init__(self, hz: Floats, values: Floats, noise: float) -> None:
        fine_step_hz = float(hz[-1] - hz[0]) / (len(hz) - 1)
        tops, found = scipy.signal.find_peaks(
            values, prominence=max(0.04 * values.max(), 5 * noise), width=0, height=0.02 * values.max()
        )
        self.line_hz = max(float(np.median(found["widths"])) if len(tops) else len(hz) / 3, 2) * fine_step_hz
        self.gap_hz = float(np.diff(hz[tops]).max(initial=0))
        stride = max(1 + len(hz) // tuning.MOST_POINTS, min(int(0.15 / fine_step_hz), len(hz) // 60))
        even_hz = np.linspace(hz[0], hz[-1], len(hz))
        size = len(hz) // stride * stride
        self.hz, values = (
            array[:size].reshape(-1, stride).mean(axis=1)
            for array in (even_hz, np.interp(even_hz, hz, values))
        )
        norm = float(np.linalg.norm(values)) or 1.0
        self.values, self.step_hz = values / norm, stride * fine_step_hz
        self.noise_share = len(values) / stride * (noise / norm) ** 2
        self.span_hz = float(self.hz[-1] - self.hz[0])
        self.size = scipy.fft.next_fast_len(2 * len(values), real=True)
        self.t = np.arange(self.size // 2 + 1) / (self.size * self.step_hz)
        # A roof or a tail moves the centre of gravity by a linewidth, but not the centre of symmetry.
        roots = np.sqrt(np.maximum(self.values - 0.03 * self.values.max(), 0))
        overlap = np.convolve(roots, roots)
        self.centre_hz = float(self.hz[0] + overlap.argmax() / 2 * self.step_hz)

    def starts(self) -> list[list[Start]]:
        t = self.t[self.t < max(2 / self.line_hz, self.t[min(24, len(self.t) - 1)])]
        turn = np.exp(2j * np.pi * t * (self.centre_hz - self.hz[0]))
        signal = (np.fft.rfft(self.values, self.size)[: len(t)] * turn).real
        is_wide = self.gap_hz > 0.85 * tuning.LARGEST_PROTON_COUPLING_HZ
        largest_hz = self.span_hz if is_wide else min(self.span_hz, tuning.LARGEST_PROTON_COUPLING_HZ)
        return Search(t, signal, self.line_hz, largest_hz, self.span_hz).starts()

    def _curve_and_slopes(self, values: Floats, count: int) -> Floats:
        area, offset, centre_hz, lorentzian_hz, gaussian_hz2, phase, skew = values[:_SHAPE]
        t, j_hz, roofs = self.t, values[_SHAPE : _SHAPE + count, None], values[_SHAPE + count :, None]
        lag = np.minimum(t * self.line_hz, 1.5) ** 2
        line = np.exp(
            -np.pi * lorentzian_hz * t
            - GAUSS * gaussian_hz2 * t**2
            + 1j * (phase + skew * lag - 2 * np.pi * (centre_hz - self.hz[0]) * t)
        )
        cosines, sines = np.cos(np.pi * j_hz * t), np.sin(np.pi * j_hz * t)
        doublets = cosines - 1j * roofs * sines + 1e-12
        unit = line * doublets.prod(axis=0)
        whole = area * unit
        others = whole / doublets
        rows = np.vstack(
            [
                *(whole, unit, 0 * t, -2j * np.pi * t * whole, -np.pi * t * whole, -GAUSS * t**2 * whole),
                *(1j * whole, 1j * lag * whole),
                -np.pi * t * (sines + 1j * roofs * cosines) * others,
                -1j * sines * others,
            ]
        )
        curves = np.fft.irfft(rows, self.size)[:, : len(self.hz)]
        curves[0] += offset
        curves[2] = 1
        return curves

    def refined(self, width_hz: float, j_hz: list[float]) -> Pattern:
        """By Levenberg and Marquardt's method. Roofs, phase and skew are restrained to be small."""
        count, area = len(j_hz), float(self.values.sum())
        # Equal couplings have equal slopes, so they would never part.
        parted_hz = [j * (1 - 0.004 * k) for k, j in enumerate(j_hz)]
        shape = area, 0, self.centre_hz, 0.6 * width_hz, 0.4 * width_hz**2, 0, 0
        values = np.array([*shape, *parted_hz, *[0.0] * count])
        usual = [np.inf] * 5 + [tuning.USUAL_PHASE, tuning.USUAL_SKEW] + [np.inf] * count
        stiffness = (0.4 * tuning.LINESHAPE_MISFIT / np.array(usual + [tuning.USUAL_ROOF] * count)) ** 2
        low = np.array(
            [0, -np.inf, self.hz[0], 0.3 * self.step_hz, 0, -0.6, -1, *[0] * count, *[-0.9] * count]
        )
        high = np.array(
            [*[np.inf] * 2, self.hz[-1], np.inf, np.inf, 0.6, 1, *[np.inf] * count, *[0.9] * count]
        )

        def cost_of(values: Floats, curves: Floats) -> float:
            return float(np.sum((curves[0] - self.values) ** 2) + stiffness @ values**2)

        curves, damping = self._curve_and_slopes(values, count), 1e-2
        cost = cost_of(values, curves)
        for _ in range(_MOST_STEPS):
            descent = curves[1:] @ (self.values - curves[0]) - stiffness * values
            is_free = ~((values <= low) & (descent < 0) | (values >= high) & (descent > 0))
            normal = (curves[1:] @ curves[1:].T + np.diag(stiffness)) * np.outer(is_free, is_free)
            normal += np.diag(damping * np.diag(normal) + 1e-12)
            tried = np.clip(values + np.linalg.solve(normal, descent * is_free), low, high)
            new_curves = self._curve_and_slopes(tried, count)
            if not (new_cost := cost_of(tried, new_curves)) < cost:
                damping *= 8
                continue
            is_done = new_cost > 0.99 * cost and damping < 0.1
            values, curves, cost, damping = tried, new_curves, new_cost, damping / 4
            if is_done:
                break
        width_hz = 0.5346 * values[3] + np.sqrt(0.2166 * values[3] ** 2 + values[4])
        order = _SHAPE + np.argsort(-values[_SHAPE : _SHAPE + count])
        return Pattern(
            float(values[2]),
            float(width_hz),
            float(np.sqrt(values[4]) / width_hz),
            tuple(values[order].tolist()),
            tuple(values[order + count].tolist()),
            float(np.sqrt(max(np.sum((curves[0] - self.values) ** 2) - self.noise_share, 0))),
        )

    def holds(self, pattern: Pattern) -> bool:
        """Whether its splittings are resolved, and all but its faintest lines lie in the region."""
        room_hz = min(pattern.centre_hz - self.hz[0], self.hz[-1] - pattern.centre_hz)
        reach_hz = min(sum(pattern.j_hz) / 2, float(np.linalg.norm(pattern.j_hz)))
        return pattern.j_hz[-1] > tuning.RESOLVED_WIDTHS * pattern.width_hz and reach_hz < room_hz


def patterns_of(hz: Floats, values: Floats, noise: float, cancel: CancelToken | None = None) -> list[Pattern]:
    """The cheapest first. A singlet is always among them."""
    multiplet = _Multiplet(hz, values, noise)
    found = [multiplet.refined(multiplet.line_hz, [])]
    for count, starts in enumerate(multiplet.starts(), 1):
        if cancel is not None:
            cancel.raise_if_cancelled()
        found += filter(multiplet.holds, (multiplet.refined(*start) for start in starts))
        best = min(found, key=lambda pattern: pattern.price)
        if best.misfit < 2 * tuning.LINESHAPE_MISFIT and count > len(best.j_hz) + 2:
            break
    return sorted(found, key=lambda pattern: pattern.price)
