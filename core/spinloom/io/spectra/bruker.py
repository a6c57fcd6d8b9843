"""Bruker TopSpin and XWIN-NMR datasets."""

import re
from pathlib import Path

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import read_text
from spinloom.io.text.labels import Labels, records
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import MAX_POINTS, MAX_VALUES, MIN_POINTS, Fid, Processing, Spectrum

_EXPONENTIAL, _GAUSSIAN = 1, 2  # values of WDW
_BLOCK_BYTES = 1024  # each row of a ser starts on a whole block
_MAGNITUDE_2D = re.compile("cosy|hmbc|hmqc|jres|hxco|coloc|inad", re.I)
_SEQUENTIAL = 2  # value of AQ_mod
# A stored reference this far from the basic frequency was left by another nucleus or magnet.
_STALE_REFERENCE = 2e-3


def _labels(path: Path) -> Labels:
    if not path.is_file():
        raise SpinloomError(f"The parameter file {path.name} is missing from {path.parent}.")
    return Labels(records(read_text(path)), path.name)


def _read_numbers(path: Path, count: int, byte_order: float, data_type: float) -> Floats:
    dtype = np.dtype((">" if byte_order else "<") + ("f8" if data_type == 2 else "i4"))
    held = path.stat().st_size // dtype.itemsize
    if not 0 < count <= held:
        raise SpinloomError(f"The file {path.name} holds {held} values, but its parameters promise {count}.")
    if count > MAX_VALUES:
        raise SpinloomError(f"The file {path.name} holds {count:,} values, over the limit of {MAX_VALUES:,}.")
    return np.fromfile(path, dtype, count).astype(float)


def read_processed(folder: Path, name: str = "1r") -> list[Spectrum]:
    """`folder` holds 1r, or the 2rr of a pseudo-2D series."""
    procs, experiment = _labels(folder / "procs"), folder.resolve().parent.parent
    size, mhz, rows = int(procs.number("$SI")), procs.number("$SF"), 1
    if name == "2rr":
        _check_series(experiment, folder)
        rows = int(_labels(folder / "proc2s").number("$SI"))

    def part(file: str) -> Floats:
        values = _read_numbers(
            folder / file, size * rows, procs.number("$BYTORDP", 0), procs.number("$DTYPP", 0)
        )
        if name == "2rr":
            width, height = (
                int(procs.number("$XDIM", 0)) or size,
                int(_labels(folder / "proc2s").number("$XDIM", 0)) or rows,
            )
            if min(width, height) < 1 or size % width or rows % height:
                raise SpinloomError("The tiles of its 2rr (XDIM) do not fit its size.")
            values = values.reshape(rows // height, size // width, height, width).swapaxes(1, 2)
        return values.reshape(rows, size)[:, ::-1] * _scale(procs.number("$NCPROC", 0))

    real, other = part(name), folder / "1i"
    has_imaginary = (
        name == "1r" and other.is_file() and other.stat().st_size == (folder / name).stat().st_size
    )
    hz = procs.number("$OFFSET") * mhz - np.arange(size)[::-1] * (procs.number("$SWP") / size)
    acqus = experiment / "acqus"
    nucleus = canonical_name(_labels(acqus).text("$NUC1") if acqus.is_file() else procs.text("$AXNUC"))
    return [
        Spectrum(hz, row, mhz, nucleus, -part("1i")[0] if has_imaginary else None)
        for row in real
        if rows == 1 or row.any()
    ]


def _scale(exponent: float) -> float:
    if abs(exponent) > 200:
        raise SpinloomError(f"Its scaling exponent (NC) of {exponent:g} cannot be right.")
    return float(2.0**exponent)


def _check_series(experiment: Path, processed: Path) -> None:
    """A pseudo-2D experiment has no frequency in its second dimension."""
    acqus, acqu2s, proc2s = (
        _labels(file) if file.is_file() else Labels([])
        for file in (experiment / "acqus", experiment / "acqu2s", processed / "proc2s")
    )
    has_quadrature = (acqu2s.number("$FNMODE", 0) or proc2s.number("$MC2", 0) + 1) > 1
    program = acqus.text("$PULPROG")
    if (
        has_quadrature
        or proc2s.number("$FTMOD", 0)
        or _MAGNITUDE_2D.search(program)
        or (experiment / "acqu3s").is_file()
    ):
        raise SpinloomError(
            f"This is a 2D dataset{f' ({program})' if program else ''}; Spinloom analyses 1D spectra."
        )


def read_fids(file: Path) -> tuple[list[Fid], Processing]:
    """`file` is a fid, or the ser of a pseudo-2D series. The processing is that of the first PROCNO."""
    folder = file.parent
    stored = sorted(folder.glob("pdata/*/procs"), key=lambda path: (len(path.parent.name), path.parent.name))
    if file.name == "ser":
        _check_series(folder, stored[0].parent if stored else folder)
    acqus = _labels(folder / "acqus")
    if acqus.number("$AQMOD", 3) == _SEQUENTIAL:
        raise SpinloomError("This FID was sampled sequentially (qseq); open its processed spectrum instead.")
    count, data_type = int(acqus.number("$TD")) // 2 * 2, acqus.number("$DTYPA", 0)
    rows, stride = 1, count
    if file.name == "ser" and count > 0:
        value_bytes = 8 if data_type == 2 else 4
        stride = -(-count * value_bytes // _BLOCK_BYTES) * _BLOCK_BYTES // value_bytes
        # An experiment that was stopped has fewer rows than it planned.
        rows = max(
            min(int(_labels(folder / "acqu2s").number("$TD")), file.stat().st_size // (stride * value_bytes)),
            1,
        )
    values = _read_numbers(file, rows * stride, acqus.number("$BYTORDA", 0), data_type).reshape(rows, stride)
    signals = (values[:, :count:2] + 1j * values[:, 1:count:2]) * _scale(acqus.number("$NC", 0))
    procs = _labels(stored[0]) if stored else Labels([])
    fids = [
        fid_from(signal, acqus, procs) for number, signal in enumerate(signals) if number == 0 or signal.any()
    ]
    return fids, stored_processing(procs, fids[0])


def fid_from(signal: Floats, acqus: Labels, procs: Labels) -> Fid:
    carrier_mhz, basic_mhz = acqus.number("$SFO1"), acqus.number("$BF1")
    mhz = procs.number("$SF", basic_mhz)
    if abs(mhz - basic_mhz) > _STALE_REFERENCE * basic_mhz:
        mhz = basic_mhz
    nucleus = canonical_name(acqus.text("$NUC1"))
    return Fid(signal, acqus.number("$SWH"), (carrier_mhz - mhz) * 1e6, mhz, nucleus, _filter_delay(acqus))


def _filter_delay(acqus: Labels) -> float:
    if (delay := acqus.number("$GRPDLY", -1)) > 0:
        return delay
    firmware, decimation = int(acqus.number("$DSPFVS", 0)), int(acqus.number("$DECIM", 1))
    if acqus.number("$DIGMOD", 1) == 0 or decimation <= 1:
        return 0.0
    from nmrglue.fileio.bruker import bruker_dsp_table  # slow to import

    try:
        return float(bruker_dsp_table[firmware][decimation])
    except KeyError:
        raise SpinloomError(
            f"The delay of its digital filter is unknown (DSPFVS {firmware}, DECIM {decimation})."
        ) from None


def stored_processing(procs: Labels, fid: Fid) -> Processing:
    window, broadening_hz, gaussian_hz = procs.number("$WDW", 0), procs.number("$LB", 0), 0.0
    if window == _GAUSSIAN and broadening_hz < 0 < procs.number("$GB", 0):
        peak_s = procs.number("$GB") * len(fid.signal) / fid.sweep_hz
        gaussian_hz = float(np.sqrt(-2 * np.log(2) * broadening_hz / (np.pi * peak_s)))
    elif window != _EXPONENTIAL:
        broadening_hz = 0.0
    size = int(procs.number("$SI", 0))
    phase0_deg, phase1_deg = -procs.number("$PHC0", 0), -procs.number("$PHC1", 0)
    if phase0_deg or phase1_deg:
        # TopSpin removes the filter's delay about the left end, and we about the carrier.
        phase0_deg = (phase0_deg - 180 * fid.delay_points + 180) % 360 - 180
    return Processing(
        line_broadening_hz=broadening_hz,
        gaussian_hz=gaussian_hz,
        points=size if max(MIN_POINTS, len(fid.signal)) <= size <= MAX_POINTS else None,
        phase0_deg=phase0_deg,
        phase1_deg=phase1_deg,
    )
