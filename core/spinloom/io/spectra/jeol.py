"""JEOL .jdf files."""

import re
import struct
from math import prod
from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Spectrum

MAGIC = b"JEOL.NMR"
_DIMENSIONS_AT = 12


def read_jdf(file: Path) -> Fid | Spectrum:
    from nmrglue.fileio import jeol  # slow to import

    raw = file.read_bytes()
    if len(raw) > _DIMENSIONS_AT and raw[_DIMENSIONS_AT] > 1:
        raise SpinloomError("This is a 2D dataset; Spinloom analyses 1D spectra.")
    try:
        contents, values = jeol.read(str(file))
        header, parameters = contents["header"], contents["parameters"]
        mhz, nucleus = float(parameters["x_freq"]) / 1e6, canonical_name(str(parameters["x_domain"]))
        unit = str(header["units"][0]).lower()
        if "second" not in unit:
            hz = np.linspace(header["data_axis_start"][0], header["data_axis_stop"][0], len(values))
            order = np.argsort(hz)
            return Spectrum(hz[order] * (mhz if "ppm" in unit else 1.0), np.real(values)[order], mhz, nucleus)
        carrier_hz = float(parameters["x_offset"]) * mhz
        return Fid(
            np.asarray(values, complex), float(parameters["x_sweep"]), carrier_hz, mhz, nucleus, _delay(raw)
        )
    except (ValueError, KeyError, IndexError, TypeError, struct.error):
        raise SpinloomError("This JEOL file is cut short or damaged.") from None


def _delay(raw: bytes) -> float:
    """Of the chain of decimating filters. nmrglue drops the spaces between their numbers, so they are read
    here.
    """
    found = [
        re.search(rb"([\d ]{16})[\x00-\x05]{4}" + name + rb" ", raw[:200_000], re.I)
        for name in (b"orders", b"factors")
    ]
    if found[0] is None or found[1] is None:
        return 0.0
    orders, factors = [int(n) for n in found[0][1].split()][1:], [int(n) for n in found[1][1].split()]
    return sum((order - 1) / 2 / max(prod(factors[stage:]), 1) for stage, order in enumerate(orders))
