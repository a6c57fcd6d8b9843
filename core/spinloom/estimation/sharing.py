"""Turns a list of parameters, some held and some in groups, into the variables of a fit."""

from collections.abc import Hashable, Sequence

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.parameter import Parameter


class Sharing:
    """Parameters of one kind and group take the value, limits and iterate flag of the first of them."""

    def __init__(self, parameters: Sequence[Parameter], kinds: Sequence[Hashable]) -> None:
        first: dict[Hashable, int] = {}
        leader_of = [
            i if parameter.group is None else first.setdefault((kind, parameter.group), i)
            for i, (parameter, kind) in enumerate(zip(parameters, kinds, strict=True))
        ]
        self.leaders = [i for i, parameter in enumerate(parameters) if leader_of[i] == i and parameter.vary]
        self.mapping: Floats = 1.0 * np.equal.outer(leader_of, self.leaders)  # (parameters, variables)
        values = np.array([parameters[i].value for i in leader_of])
        self.start = values[self.leaders]
        self._held = values * ~self.mapping.any(axis=1)
        self._limits = [(parameters[i].min, parameters[i].max) for i in self.leaders]

    def values(self, x: Floats) -> Floats:
        return self._held + self.mapping @ x

    def limits(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The user's, or else these, which are given for every parameter."""
        bounds = zip(self._limits, low[self.leaders], high[self.leaders], strict=True)
        pairs = np.array([(b if x is None else x, t if y is None else y) for (x, y), b, t in bounds]).reshape(
            -1, 2
        )
        return np.minimum(pairs[:, 0], self.start), np.maximum(pairs[:, 1], self.start)
