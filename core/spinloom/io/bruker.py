"""Bruker TopSpin and XWIN-NMR datasets."""

from pathlib import Path

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.io.labels import Labels, records
from spinloom.io.text import read_text
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import MAX_POINTS, MIN_POINTS, Fid, Processing, Spectrum

_EXPONENTIAL, _GAUSSIAN = 1, 2  # values of WDW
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
    return np.fromfile(path, dtype, count).astype(float)


def read_processed(folder: Path) -> Spectrum:
    """`folder` holds 1r."""
    procs = _labels(folder / "procs")
    size, mhz = int(procs.number("$SI")), procs.number("$SF")

    def part(name: str) -> Floats:
        values = _read_numbers(folder / name, size, procs.number("$BYTORDP", 0), procs.number("$DTYPP", 0))
        return values[::-1] * 2.0 ** procs.number("$NCPROC", 0)

    real = part("1r")
    has_imaginary = (folder / "1i").is_file() and (folder / "1i").stat().st_size == (
        folder / "1r"
    ).stat().st_size
    hz = procs.number("$OFFSET") * mhz - np.arange(size)[::-1] * (procs.number("$SWP") / size)
    acqus = folder.resolve().parent.parent / "acqus"
    nucleus = canonical_name(_labels(acqus).text("$NUC1") if acqus.is_file() else procs.text("$AXNUC"))
    return Spectrum(hz, real, mhz, nucleus, -part("1i") if has_imaginary else None)


def read_fid(folder: Path) -> tuple[Fid, Processing]:
    """`folder` holds fid. The processing is that of its first PROCNO, if there is one."""
    acqus = _labels(folder / "acqus")
    if acqus.number("$AQMOD", 3) == _SEQUENTIAL:
        raise SpinloomError("This FID was sampled sequentially (qseq); open its processed spectrum instead.")
    count = int(acqus.number("$TD")) // 2 * 2
    values = _read_numbers(folder / "fid", count, acqus.number("$BYTORDA", 0), acqus.number("$DTYPA", 0))
    signal = (values[::2] + 1j * values[1::2]) * 2.0 ** acqus.number("$NC", 0)
    stored = sorted(folder.glob("pdata/*/procs"), key=lambda path: (len(path.parent.name), path.parent.name))
    procs = _labels(stored[0]) if stored else Labels([])
    fid = fid_from(signal, acqus, procs)
    return fid, stored_processing(procs, fid)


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
