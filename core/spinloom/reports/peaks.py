"""The table and the JSON of fitted peaks."""

from collections.abc import Sequence
from typing import Any

from spinloom.model.peaks import PEAK_FIELDS, Cluster
from spinloom.peaks.misfit import MISFIT_START
from spinloom.peaks.shapes import areas, peak_values
from spinloom.reports.formatting import fixed, rounded_pair
from spinloom.reports.report import Report

QUANTITIES = {
    "ppm": "Shift [ppm]",
    "hz": "Position [Hz]",
    "width_hz": "Width [Hz]",
    "height": "Height",
    "area": "Area",
    "fraction": "Fraction",
    "phase_deg": "Phase [°]",
    "gauss_fraction": "Gaussian",
}
SD_NOTE = "± is one standard deviation."
_DECIMALS = {"ppm": 5, "hz": 3}  # of a position that has no error
_SHAPES = {"mixed": "the Gaussian/Lorentzian mixture of ASICS", "voigt": "Voigt lines"}


def peak_records(clusters: Sequence[Cluster], mhz: float) -> list[dict[str, Any]]:
    """`fraction` is of the cluster's area."""
    records = []
    for cluster in clusters:
        values = peak_values(cluster)
        peak_areas = areas(cluster.shape, values)
        for peak, row, area in zip(cluster.peaks, values.tolist(), peak_areas.tolist(), strict=True):
            numbers, record = (*row, area, area / (float(peak_areas.sum()) or 1.0)), dict[str, Any]()
            for name, value, sd, ci95 in zip(
                (*PEAK_FIELDS, "area", "fraction"), numbers, peak.sd, peak.ci95, strict=True
            ):
                record |= {name: value, f"{name}_sd": sd, f"{name}_ci95": ci95}
            in_ppm = {
                f"ppm{end}": record[f"hz{end}"] and record[f"hz{end}"] / mhz for end in ("", "_sd", "_ci95")
            }
            records.append(in_ppm | record)
    return records


def peaks_json(cluster: Cluster, mhz: float) -> dict[str, Any]:
    return {
        "peaks": peak_records([cluster], mhz),
        "baseline": list(cluster.baseline),
        "r_factor": cluster.r_percent,
        "warnings": list(cluster.warnings),
    }


def cells_of(record: dict[str, Any], name: str) -> list[str]:
    """A value and its standard deviation."""
    value, sd = record[name], record[f"{name}_sd"]
    return (
        [fixed(value, _DECIMALS[name]), "–"] if name in _DECIMALS and sd is None else rounded_pair(value, sd)
    )


def peak_table(clusters: Sequence[Cluster], mhz: float) -> list[list[str]]:
    """Each value with its standard deviation beside it."""
    rows = [["Peak", *(text for title in QUANTITIES.values() for text in (title, "±"))]]
    for number, record in enumerate(peak_records(clusters, mhz), 1):
        rows.append([str(number)])
        rows[-1] += [cell for name in QUANTITIES for cell in cells_of(record, name)]
    return rows


def peak_warnings(clusters: Sequence[Cluster]) -> list[str]:
    """Misfits first."""
    texts = (text for cluster in clusters for text in cluster.warnings)
    return sorted(texts, key=lambda text: not text.startswith(MISFIT_START))


def peaks_report(clusters: Sequence[Cluster], mhz: float) -> Report:
    regions = "; ".join(
        f"{cluster.region_ppm[0]:.4f} to {cluster.region_ppm[1]:.4f} ppm with {_SHAPES[cluster.shape]}"
        + ("" if cluster.r_percent is None else f", R = {cluster.r_percent:.2f} %")
        for cluster in clusters
    )
    method = f"Least-squares deconvolution of {regions}. {SD_NOTE}"
    return Report(
        "Peak deconvolution",
        method,
        {"Peaks": peak_table(clusters, mhz)},
        peak_warnings(clusters),
    )


def peak_values_by_name(clusters: Sequence[Cluster], mhz: float) -> dict[str, tuple[float, float | None]]:
    """Each quantity of each peak, with its standard deviation."""
    records = peak_records(clusters, mhz)
    return {
        f"{title} of peak {number}": (record[name], record[f"{name}_sd"])
        for name, title in QUANTITIES.items()
        for number, record in enumerate(records, 1)
    }
