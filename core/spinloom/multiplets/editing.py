"""Corrections to a table of multiplets."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.model.multiplet import NO_PARTNER, Multiplet
from spinloom.model.multiplet_links import Link
from spinloom.model.spectrum import MIN_POINTS, Spectrum
from spinloom.model.spin_system import Region
from spinloom.multiplets.counting import counted
from spinloom.multiplets.naming import named
from spinloom.multiplets.regions import Piece, usual_width_hz
from spinloom.processing.noise import spectrum_noise
from spinloom.processing.picking import above_baseline
from spinloom.simulation.threads import one_blas_thread

Rows = tuple[Multiplet, ...]
_OPEN, _NONE = "?", "-"


def without(rows: Rows, numbers: Collection[int], new: Sequence[Multiplet] = ()) -> Rows:
    """With the `new` ones sorted in. Partners follow the changed numbers."""
    kept: list[tuple[int | None, Multiplet]] = [(n, row) for n, row in enumerate(rows) if n not in numbers]
    ordered = sorted([*kept, *((None, row) for row in new)], key=lambda pair: -pair[1].shift)
    places = {old: n for n, (old, _) in enumerate(ordered) if old is not None} | {NO_PARTNER: NO_PARTNER}
    return tuple(
        replace(row, partners=tuple(None if p is None else places.get(p) for p in row.partners))
        for _, row in ordered
    )


def split(spectrum: Spectrum, rows: Rows, ppm: float) -> Rows:
    number = next((n for n, row in enumerate(rows) if _region(row)[0] < ppm < _region(row)[1]), None)
    if number is None:
        raise SpinloomError(f"There is no multiplet at {ppm:.3f} ppm to split.")
    whole = _piece(spectrum, _region(rows[number]))
    cut = int(np.searchsorted(whole.hz, ppm * spectrum.mhz))
    parts = whole.part(0, cut), whole.part(cut, len(whole.hz) - 1)
    if any(len(part.hz) < MIN_POINTS or part.area <= 0 for part in parts):
        raise SpinloomError("A split needs some signal on either side of it.")
    scale = rows[number].area / whole.area
    return without(rows, [number], [_read(part, spectrum, rows, scale * part.area) for part in parts])


def merged(spectrum: Spectrum, rows: Rows, numbers: Collection[int]) -> Rows:
    """Those between them are taken in too."""
    if len(numbers) < 2:
        raise SpinloomError("Choose two or more rows to merge.")
    ends = [end for n in numbers for end in _region(rows[n])]
    return added(spectrum, rows, (min(ends), max(ends)))


def added(spectrum: Spectrum, rows: Rows, region_ppm: Region) -> Rows:
    """It replaces those whose centres lie in it."""
    piece = _piece(spectrum, region_ppm)
    units = [_piece(spectrum, _region(row)).area / row.area for row in rows if row.nuclei and row.area]
    new = _read(piece, spectrum, rows, piece.area / float(np.median(units)) if units else 1.0)
    inside = [n for n, row in enumerate(rows) if region_ppm[0] < row.shift < region_ppm[1]]
    return without(rows, inside, [new])


def rescaled(rows: Rows, number: int, area: float) -> Rows:
    """So that this row has this integral. The nuclei are counted again, except of what is set aside."""
    if not (0 < area < np.inf and rows[number].area > 0):
        raise SpinloomError("An integral must be above 0.")
    scaled = (replace(row, area=row.area * area / rows[number].area) for row in rows)
    return tuple(counted(row) if row.nuclei or n == number else row for n, row in enumerate(scaled))


def partners_text(rows: Rows, number: int, links: Sequence[Link]) -> str:
    """Such as '2, 4+5, ?': for each letter of its name, the rows behind it."""
    row = rows[number]
    found = {k: str(sum(link.pair) - number + 1) for link in links for i, k in link.slots if i == number}
    found |= {k: _NONE for k, partner in enumerate(row.partners) if partner == NO_PARTNER}
    groups = row.groups if row.nuclei else []
    return ", ".join("+".join(dict.fromkeys(found.get(k, _OPEN) for k in group)) for group in groups)


def with_partners(rows: Rows, number: int, text: str) -> Rows:
    """From what `partners_text` gives. An empty text leaves them all to the analysis."""
    row, entries = rows[number], text.replace(";", ",").split(",") if text.strip() else []
    if entries and len(entries) != len(row.groups):
        raise SpinloomError(f"Give one partner for each coupling; this row has {len(row.groups)}.")
    partners: list[int | None] = []
    for group, entry in zip(row.groups, entries, strict=False):
        given = [_partner(rows, number, word.strip()) for word in entry.split("+")]
        if len(given) > len(group):
            raise SpinloomError(f"'{entry.strip()}' is more partners than that coupling has nuclei.")
        left = len(group)
        for place, partner in enumerate(given, 1):
            room = left - (len(given) - place)
            count = room if partner is None or partner == NO_PARTNER else min(rows[partner].nuclei, room)
            partners += [partner] * count
            left -= count
        partners += [None] * left

    def agreeing(n: int, other: Multiplet) -> Multiplet:
        theirs = tuple(None if p == number and n not in partners else p for p in other.partners)
        return replace(other, partners=tuple(partners) if n == number else theirs)

    return tuple(agreeing(n, other) for n, other in enumerate(rows))


def _partner(rows: Rows, number: int, word: str) -> int | None:
    if word in (_OPEN, ""):
        return None
    if word in (_NONE, "–"):
        return NO_PARTNER
    if word not in (str(n + 1) for n, row in enumerate(rows) if row.nuclei and n != number):
        raise SpinloomError(f"'{word}' is not the number of another row that has nuclei, nor ? or -.")
    return int(word) - 1


def _region(row: Multiplet) -> Region:
    return row.region_ppm or (row.shift, row.shift)


def _piece(spectrum: Spectrum, region_ppm: Region) -> Piece:
    piece = Piece(*above_baseline(spectrum, region_ppm))
    if len(piece.hz) < MIN_POINTS or piece.area <= 0:
        raise SpinloomError(
            f"The spectrum has no signal from {region_ppm[1]:.3f} to {region_ppm[0]:.3f} ppm."
        )
    return piece


@one_blas_thread()
def _read(piece: Piece, spectrum: Spectrum, rows: Rows, area: float) -> Multiplet:
    pieces = [piece, *(_piece(spectrum, _region(row)) for row in rows if row.nuclei)]
    row = named(piece, spectrum, usual_width_hz(pieces, spectrum_noise(spectrum)))
    return counted(replace(row, area=area))
