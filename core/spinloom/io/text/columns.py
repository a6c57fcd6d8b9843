"""The one reader of columns: which column holds what, and in which unit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import MissingFieldError, NotSpectrumError, SpinloomError
from spinloom.io.text.tables import Table, parse_table
from spinloom.io.text.units import HZ, PPM, Quantity, Unit, unit_of, words_of

_SHIFT_WORDS = {"shift", "δ", "delta", "cs", "chemshift"}
_FREQUENCY_WORDS = {"frequency", "freq", "ν", "nu", "f", "f1", "f2", "offset", "position", "observed", "obs"}
_SIGNAL_WORDS = (
    "intensity intensities intensität intensité int real re observed amplitude amp signal absorption "
    "derivative area height y counts"
)
_TIME_WORDS = {"time", "t", "tau", "τ", "delay", "zeit", "temps"}
_INDEX_WORDS = {
    "index",
    "idx",
    "no",
    "nr",
    "n",
    "row",
    "point",
    "points",
    "pt",
    "peak",
    "line",
    "number",
    "id",
}
# Columns with these words are never the axis or the signal.
_SIDE_WORDS = {
    "near", "calc", "calculated", "sigma", "σ", "sd", "error", "weight", "width", "linewidth", "fwhm", "fwhh",
    "imag", "imaginary", "im", "residual", "j",
}  # fmt: skip
_ABSOLUTE_WITHIN = 0.02  # of the spectrometer frequency; no offset is as large


@dataclass(frozen=True, eq=False)
class Column:
    title: str  # empty without a header
    values: Floats  # (rows,)

    @property
    def words(self) -> set[str]:
        return set(words_of(self.title))

    @property
    def unit(self) -> Unit | None:
        """Named, or for a chemical shift understood."""
        return unit_of(self.title) or (PPM if self.words & _SHIFT_WORDS else None)

    @property
    def quantity(self) -> Quantity | None:
        if self.unit is None:
            return "time" if self.words & _TIME_WORDS else None
        return self.unit.quantity

    def in_hz(self, mhz: float | None, assumed: Unit = HZ) -> Floats:
        """As offsets from the reference frequency `mhz`. `assumed` counts if the column names no unit."""
        unit = self.unit or assumed
        if unit.quantity == "shift":
            if mhz is None:
                raise MissingFieldError("Its values are in ppm, so the spectrometer frequency is needed.")
            return self.values * (unit.size * mhz)
        if unit.quantity != "frequency":
            raise SpinloomError(f"The column '{self.title}' is in {unit.name}, not in Hz or ppm.")
        hz = self.values * unit.size
        is_absolute = mhz and np.nanmax(np.abs(hz / (1e6 * mhz) - 1), initial=0) < _ABSOLUTE_WITHIN
        return hz - 1e6 * mhz if mhz and is_absolute else hz


class Columns:
    """A table's columns, without row numbers. Each is handed out once."""

    def __init__(self, table: Table, needed: int) -> None:
        """`needed` is how many columns a table without a header must keep."""
        self.has_header, self._preamble = any(table.titles), table.preamble
        titles = table.titles or [""] * table.values.shape[1]
        self.left = [Column(title, values) for title, values in zip(titles, table.values.T, strict=True)]
        self.row_numbers = [c for i, c in enumerate(self.left) if self._is_row_number(c, i, needed)]
        self.left = [column for column in self.left if column not in self.row_numbers]

    @classmethod
    def of(
        cls, text: str, needed: int = 2, allow_gaps: bool = False, words: Mapping[str, int] | None = None
    ) -> "Columns":
        return cls(parse_table(text, needed, allow_gaps, words), needed)

    def _is_row_number(self, column: Column, index: int, needed: int) -> bool:
        values, words = column.values, column.words
        if (values != np.round(values)).any() or column.unit is not None:
            return False
        if (words and words <= _INDEX_WORDS) or column.title in ("#", "№") or "unnamed" in words:
            return True
        if index or column.title or len(self.left) <= needed:
            return False
        return self.has_header or (values[0] in (0, 1) and bool((np.diff(values) == 1).all()))

    def take(self, *words: str, besides: Collection[str] = ()) -> Column | None:
        """The first column whose title has the first of these words that any has."""
        found = (c for word in words for c in self.left if word in c.words and c.words.isdisjoint(besides))
        return self._taken(next(found, None))

    def _taken(self, column: Column | None) -> Column | None:
        if column is not None:
            self.left.remove(column)
        return column

    def _plain(self) -> list[Column]:
        return [column for column in self.left if column.words.isdisjoint(_SIDE_WORDS)]

    def take_axis(self, *quantities: Quantity) -> Column | None:
        """The column in a unit of the first of these quantities that any has, or else one named like a
        frequency. A time axis is refused.
        """
        plain = self._plain()
        for quantity in quantities:
            named = [column for column in plain if column.quantity == quantity]
            chosen = [column for column in named if column.words & {"observed", "obs"}] or named
            if chosen:
                return self._taken(chosen[0])
        for column in plain:
            if column.quantity == "time":
                raise NotSpectrumError(
                    f"Its axis '{column.title}' is a time, so it is an FID or a decay, not a spectrum."
                )
            if column.quantity in ("foreign", "field") and column.unit:
                raise NotSpectrumError(f"Its axis is in {column.unit.name}, not in Hz or ppm.")
        # "observed" names the signal where another column is the axis.
        by_name = sorted(
            (c for c in plain if c.words & _FREQUENCY_WORDS), key=lambda c: "observed" in c.words
        )
        return self._taken(by_name[0]) if by_name else None

    def take_axis_and_signal(self, *quantities: Quantity) -> tuple[Column, Column]:
        """Where the titles do not tell, there must be just two columns, and the axis is the first."""
        count = len(self.left)
        axis = self.take_axis(*quantities)
        self.left = [column for column in self.left if column.quantity not in quantities]
        signal = self.take(*_SIGNAL_WORDS.split(), besides=_SIDE_WORDS)
        rest = self._plain()
        if axis is None and (len(rest) == 2 - (signal is not None) or (rest and rest[0].words == {"x"})):
            axis = rest.pop(0)
        if signal is None and len(rest) == 1:
            signal = rest[0]
        if axis is None and self.row_numbers and count == 1:
            raise SpinloomError("It has row numbers but no axis; add a column named 'ppm' or 'hz'.")
        if axis is None or signal is None:
            raise NotSpectrumError(
                f"It has {count} columns; name the axis 'ppm' or 'hz' and the values 'intensity'."
            )
        return self._with_unit_from_above(axis), signal

    def _with_unit_from_above(self, axis: Column) -> Column:
        """A title line such as "Frequencies in kHz" counts where the header names no unit."""
        if axis.unit is not None:
            return axis
        lines = [line for line in self._preamble.split("\n") if not any(map(str.isdigit, line))]
        units = {unit_of(word) for line in lines for word in words_of(line) if len(word) > 2 or word == "hz"}
        named = [unit.name for unit in units if unit and unit.quantity in ("frequency", "shift")]
        return Column(f"{axis.title} [{named[0]}]", axis.values) if len(named) == 1 else axis
