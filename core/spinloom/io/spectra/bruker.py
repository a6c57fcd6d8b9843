"""Bruker TopSpin and XWIN-NMR datasets."""

import re
from pathlib import Path

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.io.spectra.bruker_parameters import acquisition_of, fid_recording
from spinloom.io.spectra.recording import Recording, refusal_of_2d, with_delays
from spinloom.io.text.decoding import read_text, to_number
from spinloom.io.text.folders import child
from spinloom.io.text.labels import Labels, records
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Spectrum, check_size

_BLOCK_BYTES = 1024  # each row of a ser starts on a whole block
_MAGNITUDE_2D = re.compile("cosy|hmbc|hmqc|jres|hxco|coloc|inad", re.I)
_DELAY_UNITS_S = {"": 1.0, "s": 1.0, "m": 1e-3, "ms": 1e-3, "u": 1e-6, "us": 1e-6}


def _labels(folder: Path, name: str, is_needed: bool = True) -> Labels:
    path = child(folder, name)
    if path.is_file():
        return Labels(records(read_text(path)), name)
    if is_needed:
        raise SpinloomError(f"The parameter file {name} is missing from {folder}.")
    return Labels([])


def _text(folder: Path, name: str) -> str:
    path = child(folder, name)
    return path.read_bytes()[:10_000].decode("utf-8", "replace").replace("\0", "") if path.is_file() else ""


def _read_numbers(path: Path, count: int, byte_order: float, data_type: float) -> Floats:
    dtype = np.dtype((">" if byte_order else "<") + ("f8" if data_type == 2 else "i4"))
    held = path.stat().st_size // dtype.itemsize
    if not 0 < count <= held:
        raise SpinloomError(f"The file {path.name} holds {held} values, but its parameters promise {count}.")
    return np.fromfile(path, dtype, count).astype(float)


def _scale(exponent: float) -> float:
    if abs(exponent) > 200:
        raise SpinloomError(f"Its scaling exponent (NC) of {exponent:g} cannot be right.")
    return float(2.0**exponent)


def _recorded_rows(rows: Floats) -> Floats:
    """A series that was stopped, or filled up to a power of two, ends in empty rows."""
    return rows[: 1 + np.flatnonzero(rows.any(axis=1)).max(initial=0)]


def _delays_s(experiment: Path) -> list[float]:
    matches = [re.fullmatch(r"(.*?)([a-z]*)", cell) for cell in _text(experiment, "vdlist").lower().split()]
    delays = [(to_number(match[1]), _DELAY_UNITS_S.get(match[2])) for match in matches if match]
    known = [number * unit for number, unit in delays if number is not None and unit]
    return known if len(known) == len(delays) else []


def is_series(experiment: Path, processed: Path) -> bool:
    """A pseudo-2D experiment has no frequency in its second dimension."""
    acqus, acqu2s = (_labels(experiment, name, False) for name in ("acqus", "acqu2s"))
    proc2s = _labels(processed, "proc2s", False)
    if proc2s.number("$FTMOD", 0) or child(experiment, "acqu3s").is_file():
        return False
    if _MAGNITUDE_2D.search(acqus.text("$PULPROG")):
        return False
    return (acqu2s.number("$FNMODE", 0) or proc2s.number("$MC2", 0) + 1) <= 1


def _check_series(experiment: Path, processed: Path) -> None:
    if not is_series(experiment, processed):
        raise refusal_of_2d(_labels(experiment, "acqus", False).text("$PULPROG"))


def read_processed(file: Path) -> Recording:
    """`file` is a 1r, or the 2rr of a pseudo-2D series. Point i lies i steps below OFFSET."""
    folder, is_2rr = file.parent, file.name.lower() == "2rr"
    procs, experiment = _labels(folder, "procs"), folder.resolve().parent.parent
    size, mhz, rows = int(procs.number("$SI")), procs.number("$SF"), 1
    if is_2rr:
        _check_series(experiment, folder)
        rows = int(_labels(folder, "proc2s").number("$SI"))
    check_size(size, rows)
    data_type = procs.number("$DTYPP", 0)

    def part(path: Path) -> Floats:
        values = _read_numbers(path, size * rows, procs.number("$BYTORDP", 0), data_type)
        if is_2rr:
            width = int(procs.number("$XDIM", 0)) or size
            height = int(_labels(folder, "proc2s").number("$XDIM", 0)) or rows
            if min(width, height) < 1 or size % width or rows % height:
                raise SpinloomError("The tiles of its 2rr (XDIM) do not fit its size.")
            values = values.reshape(rows // height, size // width, height, width).swapaxes(1, 2)
        return values.reshape(rows, size)[:, ::-1] * _scale(procs.number("$NCPROC", 0))

    real, other = _recorded_rows(part(file)), child(folder, "1i")
    if not is_2rr and file.stat().st_size >= 2 * size * (8 if data_type == 2 else 4):
        raise SpinloomError(
            f"The file {file.name} holds far more than the {size} points that procs gives it."
        )
    if procs.number("$FTMOD", 1) == 0 and procs.number("$FTSIZE", 1) == 0:
        raise SpinloomError(
            f"Its {file.name} holds a FID that was never transformed; open the raw data instead."
        )
    has_imaginary = not is_2rr and other.is_file() and other.stat().st_size == file.stat().st_size
    hz = procs.number("$OFFSET") * mhz - np.arange(size)[::-1] * (procs.number("$SWP") / size)
    acqus = _labels(experiment, "acqus", False)
    nucleus = canonical_name(acqus.text("$NUC1") or procs.text("$AXNUC"))
    acquisition = acquisition_of(acqus, _text(folder, "title"))
    imaginary = -part(other)[0] if has_imaginary else None
    spectra = [Spectrum(hz, row, mhz, nucleus, imaginary, acquisition) for row in real]
    return Recording(with_delays(spectra, _delays_s(experiment)))


def read_fids(file: Path) -> Recording:
    """`file` is a fid, or the ser of a pseudo-2D series. The processing is that of the first PROCNO."""
    folder, is_ser = file.parent, file.name.lower() == "ser"
    procnos = [path for path in child(folder, "pdata").glob("*") if child(path, "procs").is_file()]
    procno = min(procnos, key=lambda path: (len(path.name), path.name), default=folder)
    if is_ser:
        _check_series(folder, procno)
    acqus = _labels(folder, "acqus")
    count, data_type = int(acqus.number("$TD")) // 2 * 2, acqus.number("$DTYPA", 0)
    rows, stride, value_bytes = 1, count, 8 if data_type == 2 else 4
    if is_ser and count > 0:
        stride = -(-count * value_bytes // _BLOCK_BYTES) * _BLOCK_BYTES // value_bytes
        # An experiment that was stopped has fewer rows than it planned.
        planned = int(_labels(folder, "acqu2s").number("$TD"))
        rows = max(min(planned, file.stat().st_size // (stride * value_bytes)), 1)
    check_size(count // 2, rows, 2)
    values = _read_numbers(file, rows * stride, acqus.number("$BYTORDA", 0), data_type).reshape(rows, stride)
    values = _recorded_rows(values)
    signals = (values[:, :count:2] + 1j * values[:, 1:count:2]) * _scale(acqus.number("$NC", 0))
    recording = fid_recording(list(signals), acqus, _labels(procno, "procs", False), _text(procno, "title"))
    fids = with_delays(recording.sources, _delays_s(folder))
    return Recording(fids, recording.processing, recording.warnings)
