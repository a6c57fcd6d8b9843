"""Joins curves of different mountings, and labels them by site and transition."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.cancel import CancelToken
from spinloom.crystal.curves import FourierCurve, curve_through
from spinloom.crystal.frequencies import Nucleus
from spinloom.crystal.geometry import coincidences, directions
from spinloom.crystal.starting import Tensors, starting_tensors
from spinloom.crystal.tensors import to_principal
from spinloom.errors import SpinloomError
from spinloom.model.crystal import QUADRUPOLE_FIELDS, SITE_FIELDS, UNASSIGNED, Crystal, RotationCurve, Site
from spinloom.model.parameter import Parameter

Chain = tuple[int, ...]  # a curve of each mounting
_CHAINS_PER_CURVE = 3
_WORST_MISMATCH = 12.0  # in the curves' own scatter
_MOST_COMBINATIONS = 2_000_000


@dataclass(frozen=True, eq=False)
class _Hypothesis:
    tensors: Tensors
    labels: dict[int, int]  # twice m, by curve
    excess: float  # its rms over that of the free Fourier curves


def mismatches_hz(crystal: Crystal, curves: dict[int, FourierCurve], first: int, second: int) -> Floats:
    """Of two curves, at the angles where their mountings give the same spectrum."""
    pairs = np.array(
        coincidences(*(crystal.mountings[crystal.curves[curve].mounting] for curve in (first, second)))
    ).reshape(-1, 2)
    return curves[first].at(pairs[:, 0]) - curves[second].at(pairs[:, 1])


def fitted_curves(crystal: Crystal) -> dict[int, FourierCurve]:
    return {n: curve for n in range(len(crystal.curves)) if (curve := curve_through(crystal, n)) is not None}


def _chains(crystal: Crystal, curves: dict[int, FourierCurve]) -> list[Chain]:
    """Those that agree at the coincidences, the best first."""
    by_mounting = [
        [n for n in curves if crystal.curves[n].mounting == m] for m in range(len(crystal.mountings))
    ]
    for mounting, mounted_curves in zip(crystal.mountings, by_mounting, strict=True):
        if not mounted_curves:
            raise SpinloomError(
                f"Mounting {mounting.name} has no curve, and a tensor needs one in every mounting."
            )
    if np.prod([float(len(curves)) for curves in by_mounting]) > _MOST_COMBINATIONS:
        raise SpinloomError("There are too many curves to match; remove those that are not needed.")
    squares = np.zeros([len(curves) for curves in by_mounting])
    for a, b in combinations(range(len(by_mounting)), 2):
        angles = np.array(coincidences(crystal.mountings[a], crystal.mountings[b])).reshape(-1, 2)
        ends = [
            np.array([curves[n].at(angles[:, side]) for n in by_mounting[m]]) for side, m in enumerate((a, b))
        ]
        scatter = [np.array([_scatter_hz(curves[n]) for n in by_mounting[m]]) for m in (a, b)]
        table = np.sum((ends[0][:, None] - ends[1]) ** 2, axis=2) / (
            scatter[0][:, None] ** 2 + scatter[1] ** 2
        )
        squares += table.reshape([len(curves) if m in (a, b) else 1 for m, curves in enumerate(by_mounting)])
    chains, uses = [], dict.fromkeys(curves, 0)
    for flat in np.argsort(squares, axis=None)[: 50 * len(curves)]:
        chain = tuple(
            curves[i] for curves, i in zip(by_mounting, np.unravel_index(flat, squares.shape), strict=True)
        )
        # A mounting that is a little askew misses every coincidence, so each curve's best chain is always
        # tried.
        if min(uses[n] for n in chain) < (
            _CHAINS_PER_CURVE if squares.flat[flat] < _WORST_MISMATCH**2 else 1
        ):
            chains.append(chain)
            uses |= {n: uses[n] + 1 for n in chain}
    return chains


def _scatter_hz(curve: FourierCurve) -> float:
    return curve.rms_hz + 2e-4 * float(np.abs(curve.coefficients[1:]).max()) + 1e-3


def tensors_for(crystal: Crystal, labels: dict[int, int], thorough: bool = True) -> list[Tensors]:
    points = crystal.points.taking(np.isin(crystal.points.curve, list(labels)))
    return starting_tensors(crystal, points, np.array([labels[n] for n in points.curve.tolist()]), thorough)


class _Correlator:
    def __init__(self, crystal: Crystal, cancel: CancelToken | None) -> None:
        self._crystal, self._cancel, self._nucleus = crystal, cancel, Nucleus.of(crystal)
        self._curves = fitted_curves(crystal)
        self._fields = directions(crystal.mountings, crystal.points.mounting, crystal.points.angle_deg)
        self._members = {n: np.flatnonzero(crystal.points.curve == n) for n in self._curves}

    def _hypothesis(self, labels: dict[int, int], thorough: bool = False) -> _Hypothesis:
        if self._cancel is not None:
            self._cancel.raise_if_cancelled()
        tensors = tensors_for(self._crystal, labels, thorough)[0]
        scatter_hz = float(np.sqrt(np.mean([_scatter_hz(self._curves[n]) ** 2 for n in labels])))
        if not thorough and tensors.rms_hz > 1.5 * scatter_hz and set(labels.values()) == {1}:
            return self._hypothesis(labels, True)
        return _Hypothesis(tensors, labels, tensors.rms_hz / scatter_hz)

    def hypotheses(self) -> list[_Hypothesis]:
        chains, orders = _chains(self._crystal, self._curves), self._crystal.twice_ms
        found = (
            []
            if orders == [1]
            else [self._widened(self._hypothesis(pair)) for pair in self._mirror_pairs(chains)]
        )
        used = {n for hypothesis in found if hypothesis.excess < 3 for n in hypothesis.labels}
        if 1 in orders:
            found += [self._hypothesis(dict.fromkeys(chain, 1)) for chain in chains if not used & set(chain)]
        return found

    def _mirror_pairs(self, chains: list[Chain]) -> Iterator[dict[int, int]]:
        """Mirror satellites have the same second-order shift, so their difference is a traceless tensor's."""
        forms = (
            self._nucleus.first_order_slopes(self._fields, np.ones(len(self._fields), int))[:, :6]
            / self._nucleus.mhz
        )
        quadratic = {}
        for chain in chains:
            members = np.concatenate([self._members[n] for n in chain])
            quadratic[chain] = np.linalg.lstsq(forms[members], self._crystal.points.hz[members], rcond=None)[
                0
            ]
        unit = np.array([1.0, 1, 1, 0, 0, 0])
        for first, second in combinations(chains, 2):
            difference, mean = (
                quadratic[first] - quadratic[second],
                (quadratic[first] + quadratic[second]) / 2,
            )
            size, anisotropy = np.linalg.norm(difference), np.linalg.norm(mean - unit * (unit @ mean) / 3)
            if (
                not set(first) & set(second)
                and abs(unit @ difference) < 0.1 * size
                and anisotropy < 0.08 * size + 300 * self._nucleus.mhz
            ):
                for twice_m in (twice_m for twice_m in self._crystal.twice_ms if twice_m > 1):
                    yield dict.fromkeys(first, twice_m) | dict.fromkeys(second, 2 - twice_m)

    def _widened(self, hypothesis: _Hypothesis) -> _Hypothesis:
        """With the other curves that its tensors explain."""
        if hypothesis.excess > 30:
            return hypothesis
        labels, crystal = dict(hypothesis.labels), self._crystal
        for twice_m in set(crystal.twice_ms) - set(labels.values()):
            errors = (
                self._nucleus.frequencies(
                    hypothesis.tensors.elements, self._fields, np.full(len(self._fields), twice_m)
                )[0]
                - crystal.points.hz
            )
            for mounting in range(len(crystal.mountings)):
                unlabelled = (
                    n for n in self._curves if crystal.curves[n].mounting == mounting and n not in labels
                )
                distance_hz, best = min(
                    ((float(np.median(np.abs(errors[self._members[n]]))), n) for n in unlabelled),
                    default=(np.inf, 0),
                )
                if (
                    distance_hz < 5 * (hypothesis.tensors.rms_hz + _scatter_hz(self._curves[best]))
                    if np.isfinite(distance_hz)
                    else False
                ):
                    labels[best] = twice_m
        return hypothesis if labels == hypothesis.labels else self._hypothesis(labels)


def correlated(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    """With every curve's label and a start for each site."""
    hypotheses = _Correlator(crystal, cancel).hypotheses()
    limit = 3 * max(min((hypothesis.excess for hypothesis in hypotheses), default=1.0), 1.0)
    chosen: list[_Hypothesis] = []
    for hypothesis in sorted(
        (h for h in hypotheses if h.excess < limit), key=lambda h: (-len(h.labels), h.excess)
    ):
        used = {n for other in chosen for n in other.labels}
        # Sites that symmetry makes equal in one mounting share their curves there.
        shared = {crystal.curves[n].mounting for n in used & hypothesis.labels.keys()}
        if not shared or (len(shared) == 1 < len(crystal.mountings) - 1 and hypothesis.excess < 2):
            chosen.append(hypothesis)
    if not chosen:
        raise SpinloomError(
            "No curves of the mountings belong together; check the goniometer, the nucleus and the "
            "transitions."
        )
    chosen.sort(key=lambda hypothesis: tuple(-np.abs(to_principal(hypothesis.tensors.elements)[[6, 1]])))
    curves, sites = [replace(curve, site=UNASSIGNED) for curve in crystal.curves], []
    for number, hypothesis in enumerate(chosen):
        site, is_reversed = site_of(crystal, hypothesis.tensors)
        sites.append(site)
        for n, twice_m in hypothesis.labels.items():
            curves[n] = RotationCurve(curves[n].mounting, number, 2 - twice_m if is_reversed else twice_m)
    return replace(crystal, curves=tuple(curves), sites=tuple(sites), alternatives=(), warnings=())


def site_of(crystal: Crystal, tensors: Tensors) -> tuple[Site, bool]:
    """With a positive Cq, and whether that reversed Q, which exchanges the labels m and 1 − m."""
    values = to_principal(tensors.elements)
    is_reversed, values[6] = bool(values[6] < 0), abs(values[6])
    varies = (crystal.twice_spin > 1 or name not in QUADRUPOLE_FIELDS for name in SITE_FIELDS)
    return Site(
        tuple(Parameter(v, vary) for v, vary in zip(values.tolist(), varies, strict=True)),
        rms_hz=tensors.rms_hz,
    ), is_reversed


def labels_of(crystal: Crystal, site: int) -> dict[int, int]:
    return {
        n: curve.twice_m
        for n, curve in enumerate(crystal.curves)
        if curve.site == site and (crystal.points.curve == n).any()
    }


def restarted(crystal: Crystal) -> Crystal:
    """Starting tensors from the labels as they stand, for a table that the user has changed."""
    curves, sites = list(crystal.curves), []
    for number in range(1 + max((curve.site for curve in curves), default=-1)):
        labels = labels_of(crystal, number)
        if missing := [
            m.name for i, m in enumerate(crystal.mountings) if all(curves[n].mounting != i for n in labels)
        ]:
            raise SpinloomError(f"Site {number + 1} has no curve in mounting {missing[0]}.")
        site, is_reversed = site_of(crystal, tensors_for(crystal, labels)[0])
        if len(set(labels.values())) == 1 and set(labels.values()) != {1}:
            held = (
                replace(parameter, vary=parameter.vary and not 1 <= i <= 5)
                for i, parameter in enumerate(site.parameters)
            )
            site = replace(site, parameters=tuple(held))
        sites.append(site)
        for n in labels if is_reversed else ():
            curves[n] = replace(curves[n], twice_m=2 - curves[n].twice_m)
    return replace(crystal, curves=tuple(curves), sites=tuple(sites), alternatives=(), warnings=())


def nearest_lines(crystal: Crystal, elements: list[Floats]) -> tuple[Floats, Ints, Ints]:
    """For each point, the distance to the nearest calculated line, and that line's site and twice m."""
    points, nucleus = crystal.points, Nucleus.of(crystal)
    fields, lines = (
        directions(crystal.mountings, points.mounting, points.angle_deg),
        list(product(range(len(elements)), crystal.twice_ms)),
    )
    distances = np.abs(
        [nucleus.frequencies(elements[s], fields, np.full(len(points), m))[0] - points.hz for s, m in lines]
    )
    sites, twice_ms = np.array(lines)[distances.argmin(axis=0)].T
    return distances.min(axis=0), sites, twice_ms
