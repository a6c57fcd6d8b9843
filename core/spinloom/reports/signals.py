"""A fitted spin system as the signals that a chemist lists."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from weakref import WeakKeyDictionary

from spinloom.model import keys
from spinloom.model.keys import Key, pair_key
from spinloom.model.partition import partition
from spinloom.model.results import Estimate, FitResult
from spinloom.model.spin_system import Region, Spin
from spinloom.reports.formatting import error_decimals, fixed
from spinloom.reports.multiplicity import Line, pattern_of
from spinloom.reports.splittings import Splittings
from spinloom.simulation.shape import Shape

_SAME_SHIFT_HZ = 1e-6  # tied shifts differ only by the rounding between ppm and Hz
_MARGIN_HZ, _MARGIN_WIDTHS = 3.0, 2.5  # of a region, beyond the outermost lines
_MOST_PPM_DECIMALS = 4  # referencing and temperature move a shift by more than the fifth
_J_DECIMALS = 1  # as journals print them


@dataclass(frozen=True)
class Signal:
    """The observed spins of one fragment that share a shift."""

    keys: tuple[Key, ...]
    label: str
    atoms: tuple[int, ...]
    ppm: float
    ppm_sd: float | None
    ppm_text: str
    nuclei: int
    multiplicity: str
    j_text: str  # such as "8.4, 1.2", in Hz; only couplings that were measured
    is_sure: bool | None  # None without a verdict
    region_ppm: Region  # low and high, with room for the lines' feet
    lines_ppm: Region  # the outermost lines, by first order


# A panel, the string and a report all ask about the same result.
_known: WeakKeyDictionary[FitResult, list[Signal]] = WeakKeyDictionary()


def signals_of(result: FitResult) -> list[Signal]:
    """From high shift to low."""
    if result not in _known:
        estimates = {key: estimate for estimate in result.estimates for key in estimate.keys}
        signals = (s for n in range(len(result.system.fragments)) for s in _signals(result, n, estimates))
        _known[result] = sorted(signals, key=lambda signal: -signal.ppm)
    return list(_known[result])


def _signals(result: FitResult, index: int, estimates: dict[Key, Estimate]) -> Iterator[Signal]:
    system = result.system
    fragment, mhz, lineshape = system.fragments[index], system.mhz_of(system.nucleus), system.lineshape
    spins, splittings = fragment.spins, Splittings(system, fragment)
    shape = Shape(
        lineshape.gaussian_hz.value**2,
        profile=tuple(term.value for term in lineshape.profile),
        profile_width_hz=lineshape.profile_width_hz,
    )
    same = (
        (a, b)
        for a, b in combinations(range(len(spins)), 2)
        if splittings.are_alike(a, b) and abs(splittings.hz[a] - splittings.hz[b]) < _SAME_SHIFT_HZ
    )
    classes = partition(range(len(spins)), same)

    def coupling_estimate(a: int, b: int) -> Estimate | None:
        return estimates.get(pair_key("j", index, spins[a].name, spins[b].name))

    for members in classes:
        observed = [spins[n] for n in members if system.is_observed(spins[n])]
        if not observed:
            continue
        shifts = tuple(Key("shift", index, (spin.name,)) for spin in observed)
        width_key = Key("width", index, shifts[0].spins if fragment.spin_widths else ())
        line = Line(keys.get(system, width_key).value, shape)
        margin_ppm = (_MARGIN_HZ + _MARGIN_WIDTHS * line.width_hz) / mhz
        pattern = pattern_of(splittings, classes, members, line, coupling_estimate)
        ppm = float(splittings.hz[members[0]]) / mhz
        reach_ppm = max(splittings.reach_hz(n, members) for n in members) / mhz
        estimate = estimates.get(shifts[0])
        ppm_sd = None if estimate is None or estimate.sd is None else estimate.sd / mhz
        measured = (split for split in pattern.splits if split.sd_hz is not None)
        yield Signal(
            keys=shifts,
            label=_label(observed) + (f" of {fragment.name}" if len(system.fragments) > 1 else ""),
            atoms=tuple(sorted({atom for spin in observed for atom in spin.atoms})),
            ppm=ppm,
            ppm_sd=ppm_sd,
            ppm_text=fixed(ppm, min(error_decimals(ppm_sd, 2), _MOST_PPM_DECIMALS)),
            nuclei=sum(spin.count for spin in observed),
            multiplicity=pattern.name,
            j_text=", ".join(fixed(split.j_hz, _j_decimals(split.sd_hz or 0.0)) for split in measured),
            is_sure=None if result.verdict is None else all(key in result.verdict.sure for key in shifts),
            region_ppm=(ppm - reach_ppm - margin_ppm, ppm + reach_ppm + margin_ppm),
            lines_ppm=(ppm - reach_ppm, ppm + reach_ppm),
        )


def _j_decimals(sd_hz: float) -> int:
    return _J_DECIMALS if sd_hz < 1 else 0


def _label(spins: Sequence[Spin]) -> str:
    """A spin from a structure is named after its first atom only, so the others are added: H3/H5."""
    names = []
    for spin in spins:
        first = str(spin.atoms[0]) if spin.atoms else ""
        is_numbered = len(spin.atoms) > 1 and first in spin.name
        names += [spin.name.replace(first, str(a), 1) for a in spin.atoms] if is_numbered else [spin.name]
    return "/".join(dict.fromkeys(names))
