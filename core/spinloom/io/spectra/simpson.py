"""SIMPSON's text files."""

import re

import numpy as np

from spinloom.errors import MissingFieldError, SpinloomError
from spinloom.io.spectra.recording import Recording, refusal_of_2d
from spinloom.io.text.labels import Labels
from spinloom.io.text.tables import parse_table
from spinloom.model.spectrum import Fid, Spectrum


def is_simpson(text: str) -> bool:
    return text.lstrip()[:5].rstrip().upper() == "SIMP"


def parse_simpson(text: str, mhz: float | None) -> Recording:
    head, _, body = text.upper().partition("DATA")
    labels = Labels((name, value.strip()) for name, value in re.findall(r"(\w+)\s*=(.*)", head))
    if labels.number("NI", 1) > 1:
        raise refusal_of_2d()
    if labels.text("FORMAT") == "BINARY":
        raise SpinloomError("This SIMPSON file is binary; save it as text.")
    rows = parse_table(body.partition("END")[0]).values
    size, sweep_hz, centre_hz = labels.number("NP"), labels.number("SW"), labels.number("REF", 0)
    if len(rows) != size:
        raise SpinloomError(f"It holds {len(rows)} points, but NP is {size:g}.")
    if mhz is None:
        raise MissingFieldError("A SIMPSON file does not hold the spectrometer frequency; give it in MHz.")
    if labels.text("TYPE") == "SPE":
        hz = centre_hz + (np.arange(size) / size - 0.5) * sweep_hz
        return Recording([Spectrum(hz, rows[:, 0].copy(), mhz)])
    return Recording([Fid(rows[:, 0] + 1j * rows[:, 1], sweep_hz, centre_hz, mhz)])
