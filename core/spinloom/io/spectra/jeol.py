"""JEOL .jdf files."""

import re
import struct
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.io.spectra.recording import ZERO_CELSIUS_K, Recording, count_of, one_line, refusal_of_2d
from spinloom.model.acquisition import Acquisition
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Spectrum, check_size

MAGIC = b"JEOL.NMR"
_DIMENSIONS_AT, _POINTS_AT = 12, 176  # bytes into the header


def read_jdf(file: Path) -> Recording:
    from nmrglue.fileio import jeol  # slow to import

    with file.open("rb") as opened:
        head = opened.read(200_000).ljust(_POINTS_AT + 4, b"\0")
    if head[_DIMENSIONS_AT] > 1:
        raise refusal_of_2d()
    check_size(struct.unpack_from(">I", head, _POINTS_AT)[0], values_per_point=2)
    try:
        contents, values = jeol.read(str(file))
        header, parameters = contents["header"], contents["parameters"]
        mhz, nucleus = float(parameters["x_freq"]) / 1e6, canonical_name(str(parameters["x_domain"]))
        unit, acquisition = str(header["units"][0]).lower(), _acquisition(header, parameters)
        if "second" not in unit:
            axis = np.linspace(header["data_axis_start"][0], header["data_axis_stop"][0], len(values))
            hz, order = axis * (mhz if "ppm" in unit else 1.0), np.argsort(axis)
            return Recording([Spectrum(hz[order], np.real(values)[order], mhz, nucleus, None, acquisition)])
        # x_offset may be in ppm or in Hz; the zero point, a share of the sweep, leaves no doubt.
        sweep_hz = float(parameters["x_sweep"])
        carrier_hz = header["zero_point"][0] * sweep_hz or float(parameters["x_offset"]) * mhz
        signal = np.asarray(values, complex)
        return Recording([Fid(signal, sweep_hz, carrier_hz, mhz, nucleus, _delay(head), acquisition)])
    except (ValueError, KeyError, IndexError, TypeError, struct.error):
        raise SpinloomError("This JEOL file is cut short or damaged.") from None


def _acquisition(header: dict[str, Any], parameters: dict[str, Any]) -> Acquisition:
    def number(name: str) -> float | None:
        return float(parameters[name]) if isinstance(parameters.get(name), int | float) else None

    celsius = number("temp_get")
    return Acquisition(
        title=one_line(header["title"]),
        solvent=str(parameters.get("solvent", "")),
        temperature_k=None if celsius is None else celsius + ZERO_CELSIUS_K,
        pulse_program=str(parameters.get("experiment", "")),
        scans=count_of(number("total_scans") or number("scans")),
        relaxation_delay_s=number("relaxation_delay"),
        acquisition_time_s=number("x_acq_time"),
        flip_angle_deg=number("x_angle"),
    )


def _delay(raw: bytes) -> float:
    """In points, of the chain of decimating filters. nmrglue drops the spaces between their numbers."""
    found = [
        re.search(rb"([\d ]{16})[\x00-\x05]{4}" + name + rb" ", raw, re.I) for name in (b"orders", b"factors")
    ]
    if found[0] is None or found[1] is None:
        return 0.0
    orders, factors = [int(n) for n in found[0][1].split()][1:], [int(n) for n in found[1][1].split()]
    return sum((order - 1) / 2 / max(prod(factors[stage:]), 1) for stage, order in enumerate(orders))
