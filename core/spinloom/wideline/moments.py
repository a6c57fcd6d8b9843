"""The figures of a line, from its expansion or by direct integration, and how its points move them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.wideline.expansion import Expansion, central_moments
from spinloom.wideline.preparing import trapezoid_weights

Figures = dict[str, Floats]  # by name; one entry for each component, or just one
OF_WHOLE = "area", "whole_m2", "whole_m4", "whole_m4_over_m2_squared"


@dataclass(frozen=True, eq=False)
class Linearised:
    figures: Figures
    influences: Figures  # of each point of the line, along a further, last axis


def _linearised(
    function: Callable[[Floats], Figures], at: Floats, steps: Floats, moved: Floats
) -> Linearised:
    """`moved`, of shape (parameters, points), is each point's influence on the parameters."""
    pairs = [(function(at + change), function(at - change)) for change in np.diag(steps)]
    figures = function(at)
    slopes = {name: np.stack([up[name] - down[name] for up, down in pairs], -1) for name in figures}
    return Linearised(figures, {name: slopes[name] / (2 * steps) @ moved for name in figures})


def _of_whole(raw: Floats) -> tuple[float, float, float, float]:
    m2, m4 = central_moments(raw)
    return float(raw[0]), m2, m4, m4 / (m2**2 or 1.0)


def _of_expansion(expansion: Expansion) -> Figures:
    raw = expansion.raw_moments
    areas, m2, m4, ratios = np.array([_of_whole(moments) for moments in raw]).T
    figures = {
        "sigma": expansion.sigmas,
        "fraction": areas / areas.sum(),
        "b": expansion.b,
        "m2": m2,
        "m4": m4,
        "m4_over_m2_squared": ratios,
    }
    whole = expansion.centre + raw[:, 1].sum() / areas.sum(), *_of_whole(raw.sum(axis=0))
    names = "centre", *OF_WHOLE
    return figures | {name: np.array(value) for name, value in zip(names, whole, strict=True)}


def expanded(expansion: Expansion, influences: Floats) -> Linearised:
    return _linearised(
        lambda values: _of_expansion(expansion.with_parameters(values)),
        expansion.parameters,
        expansion.steps,
        influences,
    )


def integrated(x: Floats, line: Floats, part: slice, centre: float) -> Linearised:
    """By the trapezoid rule, over `part` of the points."""
    powers = np.zeros((5, len(x)))
    powers[:, part] = (x[part] - centre) ** np.arange(5)[:, None] * trapezoid_weights(x[part])
    names = "area_numerical", "m2_numerical", "m4_numerical", "m4_over_m2_squared_numerical"
    return _linearised(
        lambda raw: {name: np.array(value) for name, value in zip(names, _of_whole(raw), strict=True)},
        powers @ line,
        1e-6 * np.abs(powers) @ np.abs(line) + 1e-300,
        powers,
    )
