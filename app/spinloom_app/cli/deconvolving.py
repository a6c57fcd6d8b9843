"""The peaks command."""

from argparse import Namespace

from spinloom.errors import located
from spinloom.model.peaks import Cluster
from spinloom.peaks.finding import deconvolve
from spinloom.reports.peaks import peak_records, peaks_report
from spinloom.reports.report import text_of
from spinloom_app.cli.output import show
from spinloom_app.cli.spectra import opened


def peaks(options: Namespace) -> None:
    spectrum = opened(options.spectrum, options).spectrum
    terms = ("none", "offset", "tilt").index(options.baseline)
    with located(options.spectrum):
        empty = Cluster((min(options.region), max(options.region)), shape=options.shape, baseline_terms=terms)
        cluster = deconvolve(spectrum, empty, options.count)
    document = {
        "peaks": peak_records([cluster], spectrum.mhz),
        "baseline": list(cluster.baseline),
        "r_factor": cluster.r_percent,
        "warnings": list(cluster.warnings),
    }
    show(options, document, lambda: text_of(peaks_report([cluster], spectrum.mhz)))
