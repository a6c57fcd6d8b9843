"""What an expansion leaves of the curve as it was recorded, where the noise is the same at every point."""

from collections.abc import Callable

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.estimation.statistics import CorrelatedNoise, band_within, without
from spinloom.processing.noise import noise_level
from spinloom.wideline import tuning
from spinloom.wideline.expansion import Expansion
from spinloom.wideline.preparing import Recorded

_DEPENDENT = 1e-5  # of a unit column, left after the earlier ones


class Residual:
    def __init__(self, recorded: Recorded, expansion: Expansion) -> None:
        self._recorded, self._expansion = recorded, expansion
        x, self._y = recorded.x, recorded.y[recorded.measured]
        zero_line = np.vander(x - x.mean(), 1 if recorded.derivative else 2)
        self._fitted = self._extended(
            np.zeros((len(self._y), 0)), np.hstack([zero_line, self._as_recorded(expansion.tangents)])
        )
        self.values: Floats = self._y - self._fitted @ (self._y @ self._fitted)

    def _as_recorded(self, functions: Callable[[Floats], Floats]) -> Floats:
        x, step = self._recorded.x, 1e-3 * self._expansion.sigmas[0]
        return functions(x + step) - functions(x - step) if self._recorded.derivative else functions(x)

    def _extended(self, basis: Floats, columns: Floats) -> Floats:
        """Orthonormal columns, with what each of `columns` adds to those before it."""
        recorded = self._recorded
        columns = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
        if recorded.is_mirrored:
            columns = (columns + recorded.mirror_image(columns))[recorded.measured]
        for column in columns.T:
            for _ in range(2):  # once is not enough for columns that are nearly alike
                column = column - basis @ (column @ basis)
            if (norm := np.linalg.norm(column)) > _DEPENDENT:
                basis = np.column_stack([basis, column / norm])
        return basis

    def _noise_beside(self, basis: Floats) -> CorrelatedNoise:
        left = self._y - basis @ (self._y @ basis)
        return CorrelatedNoise(left, basis, len(left) / 6, band_within(left))

    def noise(self) -> CorrelatedNoise:
        return self._noise_beside(self._fitted)

    def noise_in_wings(self) -> CorrelatedNoise:
        """From the ends of the curve alone, for when the rest of the residual is misfit."""
        size = len(self._y)
        count, index = max(int(tuning.NOISE_END_SHARE * size), 3), np.arange(size)
        is_end = (index >= size - count) | ((index < count) & (not self._recorded.is_mirrored))
        zero_line = np.linalg.qr(np.vander(index, 2) * is_end[:, None])[0]
        left, share = without(self._y * is_end, zero_line), float(is_end.mean())
        band = band_within(left[is_end]) / share
        return CorrelatedNoise(left / share**0.5, zero_line / share**0.5, size, band)

    def wants_more_terms(self) -> bool:
        """Whether any of the next terms would take up more than noise could offer it."""
        expansion, known = self._expansion, self._fitted.shape[1]
        # Plain functions come in even and odd, and a change of width stands in for the first that follows.
        per_step = 1 if expansion.squared else 2
        most = expansion.terms + per_step * (1 + tuning.TERMS_AHEAD)
        further = self._as_recorded(lambda x: expansion.functions(x, most)[:, :, expansion.terms :])
        basis = self._extended(self._fitted, further.transpose(0, 2, 1).reshape(len(further), -1))
        basis = basis[:, : max(known + 1, len(basis) // 2)]
        directions = basis[:, known:]
        sizes, (sd, freedom) = np.abs(self._y @ directions), self._noise_beside(basis).errors(directions)
        next_count = per_step * len(expansion.sigmas)
        chances = np.where(
            np.arange(len(sizes)) < next_count, tuning.NEXT_TERM_CHANCE, tuning.LATER_TERM_CHANCE
        )
        least = sd * scipy.special.stdtrit(freedom, 1 - chances / next_count / 2)
        return bool(
            (sizes > np.maximum(least, tuning.ROUNDING_DEVIATION * np.std(self._y) * len(basis) ** 0.5)).any()
        )

    def over_noise(self) -> float:
        """How many times the residual exceeds the noise, which is seen in two ways without it."""
        return max(self._over_wings(), self._over_fine_detail())

    def _over_fine_detail(self) -> float:
        """The residual's slow Fourier components, over what the next two octaves foretell for them.

        A window weakens noise ever faster along the FID, so this extrapolation errs on the high side.
        """
        taper = np.hanning(len(self.values))
        power = np.abs(np.fft.rfft(self.values * taper)) ** 2 / (taper @ taper)
        widths = np.ptp(self._recorded.x[self._recorded.measured]) / self._expansion.sigmas[-1]
        ratio = 0.0
        for end in max(int(widths), tuning.LEAST_SLOW_COMPONENTS) * np.array([1, 2, 4]):
            if 4 * end <= len(power):
                slow, first, second = (
                    part.mean() + 1e-300 for part in np.split(power, end * 2 ** np.arange(3))[:3]
                )
                if tuning.ROUNDING_SHARE**2 * power.mean() < first < tuning.STEEPEST_FALL * second:
                    ratio = max(ratio, float(np.sqrt(slow / first / max(first / second, 1.0))))
        return ratio

    def _over_wings(self) -> float:
        """The residual under the line, over that in the wings.

        Both are taken in pieces of one length about their own slope, so smooth noise loses alike in both.
        """
        line = np.abs(self._expansion.curves(self._recorded.x).sum(axis=0))[self._recorded.measured]
        first, last = np.flatnonzero(line >= tuning.QUIET_LEVEL * line.max(initial=0))[[0, -1]]
        size = len(line)
        wings = [size - 1 - last] if self._recorded.is_mirrored else [first, size - 1 - last]
        length = max(min(max(wings), last - first), int(tuning.LEAST_QUIET_SHARE * size), 4)
        slope = np.vander(np.linspace(-1, 1, length), 2)

        def scatter(starts: Floats) -> Floats:
            pieces = self.values[np.clip(starts, 0, size - length).astype(int) + np.arange(length)[:, None]]
            return np.sqrt(np.mean(without(pieces, slope) ** 2, axis=0))

        quiet = scatter(np.array([size] if self._recorded.is_mirrored else [0, size]))
        noise = float(np.sqrt(np.mean(quiet**2)))
        if self._expansion.misfit > tuning.LOST_DEVIATION**2 and size >= 16:
            noise = min(noise, noise_level(self.values))
        loud = scatter(np.linspace(first, max(last - length, first), 5))
        return float(np.sqrt(np.mean(loud**2))) / max(noise, 1e-300)
