"""Writes a spectrum as text, as JCAMP-DX or as a Bruker PROCNO."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError, located
from spinloom.io.spectra.recording import ZERO_CELSIUS_K
from spinloom.io.text.atomic import replacing, write_text
from spinloom.io.text.csv_out import write_table
from spinloom.io.text.decoding import read_text
from spinloom.io.text.outputs import JCAMP_SUFFIXES, SPECTRUM_SUFFIXES, check_suffix
from spinloom.model.acquisition import Acquisition
from spinloom.model.spectrum import Spectrum

_MARK = "Simulated by Spinloom"
_VALUES_PER_LINE = 5


def write_spectrum(path: Path, spectrum: Spectrum, title: str) -> None:
    write_curves(path, spectrum, {"intensity": spectrum.intensity}, title)


def write_curves(path: Path, spectrum: Spectrum, curves: Mapping[str, Floats], title: str) -> None:
    """Curves of shape (points,) on the spectrum's axis, in the format that the name's ending promises.

    A table has the ppm first, from high to low. JCAMP-DX has a linked block for each curve.
    """
    check_suffix(path, SPECTRUM_SUFFIXES)
    suffix = path.suffix.lower()
    if suffix in JCAMP_SUFFIXES:
        titles = {name: title if len(curves) == 1 else f"{title}, {name}" for name in curves}
        blocks = [_jcamp_text(replace(spectrum, intensity=y), titles[name]) for name, y in curves.items()]
        link = {"TITLE": _plain(title), "JCAMP-DX": "5.01", "DATA TYPE": "LINK", "BLOCKS": len(blocks)}
        write_text(path, blocks[0] if len(blocks) == 1 else _records(link) + "".join(blocks) + "##END=\n")
        return
    rows = np.column_stack([spectrum.ppm, *curves.values()])[::-1].tolist()
    if suffix == ".xlsx":
        write_table(path, [["ppm", *curves], *rows])
        return
    separator = "\t" if suffix == ".tsv" else ","
    pattern = "%.10f" + f"{separator}%.10g" * len(curves) + "\n"
    write_text(path, separator.join(["ppm", *curves]) + "\n" + "".join(pattern % tuple(row) for row in rows))


def _plain(text: str) -> str:
    return " ".join(text.replace("$$", "").split())


def _falling_integers(spectrum: Spectrum) -> tuple[Floats, Floats, int]:
    """An even axis, the values on it, and the power of two that scales them back."""
    hz = np.linspace(spectrum.hz[-1], spectrum.hz[0], len(spectrum.hz))
    values = np.interp(hz, spectrum.hz, spectrum.intensity)
    exponent = int(np.ceil(np.log2(np.abs(values).max() or 1.0))) - 29
    return hz, np.rint(values / 2.0**exponent).astype("<i4"), exponent


def _records(records: dict[str, object]) -> str:
    return "".join(f"##{label}= {value}\n" for label, value in records.items())


def _acquisition_records(acquisition: Acquisition) -> dict[str, object]:
    kelvin = acquisition.temperature_k
    records = {
        ".SOLVENT NAME": _plain(acquisition.solvent),
        ".PULSE SEQUENCE": _plain(acquisition.pulse_program),
        ".AVERAGES": acquisition.scans,
        "TEMPERATURE": kelvin and f"{kelvin - ZERO_CELSIUS_K:.2f}",
    }
    return {label: value for label, value in records.items() if value}


def _jcamp_text(spectrum: Spectrum, title: str) -> str:
    hz, values, exponent = _falling_integers(spectrum)
    head: dict[str, object] = {
        "TITLE": _plain(title),
        "JCAMP-DX": "5.01",
        "DATA TYPE": "NMR SPECTRUM",
        "DATA CLASS": "XYDATA",
        "ORIGIN": "Spinloom",
        "OWNER": "",
        ".OBSERVE FREQUENCY": spectrum.mhz,
        ".OBSERVE NUCLEUS": f"^{spectrum.nucleus}" if spectrum.nucleus else "",
        **_acquisition_records(spectrum.acquisition),
        "XUNITS": "HZ",
        "YUNITS": "ARBITRARY UNITS",
        "XFACTOR": 1,
        "YFACTOR": 2.0**exponent,
        "FIRSTX": hz[0],
        "LASTX": hz[-1],
        "FIRSTY": values[0] * 2.0**exponent,
        "NPOINTS": len(hz),
        "XYDATA": "(X++(Y..Y))",
    }
    starts = range(0, len(hz), _VALUES_PER_LINE)
    rows = (f"{hz[i]:.5f} {' '.join(map(str, values[i : i + _VALUES_PER_LINE].tolist()))}\n" for i in starts)
    return _records(head) + "".join(rows) + "##END=\n"


def pdata_of(dataset_path: str) -> Path | None:
    """The pdata folder of a Bruker dataset that is still where it was opened."""
    for folder in Path(dataset_path).parents[:3] if dataset_path else ():
        if (folder / "acqus").is_file():
            return folder / "pdata"
    return None


def next_procno(pdata: Path) -> int:
    return 1 + max((int(procno.name) for procno in pdata.glob("*") if procno.name.isdecimal()), default=1)


def holds_our_simulation(folder: Path) -> bool:
    """False if it is free. Anything else that is there counts as experimental data and is refused."""
    with located(folder):
        if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
            return False
        if not (folder / "procs").is_file() or _MARK not in read_text(folder / "procs"):
            raise SpinloomError(
                "This PROCNO holds data that Spinloom did not simulate, so it is never overwritten."
            )
        return True


def write_procno(folder: Path, spectrum: Spectrum, title: str) -> None:
    holds_our_simulation(folder)
    hz, values, exponent = _falling_integers(spectrum)
    parameters = {
        "AXNUC": f"<{spectrum.nucleus or 'off'}>",
        "BYTORDP": 0,
        "DTYPP": 0,
        "FT_mod": 6,
        "NC_proc": exponent,
        "OFFSET": hz[0] / spectrum.mhz,
        "PPARMOD": 0,
        "SF": spectrum.mhz,
        **dict.fromkeys(("SI", "STSI", "FTSIZE", "XDIM"), len(hz)),
        "SW_p": spectrum.step_hz * len(hz),
        "YMAX_p": values.max(),
        "YMIN_p": values.min(),
    }
    head: dict[str, object] = {"TITLE": _MARK, "JCAMPDX": "5.0", "DATATYPE": "Parameter Values"}
    with located(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for name in ("procs", "proc"):
        write_text(
            folder / name,
            _records(head | {f"${key}": value for key, value in parameters.items()}) + "##END=\n",
            in_dataset=True,
        )
    write_text(folder / "title", f"{_MARK}: {title}\n", in_dataset=True)
    with replacing(folder / "1r", in_dataset=True) as file:
        file.write(values.tobytes())
