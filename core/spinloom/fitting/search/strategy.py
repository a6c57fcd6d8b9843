"""Decides what a search tries next.

A round follows one solution, its leader: it tries the leader's neighbours in the order of their promise,
mixed with shaken copies and fresh starts. When the leader has long stopped improving, another round begins.
"""

from collections import deque

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.local.moves import Move, Moves
from spinloom.fitting.local.probes import Candidate, Probe, bars_of, misfit_at, probe_for, stages_from
from spinloom.fitting.local.relabelling import Relabeller
from spinloom.fitting.problem.problem import Problem
from spinloom.model.keys import LINESHAPE_FIELDS
from spinloom.simulation.sticks import Exact


class Strategy:
    def __init__(self, problem: Problem, first: Candidate, seed: int) -> None:
        self._problem, self._rng = problem, np.random.default_rng(seed)
        self._moves, self._relabeller = Moves(problem), Relabeller(problem)
        self._span_hz = max(float(np.ptp(o.hz)) for o in problem.observations)
        self._has_opened = False
        first = self._with_plain_lineshape(first)
        self.best, self.archive = first, [first]
        self.results = self._results_at_leader = 0
        self.rounds_ended = 0  # since the best was found
        self._round = 0
        self._rounds_under_way: deque[int] = deque()
        networks = [network for each in problem.networks for network in each]
        largest = max(Exact(n).largest_block for n in networks) if problem.is_exact else np.inf
        self.is_costly, self.is_cheap = largest > tuning.COSTLY_STATES, largest <= tuning.CHEAP_STATES
        self.is_cheap &= sum(o.covered_hz / o.width_hz for o in problem.observations) < tuning.CHEAP_WIDTHS
        tries, per_coupling = tuning.PATIENCE_TRIES
        self._patience = tries + per_coupling * len(self._moves.couplings)
        self._lead(first)

    def _with_plain_lineshape(self, candidate: Candidate) -> Candidate:
        """A wrong solution's lineshape makes up for its faults, and would draw every try back to it."""
        if candidate.misfit < tuning.CLOSE_MISFIT:
            return candidate
        variables = self._problem.variables
        is_shape = variables.of_kind(*LINESHAPE_FIELDS)
        return Candidate(np.where(is_shape, variables.start, candidate.x), candidate.misfit)

    def _lead(self, leader: Candidate | None) -> None:
        self._leader, self._results_at_leader = leader, self.results
        self._neighbours: deque[Move] | None = None
        widest_hz = tuning.WIDEST_SMOOTHING_SHARE * self._span_hz
        self._bars = {} if leader is None else bars_of(self._problem, leader, widest_hz)

    def _ranked_neighbours(self, x: Floats) -> deque[Move]:
        problem = self._problem
        moves = self._moves.sign_changes(x) + self._moves.exchanges(x)
        stage = stages_from(problem, tuning.RANKING_WIDTHS * problem.width_hz)[0]
        return deque(sorted(moves, key=lambda move: misfit_at(problem, stage, move.x)))

    def next_probe(self) -> Probe:
        """`learn` must be given the results in the same order."""
        self._rounds_under_way.append(self._round)
        rng, leader, start = self._rng, self._leader, self._problem.variables.start
        if not self._has_opened and self.best.misfit > tuning.LOST_MISFIT:
            self._has_opened = True
            return Probe(start, tuning.OPENING_SMOOTHING_SHARE * self._span_hz, {}, "tandem")
        if leader is not None:
            choice = rng.random()
            if choice < tuning.NEIGHBOUR_CHANCE:
                if self._neighbours is None:
                    self._neighbours = self._ranked_neighbours(leader.x)
                if self._neighbours:
                    return probe_for(self._problem, self._neighbours.popleft(), self._bars)
                choice = rng.random()
            if choice < tuning.NEIGHBOUR_CHANCE + tuning.SHAKE_CHANCE:
                return probe_for(self._problem, self._moves.shaken(leader.x, rng), self._bars)
        move = self._moves.restart((leader or self.best).x, rng)
        return Probe(move.x, move.reach_hz, self._bars)

    def learn(self, candidate: Candidate | None) -> None:
        self.results += 1
        # A late result of a round that has ended would only lead the next one back to the same place.
        is_current = self._rounds_under_way.popleft() == self._round
        if candidate is not None:
            candidate = self._with_plain_lineshape(candidate)
            self._keep(candidate)
            if candidate.misfit < tuning.GAIN_RATIO * self.best.misfit:
                self.best, self.rounds_ended = candidate, 0
                self._lead(candidate)
            elif is_current and (
                self._leader is None or candidate.misfit < tuning.GAIN_RATIO * self._leader.misfit
            ):
                self._lead(candidate)
        if self._leader is not None and self.results - self._results_at_leader > self._patience:
            self.rounds_ended += 1
            self._round += 1
            self._lead(None)

    def _keep(self, candidate: Candidate) -> None:
        others = [c for c in self.archive if not self._relabeller.is_same(c.x, candidate.x)]
        if len(others) == len(self.archive) or candidate.misfit < min(c.misfit for c in self.archive):
            self.archive = sorted([*others, candidate], key=lambda c: c.misfit)[: tuning.SOLUTIONS_KEPT]
