"""Deconvolution of a region into peaks, in one spectrum or along a series."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import get_args

from spinloom.api.arguments import FilePath, as_numbers, as_path, as_region, check_spectrum, public, warn
from spinloom.api.result import Result
from spinloom.errors import ArgumentError, SpinloomError
from spinloom.io.spectra.datasets import open_datasets
from spinloom.model.checks import check_choice, check_whole_number
from spinloom.model.options import Baseline
from spinloom.model.peaks import Cluster, PeakShape, RelaxationKind, checked_delays
from spinloom.model.spectrum import Spectrum
from spinloom.peaks import finding
from spinloom.peaks.following import follow
from spinloom.peaks.relaxation import PeakSeries, check_delays
from spinloom.reports.peak_series import peak_series_json, peak_series_report
from spinloom.reports.peaks import peaks_json, peaks_report

Progress = Callable[[float], None]


def _empty(region: Sequence[float], count: int | None, shape: PeakShape, baseline: Baseline) -> Cluster:
    if count is not None:
        check_whole_number("count", count)
    check_choice("shape", shape, get_args(PeakShape))
    check_choice("baseline", baseline, get_args(Baseline))
    return Cluster(as_region(region), shape=shape, baseline_terms=get_args(Baseline).index(baseline))


def _checked(progress: Progress | None) -> Progress:
    if progress is not None and not callable(progress):
        raise ArgumentError("'progress' must be a function, which is given the share that is done.")
    return progress or (lambda _: None)


@public
def deconvolve(
    spectrum: Spectrum,
    *,
    region: Sequence[float],
    count: int | None = None,
    shape: PeakShape = "mixed",
    baseline: Baseline = "offset",
    progress: Progress | None = None,
) -> Result:
    """Fit `count` peaks, or as many as the data support, between the two ends of `region`, in ppm.

    `progress` is called with the share of the work that is done, from 0 to 1.
    """
    check_spectrum(spectrum)
    cluster = finding.deconvolve(
        spectrum, _empty(region, count, shape, baseline), count, None, _checked(progress)
    )
    return Result(peaks_json(cluster, spectrum.mhz), peaks_report([cluster], spectrum.mhz))


def _spectra(given: Sequence[Spectrum] | FilePath) -> list[Spectrum]:
    if isinstance(given, str | os.PathLike):
        datasets, skipped = open_datasets(as_path(given), must_ask=True)
        for text in dict.fromkeys([*skipped, *(text for dataset in datasets for text in dataset.warnings)]):
            warn(text)
        spectra = [dataset.spectrum for dataset in datasets]
    else:
        spectra = list(given) if isinstance(given, Iterable) else []
    if len(spectra) < 2:
        raise ArgumentError("A series needs at least two spectra.")
    for spectrum in spectra:
        check_spectrum(spectrum)
    if len(nuclei := {spectrum.nucleus for spectrum in spectra if spectrum.nucleus}) > 1:
        raise SpinloomError(f"A series must be of one nucleus, not of {' and '.join(sorted(nuclei))}.")
    return spectra


@public
def deconvolve_series(
    spectra: Sequence[Spectrum] | FilePath,
    *,
    region: Sequence[float],
    count: int | None = None,
    shape: PeakShape = "mixed",
    baseline: Baseline = "offset",
    delays: Sequence[float] | None = None,
    relaxation: RelaxationKind | None = None,
    progress: Progress | None = None,
) -> Result:
    """Fit the same peaks to each of a list of spectra, or to every spectrum under a path.

    `relaxation`, "decay" or "recovery", fits each peak's area against the delays. These are the files' own,
    unless `delays` gives one for each spectrum, in seconds.
    """
    empty, spectra = _empty(region, count, shape, baseline), _spectra(spectra)
    delays_s: Sequence[float | None] = [spectrum.acquisition.delay_s for spectrum in spectra]
    if delays is not None:
        delays_s = checked_delays(as_numbers("delays", delays).tolist(), len(spectra))
    if relaxation is not None:
        check_choice("relaxation", relaxation, get_args(RelaxationKind))
        check_delays(delays_s, relaxation)
    fits = [[fit] for fit in follow(spectra, empty, count, _checked(progress))]
    series = PeakSeries(fits, [spectrum.mhz for spectrum in spectra], delays_s, relaxation)
    curves = series.relaxations()
    return Result(peak_series_json(series, curves), peak_series_report(series, curves))
