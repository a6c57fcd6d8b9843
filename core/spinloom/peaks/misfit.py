"""Whether fitted peaks miss the data by far more than their noise, and the likely cause."""

from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.estimation.statistics import without
from spinloom.model.peaks import Cluster
from spinloom.model.spectrum import Spectrum
from spinloom.peaks import tuning
from spinloom.peaks.lines import level_of, resolved_lines
from spinloom.peaks.shapes import baseline_curve, components, peak_values
from spinloom.processing.noise import whole_noise

MISFIT_START = "The peaks miss the data"
_EDGE_SHARE = 0.03  # of the region


class Misfit:
    def __init__(self, spectrum: Spectrum, part: slice, cluster: Cluster, residual: Floats) -> None:
        self._spectrum, self._part, self._cluster, self._residual = spectrum, part, cluster, residual
        self._hz, self._values = spectrum.hz[part], peak_values(cluster)
        self._baseline = baseline_curve(cluster, self._hz, spectrum.mhz)
        self._level = level_of(spectrum.intensity[part])
        self._signal = spectrum.intensity[part] - self._level

    def _noise(self) -> float:
        left = self._spectrum.intensity.copy()
        left[self._part] = self._baseline - self._residual
        return whole_noise(left, float(np.ptp(self._signal)))

    def _share(self) -> float:
        return float(np.linalg.norm(self._residual) / np.linalg.norm(self._signal))

    def warning(self, jacobian: Floats) -> str:
        """Empty for a fair fit."""
        worst, tallest = np.abs(self._residual).max(), np.abs(self._signal).max()
        if not tallest or (self._share() < tuning.POOR_SHARE and worst < tuning.MISSED_SHARE * tallest):
            return ""
        # Empty baseline would dilute the misfit, so it is judged where there is signal.
        noise, size = self._noise(), np.abs(self._signal + self._residual)
        loud = self._residual[size >= tuning.MISSED_SHARE * size.max()]
        excess = float(np.sqrt(max(loud @ loud - len(loud) * noise**2, 0))) / np.linalg.norm(self._signal)
        rms = max(float(np.sqrt(np.mean(values**2))) for values in (loud, self._residual))
        is_poor = rms > tuning.POOR_NOISES * noise and (
            excess > tuning.POOR_SHARE or np.std(self._residual) > tuning.POOR_NOISES * noise
        )
        if not is_poor and worst < max(tuning.MISSED_SHARE * tallest, tuning.MISSED_NOISES * noise):
            return ""
        low, high = self._cluster.region_ppm
        return (
            f"{MISFIT_START} from {low:.5g} to {high:.5g} ppm by far more than noise can explain, with R = "
            f"{self._cluster.r_percent:.1f} %. {self._cause(jacobian, noise)}"
        )

    def _ppm(self, hz: float) -> str:
        return f"{hz / self._spectrum.mhz:.5g} ppm"

    def _cause(self, jacobian: Floats, noise: float) -> str:
        cluster, hz, worst = self._cluster, self._hz, int(np.abs(self._residual).argmax())
        noise_squares = len(hz) * noise**2

        def is_mended_by(columns: Floats) -> bool:
            design = np.hstack([jacobian, columns])
            left = without(self._residual, design / np.maximum(np.linalg.norm(design, axis=0), 1e-300))
            before = self._residual @ self._residual
            return bool(left @ left - noise_squares < tuning.MENDED_SHARE * (before - noise_squares))

        if text := self._missed_lines():
            return text
        place = (hz - hz.mean()) / np.ptp(hz)
        if cluster.baseline_terms < 2 and is_mended_by(np.vander(place, 2)):
            return "The baseline is not level: fit it with an offset and a tilt."
        peaks = np.abs(self._signal + self._level + self._residual - self._baseline)
        beside = self._residual[peaks < tuning.MISSED_SHARE * peaks.max()]
        if beside @ beside > self._residual @ self._residual / 2 and is_mended_by(np.vander(place, 5)):
            return "The baseline is bent, or a broad line lies beneath: correct it, or narrow the region."
        if not _EDGE_SHARE < worst / len(hz) < 1 - _EDGE_SHARE:
            return f"The edge of the region at {self._ppm(hz[worst])} cuts a line: move it."
        if any(not p.vary or p.value in (p.min, p.max) for peak in cluster.peaks for p in peak.parameters):
            return f"It is worst at {self._ppm(hz[worst])}. A parameter that is held or limited may be wrong."
        turned = tuple(replace(peak, phase_deg=peak.phase_deg.shifted(90.0)) for peak in cluster.peaks)
        if len(turned) > 1 and is_mended_by(components(replace(cluster, peaks=turned), hz).T):
            return "The lines differ in phase: correct the first-order phase, or give each peak its own."
        return (
            f"It is worst at {self._ppm(hz[worst])}, where the line hides further ones or has another shape, "
            "as from poor shimming or a powder pattern."
        )

    def _missed_lines(self) -> str:
        hz, width_hz = self._values.T[:2]
        least = np.abs(self._residual).max() / 3
        missed = [
            line
            for sign in (1.0, -1.0)
            for line in resolved_lines(self._spectrum, self._part, self._level, sign)
            if -sign * np.interp(line.hz, self._hz, self._residual) > least
            and not ((np.abs(hz - line.hz) < line.width_hz / 2) & (width_hz < 2 * line.width_hz)).any()
        ]
        if not missed:
            return ""
        tallest = self._ppm(max(missed, key=lambda line: abs(line.height)).hz)
        found = (
            f"{len(missed)} lines, the tallest at {tallest}, have"
            if missed[1:]
            else f"The line at {tallest} has"
        )
        if len(hz) <= tuning.MOST_PEAKS < len(hz) + len(missed):
            return (
                f"{found} no peak. "
                f"At most {tuning.MOST_PEAKS} are found unaided: divide the region, or give the number."
            )
        return f"{found} no peak: add peaks, or ask for more."
