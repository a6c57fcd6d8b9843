"""What a plain iteration tries beside its first end: exchanges between close spins, and open signs."""

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting.local.descent import BROADENING_HZ, Descent
from spinloom.fitting.local.monitor import Monitor
from spinloom.fitting.local.moves import Move, Moves
from spinloom.fitting.local.probes import Candidate, bars_of, misfit_at, probe_for, run_probe, stages_from
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.restraints import Trust

SLACK = 1.5  # times the leader's misfit, within which a rival is followed
_BETTER = 0.97  # of the misfit, for a try to be taken further
PLAINLY_BETTER = _BETTER**4
_EXCHANGES_TRIED = 8
_TRADE_TRUST_HZ = 1.0


def with_shifts_traded(problem: Problem, first: Candidate, monitor: Monitor) -> Candidate:
    """The couplings are held near their values, because one between close spins shows only in weak lines.

    Left free under smoothing, it drifts until the wrong order of the shifts fits better than the right one.
    """
    stage, is_shift = stages_from(problem, 0.0)[0], problem.variables.of_kind("shift")
    tries = [
        m for m in Moves(problem).exchanges(first.x, only_close=True) if (m.x != first.x)[is_shift].any()
    ]
    best = first
    for move in sorted(tries, key=lambda move: misfit_at(problem, stage, move.x))[:_EXCHANGES_TRIED]:
        monitor.report(problem, first.x, 0.6, "trying neighbours")
        descent, bar = Descent(problem, monitor.cancel), _BETTER * best.misfit
        descent.trust = Trust.in_couplings(problem, move.x, _TRADE_TRUST_HZ)
        point = descent.run(stage, move.x, bar=bar)
        if point.misfit < bar:
            best = Candidate(point.x, point.misfit)
    return best


def untangled(problem: Problem, best: Candidate, monitor: Monitor) -> list[Candidate]:
    """Overlapping spins easily take each other's couplings, and no small step gives them back."""
    moves, rng, start = Moves(problem), np.random.default_rng(0), problem.variables.start
    widest_hz = max(BROADENING_HZ["low"], 2 * problem.width_hz)
    shaken = [
        Move(problem.variables.clipped(start + spread), hz)
        for hz in (0.0, widest_hz)
        for spread in _jitters(problem, rng)
    ]
    ends = []
    for tries in (shaken, None, None):
        leader, bars = best, bars_of(problem, best, SLACK, widest_hz)
        if tries is None:
            stage = stages_from(problem, widest_hz)[0]
            tries = sorted(
                moves.exchanges(best.x, only_close=True), key=lambda m: misfit_at(problem, stage, m.x)
            )
        for move in tries[:_EXCHANGES_TRIED]:
            monitor.report(problem, best.x, 0.85, "trying neighbours")
            candidate = run_probe(problem, probe_for(problem, move, bars), monitor.cancel)
            if candidate is not None:
                ends.append(candidate)
                best = candidate if candidate.misfit < PLAINLY_BETTER * best.misfit else best
        if best is leader and tries is not shaken:
            break
    return ends


def with_open_signs_tried(problem: Problem, best: Candidate, monitor: Monitor) -> Candidate:
    """A coupling that starts at 0 has no sign to keep, and the descent gives it one by chance."""
    moves, is_signed, stage = Moves(problem), problem.variables.start != 0, stages_from(problem, 0.0)[0]
    while True:
        x, leader = best.x, best
        tries = [move for move in moves.sign_changes(x) if (move.x == x)[is_signed].all()]
        for move in sorted(tries, key=lambda move: misfit_at(problem, stage, move.x)):
            monitor.report(problem, best.x, 0.85, "trying signs")
            point = Descent(problem, monitor.cancel).run(stage, move.x, bar=best.misfit)
            if point.misfit < _BETTER * best.misfit:
                best = Candidate(point.x, point.misfit)
                break
        if best is leader:
            return best


def _jitters(problem: Problem, rng: np.random.Generator) -> Floats:
    sizes_hz = 2.0 * problem.variables.of_kind("shift") + 0.5 * problem.variables.of_kind("j")
    return rng.normal(size=(3, len(sizes_hz))) * sizes_hz
