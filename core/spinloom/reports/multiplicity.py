"""The name of a multiplet, and the couplings that go with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.model.isotopes import isotope
from spinloom.model.results import Estimate
from spinloom.reports.splittings import Splittings, binomial
from spinloom.simulation.shape import Shape
from spinloom.simulation.simulate import draw
from spinloom.simulation.sticks import Sticks

UNNAMED = "m"
_NAMES = ("d", "t", "q", "quint", "sext", "sept", "oct", "non")
_VISIBLE_WIDTHS = 0.7  # a doublet has a dip from 0.58 widths if it is Lorentzian, and 0.85 if Gaussian
_EQUAL_HZ = 0.5  # couplings that differ by more keep their own letters, however broad the lines
_BROAD_HZ = 4.0  # several times the width of a shimmed line
_MOST_LETTERS = 4  # nobody can check a longer name against a spectrum
_SMALL_HZ = 2.0  # an unmeasured coupling up to this only broadens the lines; a larger one shapes the pattern
_LINE_REACH_WIDTHS, _LINE_POINTS = 12, 601


@dataclass(frozen=True)
class Split:
    """By `count` nuclei. The error is None if the coupling was not measured."""

    j_hz: float
    count: int
    sd_hz: float | None


@dataclass(frozen=True)
class Pattern:
    name: str
    splits: tuple[Split, ...] = ()  # from large to small


class Line:
    """A line of a multiplet as it is seen: with the instrument's shape, and the splittings that it hides."""

    def __init__(self, lorentzian_hz: float, shape: Shape) -> None:
        scale_hz = lorentzian_hz + shape.gaussian_hz2**0.5 + shape.profile_width_hz * bool(shape.profile)
        self._hz = np.linspace(-1, 1, _LINE_POINTS) * _LINE_REACH_WIDTHS * scale_hz
        self._curve = draw([Sticks(np.zeros(1), np.ones(1), float(lorentzian_hz))], shape, self._hz)

    @property
    def width_hz(self) -> float:
        return float(np.count_nonzero(self._curve > self._curve.max() / 2) * (self._hz[1] - self._hz[0]))

    def hide(self, split: Split) -> None:
        self._curve = np.sum(
            [
                share * np.interp(self._hz - hz, self._hz, self._curve)
                for hz, share in zip(*binomial(split.count, split.j_hz), strict=True)
            ],
            axis=0,
        )


def pattern_of(
    splittings: Splittings,
    classes: Sequence[Sequence[int]],
    members: Sequence[int],
    line: Line,
    estimate_of: Callable[[int, int], Estimate | None],
) -> Pattern:
    """`classes` are all the spins by shift, and `members` the one to name. `line` is broadened as it goes."""
    spin, sharp_hz = members[0], _VISIBLE_WIDTHS * line.width_hz
    if any(map(splittings.is_oriented, members)):
        return Pattern(UNNAMED)
    if splittings.are_inequivalent(members, sharp_hz):
        return Pattern(_four_spin_name(splittings, classes, members) or UNNAMED)
    shown: list[int] = []
    splits: list[Split] = []
    is_blurred = False
    for partner in sorted(splittings.partners(spin, members), key=lambda n: abs(splittings.j_hz[spin, n])):
        estimate = estimate_of(spin, partner)
        sd_hz = estimate.sd if estimate is not None and estimate.status == "ok" else None
        split = Split(abs(float(splittings.j_hz[spin, partner])), int(splittings.halves[partner]), sd_hz)
        is_guess = estimate is not None and estimate.status in ("assumed", "undetermined")
        if not splits and split.j_hz < _VISIBLE_WIDTHS * line.width_hz:
            line.hide(split)
        elif is_guess and split.j_hz > _SMALL_HZ:
            return Pattern(UNNAMED)
        elif is_guess:
            line.hide(split)
            is_blurred = True
        else:
            shown.append(partner)
            splits.append(split)
    visible_hz = _VISIBLE_WIDTHS * line.width_hz
    while splits and splits[0].j_hz < visible_hz:  # behind a guess that has broadened the line since
        line.hide(splits.pop(0))
        shown.pop(0)
        visible_hz = _VISIBLE_WIDTHS * line.width_hz
    if not _split_alike(splittings, members, visible_hz):
        return Pattern(UNNAMED)
    if any(
        splittings.is_strong(spin, n, line.width_hz) or _overlap(splittings, classes, members, n)
        for n in shown
    ):
        is_pair = len(members) == 1 and _is_lone_pair(splittings, spin, shown, visible_hz)
        return Pattern("AB", tuple(splits)) if is_pair else Pattern(UNNAMED)
    if splittings.is_virtually_coupled(spin, members, visible_hz):
        return Pattern(UNNAMED)
    if splittings.partners_act_as_group(spin, shown, line.width_hz):
        return Pattern(UNNAMED)
    if any(isotope(splittings.spins[n].isotope).twice_spin > 1 for n in shown):
        return Pattern("1:1:1 t", tuple(splits)) if [s.count for s in splits] == [2] else Pattern(UNNAMED)
    return _first_order(_merged(splits, min(_EQUAL_HZ, visible_hz)), is_blurred or line.width_hz > _BROAD_HZ)


def _first_order(splits: Sequence[Split], is_broad: bool) -> Pattern:
    if len(splits) > _MOST_LETTERS or any(split.count > len(_NAMES) for split in splits):
        return Pattern(UNNAMED)
    letters = [_NAMES[split.count - 1] for split in splits] or ["s"]
    name = (" " if max(map(len, letters)) > 1 else "").join(letters)
    return Pattern("br " * is_broad + name, tuple(splits))


def _merged(rising: Sequence[Split], equal_hz: float) -> list[Split]:
    """From large to small. The closest are joined first."""
    runs = [[split] for split in rising]
    while len(runs) > 1:
        spread_hz, at = min((runs[i + 1][-1].j_hz - runs[i][0].j_hz, i) for i in range(len(runs) - 1))
        if spread_hz > equal_hz:
            break
        runs[at] += runs.pop(at + 1)
    merged = []
    for run in reversed(runs):
        count, errors = sum(split.count for split in run), [s.sd_hz for s in run if s.sd_hz is not None]
        j_hz = sum(split.j_hz * split.count for split in run) / count
        merged.append(Split(j_hz, count, max(errors) if len(errors) == len(run) else None))
    return merged


def _split_alike(splittings: Splittings, members: Sequence[int], visible_hz: float) -> bool:
    """Spins may share a shift and yet give different multiplets."""
    each = [
        sorted(
            abs(splittings.j_hz[spin, partner])
            for partner in splittings.partners(spin, members, visible_hz)
            for _ in range(splittings.halves[partner])
        )
        for spin in members
    ]
    return all(len(j) == len(each[0]) and np.allclose(j, each[0], rtol=0, atol=visible_hz) for j in each)


def _overlap(
    splittings: Splittings, classes: Sequence[Sequence[int]], members: Sequence[int], partner: int
) -> bool:
    spin, its_class = members[0], next(each for each in classes if partner in each)
    reach_hz = splittings.reach_hz(spin, members) + splittings.reach_hz(partner, its_class)
    return (
        splittings.are_alike(spin, partner) and abs(splittings.hz[spin] - splittings.hz[partner]) < reach_hz
    )


def _is_lone_pair(splittings: Splittings, spin: int, shown: Sequence[int], visible_hz: float) -> bool:
    return (
        len(shown) == 1
        and splittings.halves[spin] == splittings.halves[shown[0]] == 1
        and not splittings.partners(shown[0], [spin], visible_hz)
    )


def _four_spin_name(
    splittings: Splittings, classes: Sequence[Sequence[int]], members: Sequence[int]
) -> str | None:
    """For two pairs that couple to nothing else but by long range."""
    partners = splittings.partners(members[0], members, _SMALL_HZ)
    others = next((each for each in classes if partners and partners[0] in each), ())
    four = [*members, *others]
    if len(members) != 2 or len(others) != 2 or (splittings.halves[four] != 1).any():
        return None
    if any(splittings.partners(spin, four, _SMALL_HZ) for spin in four):
        return None
    return "AA′BB′" if splittings.are_alike(members[0], others[0]) else "AA′XX′"
