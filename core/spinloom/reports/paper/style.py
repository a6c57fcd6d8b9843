"""What a user chooses about a figure."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from spinloom.errors import SpinloomError
from spinloom.model.checks import check_choice
from spinloom.model.spin_system import Region
from spinloom.reports.paper.fonts import DEFAULT_FAMILY, Font

Traces = Literal["stacked", "overlaid"]
Expansions = Literal["none", "all", "chosen"]
COLUMN_WIDTHS_MM = {
    "One narrow column": 83.0,
    "One column": 85.0,
    "One wide column": 89.0,
    "One and a half columns": 140.0,
    "Two narrow columns": 171.0,
    "Two columns": 175.0,
    "Two wide columns": 183.0,
}
# Within these, every label still finds room.
_LIMITS = {
    "width_mm": ("The width", 50, 300, "mm"),
    "height_mm": ("The height", 15, 200, "mm"),
    "font_pt": ("The font size", 4, 14, "pt"),
    "line_pt": ("The line width", 0.1, 3, "pt"),
    "dpi": ("The resolution", 72, 1200, "dpi"),
}


@dataclass(frozen=True)
class FigureStyle:
    width_mm: float = 175.0
    height_mm: float = 45.0  # of the whole spectrum's traces; labels, axes and expansions add to it
    font_family: str = DEFAULT_FAMILY
    font_pt: float = 7.0
    line_pt: float = 0.5
    traces: Traces = "stacked"
    has_residual: bool = True
    is_coloured: bool = True
    range_ppm: Region | None = None  # None covers the signals
    expansions: Expansions = "all"
    chosen_ppm: tuple[Region, ...] = ()
    has_labels: bool = True
    has_structure: bool = True
    dpi: float = 600.0  # of a PNG

    def __post_init__(self) -> None:
        check_choice("traces", self.traces, get_args(Traces))
        check_choice("expansions", self.expansions, get_args(Expansions))
        for name, (what, least, most, unit) in _LIMITS.items():
            if not least <= getattr(self, name) <= most:
                raise SpinloomError(f"{what} must be {least:g} to {most:g} {unit}.")
        for low, high in filter(None, (self.range_ppm, *self.chosen_ppm)):
            if not low < high:
                raise SpinloomError(f"The range from {low:g} to {high:g} ppm is empty.")

    def without_ranges(self) -> "FigureStyle":
        """For another spectrum."""
        expansions = "all" if self.expansions == "chosen" else self.expansions
        return replace(self, range_ppm=None, chosen_ppm=(), expansions=expansions)

    @property
    def font(self) -> Font:
        return Font(self.font_family, self.font_pt)
