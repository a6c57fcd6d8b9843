"""What Bruker's parameters say about a FID. JCAMP-DX exports carry the same ones."""

import re
from dataclasses import replace

import numpy as np

from spinloom.arrays import Complexes
from spinloom.errors import SpinloomError
from spinloom.io.spectra.recording import Recording, count_of, one_line
from spinloom.io.text.labels import Labels
from spinloom.model.acquisition import Acquisition
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import MAX_POINTS, MIN_POINTS, Fid, Processing
from spinloom.processing.fids import (
    estimated_delay_points,
    left_shifted,
    without_carrier_signal,
    without_offset,
    without_polynomial,
)

_EXPONENTIAL, _GAUSSIAN = 1, 2  # values of WDW
_SEQUENTIAL = 2  # value of AQ_mod
_UNPHASED_MODES = (2, 3)  # values of PH_mod: magnitude and power
_BACKWARD_PREDICTIONS = (3, 4)  # values of ME_mod
_FIRST_DIGITAL_FIRMWARE = 10
_POLYNOMIAL_ORDER = 5  # of BC_mod spol and qpol
# A stored reference this far from the basic frequency was left by another nucleus or magnet.
_STALE_REFERENCE = 2e-3
_PLAIN_PULSE = re.compile(r"zg[a-z]*?(30|45|60)?(pr|\.\w+)?|noesy\w*1d\S*")


def acquisition_of(acqus: Labels, title: str = "") -> Acquisition:
    program, delays_s = acqus.text("$PULPROG"), acqus.numbers("$D")
    points, sweep_hz = acqus.number("$TD", 0), acqus.number("$SWH", 0)
    pulse = _PLAIN_PULSE.fullmatch(program)
    return Acquisition(
        title=one_line(title),
        solvent=acqus.text("$SOLVENT"),
        temperature_k=acqus.optional("$TE") or None,
        pulse_program=program,
        scans=count_of(acqus.optional("$NS")),
        relaxation_delay_s=delays_s[1] if len(delays_s) > 1 else None,
        acquisition_time_s=points / 2 / sweep_hz if points > 0 < sweep_hz else None,
        flip_angle_deg=float(pulse[1] or 90) if pulse else None,
    )


def fid_recording(signals: list[Complexes], acqus: Labels, procs: Labels, title: str = "") -> Recording:
    """Each signal has shape (points,). What the operator did to them before the transform is done here."""
    if acqus.number("$AQMOD", 3) == _SEQUENTIAL:
        raise SpinloomError("This FID was sampled sequentially (qseq); open its processed spectrum instead.")
    carrier_mhz, basic_mhz = acqus.number("$SFO1"), acqus.number("$BF1")
    mhz = procs.number("$SF", basic_mhz)
    if abs(mhz - basic_mhz) > _STALE_REFERENCE * basic_mhz:
        mhz = basic_mhz
    known_delay = _filter_delay(acqus)
    delay_points = estimated_delay_points(signals[0]) if known_delay is None else known_delay
    nucleus = canonical_name(acqus.text("$NUC1") or acqus.text(".OBSERVENUCLEUS"))
    first = Fid(
        signals[0],
        acqus.number("$SWH"),
        (carrier_mhz - mhz) * 1e6,
        mhz,
        nucleus,
        delay_points,
        acquisition_of(acqus, title),
    )
    fids = [_prepared(replace(first, signal=signal), procs) for signal in signals]
    processing = _stored_processing(procs, first)
    if known_delay is not None:
        return Recording(fids, processing)
    warning = (
        "The delay of its digital filter is not known, so it was estimated and the stored phase not used."
    )
    return Recording(fids, processing.unphased(), (warning,))


def _filter_delay(acqus: Labels) -> float | None:
    """In points."""
    if (delay := acqus.number("$GRPDLY", -1)) > 0:
        return delay
    firmware, decimation = int(acqus.number("$DSPFVS", 0)), int(acqus.number("$DECIM", 1))
    if acqus.number("$DIGMOD", 1) == 0 or decimation <= 1:
        return 0.0
    if firmware < _FIRST_DIGITAL_FIRMWARE:
        return 0.0 if "$DSPFVS" in acqus else None
    from nmrglue.fileio.bruker import bruker_dsp_table  # slow to import

    return bruker_dsp_table.get(firmware, {}).get(decimation)


def _prepared(fid: Fid, procs: Labels) -> Fid:
    """BC_mod, TDoff and REVERSE."""
    correction = procs.number("$BCMOD", 0)
    if correction in (1, 2):
        fid = without_offset(fid)
    elif correction in (3, 4):
        fid = without_polynomial(fid, _POLYNOMIAL_ORDER)
    elif correction in (5, 6) and procs.number("$BCFW", 0) > 0:
        fid = without_carrier_signal(fid, procs.number("$BCFW") * fid.mhz)
    # With backward prediction a positive TDoff replaces points and shifts nothing.
    shift = int(procs.number("$TDOFF", 0) / 2)
    is_predicted = procs.number("$MEMOD", 0) in _BACKWARD_PREDICTIONS
    if shift < 0 or not is_predicted:
        fid = left_shifted(fid, shift, is_predicted)
    return replace(fid, signal=fid.signal.conj()) if procs.is_on("$REVERSE") else fid


def _stored_processing(procs: Labels, fid: Fid) -> Processing:
    window, broadening_hz, gaussian_hz = procs.number("$WDW", 0), procs.number("$LB", 0), 0.0
    if window == _GAUSSIAN and broadening_hz < 0 < procs.number("$GB", 0):
        peak_s = procs.number("$GB") * len(fid.signal) / fid.sweep_hz
        gaussian_hz = float(np.sqrt(-2 * np.log(2) * broadening_hz / (np.pi * peak_s)))
    elif window != _EXPONENTIAL:
        broadening_hz = 0.0
    size = int(procs.number("$SI", 0))
    points = size if max(MIN_POINTS, len(fid.signal)) <= size <= MAX_POINTS else None
    processing = Processing(broadening_hz, gaussian_hz, points)
    phase0_deg, phase1_deg = -procs.number("$PHC0", 0), -procs.number("$PHC1", 0)
    if not (phase0_deg or phase1_deg) or procs.number("$PHMOD", 1) in _UNPHASED_MODES:
        return processing
    # TopSpin removes the filter's delay about the left end, and we about the carrier.
    phase0_deg -= 180 * fid.delay_points
    if "$PKNL" in procs and not procs.is_on("$PKNL"):  # then the operator's phase removed the delay
        phase1_deg += 360 * fid.delay_points
    return processing.phased(phase0_deg, phase1_deg, "stored")
