"""Lists of observed lines, as a file or pasted."""

import numpy as np

from spinloom.errors import MissingFieldError, SpinloomError
from spinloom.io.text.tables import parse_table
from spinloom.model.assignment import ObservedLine


def parse_observed_lines(text: str, mhz: float | None) -> tuple[list[ObservedLine], list[float | None]]:
    """The lines, and for each the frequency of the transition meant, if it has one.

    The columns are hz (or ppm), and if wished near, sigma or weight, and height.
    An empty cell is allowed in those.
    """
    table = parse_table(text, least_columns=1, allow_gaps=True)
    if not table.names and table.values.shape[1] > 1:
        raise SpinloomError("It has several columns, so name them: hz, near, sigma, height.")
    near_column = table.column_named("near")
    named = [
        c
        for c in (
            table.column_named(word, besides=("near", "sigma", "width"))
            for word in ("hz", "observed", "frequency")
        )
        if c is not None
    ]
    column, factor = next(iter(named), table.column_named("ppm")), 1.0
    if column is None and table.values.shape[1] > 1:
        raise SpinloomError("It has no column named hz.")
    if not named and column is not None:
        if mhz is None:
            raise MissingFieldError("Its lines are in ppm, so the spectrometer frequency is needed.")
        factor = mhz

    def optional(number: int | None) -> list[float | None]:
        values = np.full(len(table.values), np.nan) if number is None else table.values[:, number]
        return [None if np.isnan(value) else value for value in values.tolist()]

    sigmas, weights = optional(table.column_named("sigma")), optional(table.column_named("weight"))
    if any(weight is not None and weight <= 0 for weight in weights):
        raise SpinloomError("A weight must be above 0.")
    peaks, near_hz = [], []
    rows = zip(
        optional(column or 0),
        optional(near_column),
        sigmas,
        weights,
        optional(table.column_named("height", "intensity")),
        strict=True,
    )
    for hz, near, sigma, weight, height in rows:
        if hz is not None:
            peaks.append(
                ObservedLine(hz * factor, weight**-0.5 if sigma is None and weight else sigma, height)
            )
            near_hz.append(near)
    return peaks, near_hz
