"""Applies a processing recipe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import scipy

from spinloom.arrays import Complexes, Floats, fast_length
from spinloom.errors import SpinloomError
from spinloom.model.spectrum import MAX_POINTS, Dataset, Fid, Processing, Spectrum
from spinloom.processing.baseline import estimate_baseline
from spinloom.processing.echoes import echo_top, fid_of, from_time_zero, is_whole, starts_at_echo_top
from spinloom.processing.phasing import find_phase, phase_error_deg, phased

_PREDICTION_POINTS, _PREDICTION_ORDER = 2048, 128
_DOUBTFUL_PHASE_DEG = 25.0
_STORED_PHASE_KEPT = "The stored phase was kept"
_ECHO_CUT = "The echo was not recorded from its beginning"


def process(source: Fid | Spectrum, processing: Processing) -> Spectrum:
    spectrum = transform(source, processing) if isinstance(source, Fid) else source
    real, imaginary = spectrum.intensity, spectrum.imaginary
    if processing.magnitude:
        real, imaginary = np.abs(complex_values(spectrum)), None
    elif processing.phase0_deg or processing.phase1_deg:
        values = phased(complex_values(spectrum), processing.phase0_deg, processing.phase1_deg)
        real, imaginary = values.real.copy(), values.imag.copy()
    if processing.baseline_order is not None:
        real = real - estimate_baseline(real, processing.baseline_order)
    return replace(spectrum, hz=spectrum.hz + processing.reference_hz, intensity=real, imaginary=imaginary)


def reprocessed(dataset: Dataset, processing: Processing) -> Dataset:
    is_stored = processing.phase_origin == "stored"
    outdated = (_ECHO_CUT,) if is_stored else (_ECHO_CUT, _STORED_PHASE_KEPT)
    warnings = tuple(text for text in dataset.warnings if not text.startswith(outdated))
    if isinstance(fid := dataset.source, Fid) and processing.whole_echo and not is_whole(fid):
        warnings += (f"{_ECHO_CUT}, which distorts its line; shift left to its top instead.",)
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


def window(times_s: Floats, processing: Processing) -> Floats:
    """A whole echo is weighted alike on both sides of its top."""
    exponent = np.pi * processing.line_broadening_hz * (np.abs(times_s) if processing.whole_echo else times_s)
    exponent += (np.pi * processing.gaussian_hz * times_s) ** 2 / (4 * np.log(2))
    return np.exp(-np.maximum(exponent, -50.0))


def transform(fid: Fid, processing: Processing) -> Spectrum:
    """Left shift, apodisation, zero filling, Fourier transform and the digital filter's delay."""
    is_shifted = processing.left_shift or processing.whole_echo
    fid = from_time_zero(fid, processing) if is_shifted else _predicted_back(fid)
    size = processing.points or min(MAX_POINTS, 2 ** int(np.ceil(np.log2(2 * len(fid.signal)))))
    if processing.whole_echo and size < min(2 * fid.delay_points, len(fid.signal)):
        raise SpinloomError(f"A size of {size} points does not hold the whole echo.")
    signal = fid.signal[:size].astype(complex)
    signal *= window((np.arange(len(signal)) - fid.delay_points) / fid.sweep_hz, processing)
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
    if isinstance(source, Fid) and starts_at_echo_top(source, processing):
        # There every frequency is in phase, and the sum of the whole echo's spectrum is that point of it.
        top = _unphased(source, Processing(left_shift=processing.left_shift, whole_echo=True)).sum()
        return processing.phased(-float(np.angle(top, deg=True)), 0.0, "automatic")
    return processing.phased(*find_phase(_unphased(source, processing)), "automatic")


def with_time_zero(
    source: Fid | Spectrum, processing: Processing, left_shift: float, whole_echo: bool
) -> Processing:
    """A phase belongs to its time zero, so it is found anew."""
    if (left_shift, whole_echo) == (processing.left_shift, processing.whole_echo):
        return processing
    if not isinstance(source, Fid):
        raise SpinloomError("A left shift or a whole echo needs a FID, and this is a spectrum.")
    return with_automatic_phase(source, replace(processing, left_shift=left_shift, whole_echo=whole_echo))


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


def with_echo_options(
    dataset: Dataset, left_shift: float | Literal["top"], whole_echo: bool, magnitude: bool
) -> Dataset:
    """Processed again, if any of these is asked for. "top" shifts to the top of the echo."""
    if not (left_shift or whole_echo or magnitude):
        return dataset
    source = fid_of(dataset) if left_shift or whole_echo else dataset.source
    points = echo_top(fid_of(dataset)) if isinstance(left_shift, str) else left_shift
    processing = with_time_zero(source, dataset.processing, points, whole_echo)
    return reprocessed(dataset, replace(processing, magnitude=magnitude))
