"""Magritek's Spinsolve and Prospa .1d files, with the acqu.par beside them."""

import re
from pathlib import Path

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import NotSpectrumError, SpinloomError
from spinloom.io.spectra.recording import Recording, count_of, one_line, refusal_of_2d
from spinloom.io.text.decoding import read_text
from spinloom.io.text.folders import child
from spinloom.io.text.labels import Labels
from spinloom.model.acquisition import Acquisition
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Spectrum, check_size

MAGIC = b"SORPATAD"
BY_PREFERENCE = ("spectrum_processed.1d", "data.1d", "spectrum.1d", "fid.1d")
_HEADER_BYTES = 32
# By the header's type: whether an axis comes first, and the type of the values.
_LAYOUTS = {
    500: (False, "<f4"),
    501: (False, "<c8"),
    502: (False, "<f8"),
    503: (True, "<f4"),
    504: (True, "<c8"),
}
_TYPE_SUFFIX = re.compile(r"(?<=\d)[df]$")  # Prospa writes a double as 14.2445d
_DECAYS = re.compile(r"cpmg|t[12]bulk", re.I)
_AXIS_TOLERANCE = 0.05


def read_1d(file: Path) -> Recording:
    parameters = _parameters(file.parent)
    axis, values = _numbers(file)
    mhz, sweep_hz = parameters.number("b1Freq"), 1000 * parameters.number("bandwidth")
    nucleus = canonical_name(parameters.text("rxChannel") or parameters.text("nucleus"))
    acquisition = _acquisition(parameters, len(values) / sweep_hz if sweep_hz > 0 else None)
    lowest_hz = parameters.number("lowestFrequency", -sweep_hz / 2)
    step = (axis[-1] - axis[0]) / (len(axis) - 1) if len(axis) > 1 else 0.0

    def is_near(value: float, expected: float) -> bool:
        return abs(value - expected) < _AXIS_TOLERANCE * expected

    # The files do not name their axis. A FID's steps by the dwell time, and a spectrum's spans the sweep.
    is_named_spectrum = file.name.lower().startswith("spectrum")
    if not len(axis):
        hz = lowest_hz + np.arange(len(values)) * (sweep_hz / len(values)) if is_named_spectrum else None
        is_fid = hz is None and not _DECAYS.search(acquisition.pulse_program)
    else:
        factors = [f for f in (mhz, 1.0, 1e3) if is_near(step * len(axis) * f, sweep_hz) and axis[0] != 0]
        is_fid = not factors and any(is_near(step * unit_s * sweep_hz, 1.0) for unit_s in (1.0, 1e-3, 1e-6))
        if is_named_spectrum and axis[0] != 0:
            factors.append(mhz)  # a part of the sweep, in ppm
        hz = np.linspace(axis[0], axis[-1], len(axis)) * factors[0] if factors else None
    if hz is not None:
        order = np.argsort(hz)
        return Recording([Spectrum(hz[order], values.real[order], mhz, nucleus, None, acquisition)])
    if not is_fid or not np.iscomplexobj(values):
        experiment = f" ({acquisition.pulse_program})" if acquisition.pulse_program else ""
        raise NotSpectrumError(f"This is a decay{experiment}, not a spectrum or a FID.")
    return Recording([Fid(values.conj(), sweep_hz, lowest_hz + sweep_hz / 2, mhz, nucleus, 0.0, acquisition)])


def _parameters(folder: Path) -> Labels:
    path = child(folder, "acqu.par")
    if not path.is_file():
        raise SpinloomError(f"The parameter file acqu.par is missing from {folder}.")
    pairs = (line.partition("=") for line in read_text(path).split("\n"))
    return Labels(
        ((name.strip(), _TYPE_SUFFIX.sub("", value.strip()).strip('"')) for name, _, value in pairs),
        "acqu.par",
    )


def _numbers(file: Path) -> tuple[Floats, Floats]:
    """The axis, which is empty if the file has none, and the values."""
    with file.open("rb") as opened:
        kind, size, rows = np.frombuffer(opened.read(_HEADER_BYTES).ljust(_HEADER_BYTES), "<i4")[3:6].tolist()
        has_axis, value_type = _LAYOUTS.get(kind, (False, ""))
        if value_type and rows > 1:
            raise refusal_of_2d()
        axis_size = size if has_axis else 0
        needed = _HEADER_BYTES + 4 * axis_size + size * np.dtype(value_type or "b").itemsize
        if not value_type or size < 1 or file.stat().st_size < needed:
            raise SpinloomError("This Spinsolve file is cut short or of an unknown type.")
        check_size(size)
        axis, values = np.fromfile(opened, "<f4", axis_size), np.fromfile(opened, value_type, size)
    return axis.astype(float), values.astype(complex if "c" in value_type else float)


def _acquisition(parameters: Labels, acquisition_time_s: float | None) -> Acquisition:
    repetition_ms = parameters.optional("repTime")
    has_times = repetition_ms is not None and acquisition_time_s is not None
    return Acquisition(
        title=one_line(parameters.text("Sample") or parameters.text("expName")),
        solvent=parameters.text("Solvent"),
        pulse_program=parameters.text("experiment") or parameters.text("Protocol"),
        scans=count_of(parameters.optional("nrScans")),
        relaxation_delay_s=max((repetition_ms or 0) / 1000 - (acquisition_time_s or 0), 0.0)
        if has_times
        else None,
        acquisition_time_s=acquisition_time_s,
        flip_angle_deg=parameters.optional("pulseAngle"),
    )
