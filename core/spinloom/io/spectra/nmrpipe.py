"""NMRPipe files of one dimension."""

import struct
import warnings
from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Spectrum

_BYTE_ORDER_MARKS = (struct.pack("<f", 2.345), struct.pack(">f", 2.345))


def is_nmrpipe(head: bytes) -> bool:
    return head[:4] == bytes(4) and head[8:12] in _BYTE_ORDER_MARKS


def read_pipe(file: Path) -> Fid | Spectrum:
    from nmrglue.fileio import pipe  # slow to import

    try:
        with warnings.catch_warnings(action="ignore"):
            header, values = pipe.read(file.read_bytes())  # as a name, a % would make it a series
    except (ValueError, IndexError, KeyError, struct.error, OverflowError):
        raise SpinloomError("This NMRPipe file is cut short or damaged.") from None
    if header["FDDIMCOUNT"] > 1 or values.ndim > 1:
        raise SpinloomError("This is a 2D dataset; Spinloom analyses 1D spectra.")
    if len(values) != header["FDSIZE"] or not len(values):
        raise SpinloomError(f"It holds {len(values)} points, but its header promises {header['FDSIZE']:g}.")
    mhz, sweep_hz, nucleus = header["FDF2OBS"], header["FDF2SW"], canonical_name(header["FDF2LABEL"])
    if header["FDF2FTFLAG"]:
        hz = header["FDF2ORIG"] + np.arange(len(values)) * (sweep_hz / len(values))
        return Spectrum(hz, np.real(values[::-1]).astype(float), mhz, nucleus)
    delay = header.get("FDDMXVAL", 0.0) if header.get("FDDMXFLAG", 0.0) > 0 else 0.0
    return Fid(values.astype(complex), sweep_hz, header["FDF2CAR"] * mhz, mhz, nucleus, max(delay, 0.0))
