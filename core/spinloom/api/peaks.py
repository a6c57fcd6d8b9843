"""Deconvolution of a region into peaks."""

from collections.abc import Sequence
from typing import get_args

from spinloom.api.arguments import as_numbers, check_spectrum, public
from spinloom.api.result import Result
from spinloom.errors import SpinloomError
from spinloom.model.checks import check_choice, check_whole_number
from spinloom.model.options import Baseline
from spinloom.model.peaks import Cluster, PeakShape
from spinloom.model.spectrum import Spectrum
from spinloom.peaks import finding
from spinloom.reports.peaks import peaks_json, peaks_report


@public
def deconvolve(
    spectrum: Spectrum,
    *,
    region: Sequence[float],
    count: int | None = None,
    shape: PeakShape = "mixed",
    baseline: Baseline = "offset",
) -> Result:
    """Fit `count` peaks, or as many as the data support, between the two ends of `region`, in ppm."""
    check_spectrum(spectrum)
    ends_ppm = sorted(as_numbers("region", region).tolist())
    if len(ends_ppm) != 2 or not ends_ppm[0] <= ends_ppm[1]:
        raise SpinloomError("'region' must be two values in ppm, like (3.7, 4.1).")
    if count is not None:
        check_whole_number("count", count)
    check_choice("shape", shape, get_args(PeakShape))
    check_choice("baseline", baseline, get_args(Baseline))
    terms = get_args(Baseline).index(baseline)
    empty = Cluster((ends_ppm[0], ends_ppm[1]), shape=shape, baseline_terms=terms)
    cluster = finding.deconvolve(spectrum, empty, count)
    return Result(peaks_json(cluster, spectrum.mhz), peaks_report([cluster], spectrum.mhz))
