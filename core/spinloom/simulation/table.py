"""A spin system's parameters as flat arrays, with tied parameters as one entry."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.model import keys
from spinloom.model.keys import Key
from spinloom.model.parameter import Parameter
from spinloom.model.partition import partition
from spinloom.model.spin_system import SpinSystem
from spinloom.model.ties import tie_classes


@dataclass(frozen=True)
class ParameterTable:
    """Entry i stands for all of `members[i]`.

    Values are in Hz or degrees, but the Gaussian width is squared: the spectrum has no slope in the
    width itself at 0, so a fit could never leave there.
    """

    system: SpinSystem
    members: list[list[Key]]
    parameters: list[Parameter]
    index: dict[Key, int]
    values: Floats

    @classmethod
    def of(cls, system: SpinSystem, links: Iterable[tuple[Key, Key]] = ()) -> "ParameterTable":
        """`links` are further pairs to tie."""
        members = tie_classes(system)
        if links := list(links):
            tie_links = [(tied[0], key) for tied in members for key in tied]
            members = partition([key for _, key in tie_links], tie_links + links)
        parameters = [keys.get(system, tied[0]) for tied in members]
        index = {key: i for i, tied in enumerate(members) for key in tied}
        values = np.array([parameter.value for parameter in parameters], dtype=float)
        values[index[Key("gaussian")]] **= 2
        return cls(system, members, parameters, index, values)

    def entries(self, *kinds: keys.Kind) -> list[int]:
        return [i for i, tied in enumerate(self.members) if tied[0].kind in kinds]

    def label(self, entry: int) -> str:
        return keys.label(self.system, self.members[entry][0])

    def system_at(self, values: Floats) -> SpinSystem:
        changes = {}
        for tied, old, value in zip(self.members, self.values, values.tolist(), strict=True):
            for key in tied:
                if value != old or len(tied) > 1:
                    new = max(value, 0.0) ** 0.5 if key.kind == "gaussian" else value
                    changes[key] = keys.get(self.system, key).moved_to(new)
        return keys.put(self.system, changes)
