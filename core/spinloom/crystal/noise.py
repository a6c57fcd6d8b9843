"""What moves a peak off its line: noise in Hz, and errors of the angle, which count most on steep curves."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.crystal import tuning
from spinloom.model.crystal import Noise

_RATIOS = np.append(0.0, 2.0 ** np.arange(-2, 15, 0.5))  # of what the angle adds, to the noise in Hz


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """How much each peak feels of each kind of noise."""

    slopes: Floats  # Hz per degree
    spectra: Ints  # peaks of one spectrum share its angle
    widths: Floats  # relative
    shares: Floats  # of a peak in which several lines coincide

    @classmethod
    def of_single_peaks(cls, slopes: Floats) -> "Sensitivity":
        return cls(slopes, np.arange(len(slopes)), np.ones(len(slopes)), np.ones(len(slopes)))

    def _parts(self, noise: Noise) -> tuple[Floats, Floats, Floats]:
        """Each peak's own standard deviation, the jitter in units of it, and its square sum by spectrum."""
        own_hz = np.hypot(noise.hz * self.widths, noise.blur_deg * self.slopes) / np.sqrt(self.shares)
        common = noise.jitter_deg * self.slopes / own_hz
        return own_hz, common, np.bincount(self.spectra, common**2)

    def whitened(self, noise: Noise, rows: Floats) -> Floats:
        """Residuals, or a Jacobian, as independent values of unit variance."""
        own_hz, common, squares = self._parts(noise)
        scaled = rows.reshape(len(rows), -1) / own_hz[:, None]
        if noise.jitter_deg:
            along = np.zeros((len(squares), scaled.shape[1]))
            np.add.at(along, self.spectra, common[:, None] * scaled)
            along /= (1 + squares + np.sqrt(1 + squares))[:, None]
            scaled -= common[:, None] * along[self.spectra]
        return scaled.reshape(rows.shape)

    def _terms(self, noise: Noise, misses_hz: Floats) -> tuple[float, float]:
        """Chi-square, and the logarithm of the covariance's determinant."""
        own_hz, common, squares = self._parts(noise)
        scaled = misses_hz / own_hz
        chi_square = scaled @ scaled - np.sum(np.bincount(self.spectra, common * scaled) ** 2 / (1 + squares))
        return max(chi_square, 1e-30), self.shares @ np.log(own_hz**2 * self.shares) + np.log1p(squares).sum()

    def deviance(self, noise: Noise, misses_hz: Floats) -> float:
        """−2 ln of the likelihood."""
        return float(sum(self._terms(noise, misses_hz)) + self.shares.sum() * np.log(2 * np.pi))

    def likeliest(self, misses_hz: Floats, fitted: float) -> Noise:
        """For the residuals of a fit with so many parameters. A part of the angle's has to earn its place."""
        count, ratios = self.shares.sum(), _RATIOS / (np.sqrt(np.mean(self.slopes**2)) + 1e-9)

        def cost(shape: Noise) -> float:
            chi_square, log_determinant = self._terms(shape, misses_hz)
            parts = bool(shape.jitter_deg) + bool(shape.blur_deg)
            return float(count * np.log(chi_square) + log_determinant + tuning.PARAMETER_COST * parts)

        shape = min((Noise(1.0, 0.0, ratio) for ratio in ratios), key=cost)
        if np.bincount(self.spectra).max() > 1:
            common = min((Noise(1.0, ratio) for ratio in ratios), key=cost)
            blur = min((Noise(1.0, common.jitter_deg, ratio) for ratio in ratios), key=cost).blur_deg
            both = min((Noise(1.0, ratio, blur) for ratio in ratios), key=cost) if blur else common
            shape = min((shape, common, both), key=cost)
        hz = float(np.sqrt(self._terms(shape, misses_hz)[0] / max(count - fitted, 1.0)))
        return Noise(max(hz, tuning.LEAST_NOISE_HZ), float(hz * shape.jitter_deg), float(hz * shape.blur_deg))


def spread_hz(noise: Noise, slopes: Floats) -> Floats:
    """The standard deviation of a peak on a curve of this slope."""
    return np.hypot(noise.hz, np.hypot(noise.jitter_deg, noise.blur_deg) * slopes)
