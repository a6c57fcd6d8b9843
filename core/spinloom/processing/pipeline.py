"""Applies a processing recipe."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from spinloom.arrays import Complexes, Floats, fast_length
from spinloom.model.spectrum import MAX_POINTS, Dataset, Fid, Processing, Spectrum
from spinloom.processing.baseline import estimate_baseline
from spinloom.processing.phasing import find_phase, phase_error_deg, phased

_PREDICTION_POINTS, _PREDICTION_ORDER = 2048, 128
_DOUBTFUL_PHASE_DEG = 25.0
_STORED_PHASE_KEPT = "The stored phase was kept"


def process(source: Fid | Spectrum, processing: Processing) -> Spectrum:
    spectrum = transform(source, processing) if isinstance(source, Fid) else source
    real, imaginary = spectrum.intensity, spectrum.imaginary
    if processing.phase0_deg or processing.phase1_deg:
        values = phased(complex_values(spectrum), processing.phase0_deg, processing.phase1_deg)
        real, imaginary = values.real.copy(), values.imag.copy()
    if processing.baseline_order is not None:
        real = real - estimate_baseline(real, processing.baseline_order)
    return replace(spectrum, hz=spectrum.hz + processing.reference_hz, intensity=real, imaginary=imaginary)


def reprocessed(dataset: Dataset, processing: Processing) -> Dataset:
    is_stored = processing.phase_origin == "stored"
    warnings = tuple(
        text for text in dataset.warnings if is_stored or not text.startswith(_STORED_PHASE_KEPT)
    )
    spectrum = process(dataset.source, processing)
    return replace(dataset, processing=processing, spectrum=spectrum, warnings=warnings)


def _predicted_back(fid: Fid) -> Fid:
    """A FID that begins late would roll the baseline, so its first points are found by linear prediction."""
    missing, known = round(-fid.delay_points), fid.signal[:_PREDICTION_POINTS]
    order = min(_PREDICTION_ORDER, len(known) // 3)
    if not 0 < missing <= order:
        return fid
    windows = np.lib.stride_tricks.sliding_window_view(known, order + 1)
    coefficients, signal = np.linalg.lstsq(windows[:, 1:], windows[:, 0], rcond=None)[0], fid.signal
    for _ in range(missing):
        signal = np.concatenate([[signal[:order] @ coefficients], signal])
    return replace(fid, signal=signal[: len(fid.signal)], delay_points=fid.delay_points + missing)


def transform(fid: Fid, processing: Processing) -> Spectrum:
    """Apodisation, zero filling, Fourier transform and the digital filter's delay."""
    fid = _predicted_back(fid)
    size = processing.points or min(MAX_POINTS, 2 ** int(np.ceil(np.log2(2 * len(fid.signal)))))
    signal = fid.signal[:size].astype(complex)
    times_s = (np.arange(len(signal)) - fid.delay_points) / fid.sweep_hz
    exponent = np.pi * processing.line_broadening_hz * times_s
    exponent += (np.pi * processing.gaussian_hz * times_s) ** 2 / (4 * np.log(2))
    signal *= np.exp(-np.maximum(exponent, -50.0))
    if fid.delay_points <= 0.5:
        signal[0] /= 2  # or the baseline is offset
    # As on a spectrometer, the highest point lies half a sweep above the carrier.
    index = np.arange(size) - (size - 1) // 2
    values = scipy.fft.fft(signal, size)[index] * np.exp(2j * np.pi * fid.delay_points * index / size)
    hz = fid.carrier_hz + index * (fid.sweep_hz / size)
    return Spectrum(hz, values.real.copy(), fid.mhz, fid.nucleus, values.imag.copy(), fid.acquisition)


def complex_values(spectrum: Spectrum) -> Complexes:
    """A missing imaginary part is rebuilt from the real one, by the Hilbert transform."""
    if spectrum.imaginary is not None:
        return spectrum.intensity + 1j * spectrum.imaginary
    level = np.median(spectrum.intensity)
    return with_dispersion(spectrum.intensity - level) + level


def with_dispersion(absorption: Floats) -> Complexes:
    """(points,), for an absorption spectrum on a baseline of 0."""
    size = len(absorption)
    half = fast_length(size)
    signal = np.fft.ifft(absorption, 2 * half)
    signal[1:half] *= 2
    signal[half + 1 :] = 0
    return absorption + 1j * np.fft.fft(signal)[:size].imag


def _unphased(source: Fid | Spectrum, processing: Processing) -> Complexes:
    return complex_values(transform(source, processing) if isinstance(source, Fid) else source)


def with_automatic_phase(source: Fid | Spectrum, processing: Processing) -> Processing:
    return processing.phased(*find_phase(_unphased(source, processing)), "automatic")


def settled_phase(fids: Sequence[Fid], processing: Processing) -> tuple[Processing, tuple[str, ...]]:
    """One phase for these FIDs, and any warning. A stored phase is kept, even where it looks wrong."""
    sizes = np.array([np.linalg.norm(fid.signal) for fid in fids])
    # An inversion recovery starts as strong as it ends, but upside down, so the last strong one is taken.
    fid = fids[int(np.flatnonzero(sizes >= 0.7 * sizes.max()).max(initial=0))]
    if processing.phase_origin != "stored":
        return with_automatic_phase(fid, processing), ()
    values = phased(_unphased(fid, processing), processing.phase0_deg, processing.phase1_deg)
    error_deg = phase_error_deg(values)
    if error_deg < _DOUBTFUL_PHASE_DEG or (len(fids) > 1 and error_deg > 180 - _DOUBTFUL_PHASE_DEG):
        return processing, ()
    return processing, (
        f"{_STORED_PHASE_KEPT}, but it leaves the peaks about {error_deg:.0f}° from absorption; "
        "try the automatic phase.",
    )
