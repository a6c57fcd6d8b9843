from itertools import combinations

import numpy as np

from spinloom.fitting.local.moves import Moves
from spinloom.fitting.problem.coverage import wide_observation
from spinloom.fitting.problem.problem import Problem
from spinloom.model.options import FitOptions
from support.synthetic import spectrum_of
from support.systems import system_of


def test_every_pair_of_fully_coupled_spins_can_trade_shifts():
    couplings = {a + b: 2.0 + n for n, (a, b) in enumerate(combinations("ABCD", 2))}
    system = system_of([100, 110, 130, 160], couplings)
    problem = Problem([system], [wide_observation(spectrum_of(system), system)], FitOptions())
    start, is_shift = problem.variables.start, problem.variables.of_kind("shift")
    traded = {tuple(np.flatnonzero((move.x != start)[is_shift])) for move in Moves(problem).exchanges(start)}
    assert traded - {()} == set(combinations(range(4), 2))
