"""The sites that could own one curve, the anchor: found from many random starts, and weighed by evidence."""

from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Bools, Floats, Ints
from spinloom.crystal import tuning
from spinloom.crystal.ensemble import HELD_SD_DEG, Belief, Ensemble, Lines, Targets
from spinloom.crystal.geometry import coincidences
from spinloom.crystal.lines import lines_of_site
from spinloom.crystal.symmetry import Subgroup, unique_axis
from spinloom.crystal.tensors import matrices
from spinloom.model.crystal import Crystal
from spinloom.model.parameter import Parameter

_SHARING_COSTS = (0.2, 1.5)  # the range over the trials, in ln of a line's miss


@dataclass(frozen=True, eq=False)
class Candidate:
    elements: Floats
    symmetry: Subgroup
    belief: Belief  # with what this site adds to it
    labels: dict[int, tuple[int, int, int]]  # as in `Lines`, by target, for the curves that it newly explains
    evidence: float = 0.0
    is_whole: bool = True  # every line has a curve

    @property
    def rank(self) -> float:
        return self.evidence + tuning.CURVE_BONUS * len(self.labels)

    def is_like(self, other: "Candidate") -> bool:
        """In its curves and its principal values."""
        if self.labels.keys() != other.labels.keys():
            return False
        mine, theirs = (np.linalg.eigvalsh(matrices(c.elements)) for c in (self, other))
        gaps = np.abs(mine - theirs).max(axis=1)
        gaps[1:] = np.minimum(gaps, np.abs(mine + theirs[:, ::-1]).max(axis=1))[1:]
        return bool(np.all(gaps <= tuning.SAME_SHARE * np.ptp(mine, axis=1) + 1e-9))


def pinned(crystal: Crystal, belief: Belief) -> Belief:
    """Where a class has one axis only, the first site's elements fix the turn about it."""
    if (unique := unique_axis(crystal.laue)) is None:
        return belief
    precision, axis = belief.precision.copy(), belief.axes @ unique
    precision[:3, :3] += np.outer(axis, axis) / HELD_SD_DEG**2
    return replace(belief, precision=precision)


class Trials:
    def __init__(
        self, crystal: Crystal, targets: Targets, belief: Belief, is_taken: Bools, anchor: int
    ) -> None:
        self._crystal, self._targets, self._belief = crystal, targets, belief
        self._is_taken, self._anchor = is_taken, anchor
        self._measured = np.unique(targets.mounting)

    def run(self, symmetry: Subgroup, rng: np.random.Generator) -> list[Candidate]:
        labels = lines_of_site(self._crystal, symmetry)[:, 1:]
        ensemble = self._seeded(symmetry, labels, rng)
        lines = Lines(self._measured.repeat(len(labels)), np.tile(labels, (1, len(self._measured), 1)))
        targets, costs = self._targets, rng.uniform(*_SHARING_COSTS, tuning.STARTS)
        blur_hz = np.full(tuning.STARTS, 0.1 * targets.spread_hz)
        for step in range(tuning.ROUGH_STEPS + tuning.FINE_STEPS + 1):
            hz, slopes = ensemble.calculated(lines)
            curves = ensemble.paired(lines, hz, blur_hz, costs, self._is_taken)
            misses_hz = hz - targets.hz[curves]
            apart_hz = np.sqrt(np.mean(misses_hz**2, axis=2))
            if step == tuning.ROUGH_STEPS + tuning.FINE_STEPS:
                break
            is_rough = step < tuning.ROUGH_STEPS
            blur_hz = apart_hz.mean(axis=1) if is_rough else np.quantile(apart_hz, 0.4, axis=1)
            sd_hz = np.sqrt(targets.tolerance_hz[curves] ** 2 + (apart_hz**2 + blur_hz[:, None] ** 2) / 4)
            ensemble.step(misses_hz, slopes, sd_hz)
            if step == tuning.ROUGH_STEPS:
                promise = np.sum(self._gains(curves, apart_hz) * self._is_new(curves, apart_hz), axis=1)
                promise -= 1e6 * ~(curves == self._anchor).any(axis=1)
                promise += rng.normal(
                    0, tuning.READING_MARGIN / 2, len(promise)
                )  # near equals all get a share
                kept = np.argsort(-promise)[: round(tuning.KEPT_SHARE * tuning.STARTS)]
                ensemble.keep(kept)
                blur_hz, costs = blur_hz[kept], costs[kept]
        return self._candidates(ensemble, symmetry, lines, curves, apart_hz, slopes)

    def _seeded(self, symmetry: Subgroup, labels: Ints, rng: np.random.Generator) -> Ensemble:
        """One line of each trial follows the anchor, and in each other mounting a likely sequel to it."""
        odds = 0.1 + (labels[:, 1] - 1.0) ** 2  # anchors are wide curves, so mostly outer satellites
        own = labels[rng.choice(len(labels), tuning.STARTS, p=odds / odds.sum())]
        ensemble = Ensemble(self._crystal, self._targets, self._belief, symmetry)
        ensemble.draw(rng, self._anchor, own[:, 1])
        chains = self._chains(rng)
        lines = Lines(self._targets.mounting[chains[0]], own[:, None].repeat(chains.shape[1], axis=1))
        ensemble.follow(lines, chains, tuning.SEED_STEPS)
        return ensemble

    def _chains(self, rng: np.random.Generator) -> Ints:
        """(trials, mountings): drawn by how well the curves agree where two mountings give one spectrum."""
        targets, chains = self._targets, [np.full(tuning.STARTS, self._anchor)]
        pairs = zip(self._crystal.mountings, self._belief.errors_deg.tolist(), strict=True)
        mountings = [mounting.with_errors(map(Parameter, errors)) for mounting, errors in pairs]
        doubt_rad = np.radians(np.linalg.norm(self._belief.root[3:], axis=1).max())
        amplitudes_hz = np.array([curve.amplitude_hz for curve in targets.curves])
        variances = targets.tolerance_hz**2 + (doubt_rad * amplitudes_hz) ** 2
        for m in self._measured[self._measured != targets.mounting[self._anchor]]:
            offered = np.flatnonzero(targets.mounting == m)
            odds = np.tile(np.where(self._is_taken[offered], 0.3, 1.0), (tuning.STARTS, 1))
            for chain in chains:
                for first, second in coincidences(mountings[targets.mounting[chain[0]]], mountings[m]):
                    ends = np.array([curve.at(np.array([first, second])) for curve in targets.curves])
                    squares = (ends[chain, :1] - ends[offered, 1]) ** 2
                    odds /= 1 + squares / (variances[chain, None] + variances[offered])
            limits = np.cumsum(odds, axis=1)
            chains.append(offered[(limits > rng.random((len(odds), 1)) * limits[:, -1:]).argmax(axis=1)])
        return np.column_stack(chains)

    def _gains(self, curves: Ints, apart_hz: Floats) -> Floats:
        """By line: how much likelier it makes its curve than chance does."""
        nearness = self._targets.spread_hz / np.hypot(self._targets.tolerance_hz[curves], apart_hz)
        return self._targets.hz.shape[1] * np.log(np.maximum(nearness, 1.0))

    def _is_nearest(self, curves: Ints, apart_hz: Floats) -> Bools:
        """By line: whether no other line of the trial is nearer to its curve."""
        ranks = apart_hz.argsort(axis=1).argsort(axis=1)
        return ~((curves[:, :, None] == curves[:, None]) & (ranks[:, :, None] > ranks[:, None])).any(axis=2)

    def _is_new(self, curves: Ints, apart_hz: Floats) -> Bools:
        return self._is_nearest(curves, apart_hz) & ~self._is_taken[curves]

    def _candidates(
        self,
        ensemble: Ensemble,
        symmetry: Subgroup,
        lines: Lines,
        curves: Ints,
        apart_hz: Floats,
        slopes: Floats,
    ) -> list[Candidate]:
        tolerance_hz, terms = self._targets.tolerance_hz[curves], self._targets.hz.shape[1]
        is_matched, is_new = apart_hz < tuning.MATCH * tolerance_hz, self._is_new(curves, apart_hz)
        is_nearest, gains = self._is_nearest(curves, apart_hz), self._gains(curves, apart_hz)
        gains = np.where(is_new, gains, tuning.SHARED_GAIN * gains)
        gains = np.where(is_nearest, gains, -terms / 2 * np.log1p((apart_hz / tolerance_hz) ** 2))
        spent, precisions = ensemble.posterior(
            slopes, np.where(is_matched & is_nearest, tolerance_hz, np.inf)
        )
        evidence = np.where(is_matched, gains, -tuning.ABSENT_CURVE_COST).sum(axis=1) - spent
        found, elements = [], ensemble.elements
        for trial in np.flatnonzero((is_matched & (curves == self._anchor)).any(axis=1)).tolist():
            matched, new = is_matched[trial], is_matched[trial] & is_new[trial]
            if (
                matched.mean() >= tuning.LEAST_MATCHED_SHARE
                and len(set(lines.mounting[matched])) == len(self._measured)
                and len(set(lines.mounting[new])) >= min(2, len(self._measured))
            ):
                rows = zip(curves[trial, new].tolist(), lines.labels[0, new].tolist(), strict=True)
                labels = {curve: (image, twice_m, partner) for curve, (image, twice_m, partner) in rows}
                belief = pinned(self._crystal, ensemble.belief(trial, precisions[trial]))
                whole = bool(matched.all())
                found.append(Candidate(elements[trial], symmetry, belief, labels, evidence[trial], whole))
        return found
