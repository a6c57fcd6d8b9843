"""The lines of the signals that the spin system does not hold, and their slopes."""

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.keys import OTHER_FIELDS, Key
from spinloom.simulation.sticks import Sticks, StickSlopes
from spinloom.simulation.table import ParameterTable


class OtherPattern:
    """Which entries of the table each line depends on. `entries` has shape (4, lines), as `OTHER_FIELDS`."""

    def __init__(self, table: ParameterTable) -> None:
        entries, steps, shares = [], [], []
        for number, signal in enumerate(table.system.other_signals):
            for line, height in enumerate(signal.heights if signal.origin != "removed" else ()):
                entries.append([table.index[Key(kind, number)] for kind in OTHER_FIELDS])
                steps.append(line - (len(signal.heights) - 1) / 2)
                shares.append(height / sum(signal.heights))
        self.entries = np.array(entries, int).reshape(-1, len(OTHER_FIELDS)).T
        self.steps, self.shares = np.array(steps), np.array(shares)

    def __bool__(self) -> bool:
        return bool(len(self.steps))


class OtherDirections:
    """`mapping` has shape (table entries, variables)."""

    splits_widths = True

    def __init__(self, pattern: OtherPattern, mapping: Floats) -> None:
        moves = mapping[pattern.entries]
        self.variables = np.flatnonzero(moves.any(axis=(0, 1)))
        self.centre, self.area, self.width, self.j = moves[:, :, self.variables].mT


class OtherLines:
    def __init__(self, pattern: OtherPattern, values: Floats) -> None:
        self._pattern = pattern
        centre_hz, area, width_hz, j_hz = values[pattern.entries]
        self.sticks = Sticks(centre_hz + pattern.steps * j_hz, area * pattern.shares, width_hz)

    def slopes(self, directions: OtherDirections, exact: bool = True) -> StickSlopes:
        area = self.sticks.area
        return StickSlopes(
            directions.variables,
            directions.area * self._pattern.shares,
            (directions.centre + directions.j * self._pattern.steps) * area,
            directions.width * area,
            np.zeros(len(directions.variables)),
        )
