"""Finds the solvent of a proton spectrum, and the known signals in it."""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.spectrum import Spectrum
from spinloom.processing.filters import running_mean
from spinloom.processing.noise import spectrum_noise
from spinloom.solvents.table import SOLVENTS, KnownSignal, known_signals, solvent_named

_LEAST_SIGNAL_TO_NOISE = 8.0
_MISREFERENCED_PPM = 0.15  # at most, for a solvent or a reference to be known
IMPURITY_PPM = 0.015  # from its tabulated shift, once the spectrum's own offset is taken off
WATER_PPM = -0.08, 0.16  # a solute's hydrogen bonds move it up
_PATTERN_MATCH = 0.9  # the least correlation of a multiplet with its pattern
_PARTNER_HZ, _PARTNER_SHARE = 18.0, 0.3  # a singlet has no neighbour this near, of this share of its height
_MOST_PEAKS = 3000


@dataclass(frozen=True)
class Sighting:
    signal: KnownSignal
    ppm: float
    height: float  # of its tallest line
    width_hz: float


@dataclass(frozen=True)
class Recognition:
    solvent: str | None = None
    sightings: tuple[Sighting, ...] = ()
    offset_ppm: float = 0.0  # of the spectrum's axis from the tables'
    signals: tuple[KnownSignal, ...] = ()  # all that are known in this solvent
    warning: str = ""

    @property
    def references(self) -> list[Sighting]:
        """What the axis can be referenced to, the best first."""
        roles = ("reference", "solvent", "water") if self.solvent == "D2O" else ("reference", "solvent")
        return [sighting for role in roles for sighting in self.sightings if sighting.signal.role == role]


def line_offsets_hz(heights: tuple[float, ...], j_hz: float) -> Floats:
    return (np.arange(len(heights)) - (len(heights) - 1) / 2) * j_hz


class _Peaks:
    def __init__(self, spectrum: Spectrum) -> None:
        self._spectrum = spectrum
        points = 2 * int(0.1 / spectrum.step_hz) + 1
        self._values = values = running_mean(spectrum.intensity - np.median(spectrum.intensity), points)
        self.least = _LEAST_SIGNAL_TO_NOISE * spectrum_noise(spectrum)
        middle = values[1:-1]
        tops = 1 + np.flatnonzero((middle > values[:-2]) & (middle >= values[2:]) & (middle > self.least))
        self._tops = np.sort(tops[np.argsort(-values[tops])][:_MOST_PEAKS])
        self._hz = spectrum.hz[self._tops]

    def tallest_near(self, ppm: float, reach_ppm: float) -> float:
        part = self._spectrum.between(*((ppm + side * reach_ppm) * self._spectrum.mhz for side in (-1, 1)))
        return float(self._values[part].max(initial=0))

    def sighted(self, signal: KnownSignal, low_ppm: float, high_ppm: float) -> Sighting | None:
        """The tallest peak within these distances from its tabulated shift that has its pattern."""
        mhz, heights = self._spectrum.mhz, signal.heights or (1.0,)
        centres_hz = self._hz - line_offsets_hz(heights, signal.j_hz)[int(np.argmax(heights))]
        near = np.flatnonzero(
            np.abs(centres_hz / mhz - signal.ppm - (low_ppm + high_ppm) / 2) < (high_ppm - low_ppm) / 2
        )
        for number in near[np.argsort(-self._values[self._tops[near]])][:12].tolist():
            top = int(self._tops[number])
            height, width_hz = self._size(top)
            if height < self.least:
                continue
            if len(heights) > 1:
                # Broad lines merge a solvent's multiplet into one peak, some three couplings wide.
                is_merged = signal.role == "solvent" and 2.3 < width_hz / signal.j_hz < 4.2
                is_merged = is_merged and self._is_singlet(top, width_hz)
                width_hz = (
                    self._pattern_width_hz(signal, float(centres_hz[number])) or is_merged * width_hz / 2
                )
            elif signal.heights and not self._is_singlet(top, width_hz):
                continue
            if width_hz:
                return Sighting(
                    signal, float(centres_hz[number] + self._vertex_hz(top)) / mhz, height, width_hz
                )
        return None

    def _vertex_hz(self, top: int) -> float:
        before, summit, after = self._values[top - 1 : top + 2]
        return float(
            0.5 * (before - after) / min(before - 2 * summit + after, -1e-300) * self._spectrum.step_hz
        )

    def _size(self, top: int) -> tuple[float, float]:
        """The height over the surroundings, and the width in Hz by the narrower flank."""
        reach = int(_PARTNER_HZ / self._spectrum.step_hz) + 2
        flanks = self._values[top::-1][:reach], self._values[top:][:reach]
        height = self._values[top] - max(max(flank.min() for flank in flanks), 0.0)
        points = min(int(np.argmax(flank <= flank[0] - height / 2)) or reach for flank in flanks)
        return float(height), (2 * points - 1) * self._spectrum.step_hz

    def _is_singlet(self, top: int, width_hz: float) -> bool:
        apart_hz = np.abs(self._hz - self._spectrum.hz[top])
        others = self._tops[(apart_hz > max(width_hz, 1.0)) & (apart_hz < _PARTNER_HZ)]
        return not (self._values[others] > _PARTNER_SHARE * self._values[top]).any()

    def _pattern_width_hz(self, signal: KnownSignal, centre_hz: float) -> float:
        """The linewidth with which the pattern matches, or 0 if it does so with none."""
        reach_hz = (len(signal.heights) + 1) / 2 * signal.j_hz + 1.5
        part = self._spectrum.between(centre_hz - reach_hz, centre_hz + reach_hz)
        hz, values = self._spectrum.hz[part] - centre_hz, self._values[part]
        if len(hz) < 2 * len(signal.heights):
            return 0.0
        smooth = np.vander(hz, 2)
        # What one broad line can mimic says nothing for the pattern.
        smooth = np.column_stack([smooth, 1 / (1 + (3 * hz / reach_hz) ** 2)]) if signal.j_hz < 3 else smooth
        offsets_hz, matches = line_offsets_hz(signal.heights, signal.j_hz), {}
        for width_hz in (0.3, 0.5, 0.8, 1.2, 1.8):
            pattern = 1 / (1 + (2 * (hz[:, None] - offsets_hz) / width_hz) ** 2) @ signal.heights
            both = np.column_stack([pattern, values])
            both -= smooth @ np.linalg.lstsq(smooth, both, rcond=None)[0]
            matches[width_hz] = both[:, 0] @ both[:, 1] / max(np.prod(np.linalg.norm(both, axis=0)), 1e-300)
        best = max(matches, key=matches.__getitem__)
        return best if matches[best] > _PATTERN_MATCH else 0.0


def recognise(spectrum: Spectrum, solvent: str | None = None) -> Recognition:
    """`solvent` is the user's choice, which wins. The file's is checked against the spectrum."""
    stated = solvent_named(spectrum.acquisition.solvent)
    if spectrum.nucleus not in (None, "1H"):
        return Recognition(solvent or stated)
    peaks, warning = _Peaks(spectrum), ""
    if solvent is None:
        solvent = _seen_solvent(peaks, stated) or stated
        if stated is not None and solvent != stated:
            warning = (
                f"The file names {stated}, but the spectrum shows {solvent}: set the solvent if that "
                "is wrong."
            )
    if solvent is None:
        return Recognition()
    signals = known_signals(solvent, spectrum.acquisition.temperature_k)
    standards = (
        peaks.sighted(signal, -_MISREFERENCED_PPM, _MISREFERENCED_PPM if signal.role == "solvent" else 0.04)
        for signal in signals
        if signal.role in ("solvent", "reference")
    )
    found = Recognition(solvent, tuple(filter(None, standards)), 0.0, signals, warning)
    offsets = [sighting.ppm - sighting.signal.ppm for sighting in found.references]
    offset_ppm = min(offsets, key=abs, default=0.0)
    # Two standards that disagree are not both what they seem.
    sightings = [s for s in found.sightings if abs(s.ppm - s.signal.ppm - offset_ppm) < 0.06]
    for _, group in groupby((s for s in signals if s.role in ("water", "impurity")), lambda s: s.name):
        more = _compound(peaks, list(group), offset_ppm)
        if all(abs(new.ppm - old.ppm) > IMPURITY_PPM / 3 for new in more[:1] for old in sightings):
            sightings += more
    return replace(found, sightings=tuple(sightings), offset_ppm=offset_ppm)


def _seen_solvent(peaks: _Peaks, stated: str | None) -> str | None:
    """A multiplet split by deuterium is plain evidence. A singlet is evidence only if nothing else is."""
    seen: dict[str, Sighting] = {}
    for name in SOLVENTS:
        signals = [signal for signal in known_signals(name) if signal.role == "solvent"]
        reach_ppm = _MISREFERENCED_PPM if name == stated else 0.04
        sightings = [peaks.sighted(signal, -reach_ppm, reach_ppm) for signal in signals]
        if sightings and all(sightings) and sightings[0] and (signals[0].heights or name == stated):
            seen[name] = sightings[0]
    split = [name for name, sighting in seen.items() if sighting.signal.j_hz]
    if stated in split or (stated in seen and not split):
        return stated
    if split:
        best = max(split, key=lambda name: (len(SOLVENTS[name].signals), seen[name].height))
        is_merged = seen[best].width_hz > seen[best].signal.j_hz
        return stated if stated in seen and (is_merged or seen[stated].height > seen[best].height) else best
    return None if stated else next(iter(seen), None)


def _compound(peaks: _Peaks, signals: list[KnownSignal], offset_ppm: float) -> list[Sighting]:
    """All its signals that are in view, if the strongest is and none is plainly missing."""
    low, high = WATER_PPM if signals[0].role == "water" else (-IMPURITY_PPM, IMPURITY_PPM)
    sightings = [peaks.sighted(signal, offset_ppm + low, offset_ppm + high) for signal in signals]
    if (first := sightings[0]) is None:
        return []
    for signal in signals[1:]:
        expected = first.height * signal.protons / signals[0].protons
        if peaks.tallest_near(signal.ppm + offset_ppm, 2 * IMPURITY_PPM) < 0.1 * expected:
            return []
    # One singlet, or multiplets of no certain pattern, could as well be the compound's.
    found = list(filter(None, sightings))
    is_sure = len(signals) == 1 or first.signal.j_hz or sum(bool(s.signal.heights) for s in found) > 1
    return found if is_sure or first.signal.name == "DSS" else []
