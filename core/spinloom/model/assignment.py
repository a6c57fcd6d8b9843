"""Observed lines, and which transitions are assigned to them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from spinloom.errors import SpinloomError
from spinloom.model.tuples import with_item


class LineId(NamedTuple):
    """Levels are counted by rising energy within their symmetry block, so an iteration cannot mix them up."""

    network: int
    pair: int  # of blocks
    upper: int
    lower: int


@dataclass(frozen=True)
class ObservedLine:
    hz: float
    sigma_hz: float | None = None
    height: float | None = None
    width_hz: float | None = None
    resolution_hz: float = 0.0  # of the points or pixels on which it was picked
    is_sigma_relative: bool = False  # it comes from a weight, so its scale means nothing

    def __post_init__(self) -> None:
        if self.sigma_hz is not None and not self.sigma_hz > 0:
            raise SpinloomError(f"The sigma of the line at {self.hz:g} Hz must be above 0.")
        if self.width_hz is not None and not self.width_hz > 0:
            raise SpinloomError(f"The width of the line at {self.hz:g} Hz must be above 0.")


@dataclass(frozen=True)
class Link:
    line: LineId
    peak: int
    near_hz: float  # where the transition was calculated; finds it again if the blocks change


@dataclass(frozen=True)
class Assignment:
    peaks: tuple[ObservedLine, ...] = ()
    links: tuple[Link, ...] = ()
    structure: str = ""  # of the blocks that the links refer to
    level: float = 0.95  # of confidence

    def __post_init__(self) -> None:
        if not 0 < self.level < 1:
            raise SpinloomError("The confidence level must lie between 0 and 100 %.")
        if any(not 0 <= link.peak < len(self.peaks) for link in self.links):
            raise SpinloomError("An assignment names a line that is not in the list.")

    def linking(self, links: Iterable[Link]) -> "Assignment":
        return replace(self, links=tuple({link.line: link for link in (*self.links, *links)}.values()))

    def unlinking(self, lines: Collection[LineId]) -> "Assignment":
        return replace(self, links=tuple(link for link in self.links if link.line not in lines))

    def with_peak(self, number: int, peak: ObservedLine) -> "Assignment":
        return replace(self, peaks=with_item(self.peaks, number, peak))

    def without_peaks(self, numbers: Collection[int]) -> "Assignment":
        place = {old: new for new, old in enumerate(i for i in range(len(self.peaks)) if i not in numbers)}
        links = tuple(replace(link, peak=place[link.peak]) for link in self.links if link.peak in place)
        return replace(self, peaks=tuple(self.peaks[i] for i in place), links=links)

    def with_peaks(self, more: Iterable[ObservedLine]) -> "Assignment":
        """Those that it has already are not repeated."""
        known = {round(peak.hz, 4) for peak in self.peaks}
        return replace(self, peaks=(*self.peaks, *(peak for peak in more if round(peak.hz, 4) not in known)))
