"""Looks for the few changes that would mend an assignment which misses the data."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice

import numpy as np
import scipy

from spinloom.assignment import tuning
from spinloom.assignment.analysis import Analysis, Remedy, misfit_warning
from spinloom.assignment.iteration import iterate
from spinloom.assignment.judging import Judgement
from spinloom.assignment.levels import Levels
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model import keys, ties
from spinloom.model.assignment import Assignment, Link
from spinloom.model.spin_system import SpinSystem

_SIMULATIONS_IN_SEARCH = 600  # about, for each trial that a kind is allowed


@dataclass(frozen=True, eq=False)
class _Trial:
    cause: str
    step: str
    price: float
    system: SpinSystem
    assignment: Assignment
    peaks: tuple[int, ...] = ()  # those that it blames


@dataclass(frozen=True, eq=False)
class _State:
    system: SpinSystem
    analysis: Analysis
    trials: tuple[_Trial, ...] = ()  # that led here

    @property
    def judgement(self) -> Judgement:
        assert self.analysis.statistics is not None
        return self.analysis.statistics.judgement

    @property
    def cost(self) -> float:
        misses = np.concatenate([self.judgement.misses, self.judgement.height_misses / tuning.HEIGHT_SD])
        return float(misses @ misses) + sum(trial.price for trial in self.trials)

    @cached_property
    def start(self) -> SpinSystem:
        """The values that it was fitted from, since a mistake may drag a fit to another solution."""
        assert self.analysis.statistics is not None
        starts = {
            key: estimate.start for estimate in self.analysis.statistics.estimates for key in estimate.keys
        }
        return keys.put(
            self.system, {key: keys.get(self.system, key).moved_to(x) for key, x in starts.items()}
        )

    @property
    def remedy(self) -> Remedy:
        steps = "; then ".join(trial.step for trial in self.trials)
        return Remedy(steps[0].upper() + steps[1:], self.system, self.analysis)

    @property
    def is_sound(self) -> bool:
        return self.judgement.rms_miss < tuning.MENDED_RMS_ACCURACIES and not self.analysis.is_faulty


def diagnosed(
    system: SpinSystem, analysis: Analysis, least_intensity: float = 0.001, cancel: CancelToken | None = None
) -> Analysis:
    """With any remedy if it is faulty, or else with any rival sign. `system` is the fitted one."""
    if analysis.statistics is None:
        return analysis
    state = start = _State(system, analysis)
    count = min(int(tuning.SEARCH_S / _SIMULATIONS_IN_SEARCH / Levels(system).exact_s), tuning.MOST_TRIALS)
    if not analysis.is_faulty:
        return _with_rival_sign(
            start, _tried(islice(_sign_changes(start), count), start, least_intensity, cancel)
        )
    for _ in range(tuning.MOST_STEPS):
        kinds = _exchanges(state), _drops(state), _sign_changes(state), _freeings(state)
        trials = (trial for kind in kinds for trial in islice(kind, max(count, 1)))
        tried = sorted(_tried(trials, state, least_intensity, cancel), key=lambda each: each.cost)
        if not tried or tried[0].cost > state.cost:
            break
        state = next((each for each in tried if each.is_sound and each.cost < state.cost), tried[0])
        if state.is_sound:
            rivals = [each for each in tried if each.cost < state.cost + tuning.RIVAL_PRICE]
            has_rival = any(_apart_hz(state, each) > tuning.SAME_HZ for each in rivals)
            # Other ways to take several steps have not been tried.
            return _with_remedy(start, state, has_rival or len(state.trials) > 1)
    return analysis


def _apart_hz(first: _State, second: _State) -> float:
    """The largest difference in the size of a shift or coupling."""
    systems = first.system, second.system
    shared = {key for each in systems for key in keys.all_keys(each) if key.kind in ("shift", "j")}
    return max(float(np.ptp([abs(keys.get(each, key).value) for each in systems])) for key in shared)


def _with_rival_sign(own: _State, others: Iterable[_State]) -> Analysis:
    most = tuning.SIGN_RIVAL_RATIO * own.cost + tuning.SIGN_PRICE
    rivals = [other for other in others if other.cost < most and _apart_hz(own, other) > tuning.SAME_HZ]
    if not rivals:
        return own.analysis
    best = min(rivals, key=lambda rival: rival.cost)
    is_better = best.cost - tuning.SIGN_PRICE < tuning.SIGN_REMEDY_RATIO * own.cost
    note = (
        f"The lines fit {'much better' if is_better else 'as well'} if you {best.trials[0].step}, which "
        f"moves other values by up to {_apart_hz(own, best):.2g} Hz; a lineshape fit may decide."
    )
    return replace(
        own.analysis, warnings=(note, *own.analysis.warnings), remedy=best.remedy if is_better else None
    )


def _with_remedy(start: _State, end: _State, has_rival: bool) -> Analysis:
    analysis, statistics = start.analysis, start.analysis.statistics
    assert statistics is not None and end.analysis.statistics is not None
    remedy = end.remedy
    cause = (
        f"The likely cause is {' and '.join(dict.fromkeys(trial.cause for trial in end.trials))}. "
        f"{remedy.text}, and the RMS is {end.analysis.statistics.rms_hz:.2g} Hz."
    ) + " Another change may do as well, so check this one." * has_rival
    # The fit spreads one mistake over many lines, so only those that the remedy changes stay suspect.
    suspect = np.isin(analysis.peak_of, [peak for trial in end.trials for peak in trial.peaks])
    return replace(
        analysis,
        statistics=replace(statistics, suspect=suspect),
        warnings=(misfit_warning(analysis, statistics, cause), *analysis.warnings[1:]),
        remedy=remedy,
    )


def _tried(
    trials: Iterable[_Trial], state: _State, least_intensity: float, cancel: CancelToken | None
) -> Iterator[_State]:
    for trial in trials:
        if cancel is not None:
            cancel.raise_if_cancelled()
        try:
            system, analysis = iterate(trial.system, trial.assignment, least_intensity, cancel=cancel)
        except SpinloomError:  # it leaves a parameter open
            continue
        is_whole = len(analysis.assignment.links) == len(trial.assignment.links)
        # With one line to spare, almost any change would seem to mend it.
        if is_whole and analysis.statistics is not None and analysis.statistics.freedom > 1:
            yield _State(system, analysis, (*state.trials, trial))


def _exchanges(state: _State) -> Iterator[_Trial]:
    """Swaps of two peaks, and moves to another peak. The most promising by a linear forecast come first."""
    analysis, statistics = state.analysis, state.analysis.statistics
    assert statistics is not None
    assignment, accuracy_hz = analysis.assignment, statistics.judgement.accuracy_hz
    peak_of = np.array([link.peak for link in assignment.links])
    peaks_hz, is_used = (
        np.array([peak.hz for peak in assignment.peaks]),
        np.zeros(len(assignment.peaks), bool),
    )
    is_used[peak_of] = True
    # The links of a peak may move together, or one by one.
    groups = sorted(
        {tuple(np.flatnonzero(peak_of == p).tolist()) for p in peak_of} | set(zip(range(len(peak_of))))
    )
    own = peak_of[[group[0] for group in groups]]
    effects = np.array([statistics.scatter[:, list(group)].sum(axis=1) for group in groups]) / accuracy_hz
    errors = (peaks_hz[peak_of] - [link.near_hz for link in assignment.links]) / accuracy_hz
    slopes, overlaps = effects @ errors, effects @ effects.T
    squares, moves_hz = overlaps.diagonal()[:, None], peaks_hz - peaks_hz[own, None]
    moving = 2 * moves_hz * slopes[:, None] + moves_hz**2 * squares
    swapping = moving[:, own] + moving[:, own].T - 2 * moves_hz[:, own] ** 2 * overlaps
    swapping[own[:, None] >= own] = np.inf
    moving[moves_hz == 0] = np.inf
    forecasts = np.hstack([swapping + tuning.SWAP_PRICE, moving + tuning.MOVE_PRICE * (1 + is_used)])
    for place in np.argsort(forecasts, axis=None)[: np.isfinite(forecasts).sum()].tolist():
        first, second = divmod(place, forecasts.shape[1])
        is_swap = second < len(groups)
        old, new = int(own[first]), int(own[second]) if is_swap else second - len(groups)
        changes = dict.fromkeys(groups[first], new) | dict.fromkeys(groups[second] if is_swap else (), old)
        links = tuple(
            replace(link, peak=changes.get(n, link.peak)) for n, link in enumerate(assignment.links)
        )
        changed, old_hz, new_hz = (
            replace(assignment, links=links),
            f"{peaks_hz[old]:.2f}",
            f"{peaks_hz[new]:.2f}",
        )
        if is_swap:
            step = f"swap the lines at {' and '.join(sorted((old_hz, new_hz), key=float))} Hz"
            yield _Trial("a swap of two lines", step, tuning.SWAP_PRICE, state.start, changed, (old, new))
        else:
            step, price = (
                f"assign {new_hz} Hz in place of {old_hz} Hz",
                tuning.MOVE_PRICE * (1 + is_used[new]),
            )
            yield _Trial("a line on the wrong peak", step, price, state.start, changed, (old,))


def _drops(state: _State) -> Iterator[_Trial]:
    assignment, judgement = state.analysis.assignment, state.judgement
    worst = np.argsort(-np.hypot(judgement.misses, judgement.height_misses / tuning.HEIGHT_SD))
    for peak in list(dict.fromkeys(assignment.links[n].peak for n in worst))[:4]:
        rest = assignment.unlinking({link.line for link in assignment.links if link.peak == peak})
        step = f"unassign the line at {assignment.peaks[peak].hz:.2f} Hz"
        yield _Trial("a stray or mistyped line", step, tuning.DROP_PRICE, state.start, rest, (peak,))


def _sign_changes(state: _State) -> Iterator[_Trial]:
    """A coupling's other sign gives nearly the same lines, but from other transitions."""
    system, statistics = state.system, state.analysis.statistics
    assert statistics is not None
    couplings = (estimate for estimate in statistics.estimates if estimate.keys[0].kind == "j")
    for estimate in sorted(couplings, key=lambda estimate: -abs(estimate.value)):
        turned = keys.put(
            system, {key: keys.get(system, key).moved_to(-estimate.value) for key in estimate.keys}
        )
        if (assignment := _rematched(state, turned)) is not None:
            step = f"reverse the sign of {estimate.label}"
            yield _Trial("a wrong relative sign", step, tuning.SIGN_PRICE, turned, assignment)


def _rematched(state: _State, system: SpinSystem) -> Assignment | None:
    """Each link goes to the transition of `system` that is most like its own."""
    levels, old, assignment = Levels(system), state.analysis.lines, state.analysis.assignment
    row_of = {line: row for row, line in enumerate(old.ids)}
    rows = [row_of[link.line] for link in assignment.links]
    new = levels.lines(levels.start, 1e-3)
    if len(new.ids) < len(rows):
        return None
    observed_hz = np.array([assignment.peaks[link.peak].hz for link in assignment.links])
    unlike = np.abs(new.hz - observed_hz[:, None]) / state.judgement.width_hz
    unlike += np.abs(np.log((new.intensity + 0.01) / (old.intensity[rows, None] + 0.01)))
    pairs = zip(assignment.links, scipy.optimize.linear_sum_assignment(unlike**2)[1], strict=True)
    links = tuple(Link(new.ids[row], link.peak, float(new.hz[row])) for link, row in pairs)
    return replace(assignment, links=links, structure=levels.structure)


def _freeings(state: _State) -> Iterator[_Trial]:
    """Values that are held or sit at a limit, and couplings that are not listed."""
    system, found = state.system, []
    for index, fragment in enumerate(system.fragments):
        found += [keys.Key("shift", index, (s.name,)) for s in fragment.spins if system.is_observed(s)]
        found += [keys.pair_key("j", index, *pair) for pair in combinations(fragment.spin_names, 2)]
    seen: list[SpinSystem] = []
    for key in sorted(found, key=lambda key: not keys.get(system, key).value):
        parameter, label = keys.get(system, key), keys.label(system, key)
        if parameter.vary and parameter.value not in (parameter.min, parameter.max):
            continue
        if (
            freed := ties.assign(system, {key: replace(parameter, vary=True, min=None, max=None)})
        ) not in seen:
            seen.append(freed)
            cause = f"that {label} is held at {parameter.value:.6g} Hz"
            yield _Trial(
                cause, f"let {label} vary freely", tuning.FREEING_PRICE, freed, state.analysis.assignment
            )
