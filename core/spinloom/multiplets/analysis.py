"""First-order analysis of a spectrum's multiplets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.multiplet import Multiplet
from spinloom.model.multiplet_links import doubtful_doublets
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region
from spinloom.multiplets import tuning
from spinloom.multiplets.counting import area_of_one_nucleus, counted, is_whole
from spinloom.multiplets.naming import named
from spinloom.multiplets.regions import Piece, pieces_in, usual_width_hz, with_known_cut_out
from spinloom.processing.noise import spectrum_noise
from spinloom.simulation.threads import one_blas_thread
from spinloom.solvents.recognition import WATER_PPM, Recognition, Sighting, recognise

TWO_SIGNALS = "A doublet, or two signals side by side"
LOPSIDED = "Lopsided: another signal may lie in it"
Found = tuple[Piece, Multiplet]


@one_blas_thread()
def analyse_spectrum(
    spectrum: Spectrum,
    regions_ppm: Sequence[Region] = (),
    within_ppm: Region | None = None,
    cancel: CancelToken | None = None,
    solvent: str | None = None,
) -> list[Multiplet]:
    """The multiplets in the regions, or else those found `within_ppm`, from left to right."""
    recognised, noise = recognise(spectrum, solvent), spectrum_noise(spectrum)

    def divided(regions_ppm: Sequence[Region], within_ppm: Region | None) -> list[Piece]:
        whole = pieces_in(spectrum, regions_ppm, within_ppm)
        return [part for piece in whole for part in with_known_cut_out(piece, spectrum, recognised.sightings)]

    pieces = sorted(divided(regions_ppm, within_ppm), key=lambda piece: -piece.area)[: tuning.MOST_MULTIPLETS]
    if not pieces:
        raise SpinloomError("No peak stands above the noise there.")
    largest = next((piece for piece in pieces if piece.known is None), pieces[0])
    pieces = [piece for piece in pieces if piece.area > tuning.LEAST_SHARE * largest.area]
    reader = _Reader(spectrum, usual_width_hz(pieces, noise), cancel)
    found = [reader.read(piece) for piece in pieces]
    unit = _unit(found)
    found = [part for each in found for part in reader.separated(each, unit)]
    unit = _unit(found)
    rows = sorted((_counted(*each, unit) for each in found), key=lambda row: -row.shift)
    rows = [_with_solvent_noted(row, recognised) for row in rows]
    outside = [
        piece
        for piece in (divided((), None) if regions_ppm or within_ppm else ())
        if not any(piece.hz[0] < inner.hz[-1] and inner.hz[0] < piece.hz[-1] for inner in pieces)
    ]
    if any(p.known is None and p.area > tuning.LEAST_NUCLEI * unit and p.is_split(noise) for p in outside):
        return [replace(row, has_signals_outside=True) for row in rows]
    rows = [row.unnamed(LOPSIDED) if _leans_to_nothing(row, rows, spectrum.mhz) else row for row in rows]
    doubtful = doubtful_doublets(rows, spectrum.mhz)
    return [row.unnamed(TWO_SIGNALS) if n in doubtful else row for n, row in enumerate(rows)]


class _Reader:
    def __init__(self, spectrum: Spectrum, usual_hz: float, cancel: CancelToken | None) -> None:
        self._spectrum, self._usual_hz, self._cancel = spectrum, usual_hz, cancel

    def read(self, piece: Piece) -> Found:
        return piece, named(piece, self._spectrum, self._usual_hz, self._cancel)

    def separated(self, found: Found, unit: float) -> list[Found]:
        """What is not one multiplet may have one of whole nuclei at either end."""
        piece, multiplet = found
        if multiplet.is_first_order or piece.known is not None or piece.area < 1.5 * unit:
            return [found]
        last, valleys = len(piece.hz) - 1, piece.valleys(spectrum_noise(self._spectrum))
        from_low = [(piece.part(0, n), piece.part(n, last)) for n in valleys]
        for cuts in (from_low, [pair[::-1] for pair in reversed(from_low)]):
            whole = [
                (end, rest)
                for end, rest in cuts
                if is_whole(end.area / unit, 1.5) and rest.area > tuning.LEAST_NUCLEI * unit
            ]
            # The longest first, since half of a multiplet is a multiplet too. So is one line of it.
            for end, rest in reversed(whole[: tuning.MOST_CUTS]):
                if (first := self.read(end))[1].j_hz and not _may_be_half(first, rest):
                    others = self.separated(self.read(rest), unit)
                    if all(row.j_hz or not row.is_first_order for _, row in others):
                        return [first, *others]
        return [found]


def _may_be_half(end: Found, rest: Piece) -> bool:
    """Of a doublet whose halves have some structure, as those of a para-substituted ring do."""
    apart_hz = abs(end[0].centre_hz - rest.centre_hz)
    return tuning.HALF_COUPLINGS * end[1].j_hz[0] < apart_hz < tuning.LARGEST_PROTON_COUPLING_HZ


def _unit(found: Sequence[Found]) -> float:
    own = [multiplet for piece, multiplet in found if piece.known is None]
    return area_of_one_nucleus(own or [multiplet for _, multiplet in found])


def _may_be_own(known: Sighting, area: float) -> bool:
    """A signal of the compound can lie where a solvent's or an impurity's would."""
    signal = known.signal
    if signal.role == "reference" or signal.name in ("HDO", "DSS"):
        return False
    if not is_whole(area, 1.0 if signal.role == "impurity" else 2.0):
        return False
    if signal.role == "solvent":
        return not signal.j_hz and abs(known.ppm - signal.ppm) > tuning.SOLVENT_PPM
    return signal.role == "impurity" or round(area) % 3 == 0


def _counted(piece: Piece, multiplet: Multiplet, unit: float) -> Multiplet:
    row, known = counted(replace(multiplet, area=multiplet.area / unit)), piece.known
    if known is None:
        return row
    if _may_be_own(known, row.area):
        return replace(row, note=f"May be {known.signal.name}")
    return replace(row.unnamed("") if known.signal.j_hz else row, nuclei=0, note=known.signal.name)


def _with_solvent_noted(row: Multiplet, recognised: Recognition) -> Multiplet:
    """Solvent or water under an unnamed multiplet adds to its integral."""
    assert row.region_ppm is not None
    seen = {sighting.signal: sighting.ppm for sighting in recognised.sightings}
    for signal in (each for each in recognised.signals if each.role in ("solvent", "water")):
        ppm = seen.get(signal, signal.ppm + recognised.offset_ppm)
        reach_ppm = WATER_PPM[1] / 2 if signal.role == "water" and signal not in seen else 0.0
        if row.nuclei and not row.is_first_order and row.region_ppm[0] - reach_ppm < ppm < row.region_ppm[1]:
            return replace(row, note=f"{row.note}; may hold {signal.name}")
    return row


def _leans_to_nothing(row: Multiplet, rows: Sequence[Multiplet], mhz: float) -> bool:
    """A roof points to a partner, which lies about J over the roof's slope away."""
    ends_hz = np.array(
        [end - row.shift for r in rows if r is not row and r.nuclei for end in r.region_ppm or ()]
    )
    return any(
        abs(roof) > tuning.PLAIN_ROOF and not any(((x := ends_hz * mhz * roof / j_hz) > 0) & (x < 2.5))
        for j_hz, roof in zip(row.j_hz, row.roofs, strict=True)
        if row.nuclei
    )
