"""Decides what a search tries next.

It follows one line of descent at a time: the neighbours of its leader in the order of their promise,
mixed with shaken copies and fresh starts. When that line has long stopped improving, it begins another.
"""

from collections import deque

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting.local.moves import Move, Moves
from spinloom.fitting.local.probes import Candidate, Probe, bars_of, misfit_at, probe_for, stages_from
from spinloom.fitting.local.relabelling import Relabeller
from spinloom.fitting.problem.problem import Problem
from spinloom.model.keys import LINESHAPE_FIELDS

_GAIN = 0.98  # of the misfit, for a candidate to take the lead
_SLACK = 1.5
_TRUSTED_SHAPE_MISFIT = 0.04**2
_FAR_MISFIT = 0.25**2  # above this the neighbours matter less than fresh starts
# A uniform draw below the first picks a neighbour, below the second a shaken copy, else a fresh start.
_NEAR_MIX, _FAR_MIX = (0.7, 0.9), (0.3, 0.6)
_TRANSFORM_SHARE, _SIGNS_KEPT_SHARE = 0.05, 0.7  # of the fresh starts
_CHEAP_WIDTHS = 400  # linewidths in the regions
_KEPT = 40
_CHEAP_UP_TO, _COSTLY_ABOVE = 6, 20  # the largest submatrices of four and of six spins


class Strategy:
    def __init__(self, problem: Problem, first: Candidate, seed: int) -> None:
        self._problem, self._rng = problem, np.random.default_rng(seed)
        self._moves, self._relabeller = Moves(problem), Relabeller(problem)
        self._span_hz = max(float(np.ptp(o.hz)) for o in problem.observations)
        self._has_opened = False
        first = self._cleaned(first)
        self.best, self.archive = first, [first]
        self.results = self._results_at_leader = 0
        self.lines_ended = 0  # since the best was found
        self._line = 0
        self._lines_under_way: deque[int] = deque()
        largest = max(
            block.size for networks in problem.networks for n in networks for block in n.basis.blocks
        )
        self.is_costly, self.is_cheap = largest > _COSTLY_ABOVE, largest <= _CHEAP_UP_TO
        self.is_cheap &= sum(o.covered_hz / o.width_hz for o in problem.observations) < _CHEAP_WIDTHS
        self._lead(first)

    def _cleaned(self, candidate: Candidate) -> Candidate:
        """A wrong solution's lineshape makes up for its faults, and would draw every try back to it."""
        if candidate.misfit < _TRUSTED_SHAPE_MISFIT:
            return candidate
        variables = self._problem.variables
        is_shape = variables.of_kind(*LINESHAPE_FIELDS)
        return Candidate(np.where(is_shape, variables.start, candidate.x), candidate.misfit)

    def _lead(self, leader: Candidate | None) -> None:
        self._leader, self._results_at_leader = leader, self.results
        self._neighbours: deque[Move] | None = None
        self._bars = {} if leader is None else bars_of(self._problem, leader, _SLACK, self._span_hz / 4)

    def _ranked_neighbours(self, x: Floats) -> deque[Move]:
        problem = self._problem
        moves = self._moves.sign_changes(x) + self._moves.exchanges(x)
        stage = stages_from(problem, max(3 * problem.width_hz, 1.0))[0]
        return deque(sorted(moves, key=lambda move: misfit_at(problem, stage, move.x)))

    def next_probe(self) -> Probe:
        """`learn` must be given the results in the same order."""
        self._lines_under_way.append(self._line)
        rng, leader, start = self._rng, self._leader, self._problem.variables.start
        if not self._has_opened and self.best.misfit > _FAR_MISFIT:
            self._has_opened = True
            return Probe(start, self._span_hz / 30, {}, False, "tandem")
        if leader is not None:
            is_near = leader.misfit < _FAR_MISFIT
            choice = rng.random()
            neighbours_below, shakes_below = _NEAR_MIX if is_near else _FAR_MIX
            if choice < neighbours_below:
                if self._neighbours is None:
                    self._neighbours = self._ranked_neighbours(leader.x)
                if self._neighbours:
                    return probe_for(self._problem, self._neighbours.popleft(), self._bars)
                choice = rng.random()
            if choice < shakes_below:
                return probe_for(self._problem, self._moves.shaken(leader.x, rng), self._bars)
        move = self._moves.restart((leader or self.best).x, rng)
        transform = "tandem" if rng.random() < _TRANSFORM_SHARE else None
        return Probe(move.x, move.reach_hz, self._bars, rng.random() < _SIGNS_KEPT_SHARE, transform)

    def learn(self, candidate: Candidate | None) -> None:
        self.results += 1
        # A late result of a line that has ended would only lead the next one back to the same place.
        is_current = self._lines_under_way.popleft() == self._line
        if candidate is not None:
            candidate = self._cleaned(candidate)
            self._keep(candidate)
            if candidate.misfit < _GAIN * self.best.misfit:
                self.best, self.lines_ended = candidate, 0
                self._lead(candidate)
            elif is_current and (self._leader is None or candidate.misfit < _GAIN * self._leader.misfit):
                self._lead(candidate)
        if self._leader is not None and self.results - self._results_at_leader > self._patience():
            self.lines_ended += 1
            self._line += 1
            self._lead(None)

    def _patience(self) -> float:
        assert self._leader is not None
        if self.is_costly:
            return 10 + 1.5 * len(self._moves.couplings)
        is_best = self._leader is self.best and self._leader.misfit < _FAR_MISFIT
        return (10 + 3 * len(self._moves.couplings)) * (2 if is_best else 1)

    def _keep(self, candidate: Candidate) -> None:
        others = [c for c in self.archive if not self._relabeller.is_same(c.x, candidate.x)]
        if len(others) == len(self.archive) or candidate.misfit < min(c.misfit for c in self.archive):
            self.archive = sorted([*others, candidate], key=lambda c: c.misfit)[:_KEPT]
