"""What a plain iteration tries beside its first solution: traded shifts, jittered starts and open signs."""

import numpy as np

from spinloom.fitting import tuning
from spinloom.fitting.local.descent import Descent
from spinloom.fitting.local.monitor import Monitor
from spinloom.fitting.local.moves import Move, Moves
from spinloom.fitting.local.probes import Candidate, bars_of, misfit_at, probe_for, run_probe, stages_from
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.restraints import Trust


def with_shifts_traded(problem: Problem, first: Candidate, monitor: Monitor) -> Candidate:
    """The best of `first` and the solutions in which two close spins have exchanged their shifts.

    The couplings are held near their values, because one between close spins shows only in weak lines.
    Left free under smoothing, it drifts until the wrong order of the shifts fits better than the right one.
    """
    stage, is_shift = stages_from(problem, 0.0)[0], problem.variables.of_kind("shift")
    tries = [
        m for m in Moves(problem).exchanges(first.x, only_close=True) if (m.x != first.x)[is_shift].any()
    ]
    best = first
    for move in sorted(tries, key=lambda move: misfit_at(problem, stage, move.x))[: tuning.TRADES_TRIED]:
        monitor.report(problem, first.x, 0.6, "trying neighbours")
        descent, bar = Descent(problem, monitor.cancel), tuning.GAIN_RATIO * best.misfit
        descent.trust = Trust.in_couplings(problem, move.x, tuning.COUPLING_SPREAD_HZ["low"])
        point = descent.run(stage, move.x, bar=bar)
        if point.misfit < bar:
            best = Candidate(point.x, point.misfit)
    return best


def from_jittered_starts(problem: Problem, best: Candidate, monitor: Monitor) -> Candidate:
    """Overlapping spins easily take each other's couplings, and no small step gives them back."""
    variables, rng = problem.variables, np.random.default_rng(0)
    shift_hz, j_hz = tuning.JITTER_HZ
    sizes_hz = shift_hz * variables.of_kind("shift") + j_hz * variables.of_kind("j")
    widest_hz = max(tuning.BROADENING_HZ["low"], 2 * problem.width_hz)
    bars = bars_of(problem, best, widest_hz)
    for smoothing_hz in (0.0, widest_hz):
        for jitter_hz in rng.normal(size=(tuning.JITTERS, len(variables))) * sizes_hz:
            monitor.report(problem, best.x, 0.85, "trying neighbours")
            move = Move(variables.clipped(variables.start + jitter_hz), smoothing_hz)
            candidate = run_probe(problem, probe_for(problem, move, bars), monitor.cancel)
            if candidate is not None and candidate.misfit < best.misfit:
                best = candidate
    return best


def with_open_signs_tried(problem: Problem, best: Candidate, monitor: Monitor) -> Candidate:
    """A coupling that starts at 0 has no sign to keep, and the descent gives it one by chance."""
    moves, is_signed, stage = Moves(problem), problem.variables.start != 0, stages_from(problem, 0.0)[0]
    while True:
        x, leader = best.x, best
        tries = [move for move in moves.sign_changes(x) if (move.x == x)[is_signed].all()]
        for move in sorted(tries, key=lambda move: misfit_at(problem, stage, move.x)):
            monitor.report(problem, best.x, 0.85, "trying signs")
            point = Descent(problem, monitor.cancel).run(stage, move.x, bar=best.misfit)
            if point.misfit < tuning.GAIN_RATIO * best.misfit:
                best = Candidate(point.x, point.misfit)
                break
        if best is leader:
            return best
