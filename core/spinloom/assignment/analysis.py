"""The error analysis of an assignment at given values. Equation numbers are the paper's."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spinloom.arrays import Bools, Floats, Ints
from spinloom.assignment import tuning
from spinloom.assignment.judging import Judgement, judged
from spinloom.assignment.levels import Levels, Lines
from spinloom.errors import SpinloomError
from spinloom.estimation.statistics import combination_text, correlation_of, student_t, without
from spinloom.model.assignment import Assignment
from spinloom.model.results import Estimate, Status
from spinloom.model.spin_system import SpinSystem
from spinloom.wording import listed

HIGH_CORRELATION = 0.9
_SINGULAR = 1e-7  # of the largest singular value


@dataclass(frozen=True, eq=False)
class Statistics:
    rms_hz: float  # eq. 2
    sigma_hz: float  # eq. 3, for a line of weight 1
    freedom: int
    estimates: tuple[Estimate, ...]  # of the iterated parameters
    limits_hz: Floats  # eq. 4, at the assignment's level
    correlation: Floats  # eq. 7
    combinations: list[tuple[str, float]]  # eq. 8, best first, with their limits
    deviation_hz: Floats  # eq. 11, for every line
    t: Floats  # eq. 13; NaN where a line is not assigned or fixes a parameter alone
    suspect: Bools
    is_converged: bool  # all of the above holds at the least-squares minimum only
    scatter: Floats  # (links, links): how an error in one observed line spreads over the fit's errors
    judgement: Judgement

    @property
    def t_moments(self) -> dict[str, float]:
        t = self.t[np.isfinite(self.t)]
        mean = float(t.mean()) if len(t) else 0.0
        variance, third = (float(np.mean((t - mean) ** power)) if len(t) else 0.0 for power in (2, 3))
        return {
            "mean": mean,
            "variance": variance,
            "third_moment": third,
            "skewness": third / max(variance, 1e-100) ** 1.5,
        }


@dataclass(frozen=True, eq=False)
class Remedy:
    """What would mend a faulty assignment, and the fit that results."""

    text: str
    system: SpinSystem
    analysis: "Analysis"


@dataclass(frozen=True, eq=False)
class Analysis:
    assignment: Assignment
    lines: Lines
    peak_of: Ints  # for each line; −1 where it is not assigned
    statistics: Statistics | None
    warnings: tuple[str, ...]  # if it is faulty, the first says so
    remedy: Remedy | None = None

    @property
    def is_faulty(self) -> bool:
        return bool(self.remedy or (self.statistics and self.statistics.suspect.any()))

    @cached_property
    def observed_hz(self) -> Floats:
        return np.array(
            [self.assignment.peaks[peak].hz if peak >= 0 else np.nan for peak in self.peak_of.tolist()]
        )


def root_weights(assignment: Assignment) -> Floats:
    """For each link. A line without a sigma counts like the median one, which has weight 1."""
    sigmas = [assignment.peaks[link.peak].sigma_hz for link in assignment.links]
    typical = float(np.median([sigma for sigma in sigmas if sigma] or [1.0]))
    return np.array([typical / (sigma or typical) for sigma in sigmas])


def check_determined(levels: Levels, design: Floats) -> None:
    """`design` holds the weighted slopes of the assigned lines."""
    count, size = design.shape
    if not size:
        raise SpinloomError("No shift or coupling is set to iterate.")
    _, singular, axes = np.linalg.svd(np.vstack([design, np.zeros((size, size))]), full_matrices=False)
    share = (axes[singular <= _SINGULAR * singular[0]] ** 2).sum(axis=0)
    if names := [levels.table.label(levels.entries[i]) for i in np.flatnonzero(share > 1e-4)]:
        raise SpinloomError(
            f"The {count} assigned lines do not determine {listed(names)}; assign more, or hold some "
            "parameters."
        )
    if count <= size:
        raise SpinloomError(
            f"With {count} assigned lines for {size} parameters nothing is left to estimate errors "
            "from; assign more."
        )


def analyse(levels: Levels, x: Floats, assignment: Assignment, least_intensity: float = 0.001) -> Analysis:
    lines = levels.lines(x, least_intensity, [link.line for link in assignment.links])
    row_of = {line: row for row, line in enumerate(lines.ids)}
    rows = np.array([row_of[link.line] for link in assignment.links], dtype=int)
    peak_of = np.full(len(lines.ids), -1)
    peak_of[rows] = [link.peak for link in assignment.links]
    links = tuple(
        replace(link, near_hz=float(lines.hz[row])) for link, row in zip(assignment.links, rows, strict=True)
    )
    analysis = Analysis(replace(assignment, links=links), lines, peak_of, None, ())
    if not links:
        return analysis
    try:
        statistics = _statistics(levels, x, analysis, rows)
    except SpinloomError as error:
        return replace(analysis, warnings=(str(error),))
    return replace(analysis, statistics=statistics, warnings=tuple(_warnings(levels, analysis, statistics)))


def _statistics(levels: Levels, x: Floats, analysis: Analysis, rows: Ints) -> Statistics:
    lines, roots = analysis.lines, root_weights(analysis.assignment)
    slopes = levels.frequencies(x, lines.ids)[1]
    check_determined(levels, design := slopes[rows] * roots[:, None])
    errors_hz, freedom = (analysis.observed_hz - lines.hz)[rows], len(rows) - len(x)
    sigma_hz = float(np.sqrt(np.sum((errors_hz * roots) ** 2) / freedom))
    _, singular, axes = np.linalg.svd(design, full_matrices=False)
    dispersion = (axes.T / singular**2) @ axes
    leverage = np.sum((slopes @ axes.T / singular) ** 2, axis=1)
    room = 1 / roots**2 - leverage[rows]
    t = np.full(len(lines.ids), np.nan)
    t[rows] = np.where(
        room * roots**2 > 1e-9, errors_hz / np.sqrt(np.maximum(room, 1e-300)) / max(sigma_hz, 1e-9), np.nan
    )
    # A wrong line inflates sigma itself, so it is judged by the sigma of the others.
    outside = np.abs(t) * np.sqrt(max(freedom - 1, 0) / np.maximum(freedom - np.nan_to_num(t) ** 2, 1e-9))
    suspect = outside > student_t(tuning.SUSPECT_LEVEL, max(freedom - 1, 1))
    scatter = np.eye(len(rows)) - slopes[rows] @ dispersion @ (design * roots[:, None]).T
    judgement = judged(analysis.assignment, lines, rows, scatter, levels.width_hz)
    misses = np.abs(judgement.misses)
    is_gross = judgement.misses_positions & (misses > min(0.7 * misses.max(), tuning.GROSS_ACCURACIES))
    alone_hz = np.abs(errors_hz) / np.maximum(scatter.diagonal(), 1e-3)  # against a fit of the others
    stands_out = suspect[rows] & (alone_hz > tuning.SUSPECT_ACCURACIES * judgement.accuracy_hz)
    suspect[rows] = is_gross | stands_out | judgement.has_wrong_height

    factor, sd = (
        float(student_t(analysis.assignment.level, freedom)),
        sigma_hz * np.sqrt(dispersion.diagonal()),
    )
    limits = [levels.table.parameters[entry] for entry in levels.entries]
    is_held = np.array(
        [value in (limit.min, limit.max) for value, limit in zip(x.tolist(), limits, strict=True)]
    )
    weighted_hz = errors_hz * roots
    gain_hz = np.linalg.norm(weighted_hz - without(weighted_hz, design[:, ~is_held]))
    labels, table = [levels.table.label(entry) for entry in levels.entries], levels.table
    estimates = []
    for i, entry in enumerate(levels.entries):
        start, value, spread = float(levels.start[i]), float(x[i]), float(sd[i])
        status: Status = "at limit" if is_held[i] else "ok"
        ci95 = spread * float(student_t(0.95, freedom))
        estimates.append(
            Estimate(tuple(table.members[entry]), labels[i], start, value, spread, ci95, spread, status)
        )
    combinations = [
        (combination_text(axis, labels), float(factor * sigma_hz / size / np.abs(axis).max()))
        for axis, size in zip(axes, singular, strict=True)
    ]
    rms_hz = float(np.sqrt(np.mean(errors_hz**2)))
    deviation_hz = sigma_hz * np.sqrt(leverage)
    return Statistics(
        rms_hz,
        sigma_hz,
        freedom,
        tuple(estimates),
        factor * sd,
        correlation_of(dispersion),
        combinations,
        deviation_hz,
        t,
        suspect,
        bool(gain_hz < 0.05 * sigma_hz + 1e-6),
        scatter,
        judgement,
    )


def misfit_warning(analysis: Analysis, statistics: Statistics, cause: str = "") -> str:
    """What is wrong with a faulty assignment. Without a `cause` it names the usual ones."""
    judgement, assignment = statistics.judgement, analysis.assignment
    observed_hz = np.array([assignment.peaks[link.peak].hz for link in assignment.links])
    errors_hz = observed_hz - [link.near_hz for link in assignment.links]
    is_suspect = np.isin([link.peak for link in assignment.links], analysis.peak_of[statistics.suspect])
    worst = int((np.abs(judgement.misses) * is_suspect).argmax())
    if judgement.misses_positions:
        return (
            f"The fit misses the lines by {statistics.rms_hz:.2g} Hz RMS, though they are good to about "
            f"{np.median(judgement.accuracy_hz):.2g} Hz, so its values are not to be trusted. "
        ) + (
            cause
            or "The likely cause is misassigned lines, or a missing spin or coupling; "
            f"the worst line is at {observed_hz[worst]:.3f} Hz. If the lines are broad, give their width."
        )
    if judgement.has_wrong_height.any():
        odd = [f"{hz:.2f}" for hz in np.unique(observed_hz[judgement.has_wrong_height])]
        factor = np.exp(np.abs(judgement.height_misses).max())
        return (
            f"The heights at {listed(odd)} Hz miss the calculated ones by a factor of up to {factor:.1f}. "
            + (cause or "The likely cause is a wrong transition, or another signal in the same place.")
        )
    return (
        f"The line at {observed_hz[worst]:.3f} Hz is {abs(errors_hz[worst]):.2g} Hz off, though it is good "
        f"to about {judgement.accuracy_hz[worst]:.2g} Hz. {cause or 'It may be misassigned.'}"
    )


def _warnings(levels: Levels, analysis: Analysis, statistics: Statistics) -> list[str]:
    labels = [estimate.label for estimate in statistics.estimates]
    warnings = [misfit_warning(analysis, statistics)] if statistics.suspect.any() else []
    pairs = zip(*np.nonzero(np.abs(np.triu(statistics.correlation, 1)) > HIGH_CORRELATION), strict=True)
    if names := [f"{labels[a]} with {labels[b]} ({statistics.correlation[a, b]:.3f})" for a, b in pairs]:
        warnings.append(f"Correlated above {HIGH_CORRELATION}: {listed(names)}.")
    warnings += [
        f"{e.label} sits at its limit, {e.value:.6g}." for e in statistics.estimates if e.status == "at limit"
    ]
    if levels.unseen_entries:
        warnings.append(
            f"No line depends on {listed([levels.table.label(entry) for entry in levels.unseen_entries])}."
        )
    if levels.has_undeclared_ties:
        warnings.append("Spins that are equivalent in the start values are kept so.")
    return warnings
