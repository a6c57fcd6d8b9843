"""The table cells of one parameter: value, iterate box, limits and group."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spinloom.io.text.decoding import parse_number
from spinloom.model.parameter import Parameter
from spinloom.model.project import Project
from spinloom_app.widgets import theme
from spinloom_app.widgets.controls import optional_number
from spinloom_app.widgets.table import Cell

PARAMETER_HEADINGS = ("Iterate", "Lower", "Upper", "Group")
Update = Callable[[Project, Callable[[Parameter], Parameter]], Project]


def group_index(text: str) -> str | None:
    return None if text.strip() in ("", "0") else text.strip()


class ParameterCells:
    """`update` applies a change to the parameter in a project. Values are shown divided by `factor`."""

    def __init__(self, parameter: Parameter, label: str, update: Update, factor: float = 1.0) -> None:
        self.parameter, self.label, self._update, self.factor = parameter, label, update, factor

    def _setter(self, change: Callable[[Parameter, Any], Parameter]) -> Callable[[Project, Any], Project]:
        return lambda project, entered: self._update(project, lambda current: change(current, entered))

    def _text(self, value: float | None) -> str:
        if value is None:
            return ""
        if self.factor != 1:
            return f"{value / self.factor:.5f}"
        return f"{value:.3f}" if value == 0 or 0.05 <= abs(value) < 1e6 else f"{value:.4g}"

    def with_value(self, parameter: Parameter, text: str) -> Parameter:
        return parameter.moved_to(parse_number(text) * self.factor)

    def value(self) -> Cell:
        group = self.parameter.group
        return Cell(
            self._text(self.parameter.value),
            self._setter(self.with_value),
            tip=self.label + (f", tied to the rest of group {group}" if group else ""),
            colour=None if self.parameter.vary else theme.current().faint,
        )

    def iterate(self) -> Cell:
        tick = self._setter(lambda parameter, on: replace(parameter, vary=on))
        return Cell(ticked=self.parameter.vary, tick=tick, tip=f"Let the fit change {self.label}")

    def _limit(self, side: str) -> Cell:
        def change(parameter: Parameter, text: str) -> Parameter:
            limit = optional_number(text)
            fields: dict[str, Any] = {side: None if limit is None else limit * self.factor}
            return replace(parameter, **fields)

        tip = "Empty leaves the limit to the fit"
        return Cell(self._text(getattr(self.parameter, side)), self._setter(change), tip=tip)

    def group(self) -> Cell:
        change = self._setter(lambda parameter, text: replace(parameter, group=group_index(text)))
        return Cell(
            self.parameter.group or "", change, tip="Parameters of one kind and group index stay equal"
        )

    def all(self) -> list[Cell]:
        """The value, then the cells under PARAMETER_HEADINGS."""
        return [self.value(), self.iterate(), self._limit("min"), self._limit("max"), self.group()]
