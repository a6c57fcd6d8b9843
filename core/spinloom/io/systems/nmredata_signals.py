"""The couplings that an NMReDATA record lists with the signals of its proton spectrum."""

import re
from collections import defaultdict
from dataclasses import dataclass

from spinloom.io.text.decoding import to_number

_SAME_SHIFT_PPM = 0.005
_SAME_COUPLING_HZ = 0.35


@dataclass(frozen=True)
class _Splitting:
    label: str
    j_hz: float
    partner: str | None


def signal_couplings(
    rows: list[str], shifts_ppm: dict[str, float]
) -> tuple[dict[frozenset[str], float], list[str]]:
    """J in Hz for pairs of labels, and the labels that are left with a coupling to nobody.

    A row is like "3.80, S=dd, L=a, J=7.0(c),2.1". A coupling without a partner is paired only where one
    other signal alone has the same.
    """
    splittings = [splitting for row in rows for splitting in _splittings(row, shifts_ppm)]
    values: dict[frozenset[str], list[float]] = defaultdict(list)
    for splitting in splittings:
        if splitting.partner is not None:
            values[frozenset((splitting.label, splitting.partner))].append(splitting.j_hz)
    unpaired = []
    loose = [splitting for splitting in splittings if splitting.partner is None]
    for splitting in loose:
        alike = [s for s in splittings if abs(abs(s.j_hz) - abs(splitting.j_hz)) < _SAME_COUPLING_HZ]
        partners = {
            s.label for s in alike if s.label != splitting.label and s.partner in (None, splitting.label)
        }
        if len(partners) == 1:
            values[frozenset((splitting.label, *partners))].append(splitting.j_hz)
        else:
            unpaired.append(splitting.label)
    means = {
        pair: sum(map(abs, found)) / len(found) * (-1 if min(found) < 0 else 1)
        for pair, found in values.items()
        if len(pair) == 2
    }
    return means, list(dict.fromkeys(unpaired))


def _splittings(row: str, shifts_ppm: dict[str, float]) -> list[_Splitting]:
    first, *rest = re.split(r",\s*(?=[A-Za-z]\w*\s*=)", row)
    fields = {
        name.strip().upper(): value.strip() for name, _, value in (part.partition("=") for part in rest)
    }
    labels = [bare(cell) for cell in re.findall(r'<".*?">|[^,&]+', fields.get("L", ""))]
    if not (labels := [label for label in labels if label in shifts_ppm]):
        ppm = to_number(first)
        near = [
            k for k, shift in shifts_ppm.items() if ppm is not None and abs(shift - ppm) < _SAME_SHIFT_PPM
        ]
        labels = near if len(near) == 1 else []
    found = re.findall(r'([-+]?\d+\.?\d*)\s*(?:\((<".*?">|.*?)\)(?=\s*(?:,|$)))?', fields.get("J", ""))
    return [
        _Splitting(label, float(j_hz), bare(partner) if bare(partner) in shifts_ppm else None)
        for label in labels
        for j_hz, partner in found
    ]


def bare(cell: str) -> str:
    """A label without the quotes that protect its special characters."""
    return cell.strip().removeprefix('<"').removesuffix('">')
