"""The warnings of a refined crystal. A cause is named only after its remedy was tried."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from spinloom.cancel import CancelToken
from spinloom.crystal import tuning
from spinloom.crystal.curves import fitted_curves
from spinloom.crystal.frequencies import LIKE_FACTOR
from spinloom.crystal.geometry import errors_of
from spinloom.crystal.lines import site_elements
from spinloom.crystal.matching import Comparison
from spinloom.crystal.readings import (
    has_large_tilts,
    leaves_much,
    noise_hz,
    polished,
    rms_hz,
    with_errors_free,
)
from spinloom.crystal.refining import refined_once
from spinloom.crystal.tensors import matrices
from spinloom.errors import SpinloomError
from spinloom.model.crystal import ALL_FIELDS, MOUNTING_FIELDS, Crystal, Site

INFERRED_GEOMETRY = (
    "The geometry of the two-axis goniometer is inferred from ASICS's equations, not taken from a source."
)
SATELLITES = "The curves come in mirrored pairs, as satellites do (--transitions all)"
_DOUBLET_SHARE = 0.1  # of the splitting: how nearly traceless and axial the difference of two sites must be


def warnings_of(
    crystal: Crystal, notes: Sequence[str], is_beaten: bool, cancel: CancelToken | None = None
) -> Iterator[str]:
    """The gravest first. `is_beaten` says that another reading of the curves is clearly better."""
    miss_hz, noise = rms_hz(crystal), noise_hz(crystal)
    if noise is not None and miss_hz > tuning.MISFIT_RATIO * noise:
        yield (
            f"The tensors miss the peaks by {miss_hz:,.0f} Hz rms, against a noise of {noise:,.0f} Hz, so "
            f"they cannot be trusted. {_cause(crystal, noise, is_beaten, cancel)}"
        )
    if has_satellites(crystal):
        yield f"{SATELLITES}, so tensors from central lines alone cannot be trusted."
    yield from _leftovers(crystal)
    yield from notes
    if has_large_tilts(crystal):
        most_deg = np.abs(errors_of(crystal.mountings)[:, 1:]).max()
        yield f"A tilt of {most_deg:.0f}° is unlikely; check the mountings' axes."
    yield from _doublets(crystal)
    for number, site in enumerate(crystal.sites, 1):
        yield from () if site.relation else _loose_values(crystal, number, site)
    for reason, count in Counter(
        _lowered(alternative.reason) for alternative in crystal.alternatives
    ).items():
        subject = "This fits" if count == 1 else f"{count} other readings fit"
        yield f"{subject} {'as well or better' if is_beaten else 'as well'}: {reason}."
    if crystal.dipolar == crystal.isotope and crystal.twice_spin == 1 and not crystal.like_spins:
        like = ", ".join(f"{site.values[-3] / LIKE_FACTOR:,.0f}" for site in crystal.sites)
        yield (
            f"The two {crystal.isotope} are taken as unlike spins, whose shifts differ by much more than D. "
            f"If they have the same shift at every angle (--like-spins), D is {like} Hz."
        )
    if crystal.goniometer == "two-axis":
        yield INFERRED_GEOMETRY


def has_satellites(crystal: Crystal) -> bool:
    """Whether every mounting has two curves that mirror each other, in data said to be central lines."""
    fits, mirrored = fitted_curves(crystal), set()
    for a, b in combinations(fits, 2) if crystal.twice_spin > 1 and crystal.twice_ms == [1] else ():
        if (mounting := crystal.curves[a].mounting) == crystal.curves[b].mounting:
            total, gap = (
                np.linalg.norm(fits[a].coefficients[1:] + s * fits[b].coefficients[1:]) for s in (1, -1)
            )
            has_fourth = np.linalg.norm(fits[a].coefficients[-2:]) > tuning.MIRROR_SHARE * gap / 2
            mirrored |= {mounting} if total < tuning.MIRROR_SHARE * gap and not has_fourth else set()
    return len(mirrored) > 1 and mirrored == set(crystal.measured_mountings)


def _lowered(text: str) -> str:
    return text[0].lower() + text[1:]


def _cause(crystal: Crystal, noise: float, is_beaten: bool, cancel: CancelToken | None) -> str:
    if has_satellites(crystal):
        return "The likely cause is the choice of transitions."
    if is_beaten:
        return "The likely cause is curves that are joined or labelled wrongly: another reading fits better."
    unheld = tuple(_unheld(crystal, site) for site in crystal.sites)
    remedies = {
        "peaks that are given to the wrong lines: reassigning them": crystal,
        "second-order theory: exact diagonalisation": replace(crystal, exact=True),
        "a parameter that is held, limited or tied: freeing it": replace(crystal, sites=unheld),
        "the goniometer: freeing its offsets and tilts": with_errors_free(crystal),
        "a rotation axis that leans towards the field: freeing that": with_errors_free(
            crystal, len(MOUNTING_FIELDS)
        ),
    }
    for remedy, changed in remedies.items():
        with suppress(SpinloomError):
            mended = polished(changed, cancel)
            if (mended_hz := rms_hz(mended.crystal)) < tuning.MISFIT_RATIO * noise and mended.is_good:
                return f"The likely cause is {remedy} leaves {mended_hz:,.0f} Hz."
    return (
        f"No error of the goniometer's zeros or tilts explains it. The likely cause is {_suspects(crystal)}."
    )


def _unheld(crystal: Crystal, site: Site) -> Site:
    varied = crystal.field_numbers
    free = (
        replace(p, vary=k in varied, min=None, max=None, group=None) for k, p in enumerate(site.parameters)
    )
    return replace(site, parameters=tuple(free), relation=None)


def _suspects(crystal: Crystal) -> str:
    suspects = [f"a Laue class other than {crystal.laue}"] * crystal.has_symmetry
    suspects += ["a splitting that is not that of one dipolar partner"] * bool(crystal.dipolar)
    suspects += ["a wrong nucleus, frequency or choice of transitions"] * (crystal.twice_spin > 1)
    suspects += ["mountings other than those given, or a reference that differs between them"]
    return ", or ".join(suspects)


def goniometer_warnings(given: Crystal, crystal: Crystal, cancel: CancelToken | None) -> list[str]:
    """Of what the search changed unasked."""
    notes = []
    pairs = [(given.mountings[m], crystal.mountings[m]) for m in crystal.measured_mountings]
    if turned := [old.name for old, new in pairs if old.sense != new.sense]:
        notes.append(
            f"The peaks do not fit the senses of rotation as given, so mounting {turned[0]} was taken to "
            "turn the other way. If it is another that does, the principal values hold but the orientations "
            "do not."
        )
    freed = [k for old, new in pairs for k, error in enumerate(new.errors) if error.vary > old.errors[k].vary]
    if freed and not turned:
        held = tuple(
            new.with_errors(n if o.vary else o for o, n in zip(old.errors, new.errors, strict=True))
            for old, new in zip(given.mountings, crystal.mountings, strict=True)
        )
        miss_hz = rms_hz(refined_once(replace(crystal, mountings=held), cancel).crystal)
        zeros = ", ".join(f"{new.offset_deg.value:z.1f}°" for _, new in pairs)
        most_deg = np.abs(errors_of(crystal.mountings)[:, 1:]).max()
        notes.append(
            f"With the goniometer as given, the tensors miss the peaks by {miss_hz:,.0f} Hz rms. The likely "
            f"cause is its zeros and tilts, so they were refined, which leaves {rms_hz(crystal):,.0f} Hz: "
            f"the offsets are {zeros}{f', and the tilts up to {most_deg:.2g}°' if most_deg else ''}."
        )
        if crystal.twice_ms == [1] and not crystal.has_symmetry:
            notes[-1] += " A reference that differs between the mountings could look the same."
    return notes


def _leftovers(crystal: Crystal) -> Iterator[str]:
    comparison = Comparison.of(crystal)
    if leaves_much(comparison):
        causes = ["a site that was not found"]
        causes += [f"a Laue class other than {crystal.laue}"] * crystal.has_symmetry
        causes += ["sites related by symmetry (--laue)"] * (not crystal.has_symmetry)
        causes += ["satellites (--transitions all)"] * (crystal.twice_spin > 2 and crystal.twice_ms == [1])
        yield (
            f"{100 * comparison.is_unexplained.mean():.0f} % of the peaks belong to no site. The likely "
            f"cause is {', or '.join(causes)}, or else a twin or stray peaks."
        )
    for number in range(len(crystal.sites)):
        if (absent := comparison.is_absent[comparison.labels[:, 0] == number].mean()) > tuning.ABSENT_SHARE:
            yield (
                f"{100 * absent:.0f} % of the peaks that site {number + 1} should have are not there. Unless "
                "they were not recorded, the site is not real, or its symmetry or transitions are wrong."
            )


def _doublets(crystal: Crystal) -> Iterator[str]:
    """Two sites whose shifts differ by a traceless, axial tensor are what a dipolar splitting would leave."""
    tensors = matrices(site_elements(crystal))
    for first, second in combinations(range(len(tensors)), 2) if not crystal.dipolar else ():
        shift, quadrupole, _ = tensors[first] - tensors[second]
        low, middle, high = sorted(np.linalg.eigvalsh(shift), key=abs)
        q_gap = min(np.abs(quadrupole).max(), np.abs(tensors[first, 1] + tensors[second, 1]).max())
        if (
            max(abs(low - middle), abs(low + middle + high)) < _DOUBLET_SHARE * abs(high)
            and q_gap <= _DOUBLET_SHARE * np.abs(tensors[first, 1]).max()
        ):
            yield (
                f"Sites {first + 1} and {second + 1} differ as the halves of a dipolar doublet do. If they "
                "are one site, name the spin that splits it (--dipolar)."
            )


def _loose_values(crystal: Crystal, number: int, site: Site) -> Iterator[str]:
    fields = [k for k in crystal.field_numbers if site.parameters[k].vary]
    values = dict(zip(ALL_FIELDS, np.abs(site.values), strict=False))
    # An axial tensor has no angle about its axis, so there is nothing to warn of.
    is_axial = {
        kind: site.ci95[k] is not None and site.values[k] <= (site.ci95[k] or 0.0) + 1e-6
        for kind, k in (("shift", 2), ("q", 7))
    }
    idle = {f"gamma_{kind}" for kind in is_axial if is_axial[kind]}
    if len(site.symmetry) > 1:
        idle |= {name for name in ALL_FIELDS if name.startswith(("alpha", "beta", "gamma", "eta"))}
    if names := [ALL_FIELDS[k] for k in fields if site.sd[k] is None and ALL_FIELDS[k] not in idle]:
        is_short = len(crystal.measured_mountings) < len(crystal.mountings) and "aniso_ppm" in names
        advice = "; measure another mounting" * is_short
        yield f"The data do not determine {', '.join(names)} of site {number}{advice}."
    loose = [
        name
        for k in fields
        if (name := ALL_FIELDS[k]) in ("aniso_ppm", "cq_mhz", "dipolar_hz")
        and (site.ci95[k] or 0.0) > tuning.LOOSE_SHARE * values[name] > 0
    ]
    if loose:
        most = 100 * tuning.LOOSE_SHARE
        yield f"The 95 % limit of {', '.join(loose)} of site {number} is above {most:.0f} %."
