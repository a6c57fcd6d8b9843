"""The numbers that a fit changes, and how they enter each spectrum's parameter table."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from spinloom.arrays import Bools, Floats, Ints
from spinloom.fitting import tuning
from spinloom.fitting.problem.targets import Observation
from spinloom.model import keys
from spinloom.model.keys import HAMILTONIAN_KINDS, Key
from spinloom.simulation.table import ParameterTable

_SHARED_KINDS = ("j", "d", "quadrupole", "weight", "j_ch")


class Level(IntEnum):
    """What is free. The lineshape is freed last, or it would stand in for wrong couplings."""

    SHIFTS = 0
    SPINS = 1
    WIDTH = 2  # one for each fragment
    SHAPE = 3
    ALL = 4


_FREE_FROM = {
    "shift": Level.SHIFTS,
    "width": Level.WIDTH,
    "gaussian": Level.SHAPE,
    "phase": Level.SHAPE,
    "asymmetry": Level.ALL,
    "response": Level.SHAPE,
    "other_area": Level.WIDTH,
    "other_shift": Level.SHAPE,
    "other_width": Level.SHAPE,
    "other_j": Level.ALL,
    "j_ch": Level.ALL,
    "profile": Level.ALL,
}


@dataclass(frozen=True)
class Variable:
    members: tuple[Key, ...]
    experiment: int  # the first that it acts on
    start: float
    low: float
    high: float
    is_reference: bool = False  # moves all shifts of a later spectrum
    prior: tuple[float, float] | None = None  # of a coupling: its predicted value and standard deviation
    exchange_width_hz: float = 0.0  # at the start, if it is the shift, width or response of an OH or NH

    @property
    def key(self) -> Key:
        return self.members[0]


@dataclass(frozen=True, eq=False)
class Subspace:
    """A stage moves the variables by `directions` @ step. Each variable follows at most one direction."""

    directions: Floats
    leaders: Ints  # the first variable of each direction


class Variables:
    """A table's values are `base` + `mapping` @ x."""

    def __init__(
        self, tables: Sequence[ParameterTable], observations: Sequence[Observation], share_shifts: bool
    ) -> None:
        self.items: list[Variable] = []
        self._tables = tables
        uses: list[tuple[int, int, int, float]] = []
        shared: dict[Key, int] = {}
        for number, (table, observation) in enumerate(zip(tables, observations, strict=True)):
            for entry in _varying_entries(table):
                key = table.members[entry][0]
                is_shared = key.kind in _SHARED_KINDS or (key.kind == "shift" and share_shifts)
                if not is_shared or key not in shared:
                    shared[key] = len(self.items)
                    self.items.append(_variable(table, entry, number, observation))
                first = tables[self.items[shared[key]].experiment]
                uses.append((number, entry, shared[key], _field_ratio(table, first, key)))
            if share_shifts and any(
                earlier.system.nucleus == table.system.nucleus for earlier in tables[:number]
            ):
                uses += [(number, entry, len(self.items), 1.0) for entry in _observed_shifts(table)]
                self.items.append(Variable((Key("shift"),), number, 0.0, -np.inf, np.inf, True))

        self.start, self.low, self.high = (
            np.array([(v.start, v.low, v.high) for v in self.items]).reshape(-1, 3).T
        )
        self.kinds = np.array([v.key.kind for v in self.items], dtype=str)
        self.is_exchanging = np.array([v.exchange_width_hz > 0 for v in self.items], bool)
        self.mappings = [np.zeros((len(table.values), len(self.items))) for table in tables]
        for number, entry, variable, factor in uses:
            self.mappings[number][entry, variable] = factor
        self.bases = [
            t.values - mapping @ self.start for t, mapping in zip(tables, self.mappings, strict=True)
        ]
        self._masks: dict[tuple[str, ...], Bools] = {}
        self._subspaces: dict[tuple[Level, bool], Subspace] = {}

    def __len__(self) -> int:
        return len(self.items)

    def of_kind(self, *kinds: str) -> Bools:
        if kinds not in self._masks:
            self._masks[kinds] = np.isin(self.kinds, kinds)
        return self._masks[kinds]

    def values(self, experiment: int, x: Floats) -> Floats:
        return self.bases[experiment] + self.mappings[experiment] @ x

    def clipped(self, x: Floats) -> Floats:
        return np.clip(x, self.low, self.high)

    def label(self, index: int) -> str:
        variable = self.items[index]
        name = "reference" if variable.is_reference else keys.label(self._tables[0].system, variable.key)
        return name + (f" in spectrum {variable.experiment + 1}" if variable.experiment else "")

    def families(self, kind: str) -> list[list[int]]:
        """The variables of one kind, by fragment and spectrum. Exchange sets an OH or NH apart from them."""
        found: dict[tuple[int, int], list[int]] = {}
        for index in np.flatnonzero((self.kinds == kind) & ~self.is_exchanging).tolist():
            found.setdefault((self.items[index].experiment, self.items[index].key.fragment), []).append(index)
        return list(found.values())

    def subspace(self, level: Level, offset_only: bool) -> Subspace:
        if (level, offset_only) not in self._subspaces:
            groups: dict[object, list[int]] = {}
            for index, variable in enumerate(self.items):
                kind = variable.key.kind
                if level >= _FREE_FROM.get(kind, Level.SPINS):
                    name: object = index
                    if kind == "width" and level < Level.ALL and not self.is_exchanging[index]:
                        name = kind, variable.experiment, variable.key.fragment
                    elif kind == "shift" and offset_only:
                        name = kind, variable.experiment
                    groups.setdefault(name, []).append(index)
            directions = np.zeros((len(self), len(groups)))
            for column, members in enumerate(groups.values()):
                directions[members, column] = 1.0
            leaders = np.array([members[0] for members in groups.values()], dtype=int)
            self._subspaces[level, offset_only] = Subspace(directions, leaders)
        return self._subspaces[level, offset_only]

    @property
    def in_hamiltonian(self) -> Bools:
        return self.of_kind(*HAMILTONIAN_KINDS)


def _observed_shifts(table: ParameterTable) -> list[int]:
    system = table.system
    leaders = ((entry, table.members[entry][0]) for entry in table.entries("shift"))
    return [
        e for e, key in leaders if system.fragments[key.fragment].spin(key.spins[0]).isotope == system.nucleus
    ]


def _field_ratio(table: ParameterTable, first: ParameterTable, key: Key) -> float:
    if key.kind != "shift":
        return 1.0
    isotope = table.system.fragments[key.fragment].spin(key.spins[0]).isotope
    return table.system.mhz_of(isotope) / first.system.mhz_of(isotope)


def _varying_entries(table: ParameterTable) -> list[int]:
    """Leaves out what only repeats the overall scale: one weight, and a fragment's only response."""
    free = [entry for entry, p in enumerate(table.parameters) if p.vary and (p.min is None or p.min != p.max)]
    weights = [entry for entry in table.entries("weight") if table.values[entry] > 0]
    redundant = set(weights[:1] if set(weights) <= set(free) else [])
    for fragment in range(len(table.system.fragments)):
        responses = {
            e
            for key, e in table.index.items()
            if key.kind == "response" and key.fragment in table.system.molecule_of(fragment)
        }
        if len(responses) == 1:
            redundant |= responses
    return [entry for entry in free if entry not in redundant]


def _variable(table: ParameterTable, entry: int, experiment: int, observation: Observation) -> Variable:
    members, system = tuple(table.members[entry]), table.system
    key, exchange_width_hz = members[0], 0.0
    if len(key.spins) == 1 and system.fragments[key.fragment].spin(key.spins[0]).is_exchangeable:
        exchange_width_hz = keys.get(system, key._replace(kind="width")).value
    limits = _limits(table, entry, observation, exchange_width_hz > 0)
    prior = keys.get(system, key).prior if key.kind == "j" else None
    return Variable(members, experiment, table.values[entry], *limits, False, prior, exchange_width_hz)


def _limits(
    table: ParameterTable, entry: int, observation: Observation, is_exchanging: bool
) -> tuple[float, float]:
    """The user's limits, within what keeps the calculation sound."""
    kind, start, width_hz = table.members[entry][0].kind, table.values[entry], observation.width_hz
    narrowest_hz, widest_hz = (widths * width_hz for widths in tuning.WIDTH_LIMITS_WIDTHS)
    low, high = {
        "width": (
            narrowest_hz,
            max(widest_hz, tuning.WIDEST_AT_LEAST_HZ, tuning.WIDEST_EXCHANGE_HZ * is_exchanging),
        ),
        "gaussian": (0.0, (tuning.WIDEST_GAUSSIAN_WIDTHS * width_hz) ** 2),
        "response": tuning.RESPONSE_LIMITS,
        "weight": (0.0, np.inf),
        "other_area": (0.0, np.inf),
        "phase": (-180.0, 180.0),
        "asymmetry": (-(width_hz**3), width_hz**3),
    }.get(kind, (-np.inf, np.inf))
    if kind in ("other_shift", "other_width"):
        # A line that is wider than its region, or outside it, would only bend the baseline.
        centre_hz = keys.get(table.system, table.members[entry][0]._replace(kind="other_shift")).value
        ends_hz = np.array(
            [observation.spectrum.hz[[part.start, part.stop - 1]] for part in observation.parts]
        )
        first_hz, last_hz = ends_hz[np.abs(ends_hz - centre_hz).min(axis=1).argmin()]
        widest_hz = min((last_hz - first_hz) * tuning.WIDEST_OTHER_SHARE, tuning.WIDEST_OTHER_HZ)
        beyond_hz = tuning.MARGIN_WIDTHS * width_hz
        low, high = (
            (narrowest_hz, widest_hz)
            if kind == "other_width"
            else (first_hz - beyond_hz, last_hz + beyond_hz)
        )
    power = 2 if kind == "gaussian" else 1
    for parameter in (keys.get(table.system, key) for key in table.members[entry]):
        if parameter.min is not None and parameter.min > (0 if low >= 0 else low):
            low = max(low, parameter.min**power)
        if parameter.max is not None:
            high = min(high, parameter.max**power)
    return min(low, start), max(high, start)
