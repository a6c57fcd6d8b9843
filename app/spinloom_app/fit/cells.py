"""Table cells for the parameters of a spin system."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spinloom.io.text import parse_number
from spinloom.model import keys, ties
from spinloom.model.keys import Key
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.project import Project
from spinloom.model.spin_system import SpinSystem
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import optional_number
from spinloom_app.widgets.table import Cell

PARAMETER_HEADINGS = ("Iterate", "Lower", "Upper", "Group")
_OPTIONAL_KINDS = ("j", "d", "quadrupole")


def on_system(change: Callable[[SpinSystem, Any], SpinSystem]) -> Callable[[Project, Any], Project]:
    return lambda project, entered: project.with_system(change(project.system, entered))


def is_independent(system: SpinSystem, key: Key) -> bool:
    """Of those that symmetry makes equal, the one that comes first in the tables."""
    names = system.fragments[key.fragment].spin_names
    return key == min(ties.symmetry_images(system, key), key=lambda own: sorted(map(names.index, own.spins)))


class ParameterCells:
    """`hz_per_unit` is for shifts shown in ppm."""

    def __init__(self, system: SpinSystem, key: Key, hz_per_unit: float = 1.0) -> None:
        self._key, self._factor = key, hz_per_unit
        self._parameter = keys.get(system, key)
        self._label = keys.label(system, key)
        self._digits = 3 if hz_per_unit == 1 else 5

    def _setter(self, change: Callable[[Parameter, Any], Parameter]) -> Callable[[Project, Any], Project]:
        return on_system(
            lambda system, entered: ties.assign(
                system, {self._key: change(keys.get(system, self._key), entered)}
            )
        )

    def _text(self, hz: float | None) -> str:
        if hz is None:
            return ""
        return (
            f"{hz / self._factor:.{self._digits}f}"
            if hz == 0 or abs(hz) >= 0.05 or self._factor != 1
            else f"{hz:.3g}"
        )

    def _with_value(self, parameter: Parameter, text: str) -> Parameter:
        if self._key.kind in _OPTIONAL_KINDS and not text.strip():
            return ABSENT
        value = parse_number(text) * self._factor
        if self._key.kind in _OPTIONAL_KINDS and parameter == ABSENT:
            return Parameter(value)
        return parameter.moved_to(value)

    def value(self) -> Cell:
        is_absent = self._key.kind in _OPTIONAL_KINDS and self._parameter == ABSENT
        unit = "ppm" if self._factor != 1 else self._key.unit
        tip = self._label + (f" in {unit}" if unit else "")
        tip += f", tied to the rest of group {self._parameter.group}" if self._parameter.group else ""
        colour = None if self._parameter.vary else theme.current().faint
        return Cell(
            "" if is_absent else self._text(self._parameter.value),
            self._setter(self._with_value),
            tip=tip,
            colour=colour,
        )

    def iterate(self) -> Cell:
        tick = self._setter(lambda parameter, on: replace(parameter, vary=on))
        return Cell(ticked=self._parameter.vary, tick=tick, tip=f"Let the fit change {self._label}")

    def _limit(self, side: str) -> Cell:
        def change(parameter: Parameter, text: str) -> Parameter:
            limit = optional_number(text)
            return replace(parameter, **{side: None if limit is None else limit * self._factor})  # type: ignore[arg-type]

        return Cell(
            self._text(getattr(self._parameter, side)),
            self._setter(change),
            tip="Empty leaves the limit to the fit",
        )

    def group(self) -> Cell:
        def change(system: SpinSystem, text: str) -> SpinSystem:
            return ties.set_group(system, self._key, None if text.strip() in ("", "0") else text.strip())

        tip = "Parameters of one kind with the same group index stay equal, across fragments too"
        return Cell(self._parameter.group or "", on_system(change), tip=tip)

    def all(self) -> list[Cell]:
        """The value, then the cells under PARAMETER_HEADINGS."""
        return [self.value(), self.iterate(), self._limit("min"), self._limit("max"), self.group()]
