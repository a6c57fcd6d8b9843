"""Labels the curves by their sites, and finds starting tensors for labels that a user has typed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.crystal import tuning
from spinloom.crystal.editing import edited
from spinloom.crystal.ensemble import Belief, Ensemble, Lines, Targets
from spinloom.crystal.lines import Setting, calculated, new_site, point_labels
from spinloom.crystal.refining import axes_of
from spinloom.crystal.symmetry import image_of, numbers_of, operations, renaming, seen_from
from spinloom.crystal.tensors import acting, to_principal
from spinloom.crystal.trials import Candidate, pinned
from spinloom.errors import SpinloomError
from spinloom.model.crystal import ALL_FIELDS, UNASSIGNED, Crystal, RotationCurve, Site
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.simulation.threads import one_blas_thread

_CQ, _D = ALL_FIELDS.index("cq_mhz"), ALL_FIELDS.index("dipolar_hz")


def with_sites(crystal: Crystal, targets: Targets, found: Sequence[Candidate], belief: Belief) -> Crystal:
    laue, frame = crystal.laue, renaming(crystal.laue, belief.axes)
    renamed = numbers_of(laue, frame.T @ operations(laue) @ frame)
    curves, sites = [RotationCurve(curve.mounting) for curve in crystal.curves], []
    for number, candidate in enumerate(found):
        elements, symmetry = acting(frame.T) @ candidate.elements, seen_from(laue, candidate.symmetry, frame)
        sites.append(new_site(crystal, elements, symmetry))
        cq_sign, d_sign = (-1 if value < 0 else 1 for value in to_principal(elements)[[_CQ, _D]])
        for target, (image, twice_m, partner) in candidate.labels.items():
            line = (
                number,
                image_of(laue, symmetry, renamed[image]),
                1 + cq_sign * (twice_m - 1),
                d_sign * partner,
            )
            curves[targets.numbers[target]] = RotationCurve.of_line(int(targets.mounting[target]), line)
    mountings = tuple(
        mounting.with_errors(
            error.at(value) if error.vary else error
            for error, value in zip(mounting.errors, row, strict=True)
        )
        for mounting, row in zip(crystal.mountings, belief.errors_deg.tolist(), strict=True)
    )
    started = replace(
        crystal,
        curves=tuple(curves),
        sites=tuple(sites),
        mountings=mountings,
        axes=axes_of(belief.axes @ frame),
        axes_sd_deg=None,
        noise=None,
        alternatives=(),
        warnings=(),
    )
    return _with_rms(started)


def _with_rms(crystal: Crystal) -> Crystal:
    labels, points = point_labels(crystal), crystal.points
    misses_hz = (
        calculated(crystal, Setting.of(crystal), labels, points.mounting, points.angle_deg)[0] - points.hz
    )
    rms_hz = (float(np.sqrt(np.mean(misses_hz[labels[:, 0] == n] ** 2))) for n in range(len(crystal.sites)))
    return replace(
        crystal, sites=tuple(replace(s, rms_hz=hz) for s, hz in zip(crystal.sites, rms_hz, strict=True))
    )


def labelled_like(crystal: Crystal, solution: Crystal) -> Crystal:
    """The solution's sites with the crystal's own curves, each labelled as most of its points are there."""
    labels, curves = point_labels(solution), []
    for number, curve in enumerate(crystal.curves):
        votes = Counter(map(tuple, labels[crystal.points.curve == number].tolist()))
        line = max(votes, key=votes.__getitem__, default=RotationCurve(curve.mounting).line)
        curves.append(RotationCurve.of_line(curve.mounting, line))
    return edited(solution, points=crystal.points, curves=tuple(curves))


@one_blas_thread()
def restarted(crystal: Crystal) -> Crystal:
    """Starting tensors from the labels as they stand."""
    targets, rng, found = Targets.of(crystal), np.random.default_rng(0), []
    belief = Belief.beforehand(crystal, tuning.ZERO_SD_DEG)
    lines = np.array([crystal.curves[n].line for n in targets.numbers]).reshape(-1, 4)
    for number in range(1 + max((curve.site for curve in crystal.curves), default=UNASSIGNED)):
        mine = np.flatnonzero(lines[:, 0] == number)
        needed = crystal.measured_mountings if crystal.has_symmetry else range(len(crystal.mountings))
        if missing := [m for m in needed if m not in targets.mounting[mine]]:
            raise SpinloomError(
                f"Site {number + 1} has no curve in mounting {crystal.mountings[missing[0]].name}."
            )
        symmetry = crystal.sites[number].symmetry if number < len(crystal.sites) else (0,)
        ensemble, own = (
            Ensemble(crystal, targets, belief, symmetry),
            Lines(targets.mounting[mine], lines[None, mine, 1:]),
        )
        widest = max(mine.tolist(), key=lambda curve: targets.curves[curve].amplitude_hz)
        ensemble.draw(rng, widest, np.full(tuning.STARTS, lines[widest, 2]))
        ensemble.keep(ensemble.follow(own, mine[None], tuning.ROUGH_STEPS + tuning.FINE_STEPS).argsort()[:1])
        precision = ensemble.posterior(ensemble.calculated(own)[1], targets.tolerance_hz[None, mine])[1][0]
        belief = pinned(crystal, ensemble.belief(0, precision))
        labels = {curve: tuple(lines[curve, 1:].tolist()) for curve in mine.tolist()}
        found.append(Candidate(ensemble.elements[0], symmetry, belief, labels))
    started = with_sites(crystal, targets, found, belief)
    sites = (_held_if_alone(site, candidate) for site, candidate in zip(started.sites, found, strict=True))
    return replace(started, sites=tuple(sites))


def _held_if_alone(site: Site, candidate: Candidate) -> Site:
    """One satellite alone cannot tell the shift's anisotropy from the quadrupole, so that is held at 0."""
    twice_ms = {twice_m for _, twice_m, _ in candidate.labels.values()}
    if len(twice_ms) > 1 or twice_ms == {1}:
        return site
    held: tuple[Parameter, ...] = (ABSENT,) * (_CQ - 1)
    return replace(site, parameters=(site.parameters[0], *held, *site.parameters[_CQ:]))
