"""Iterates on the assigned lines, and proposes further ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.assignment import tuning
from spinloom.assignment.analysis import Analysis, analyse, check_determined, root_weights
from spinloom.assignment.levels import Levels
from spinloom.assignment.linking import carried_over
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.estimation.solver import minimise
from spinloom.model import keys
from spinloom.model.assignment import Assignment, Link
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.threads import one_blas_thread
from spinloom.wording import listed

_WINDOW_SIGMAS = 3.0
_HEIGHT_RATIO = 4.0  # by which a peak may be taller or lower than its transition suggests


@dataclass(frozen=True)
class Suggestion:
    row: int  # in the analysis's lines
    deviation_hz: float
    peaks: tuple[int, ...]  # the free ones within reach
    is_safe: bool


def _check_not_collapsed(levels: Levels, observed_hz: Floats, errors_hz: Floats) -> None:
    """Lines in the wrong order can pull two levels together, where the parameters lose their meaning."""
    rms_hz = float(np.sqrt(np.mean(errors_hz**2)))
    if rms_hz > tuning.GROSS_RMS_ACCURACIES * tuning.PICKING_WIDTHS * levels.width_hz:
        worst = [f"{hz:.2f}" for hz in np.unique(observed_hz[np.argsort(-np.abs(errors_hz))[:2]])]
        raise SpinloomError(
            f"The fit misses the lines by {rms_hz:.2g} Hz RMS and pulls transitions together; the likely "
            f"cause is swapped lines, and it is worst at {listed(worst)} Hz."
        )


def _best_values(levels: Levels, start: Floats, assignment: Assignment, cancel: CancelToken | None) -> Floats:
    ids, roots = [link.line for link in assignment.links], root_weights(assignment)
    observed_hz = np.array([assignment.peaks[link.peak].hz for link in assignment.links])

    def model(x: Floats) -> tuple[Floats, Callable[[], Floats]]:
        hz, slopes = levels.frequencies(x, ids)
        return roots * (hz - observed_hz), lambda: slopes * roots[:, None]

    limits = [levels.table.parameters[entry] for entry in levels.entries]
    low = np.array([-np.inf if limit.min is None else limit.min for limit in limits])
    high = np.array([np.inf if limit.max is None else limit.max for limit in limits])
    if len(ids) <= len(start) or not len(start):
        check_determined(levels, model(start)[1]())
    # A coupling at exactly 0 may have no slope, so the rank is judged at the end.
    found = minimise(model, start + 1e-3 * (start == 0), np.ones(len(start)), low, high, 1e-12, 500, cancel)
    try:
        check_determined(levels, found.jacobian())
    except SpinloomError:
        check_determined(levels, model(start + 1e-3 * (start == 0))[1]())
        _check_not_collapsed(levels, observed_hz, observed_hz - levels.frequencies(found.x, ids)[0])
        raise
    return found.x


@one_blas_thread()
def iterate(
    system: SpinSystem,
    assignment: Assignment,
    least_intensity: float = 0.001,
    assign_safe: bool = False,
    cancel: CancelToken | None = None,
) -> tuple[SpinSystem, Analysis]:
    """With `assign_safe`, goes on adding the safe suggestions until none is left."""
    levels = Levels(system)
    assignment, x = carried_over(assignment, levels), levels.start
    while True:
        x = _best_values(levels, x, assignment, cancel)
        analysis = analyse(levels, x, assignment, least_intensity)
        safe = (
            [suggestion for suggestion in suggestions(analysis) if suggestion.is_safe] if assign_safe else []
        )
        if not safe:
            break
        # A line that teaches much moves the others, so it goes in alone.
        assert analysis.statistics is not None
        chosen = safe[:1] if safe[0].deviation_hz > analysis.statistics.sigma_hz else safe
        lines = analysis.lines
        assignment = assignment.linking(
            Link(lines.ids[s.row], s.peaks[0], float(lines.hz[s.row])) for s in chosen
        )
    pairs = zip(levels.entries, x.tolist(), strict=True)
    changes = {
        key: keys.get(system, key).moved_to(value)
        for entry, value in pairs
        for key in levels.table.members[entry]
    }
    return keys.put(system, changes), analysis


def suggestions(analysis: Analysis) -> list[Suggestion]:
    """The unassigned lines: the safe ones first, and then by how much they would teach."""
    statistics, lines, peaks = analysis.statistics, analysis.lines, analysis.assignment.peaks
    if statistics is None:
        return []
    hz = np.array([peak.hz for peak in peaks])
    is_free = ~np.isin(np.arange(len(peaks)), analysis.peak_of)
    heights = np.array([np.nan if peak.height is None else peak.height for peak in peaks])
    assigned = np.flatnonzero((analysis.peak_of >= 0) & (lines.intensity > 0))
    ratios = heights[analysis.peak_of[assigned]] / lines.intensity[assigned]
    per_intensity = float(np.median(ratios[np.isfinite(ratios)])) if np.isfinite(ratios).any() else np.nan
    candidates, claims = {}, dict[int, int]()
    for row in np.flatnonzero(analysis.peak_of < 0).tolist():
        reach_hz = statistics.deviation_hz[row] + _WINDOW_SIGMAS * np.hypot(
            statistics.sigma_hz, min(statistics.deviation_hz[row], 3 * statistics.sigma_hz)
        )
        expected = per_intensity * lines.intensity[row]
        is_unlike = (heights > _HEIGHT_RATIO * expected) | (heights < expected / _HEIGHT_RATIO)
        candidates[row] = tuple(
            np.flatnonzero(is_free & ~is_unlike & (np.abs(hz - lines.hz[row]) <= reach_hz)).tolist()
        )
        # Of several transitions that could be one peak, it is the strongest that shows.
        for peak in candidates[row]:
            if peak not in claims or lines.intensity[row] > lines.intensity[claims[peak]]:
                claims[peak] = row
    found = [
        Suggestion(
            row, float(statistics.deviation_hz[row]), peaks, len(peaks) == 1 and claims[peaks[0]] == row
        )
        for row, peaks in candidates.items()
    ]
    return sorted(found, key=lambda suggestion: (not suggestion.is_safe, -suggestion.deviation_hz))
