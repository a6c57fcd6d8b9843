"""Varian and Agilent .fid folders."""

import struct
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.io.spectra.recording import (
    ZERO_CELSIUS_K,
    Recording,
    count_of,
    one_line,
    refusal_of_2d,
    with_delays,
)
from spinloom.io.text.decoding import decode, to_number
from spinloom.io.text.folders import child
from spinloom.model.acquisition import Acquisition
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Processing, check_size
from spinloom.processing.fids import left_shifted

_TIME_UNITS_S = {"3": 1.0, "6": 1e-6}  # by a parameter's subtype: a delay, a pulse
_UNPHASED_MODES = ("av", "pwr")  # values of dmg


class _Parameters:
    def __init__(self, table: dict[str, dict]) -> None:
        self._table = table

    def text(self, name: str) -> str:
        return "".join(map(str, self._table[name]["values"][:1])) if name in self._table else ""

    def number(self, name: str) -> float:
        number = to_number(self.text(name))
        if number is None:
            raise SpinloomError(f"procpar gives no number for {name}.")
        return number

    def numbers(self, name: str) -> list[float]:
        texts = self._table[name]["values"] if name in self._table else ()
        return [number for text in texts if (number := to_number(text)) is not None]

    def optional(self, name: str) -> float | None:
        """None if it is missing or switched off."""
        return self.number(name) if name in self._table and self._table[name]["active"] != "0" else None

    def if_active(self, name: str) -> float:
        return self.optional(name) or 0.0

    def arrayed_delays_s(self) -> list[float]:
        name = self.text("array")
        unit_s = _TIME_UNITS_S.get(self._table[name]["subtype"]) if name in self._table else None
        return [number * unit_s for number in self.numbers(name)] if unit_s else []


def read_fids(file: Path) -> Recording:
    """One for each trace of an array, with what VnmrJ does to them before the transform."""
    from nmrglue.fileio import varian  # slow to import

    procpar = child(file.parent, "procpar")
    if not procpar.is_file():
        raise SpinloomError(f"The parameter file procpar is missing from {file.parent}.")
    try:
        parameters = _Parameters(varian.read_procpar(str(procpar)))
    except (ValueError, IndexError):
        raise SpinloomError("Its procpar file is damaged.") from None
    _check_header(file)
    try:
        with warnings.catch_warnings(action="ignore"):
            _, traces = varian.read_fid(str(file), as_2d=True)
    except (ValueError, IndexError, struct.error, MemoryError):
        raise SpinloomError("Its fid file is cut short or damaged.") from None
    signals = np.atleast_2d(traces).astype(complex).conj()
    # A 1D experiment that was set up from a 2D one may keep its ni.
    if parameters.if_active("ni") > 1 and len(signals) > 1:
        raise refusal_of_2d(parameters.text("seqfil"))

    sweep_hz = parameters.number("sw")
    carrier_hz = sweep_hz / 2 - parameters.if_active("rfl") + parameters.if_active("rfp")
    mhz = parameters.if_active("reffrq") or parameters.number("sfrq") - carrier_hz / 1e6
    offsets_hz = parameters.numbers("tof")
    is_moved = len(offsets_hz) == len(signals)
    moves_hz = np.subtract(offsets_hz, offsets_hz[0]) if is_moved else np.zeros(len(signals))
    nucleus, acquisition = canonical_name(parameters.text("tn")), _acquisition(parameters, file.parent)
    fids = [
        _prepared(Fid(signal, sweep_hz, carrier_hz + move_hz, mhz, nucleus, 0.0, acquisition), parameters)
        for signal, move_hz in zip(signals, moves_hz.tolist(), strict=True)
    ]
    return Recording(with_delays(fids, parameters.arrayed_delays_s()), _stored_processing(parameters))


def _prepared(fid: Fid, parameters: _Parameters) -> Fid:
    """lsfid shifts the FID to the left, in complex points, and lsfrq the peaks to higher frequency."""
    fid = left_shifted(fid, int(parameters.if_active("lsfid")), parameters.text("proc") == "lp")
    if shift_hz := parameters.if_active("lsfrq"):
        times_s = (np.arange(len(fid.signal)) - fid.delay_points) / fid.sweep_hz
        return replace(fid, signal=fid.signal * np.exp(2j * np.pi * shift_hz * times_s))
    return fid


def _stored_processing(parameters: _Parameters) -> Processing:
    processing = Processing(line_broadening_hz=parameters.if_active("lb"))
    right_deg, slope_deg = (
        parameters.if_active("rp") + parameters.if_active("phfid"),
        parameters.if_active("lp"),
    )
    if not (right_deg or slope_deg) or parameters.text("dmg") in _UNPHASED_MODES:
        return processing
    # VnmrJ counts its phase from the right end.
    return processing.phased(right_deg + slope_deg, -slope_deg, "stored")


def _acquisition(parameters: _Parameters, folder: Path) -> Acquisition:
    text = child(folder, "text")
    title = decode(text.read_bytes()[:10_000].replace(b"\0", b"")) if text.is_file() else ""
    celsius, right_angle = parameters.optional("temp"), parameters.optional("pw90")
    return Acquisition(
        title=one_line(title) or one_line(parameters.text("comment") or parameters.text("samplename")),
        solvent=parameters.text("solvent"),
        temperature_k=None if celsius is None else celsius + ZERO_CELSIUS_K,
        pulse_program=parameters.text("seqfil"),
        scans=count_of(parameters.optional("ct") or parameters.optional("nt")),
        relaxation_delay_s=parameters.optional("d1"),
        acquisition_time_s=parameters.optional("at"),
        flip_angle_deg=90 * parameters.if_active("pw") / right_angle if right_angle else None,
    )


def _check_header(file: Path) -> None:
    """nmrglue would allocate whatever the header asks for."""
    with file.open("rb") as opened:
        blocks, traces, values, value_bytes = struct.unpack(">4i", opened.read(16).ljust(16, b"\0"))
    promised_bytes = blocks * traces * values * max(value_bytes, 2)
    if min(blocks, traces, values) < 1 or promised_bytes > file.stat().st_size:
        raise SpinloomError("Its fid file is cut short or damaged.")
    check_size(values // 2, blocks * traces, 2)
