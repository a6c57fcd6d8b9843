"""Table cells for the parameters of a spin system."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spinloom.model import keys, ties
from spinloom.model.keys import Key
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.project import Project
from spinloom.model.spin_system import SpinSystem
from spinloom_app.widgets.parameter_cells import ParameterCells, group_index
from spinloom_app.widgets.table import Cell

_OPTIONAL_KINDS = ("j", "d", "quadrupole")


def on_system(change: Callable[[SpinSystem, Any], SpinSystem]) -> Callable[[Project, Any], Project]:
    return lambda project, entered: project.with_system(change(project.system, entered))


def is_independent(system: SpinSystem, key: Key) -> bool:
    """Of those that symmetry makes equal, the one that comes first in the tables."""
    names = system.fragments[key.fragment].spin_names
    return key == min(
        ties.symmetry_images(system, key), key=lambda member: sorted(map(names.index, member.spins))
    )


class SystemCells(ParameterCells):
    """`hz_per_unit` is for shifts shown in ppm."""

    def __init__(self, system: SpinSystem, key: Key, hz_per_unit: float = 1.0) -> None:
        unit = "ppm" if hz_per_unit != 1 else key.unit
        update = on_system(lambda system, change: ties.assign(system, {key: change(keys.get(system, key))}))
        label = keys.label(system, key) + (f" [{unit}]" if unit else "")
        super().__init__(keys.get(system, key), label, update, hz_per_unit)
        self._key, self._is_optional = key, key.kind in _OPTIONAL_KINDS

    def with_value(self, parameter: Parameter, text: str) -> Parameter:
        if self._is_optional and not text.strip():
            return ABSENT
        return super().with_value(
            Parameter(0.0) if self._is_optional and parameter == ABSENT else parameter, text
        )

    def value(self) -> Cell:
        cell = super().value()
        return replace(cell, text="") if self._is_optional and self.parameter == ABSENT else cell

    def group(self) -> Cell:
        change = on_system(lambda system, text: ties.set_group(system, self._key, group_index(text)))
        return replace(super().group(), edit=change)
