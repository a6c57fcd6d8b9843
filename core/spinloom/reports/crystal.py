"""Tensors as tables and JSON."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from spinloom.arrays import Floats
from spinloom.crystal.curves import FourierCurve, fitted_curves
from spinloom.crystal.dipolar import distance_angstrom
from spinloom.crystal.editing import as_read, transition_text
from spinloom.crystal.lines import site_elements
from spinloom.crystal.readings import noise_hz, rms_hz
from spinloom.crystal.symmetry import images
from spinloom.crystal.tensors import direction_cosines, matrices, relative_orientation, rotation, shift_values
from spinloom.model.crystal import (
    ALL_FIELDS,
    MOUNTING_FIELDS,
    PRINCIPAL_FIELDS,
    UNASSIGNED,
    Crystal,
    RotationCurve,
    Site,
)
from spinloom.reports.formatting import error_decimals, fixed, with_error
from spinloom.reports.report import Report

Table = list[list[str]]
TITLES = {
    "iso_ppm": "δiso [ppm]",
    "aniso_ppm": "δaniso [ppm]",
    "eta_shift": "η shift",
    "alpha_shift": "α shift [°]",
    "beta_shift": "β shift [°]",
    "gamma_shift": "γ shift [°]",
    "cq_mhz": "Cq [MHz]",
    "eta_q": "η Q",
    "alpha_q": "α Q [°]",
    "beta_q": "β Q [°]",
    "gamma_q": "γ Q [°]",
    "dipolar_hz": "D [Hz]",
    "alpha_dipolar": "α dipolar [°]",
    "beta_dipolar": "β dipolar [°]",
    "distance_angstrom": "Distance [Å]",
    "delta_11_ppm": "δ11 [ppm]",
    "delta_22_ppm": "δ22 [ppm]",
    "delta_33_ppm": "δ33 [ppm]",
    "span_ppm": "Span [ppm]",
    "skew": "Skew",
}
ERROR_TITLES = dict(zip(MOUNTING_FIELDS, ("Offset", "Tilt at 0°", "Tilt at 90°", "Lean"), strict=True))
CONVENTIONS = (
    "Haeberlen order, |zz − iso| ≥ |xx − iso| ≥ |yy − iso|, with δaniso = δzz − δiso and η = (yy − xx)/(zz "
    "− iso) for both tensors. δ11 ≥ δ22 ≥ δ33, span = δ11 − δ33 and skew = 3(δ22 − δiso)/span. Cq = e²qQ/h. "
    "Unlike spins are split by D(3cos²θ − 1), and like ones by 3/2 of that. The signs of Cq and D are not "
    "measured. Euler angles are active z-y-z rotations to the principal axes, from the holder's frame, or "
    "with a Laue class from the crystal's; the relative ones lead from the quadrupole's axes to the "
    "shift's. The senses of rotation are taken as given."
)
_NORMAL_95 = 1.96
_Value = tuple[float, float | None, float | None]  # with its standard deviation and its 95 % limit


def _values(crystal: Crystal, site: Site, elements: Floats) -> dict[str, _Value]:
    rows = zip(ALL_FIELDS, site.values.tolist(), site.sd, site.ci95, strict=False)
    values = {
        name: (abs(x) if name in ("cq_mhz", "dipolar_hz") else x, sd, ci95) for name, x, sd, ci95 in rows
    }
    if crystal.dipolar and (dipolar_hz := values["dipolar_hz"][0]):
        distance = distance_angstrom(crystal.isotope, crystal.dipolar, dipolar_hz)
        sd, ci95 = (error and error * distance / (3 * dipolar_hz) for error in values["dipolar_hz"][1:])
        values["distance_angstrom"] = distance, sd, ci95
    factor = next((ci95 / sd for sd, ci95 in zip(site.sd, site.ci95, strict=True) if sd and ci95), _NORMAL_95)
    for name, x, sd in zip(PRINCIPAL_FIELDS, shift_values(elements).tolist(), site.principal_sd, strict=True):
        values[name] = x, sd, sd and sd * factor
    return values


def _cosines(crystal: Crystal, site: Site, elements: Floats) -> dict[str, Floats]:
    """By tensor: a row for each principal axis."""
    shift, quadrupole, _ = matrices(elements)
    cosines = {"shift": direction_cosines(shift)}
    if crystal.twice_spin > 1:
        cosines["quadrupole"] = direction_cosines(quadrupole, by_size=True)
    if crystal.dipolar:
        cosines["dipolar"] = rotation(site.values[-2], site.values[-1], 0.0).T[2:]
    return cosines


def _sites_json(crystal: Crystal) -> Iterator[dict[str, Any]]:
    for site, elements in zip(crystal.sites, site_elements(crystal), strict=True):
        record: dict[str, Any] = {"dipolar_hz": None}
        for name, (value, sd, ci95) in _values(crystal, site, elements).items():
            record |= {name: value, f"{name}_sd": sd, f"{name}_ci95": ci95}
        (shift, quadrupole, _), cosines = matrices(elements), _cosines(crystal, site, elements)
        yield record | {
            "rms_hz": site.rms_hz,
            "multiplicity": len(images(crystal.laue, site.symmetry)),
            "shift_tensor_ppm": shift.tolist(),
            "quadrupole_tensor_mhz": quadrupole.tolist(),
            "relative_euler_deg": relative_orientation(site.values) if crystal.twice_spin > 1 else None,
            "shift_cosines": cosines["shift"].tolist(),
            "quadrupole_cosines": cosines["quadrupole"].tolist() if "quadrupole" in cosines else None,
            "dipolar_direction": cosines["dipolar"][0].tolist() if "dipolar" in cosines else None,
        }


def _reading_json(crystal: Crystal) -> dict[str, Any]:
    mountings = []
    for mounting in (crystal.mountings[m] for m in crystal.measured_mountings):
        record: dict[str, Any] = {"name": mounting.name, "sense": mounting.sense}
        for name, error, sd in zip(MOUNTING_FIELDS, mounting.errors, mounting.sd, strict=True):
            record |= {name: error.value, f"{name}_sd": sd}
        mountings.append(record)
    axes = [list(axis) for axis in crystal.axes] if crystal.has_symmetry else None
    return {"sites": list(_sites_json(crystal)), "mountings": mountings, "crystal_axes": axes}


def _terms(multiples: Iterable[int]) -> list[str]:
    return ["1", *(f"{name} {k if k > 1 else ''}θ" for k in multiples for name in ("cos", "sin"))]


def _curves_json(crystal: Crystal) -> Iterator[dict[str, Any]]:
    for number, fit in fitted_curves(crystal).items():
        curve = crystal.curves[number]
        yield {
            "mounting": crystal.mountings[curve.mounting].name,
            "site": None if curve.site == UNASSIGNED else curve.site + 1,
            "nucleus": nucleus_number(crystal, curve),
            "upper_m": curve.twice_m / 2,
            "partner_m": curve.twice_partner_m / 2 if crystal.dipolar else None,
            "terms": _terms(fit.multiples),
            "coefficients_hz": fit.coefficients.tolist(),
            "coefficients_hz_sd": None if fit.sd is None else fit.sd.tolist(),
            "rms_hz": fit.rms_hz,
        }


def crystal_json(crystal: Crystal) -> dict[str, Any]:
    rivals = [{"reason": a.reason} | _reading_json(as_read(crystal, a)) for a in crystal.alternatives]
    return _reading_json(crystal) | {
        "laue": crystal.laue,
        "rms_hz": rms_hz(crystal),
        "noise_hz": noise_hz(crystal),
        "jitter_deg": _jitter_deg(crystal),
        "curves": list(_curves_json(crystal)),
        "unassigned_peaks": int(np.sum(crystal.points.curve == UNASSIGNED)),
        "alternatives": rivals,
        "warnings": list(crystal.warnings),
    }


def _jitter_deg(crystal: Crystal) -> float | None:
    return None if (noise := crystal.noise) is None else float(np.hypot(noise.jitter_deg, noise.blur_deg))


def _rounded(value: float, sd: float | None, ci95: float | None) -> list[str]:
    decimals = error_decimals(sd)
    return [
        fixed(value, decimals),
        "by symmetry" if ci95 == 0 else fixed(ci95 and max(ci95, 0.1**decimals), decimals),
    ]


def site_table(crystal: Crystal) -> Table:
    sites, elements = crystal.sites, site_elements(crystal)
    values = [_values(crystal, site, row) for site, row in zip(sites, elements, strict=True)]
    absent = set(ALL_FIELDS) - {ALL_FIELDS[k] for k in crystal.field_numbers}
    rows = [["", *(text for number in range(len(sites)) for text in (f"Site {number + 1}", "± 95 %"))]]
    for name in (name for name in TITLES if name not in absent and all(name in own for own in values)):
        rows.append([TITLES[name], *(cell for own in values for cell in _rounded(*own[name]))])

    def add(title: str, cells: Iterable[str]) -> None:
        rows.append([title, *(text for cell in cells for text in (cell, ""))])

    for k, letter in enumerate("αβγ" if crystal.twice_spin > 1 else ""):
        add(f"{letter} relative [°]", (fixed(relative_orientation(site.values)[k], 1) for site in sites))
    if crystal.has_symmetry:
        add("Related nuclei", (str(len(images(crystal.laue, site.symmetry))) for site in sites))
    add("rms [Hz]", (fixed(site.rms_hz, 1) for site in sites))
    return rows


def cosine_table(crystal: Crystal) -> Table:
    names = {"shift": ("δ11", "δ22", "δ33"), "quadrupole": ("Vxx", "Vyy", "Vzz"), "dipolar": ("Partner",)}
    frame = "Crystal" if crystal.has_symmetry else "Holder"
    rows = [["Axis", *(f"{frame} {letter}" for letter in "xyz")]]
    for number, (site, elements) in enumerate(zip(crystal.sites, site_elements(crystal), strict=True), 1):
        for kind, cosines in _cosines(crystal, site, elements).items():
            rows += [
                _direction(f"Site {number} {n}", row) for n, row in zip(names[kind], cosines, strict=True)
            ]
    return rows


def _direction(title: str, cosines: Iterable[float]) -> list[str]:
    return [title, *(fixed(cosine, 4) for cosine in cosines)]


def axes_table(crystal: Crystal) -> Table:
    rows = [_direction(f"Crystal {letter}", axis) for letter, axis in zip("xyz", crystal.axes, strict=True)]
    return [["Axis", *(f"Holder {letter}" for letter in "xyz")], *rows]


def goniometer_table(crystal: Crystal) -> Table:
    rows = [["Mounting", *(f"{title} [°]" for title in ERROR_TITLES.values())]]
    for mounting in (crystal.mountings[m] for m in crystal.measured_mountings):
        cells = (
            with_error(error.value, sd, 2) if sd or error.vary else f"{error.value:g}, held"
            for error, sd in zip(mounting.errors, mounting.sd, strict=True)
        )
        rows.append([mounting.name, *cells])
    return rows


def nucleus_number(crystal: Crystal, curve: RotationCurve) -> int | None:
    """Among those of its site that symmetry relates, from 1."""
    if not 0 <= curve.site < len(crystal.sites):
        return None
    own = images(crystal.laue, crystal.sites[curve.site].symmetry)
    return own.index(curve.image) + 1 if curve.image in own else None


def _line_text(crystal: Crystal, curve: RotationCurve) -> str:
    if curve.site == UNASSIGNED:
        return ""
    nucleus = nucleus_number(crystal, curve)
    parts = [f"{curve.site + 1}" + (f".{nucleus}" if crystal.has_symmetry and nucleus else "")]
    parts += [transition_text(curve.twice_m)] * (len(crystal.twice_ms) > 1)
    return ", ".join(parts + [f"partner {curve.twice_partner_m / 2:+g}"] * bool(crystal.dipolar))


def fourier_table(crystal: Crystal, fits: Mapping[int, FourierCurve]) -> Table:
    """In Hz, with the standard deviation of the last digits."""
    terms = _terms(sorted({k for fit in fits.values() for k in fit.multiples}))
    rows = [["Curve", "Mounting", "Site", "Constant", *terms[1:], "rms"]]
    for number, fit in fits.items():
        curve = crystal.curves[number]
        sd: Sequence[float | None] = [None] * len(fit.coefficients) if fit.sd is None else fit.sd.tolist()
        cells = dict(zip(_terms(fit.multiples), map(with_error, fit.coefficients, sd), strict=True))
        names = str(number + 1), crystal.mountings[curve.mounting].name, _line_text(crystal, curve)
        rows.append([*names, *(cells.get(term, "") for term in terms), fixed(fit.rms_hz, 1)])
    return rows


def _method(crystal: Crystal) -> str:
    weights = "by linewidth" if crystal.by_width else "equally"
    if jitter_deg := _jitter_deg(crystal):
        weights = (
            "by linewidth and " if crystal.by_width else ""
        ) + f"for a jitter of {jitter_deg:.2g}° in the angle"
    sentences = [
        f"{crystal.isotope} at {crystal.mhz:g} MHz on a {crystal.goniometer} goniometer, by "
        f"{'exact diagonalisation' if crystal.exact else 'second-order theory'}; "
        f"{np.sum(crystal.points.curve != UNASSIGNED)} of {len(crystal.points)} peaks, weighted {weights}."
    ]
    if crystal.has_symmetry:
        within = f", which is found within {crystal.axes_sd_deg:.2g}°" if crystal.axes_sd_deg else ""
        sentences.append(f"Laue class {crystal.laue}: the tensors are in the crystal's frame{within}.")
    if crystal.dipolar:
        sentences.append(
            f"Each line is split by one {'like' if crystal.like_spins else 'unlike'} {crystal.dipolar}."
        )
    if not any(error.vary for mounting in crystal.mountings for error in mounting.errors):
        sentences.append("The errors assume that the goniometer's zeros and axes are exact.")
    return " ".join([*sentences, CONVENTIONS])


def crystal_report(crystal: Crystal) -> Report:
    tables = {"Tensors": site_table(crystal)}
    for number, alternative in enumerate(crystal.alternatives, 1):
        tables[f"Alternative {number}: {alternative.reason}"] = site_table(as_read(crystal, alternative))
    tables["Direction cosines"] = cosine_table(crystal)
    if crystal.has_symmetry:
        tables["Orientation of the crystal"] = axes_table(crystal)
    tables |= {
        "Goniometer": goniometer_table(crystal),
        "Fourier coefficients [Hz]": fourier_table(crystal, fitted_curves(crystal)),
    }
    return Report("Single-crystal tensors", _method(crystal), tables, crystal.warnings)
