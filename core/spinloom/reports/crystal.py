"""Tensors as tables and JSON."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spinloom.crystal.refining import site_elements
from spinloom.crystal.tensors import matrices, relative_orientation
from spinloom.model.crystal import SHIFT_FIELDS, SITE_FIELDS, UNASSIGNED, Crystal, Site
from spinloom.reports.formatting import decimals_for
from spinloom.reports.report import Report

TITLES = dict(
    zip(
        SITE_FIELDS,
        (
            "δiso [ppm]",
            "δaniso [ppm]",
            "η shift",
            "α shift [°]",
            "β shift [°]",
            "γ shift [°]",
            "Cq [MHz]",
            "η Q",
            "α Q [°]",
            "β Q [°]",
            "γ Q [°]",
        ),
        strict=True,
    )
)
CONVENTIONS = (
    "Haeberlen order, |zz − iso| ≥ |xx − iso| ≥ |yy − iso|, with δaniso = δzz − δiso and η = (yy − "
    "xx)/(zz − iso) for both "
    "tensors. Cq = e²qQ/h; its sign is not measured. Euler angles are active z-y-z rotations from "
    "the holder's frame to the "
    "principal axes; the relative ones lead from the quadrupole's axes to the shift's."
)


def shown_fields(crystal: Crystal) -> tuple[str, ...]:
    return SITE_FIELDS if crystal.twice_spin > 1 else SHIFT_FIELDS


def _sites_json(crystal: Crystal, sites: Sequence[Site]) -> list[dict[str, Any]]:
    records = []
    for site, elements in zip(sites, site_elements(replace(crystal, sites=tuple(sites))), strict=True):
        record: dict[str, Any] = {}
        for name, value, sd, ci95 in zip(SITE_FIELDS, site.values.tolist(), site.sd, site.ci95, strict=True):
            record |= {
                name: abs(value) if name == "cq_mhz" else value,
                f"{name}_sd": sd,
                f"{name}_ci95": ci95,
            }
        shift, quadrupole = matrices(elements)
        record |= {
            "rms_hz": site.rms_hz,
            "shift_tensor_ppm": shift.tolist(),
            "quadrupole_tensor_mhz": quadrupole.tolist(),
        }
        records.append(
            record
            | {"relative_euler_deg": relative_orientation(site.values) if crystal.twice_spin > 1 else None}
        )
    return records


def crystal_json(crystal: Crystal) -> dict[str, Any]:
    return {
        "sites": _sites_json(crystal, crystal.sites),
        "unassigned_peaks": int(np.sum(crystal.points.curve == UNASSIGNED)),
        "alternatives": [
            {"reason": alternative.reason, "sites": _sites_json(crystal, alternative.sites)}
            for alternative in crystal.alternatives
        ],
        "warnings": list(crystal.warnings),
    }


def site_table(crystal: Crystal, sites: Sequence[Site]) -> list[list[str]]:
    rows = [["", *(text for number in range(len(sites)) for text in (f"Site {number + 1}", "± 95 %"))]]
    for k, name in enumerate(shown_fields(crystal)):
        rows.append([TITLES[name]])
        for site in sites:
            digits, limit = decimals_for(site.ci95[k], 2), site.ci95[k]
            rows[-1] += [
                f"{site.values[k]:.{digits if limit else 3}f}",
                "–" if limit is None else f"{limit:.{digits}f}",
            ]
    for k, letter in enumerate("αβγ" if crystal.twice_spin > 1 else ""):
        rows.append(
            [
                f"{letter} relative [°]",
                *(c for s in sites for c in (f"{relative_orientation(s.values)[k]:.1f}", "")),
            ]
        )
    return [
        *rows,
        ["rms [Hz]", *(c for s in sites for c in ("–" if s.rms_hz is None else f"{s.rms_hz:.1f}", ""))],
    ]


def crystal_report(crystal: Crystal) -> Report:
    tables = {"Tensors": site_table(crystal, crystal.sites)}
    tables |= {
        f"Alternative {n}: {alternative.reason}": site_table(crystal, alternative.sites)
        for n, alternative in enumerate(crystal.alternatives, 1)
    }
    method = (
        f"{crystal.isotope} at {crystal.mhz:g} MHz on a {crystal.goniometer} goniometer, by "
        f"{'exact diagonalisation' if crystal.exact else 'second-order theory'}; "
        f"{np.sum(crystal.points.curve != UNASSIGNED)} of "
        f"{len(crystal.points)} peaks, weighted {'by linewidth' if crystal.by_width else 'equally'}. "
        f"{CONVENTIONS}"
    )
    return Report("Single-crystal tensors", method, tables, crystal.warnings)
