"""Varian and Agilent .fid folders."""

import struct
import warnings
from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import to_number
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import MAX_VALUES, Fid, Processing


class _Parameters:
    def __init__(self, table: dict[str, dict]) -> None:
        self._table = table

    def text(self, name: str) -> str:
        return str(self._table[name]["values"][0]) if name in self._table else ""

    def number(self, name: str) -> float:
        number = to_number(self.text(name))
        if number is None:
            raise SpinloomError(f"procpar gives no number for {name}.")
        return number

    def numbers(self, name: str) -> list[float]:
        texts = self._table[name]["values"] if name in self._table else ()
        return [number for text in texts if (number := to_number(text)) is not None]

    def if_active(self, name: str) -> float:
        return self.number(name) if name in self._table and self._table[name]["active"] != "0" else 0.0


def read_fids(folder: Path) -> tuple[list[Fid], Processing]:
    """One for each trace of an array."""
    from nmrglue.fileio import varian  # slow to import

    try:
        parameters = _Parameters(varian.read_procpar(str(folder / "procpar")))
    except (ValueError, IndexError):
        raise SpinloomError("Its procpar file is damaged.") from None
    if parameters.if_active("ni") > 1:
        raise SpinloomError("This is a 2D dataset; Spinloom analyses 1D spectra.")
    _check_header(folder / "fid")
    try:
        with warnings.catch_warnings(action="ignore"):
            _, traces = varian.read_fid(str(folder / "fid"), as_2d=True)
    except (ValueError, IndexError, struct.error, MemoryError):
        raise SpinloomError("Its fid file is cut short or damaged.") from None

    sweep_hz = parameters.number("sw")
    carrier_hz = sweep_hz / 2 - parameters.if_active("rfl") + parameters.if_active("rfp")
    mhz = parameters.if_active("reffrq") or parameters.number("sfrq") - carrier_hz / 1e6
    signals = np.atleast_2d(traces).astype(complex).conj()
    offsets_hz = parameters.numbers("tof")
    moves_hz = (
        np.subtract(offsets_hz, offsets_hz[0]) if len(offsets_hz) == len(signals) else np.zeros(len(signals))
    )
    # VnmrJ counts its phase from the right end.
    right_deg, slope_deg = parameters.if_active("rp"), parameters.if_active("lp")
    processing = Processing(
        line_broadening_hz=parameters.if_active("lb"), phase0_deg=right_deg + slope_deg, phase1_deg=-slope_deg
    )
    nucleus = canonical_name(parameters.text("tn"))
    pairs = zip(signals, moves_hz.tolist(), strict=True)
    return [
        Fid(signal, sweep_hz, carrier_hz + move_hz, mhz, nucleus) for signal, move_hz in pairs
    ], processing


def _check_header(file: Path) -> None:
    """nmrglue would allocate whatever the header asks for."""
    with file.open("rb") as opened:
        blocks, traces, points, value_bytes = struct.unpack(">4i", opened.read(16).ljust(16, b"\0"))
    if (
        min(blocks, traces, points) < 1
        or blocks * traces * points * max(value_bytes, 2) > file.stat().st_size
    ):
        raise SpinloomError("Its fid file is cut short or damaged.")
    if blocks * traces * points > MAX_VALUES:
        raise SpinloomError(f"Its fid file holds more than {MAX_VALUES:,} values.")
