"""Divides a spectrum into regions that may each hold one multiplet, and knows those of the solvent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.model.spectrum import MIN_POINTS, Spectrum
from spinloom.model.spin_system import Region
from spinloom.multiplets import tuning
from spinloom.processing.noise import spectrum_noise
from spinloom.processing.picking import above_baseline, multiplet_regions
from spinloom.solvents.recognition import Sighting

_AREA_OF_LINE = 1.4  # over height × width, between a Lorentzian's and a Gaussian's


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of the spectrum, over the baseline of the region that it was cut from."""

    hz: Floats
    values: Floats
    known: Sighting | None = None

    @property
    def area(self) -> float:
        return float(np.trapezoid(self.values, self.hz))

    @property
    def centre_hz(self) -> float:
        return float(np.trapezoid(self.values * self.hz, self.hz)) / self.area

    def region_ppm(self, mhz: float) -> Region:
        margin_hz = (self.hz[1] - self.hz[0]) / 4
        return float(self.hz[0] - margin_hz) / mhz, float(self.hz[-1] + margin_hz) / mhz

    def part(self, first: int, last: int, known: Sighting | None = None) -> "Piece":
        return Piece(self.hz[first : last + 1], self.values[first : last + 1], known)

    def is_split(self, noise: float) -> bool:
        return (
            len(scipy.signal.find_peaks(self.values, prominence=max(0.05 * self.values.max(), 6 * noise))[0])
            > 1
        )

    def valleys(self, noise: float) -> list[int]:
        """The points at which it falls nearly to the baseline between two lines."""
        values = self.values
        lows = scipy.signal.find_peaks(-values, prominence=max(0.005 * values.max(), 6 * noise))[0]
        sides = np.minimum(np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1])
        is_deep = values[lows] < tuning.DEEP_VALLEY * sides[lows]
        return [int(n) for n in lows[is_deep] if MIN_POINTS <= n < len(values) - MIN_POINTS]


def pieces_in(spectrum: Spectrum, regions_ppm: Sequence[Region], within_ppm: Region | None) -> list[Piece]:
    regions = [] if regions_ppm else multiplet_regions(spectrum, within_ppm)
    for scope in regions_ppm:
        found = multiplet_regions(spectrum, scope)
        regions += [scope] if len(found) == 1 else found
    pieces = [Piece(*above_baseline(spectrum, region)) for region in regions]
    return [piece for piece in pieces if len(piece.hz) >= MIN_POINTS and piece.area > 0]


def with_known_cut_out(piece: Piece, spectrum: Spectrum, sightings: Sequence[Sighting]) -> list[Piece]:
    """A known signal at either end of a region gets a piece of its own."""
    inside = [s for s in sightings if piece.hz[0] < s.ppm * spectrum.mhz < piece.hz[-1]]
    if not inside:
        return [piece]
    known, last = max(inside, key=lambda sighting: sighting.height), len(piece.hz) - 1
    heights = known.signal.heights or (1.0, 2.0, 1.0)
    area = _AREA_OF_LINE * known.height * known.width_hz * sum(heights) / max(heights)
    reach_hz = (len(heights) - 1) / 2 * known.signal.j_hz + known.width_hz
    valleys, centre_hz = piece.valleys(spectrum_noise(spectrum)), known.ppm * spectrum.mhz
    low = max((n for n in valleys if piece.hz[n] < centre_hz - reach_hz), default=0)
    high = min((n for n in valleys if piece.hz[n] > centre_hz + reach_hz), default=last)
    own = piece.part(low, high, known)
    if area < tuning.OWN_SHARE * own.area:
        return [piece]
    rest = [part for part in (piece.part(0, low), piece.part(high, last)) if len(part.hz) >= MIN_POINTS]
    # What has signal on both sides may stand in the middle of a multiplet, or be one of its lines.
    if len(rest) == 2 and min(part.area for part in rest) > 0.1 * max(own.area, *(p.area for p in rest)):
        return [piece]
    others = [sighting for sighting in inside if sighting is not known]
    return [
        own,
        *(each for part in rest if part.area > 0 for each in with_known_cut_out(part, spectrum, others)),
    ]


def usual_width_hz(pieces: Sequence[Piece], noise: float) -> float:
    """Of the sharper lines."""
    widths_hz = []
    for piece in pieces:
        least = max(0.2 * piece.values.max(), 6 * noise)
        widths = scipy.signal.find_peaks(piece.values, prominence=least, width=0)[1]["widths"]
        widths_hz += [float(np.median(widths) * (piece.hz[1] - piece.hz[0]))] if len(widths) else []
    return float(np.quantile(widths_hz, 0.3)) if widths_hz else 1.0
