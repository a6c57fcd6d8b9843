"""NMRPipe files of one dimension."""

import struct
import warnings
from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.io.spectra.recording import Recording, count_of, one_line, refusal_of_2d
from spinloom.model.acquisition import Acquisition
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Spectrum, check_size

_BYTE_ORDER_MARKS = (struct.pack("<f", 2.345), struct.pack(">f", 2.345))
_HEADER_BYTES = 2048
_DIMENSIONS_AT, _SIZE_AT = 9, 99  # among the header's numbers


def is_nmrpipe(head: bytes) -> bool:
    return head[:4] == bytes(4) and head[8:12] in _BYTE_ORDER_MARKS


def read_pipe(file: Path) -> Recording:
    from nmrglue.fileio import pipe  # slow to import

    with file.open("rb") as opened:
        head = opened.read(_HEADER_BYTES).ljust(_HEADER_BYTES, b"\0")
    words = np.frombuffer(head, "<f4" if head[8:12] == _BYTE_ORDER_MARKS[0] else ">f4")
    if words[_DIMENSIONS_AT] > 1:
        raise refusal_of_2d()
    check_size(int(np.nan_to_num(words[_SIZE_AT])), values_per_point=2)
    try:
        with warnings.catch_warnings(action="ignore"):
            header, values = pipe.read(file.read_bytes())  # as a name, a % would make it a series
    except (ValueError, IndexError, KeyError, struct.error, OverflowError):
        raise SpinloomError("This NMRPipe file is cut short or damaged.") from None
    if values.shape != (header["FDSIZE"],) or not len(values):
        raise SpinloomError(f"It holds {len(values)} points, but its header promises {header['FDSIZE']:g}.")
    mhz, sweep_hz, nucleus = header["FDF2OBS"], header["FDF2SW"], canonical_name(header["FDF2LABEL"])
    acquisition = Acquisition(
        title=one_line(header.get("FDTITLE", "")),
        temperature_k=header.get("FDTEMPERATURE") or None,
        scans=count_of(header.get("FDSCANS")),
    )
    if header["FDF2FTFLAG"]:
        hz = header["FDF2ORIG"] + np.arange(len(values)) * (sweep_hz / len(values))
        return Recording([Spectrum(hz, np.real(values[::-1]).astype(float), mhz, nucleus, None, acquisition)])
    delay = max(header.get("FDDMXVAL", 0.0), 0.0) if header.get("FDDMXFLAG", 0.0) > 0 else 0.0
    carrier_hz = header["FDF2CAR"] * mhz
    return Recording([Fid(values.astype(complex), sweep_hz, carrier_hz, mhz, nucleus, delay, acquisition)])
