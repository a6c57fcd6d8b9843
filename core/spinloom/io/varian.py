"""Varian and Agilent .fid folders."""

import struct
import warnings
from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.io.text import to_number
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Processing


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

    def if_active(self, name: str) -> float:
        return self.number(name) if name in self._table and self._table[name]["active"] != "0" else 0.0


def read_fid(folder: Path) -> tuple[Fid, Processing]:
    """The first trace of the folder's fid."""
    from nmrglue.fileio import varian  # slow to import

    try:
        parameters = _Parameters(varian.read_procpar(str(folder / "procpar")))
    except (ValueError, IndexError):
        raise SpinloomError("Its procpar file is damaged.") from None
    if parameters.if_active("ni") > 1:
        raise SpinloomError("This is a 2D dataset; Spinloom analyses 1D spectra.")
    try:
        with warnings.catch_warnings(action="ignore"):
            _, traces = varian.read_fid(str(folder / "fid"), as_2d=True)
    except (ValueError, IndexError, struct.error, MemoryError):
        raise SpinloomError("Its fid file is cut short or damaged.") from None
    if not np.size(traces):
        raise SpinloomError("Its fid file holds no data.")

    sweep_hz = parameters.number("sw")
    carrier_hz = sweep_hz / 2 - parameters.if_active("rfl") + parameters.if_active("rfp")
    mhz = parameters.if_active("reffrq") or parameters.number("sfrq") - carrier_hz / 1e6
    signal = np.atleast_2d(traces)[0].astype(complex).conj()
    # VnmrJ counts its phase from the right end.
    right_deg, slope_deg = parameters.if_active("rp"), parameters.if_active("lp")
    processing = Processing(
        line_broadening_hz=parameters.if_active("lb"), phase0_deg=right_deg + slope_deg, phase1_deg=-slope_deg
    )
    return Fid(signal, sweep_hz, carrier_hz, mhz, canonical_name(parameters.text("tn"))), processing
