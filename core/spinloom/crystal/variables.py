"""What a refinement varies: the sites' tensors, the goniometer's errors and the crystal's orientation.

A free site varies in Cartesian elements, which have none of the Euler angles' singularities. One in which
something is held, limited or shared varies in its principal values.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinloom.arrays import Floats
from spinloom.crystal import tuning
from spinloom.crystal.lines import Setting
from spinloom.crystal.symmetry import Subgroup, averaging, free_axes
from spinloom.crystal.tensors import (
    DIPOLAR,
    QUADRUPOLE,
    SHIFT,
    SIZE,
    TRACELESS_BASIS,
    acting,
    from_principal,
    rotation,
    turn,
    turns,
)
from spinloom.estimation.sharing import Sharing
from spinloom.model.crystal import ALL_FIELDS, MOUNTING_FIELDS, Crystal, Site
from spinloom.model.parameter import Parameter

FIELD_UNITS = np.array([10.0, 10, 0.2, 20, 20, 20, 0.2, 0.1, 10, 10, 10, 200, 10, 10])
_ELEMENT_UNITS = np.array([10.0] * 6 + [0.2] * 5 + [200.0] * 5)
_ROOT_HZ_UNIT, _STEP = 5.0, 1e-4
_SYMMETRY_SLACK = 1e-4  # in units: how far a site in principal values may leave its symmetry
_ETAS = ("eta_shift", "eta_q")


class _Entry(NamedTuple):
    parameter: Parameter
    kind: str
    unit: float  # a fair first step


def is_free(crystal: Crystal, site: Site) -> bool:
    """Whether nothing in it is held, limited or shared."""
    relevant = (site.parameters[k] for k in crystal.field_numbers)
    return all(p.vary and p.min is p.max is p.group is None for p in relevant)


def allowed_elements(crystal: Crystal, symmetry: Subgroup, with_dipolar: bool = True) -> Floats:
    """(elements, variables): a basis of the tensors that this nucleus has at such a site."""
    has_dipolar, mean = with_dipolar and crystal.dipolar is not None, averaging(crystal.laue, symmetry)
    blocks = [SHIFT] + [QUADRUPOLE] * (crystal.twice_spin > 1) + [DIPOLAR] * has_dipolar
    bases = (np.linalg.svd(mean[:, block], full_matrices=False)[:2] for block in blocks)
    return np.hstack([vectors[:, sizes > 1e-6] for vectors, sizes in bases])


def _axial(root: Floats) -> Floats:
    """The elements of the dipolar tensor whose D is the squared length of this vector."""
    elements, tensor = np.zeros(SIZE), 3 * np.outer(root, root) - root @ root * np.eye(3)
    elements[DIPOLAR] = tensor[0, 0], tensor[1, 1], *np.tensordot(TRACELESS_BASIS[2:], tensor) / 2
    return elements


def _cartesian(crystal: Crystal, site: Site) -> tuple[list[_Entry], Callable[[Floats], Floats]]:
    basis = allowed_elements(crystal, site.symmetry, with_dipolar=False)
    starts, units = from_principal(site.values) @ basis, np.sqrt(_ELEMENT_UNITS**2 @ basis**2)
    entries = [_Entry(Parameter(start), "", unit) for start, unit in zip(starts, units, strict=True)]
    if not crystal.dipolar:
        return entries, lambda values: basis @ values
    dipolar_hz, alpha, beta = site.values[-3:]
    root = np.sqrt(abs(dipolar_hz)) * rotation(alpha, beta, 0)[:, 2]
    entries += [_Entry(Parameter(part), "", _ROOT_HZ_UNIT) for part in root]
    return entries, lambda values: basis @ values[:-3] + _axial(values[-3:])


def slopes_of(function: Callable[[Floats], Floats], values: Floats, units: Floats) -> Floats:
    steps = np.diag(_STEP * units)
    changes = np.array([function(values + step) - function(values - step) for step in steps])
    return changes.T / (2 * _STEP * units)


class Variables:
    def __init__(self, crystal: Crystal, in_principal: int | None = None) -> None:
        self._crystal, entries = crystal, list[_Entry]()
        self.spans, self._decoders, self.is_cartesian = (
            list[slice](),
            list[Callable[[Floats], Floats]](),
            list[bool](),
        )
        for number, site in enumerate(crystal.sites):
            self.is_cartesian.append(
                bool(site.relation) or (is_free(crystal, site) and number != in_principal)
            )
            if site.relation:
                matrix = acting(turn(site.relation.axis, site.relation.angle_deg))
                self.spans.append(self.spans[site.relation.site])
                self._decoders.append(_followed_by(self._decoders[site.relation.site], matrix))
                continue
            principal = list(map(_Entry, site.parameters, ALL_FIELDS, FIELD_UNITS))
            own, decoder = _cartesian(crystal, site) if self.is_cartesian[-1] else (principal, from_principal)
            self.spans.append(slice(len(entries), len(entries) + len(own)))
            self._decoders.append(decoder)
            entries += own
        self.error_span = slice(len(entries), len(entries) + len(MOUNTING_FIELDS) * len(crystal.mountings))
        for number, mounting in enumerate(crystal.mountings):
            for error, name in zip(mounting.errors, MOUNTING_FIELDS, strict=True):
                varies = error.vary and _shows(crystal, number, name)
                entries.append(_Entry(replace(error, vary=varies), name, 1.0))
        self._hinges = free_axes(crystal.laue)
        self.turn_span = slice(len(entries), None)
        entries += [_Entry(Parameter(0.0), "", 3.0)] * len(self._hinges)
        self.sharing = Sharing([entry.parameter for entry in entries], [entry.kind for entry in entries])
        self._kinds = [entries[k].kind for k in self.sharing.leaders]
        self.unrestrained = sum(kind not in MOUNTING_FIELDS for kind in self._kinds)
        self._all_units = np.array([entry.unit for entry in entries])
        self.units = self._all_units[self.sharing.leaders]
        is_eta = np.array([entry.kind in _ETAS for entry in entries])
        self.low, self.high = self.sharing.limits(np.where(is_eta, 0, -np.inf), np.where(is_eta, 1, np.inf))
        zeros_deg = [m.offset_deg.value for m in crystal.mountings if m.offset_deg.vary]
        self._zero_sd_deg = max(tuning.ZERO_SD_DEG, float(np.sqrt(np.mean(np.square(zeros_deg or [0.0])))))
        # Large zeros are less likely than small ones, although their restraint is as easily met.
        self.zero_cost = 2 * len(zeros_deg) * float(np.log(self._zero_sd_deg / tuning.ZERO_SD_DEG))
        self._restraint = self._error_restraint()
        self._asymmetries = [
            (np.eye(SIZE) - averaging(crystal.laue, site.symmetry))
            / (_SYMMETRY_SLACK * _ELEMENT_UNITS[:, None])
            for site in crystal.sites
        ]

    def _error_restraint(self) -> Floats:
        """(rows, values): the goniometer's errors are expected to be small, its zeros of one size."""
        sd_deg = [self._zero_sd_deg, tuning.TILT_SD_DEG, tuning.TILT_SD_DEG, tuning.LEAN_SD_DEG]
        sd_deg *= len(self._crystal.mountings)
        rows = np.eye(len(self._all_units))[self.error_span] / np.array(sd_deg)[:, None]
        return rows[self.sharing.mapping[self.error_span].any(axis=1)]

    def error_costs(self) -> dict[int, float]:
        """By variable: what each zero and tilt has to earn, unless its limits keep it from 0."""
        costs = dict(
            zip(MOUNTING_FIELDS, (tuning.ZERO_COST, tuning.TILT_COST, tuning.TILT_COST), strict=False)
        )
        return {
            k: costs[kind]
            for k, kind in enumerate(self._kinds)
            if kind in costs and self.low[k] <= 0 <= self.high[k]
        }

    def _orientation(self, values: Floats) -> tuple[Floats, Floats]:
        """The crystal's axes, and the hinges about which its variables turn them."""
        axes, hinges = np.array(self._crystal.axes).T, []
        for hinge, angle_deg in zip(self._hinges, values[self.turn_span], strict=True):
            hinges.append(axes @ hinge)
            axes = axes @ turns(np.radians(angle_deg) * hinge)
        return axes, np.array(hinges).reshape(-1, 3)

    def hinges(self, values: Floats) -> Floats:
        return self._orientation(values)[1]

    def setting(self, values: Floats) -> Setting:
        elements = [decoder(values[span]) for decoder, span in zip(self._decoders, self.spans, strict=True)]
        errors_deg = values[self.error_span].reshape(-1, len(MOUNTING_FIELDS))
        return Setting(np.array(elements), errors_deg, self._orientation(values)[0])

    def element_slopes(self, values: Floats) -> Floats:
        """(sites, elements, values)"""
        slopes = np.zeros((len(self.spans), SIZE, len(values)))
        for site, (decoder, span) in enumerate(zip(self._decoders, self.spans, strict=True)):
            slopes[site, :, span] = slopes_of(decoder, values[span], self._all_units[span])
        return slopes

    def restraints(self, values: Floats, elements: Floats) -> Floats:
        """Residuals of what is known beforehand. Being linear, it also turns slopes into their slopes."""
        rows = zip(self._asymmetries, elements, self._crystal.sites, strict=True)
        special = (asymmetry @ own for asymmetry, own, site in rows if len(site.symmetry) > 1)
        return np.concatenate([self._restraint @ values, *special])


def _followed_by(decoder: Callable[[Floats], Floats], matrix: Floats) -> Callable[[Floats], Floats]:
    return lambda values: matrix @ decoder(values)


def _shows(crystal: Crystal, mounting: int, error: str) -> bool:
    """The zero and tilts of a lone mounting are the same as the crystal's orientation."""
    measured = crystal.measured_mountings
    return mounting in measured and (len(measured) > 1 or error == "lean_deg")
