"""Shares the curves out among sites, one after another, following the likeliest few ways side by side."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from spinloom.arrays import Bools
from spinloom.cancel import CancelToken
from spinloom.crystal import tuning
from spinloom.crystal.ensemble import Belief, Targets
from spinloom.crystal.labelling import with_sites
from spinloom.crystal.lines import lines_of_site
from spinloom.crystal.symmetry import Subgroup, site_symmetries
from spinloom.crystal.tensors import to_principal
from spinloom.crystal.trials import Candidate, Trials
from spinloom.model.crystal import Crystal

Sites = tuple[Candidate, ...]
_MOST_LINES_PER_CURVE = 2.5  # a twofold axis makes pairs coincide, and some curves are missed


def _rank(sites: Sites) -> float:
    return sum(site.rank for site in sites)


def _distinct(candidates: Sequence[Candidate], most: int) -> tuple[list[Candidate], int]:
    """The best few that differ, and how often the very best was found."""
    ranked, kept = sorted(candidates, key=lambda candidate: -candidate.rank), list[Candidate]()
    for candidate in ranked:
        if len(kept) == most or candidate.rank < ranked[0].rank - tuning.READING_MARGIN:
            break
        if not any(map(candidate.is_like, kept)):
            kept.append(candidate)
    return kept, sum(candidate.is_like(ranked[0]) for candidate in ranked)


class _Search:
    def __init__(self, crystal: Crystal, targets: Targets, zero_sd_deg: float, cancel: CancelToken | None):
        self._crystal, self._targets, self._cancel = crystal, targets, cancel
        self._beforehand = Belief.beforehand(crystal, zero_sd_deg)
        self._is_blind = crystal.has_symmetry or zero_sd_deg > tuning.ZERO_SD_DEG
        self._rng, self._failures = np.random.default_rng(0), Counter[int]()

    def readings(self) -> list[Sites]:
        growing, finished = list[Sites]([()]), list[Sites]()
        while growing:
            grown = list[Sites]()
            for sites in growing:
                further = self._further(sites)
                grown += [(*sites, site) for site in further]
                finished += [sites] if sites and not further else []
            growing = self._leading(grown, self._width(len(grown[0]) if grown else 0))
        return self._leading(finished, tuning.READINGS)

    def _width(self, sites: int) -> int:
        is_open = self._is_blind and not self._crystal.has_symmetry and self._crystal.twice_ms == [1]
        return tuning.BLIND_READINGS if is_open and sites == 1 else tuning.READINGS

    @staticmethod
    def _leading(readings: list[Sites], most: int) -> list[Sites]:
        ranked = sorted(readings, key=_rank, reverse=True)[:most]
        return [sites for sites in ranked if _rank(sites) > _rank(ranked[0]) - tuning.READING_MARGIN]

    def _further(self, sites: Sites) -> list[Candidate]:
        """The next site. The first may be one that the curves merely allow; later ones need evidence."""
        targets, is_taken = self._targets, np.zeros(len(self._targets.hz), bool)
        is_taken[[curve for site in sites for curve in site.labels]] = True
        if len(set(targets.mounting[~is_taken])) < min(2, len(set(targets.mounting))):
            return []
        free = np.flatnonzero(~is_taken).tolist()
        free.sort(key=lambda curve: (self._failures[curve], -targets.curves[curve].amplitude_hz))
        allowed = list[Candidate]()
        for anchor in free[: tuning.MOST_ANCHORS]:
            found = self._owners(sites, is_taken, anchor)
            if found and (found[0].evidence > 0 or (not sites and len(found[0].labels) == len(free))):
                return found
            self._failures[anchor] += 1
            allowed += found
        return [] if sites else _distinct(allowed, self._width(1))[0]

    def _owners(self, sites: Sites, is_taken: Bools, anchor: int) -> list[Candidate]:
        belief = sites[-1].belief if sites else self._beforehand
        trials = Trials(self._crystal, self._targets, belief, is_taken, anchor)
        open_kinds, found = self._kinds(is_taken), list[Candidate]()
        for _ in range(tuning.BLIND_ROUNDS if self._is_blind and not sites else tuning.ROUNDS):
            for kind in open_kinds:
                if self._cancel is not None:
                    self._cancel.raise_if_cancelled()
                found += trials.run(kind, self._rng)
            best, hits = _distinct(found, 1)
            if best and best[0].evidence > 0:
                # Only a kind of site with more lines could still do better than one that is settled.
                explained, is_all = len(best[0].labels), len(best[0].labels) == np.sum(~is_taken)
                is_settled = hits >= tuning.ENOUGH_HITS and (best[0].is_whole or is_all)
                least = self._lines(best[0].symmetry) + 1 if is_settled else explained / self._mountings
                open_kinds = [
                    k for k in open_kinds if self._lines(k) >= least and not (is_settled and is_all)
                ]
        return _distinct(found, self._width(len(sites) + 1))[0]

    @property
    def _mountings(self) -> int:
        return len(set(self._targets.mounting))

    def _lines(self, symmetry: Subgroup) -> int:
        return len(lines_of_site(self._crystal, symmetry))

    def _kinds(self, is_taken: Bools) -> list[Subgroup]:
        """The site symmetries for whose lines there are curves enough."""
        most = _MOST_LINES_PER_CURVE * np.bincount(self._targets.mounting[~is_taken]).max()
        kinds = site_symmetries(self._crystal.laue)
        return [kind for kind in kinds if self._lines(kind) <= most] or kinds[-1:]


def readings_of(
    crystal: Crystal,
    zero_sd_deg: float = tuning.ZERO_SD_DEG,
    slack: float = tuning.HIGHER_ORDER_SHARE,
    cancel: CancelToken | None = None,
) -> list[Crystal]:
    """The crystal with labelled curves and starting sites, in each likely way, the likeliest first."""
    targets = Targets.of(crystal, slack)
    found = _Search(crystal, targets, zero_sd_deg, cancel).readings() if len(targets.hz) else []
    by_size = (sorted(sites, key=_size, reverse=True) for sites in found)
    return [
        with_sites(crystal, targets, s, sites[-1].belief) for s, sites in zip(by_size, found, strict=True)
    ]


def _size(site: Candidate) -> tuple[float, ...]:
    return tuple(np.abs(to_principal(site.elements)[[6, 1]]))
