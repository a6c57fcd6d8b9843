"""Magritek Spinsolve .1d files, with the acqu.par beside them."""

from pathlib import Path

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import read_text
from spinloom.io.text.labels import Labels
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Spectrum

MAGIC = b"SORPATAD"
BY_PREFERENCE = ("spectrum_processed.1d", "data.1d", "spectrum.1d")
_HEADER_BYTES = 32
_COMPLEX, _AXIS_AND_COMPLEX = 501, 504


def read_1d(file: Path) -> Fid | Spectrum:
    if not (file.parent / "acqu.par").is_file():
        raise SpinloomError(f"The parameter file acqu.par is missing from {file.parent}.")
    pairs = (line.partition("=") for line in read_text(file.parent / "acqu.par").split("\n"))
    parameters = Labels(((name.strip(), value.strip(' "')) for name, _, value in pairs), "acqu.par")
    raw = file.read_bytes()
    kind, size, rows = np.frombuffer(raw[:_HEADER_BYTES].ljust(_HEADER_BYTES), "<i4")[3:6].tolist()
    axis_size = size if kind == _AXIS_AND_COMPLEX else 0
    if (
        kind not in (_COMPLEX, _AXIS_AND_COMPLEX)
        or size < 1
        or len(raw) < _HEADER_BYTES + 4 * axis_size + 8 * size
    ):
        raise SpinloomError("This Spinsolve file is cut short or of an unknown type.")
    if rows > 1:
        raise SpinloomError("This is a 2D dataset; Spinloom analyses 1D spectra.")
    axis = np.frombuffer(raw, "<f4", axis_size, _HEADER_BYTES).astype(float)
    values = np.frombuffer(raw, "<c8", size, _HEADER_BYTES + 4 * axis_size).astype(complex)
    mhz, nucleus = parameters.number("b1Freq"), canonical_name(parameters.text("rxChannel"))
    if axis_size and axis[0] != 0:
        return Spectrum(np.linspace(axis[0], axis[-1], size) * mhz, values.real.copy(), mhz, nucleus)
    sweep_hz = 1000 * parameters.number("bandwidth")
    return Fid(
        values.conj(),
        sweep_hz,
        parameters.number("lowestFrequency", -sweep_hz / 2) + sweep_hz / 2,
        mhz,
        nucleus,
    )
