"""Finds what a path holds and opens it."""

import os
from collections.abc import Iterator
from pathlib import Path

from spinloom.errors import SpinloomError, located
from spinloom.io import bruker, varian
from spinloom.io.jcamp import parse_jcamp
from spinloom.io.text import read_text
from spinloom.io.text_spectrum import parse_text_spectrum
from spinloom.model.spectrum import Dataset, Fid, Processing, Spectrum
from spinloom.model.spin_system import Unit
from spinloom.processing.pipeline import process, with_checked_phase

_JCAMP_SUFFIXES = (".dx", ".jdx", ".jcamp")
_VENDOR_FILES = {
    "1r",
    "1i",
    "acqus",
    "acqu",
    "procs",
    "proc",
    "procpar",
    "text",
    "log",
    "title",
    "ser",
    "2rr",
}
_SEARCH_DEPTH = 3


def find_spectra(path: Path) -> list[Path]:
    """A file for each spectrum at or below `path`, in natural order. A 1r stands for its FID."""
    with located(path):
        if not path.exists():
            raise SpinloomError("There is no such file or folder.")
        if path.is_file() and path.name not in _VENDOR_FILES:
            return [path]
        folder = path if path.is_dir() else path.parent
        found = list(_walk(folder, _SEARCH_DEPTH))
        # A PROCNO that was never processed belongs to the FID above it.
        above = [p.parent / "fid" for p in (folder.resolve(), folder.resolve().parent) if p.name == "pdata"]
        if found := found or [fid for fid in above if fid.is_file()]:
            return found
        if any(next(folder.glob("*/" * depth + name), None) for depth in range(3) for name in ("ser", "2rr")):
            raise SpinloomError("This is a 2D dataset; Spinloom analyses 1D spectra.")
        raise SpinloomError("This folder holds no Bruker (1r, fid), Varian (fid) or JCAMP-DX spectrum.")


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    if (folder / "1r").is_file():
        yield folder / "1r"
    elif (folder / "fid").is_file():
        yield from list(_walk(folder / "pdata", 1)) or [folder / "fid"]
    elif depth >= 0 and folder.is_dir() and os.access(folder, os.R_OK):
        for child in sorted(
            folder.iterdir(), key=lambda p: p.name.zfill(12) if p.name.isdecimal() else p.name
        ):
            if child.is_dir():
                yield from _walk(child, depth - 1)
            elif child.suffix.lower() in _JCAMP_SUFFIXES:
                yield child


def open_dataset(path: Path, mhz: float | None = None, unit: Unit | None = None) -> Dataset:
    """The first spectrum at or below `path`. `mhz` and `unit` count only where the file does not say."""
    file = find_spectra(path)[0]
    with located(file):
        source, processing = _read(file, mhz, unit)
        if isinstance(source, Fid):
            processing = with_checked_phase(source, processing)
        return Dataset(
            dataset_name(file), source, processing, process(source, processing), str(file.resolve())
        )


def _read(file: Path, mhz: float | None, unit: Unit | None) -> tuple[Fid | Spectrum, Processing]:
    if file.name == "1r":
        return bruker.read_processed(file.parent), Processing()
    if file.name == "fid":
        is_varian = (file.parent / "procpar").is_file() or file.resolve().parent.suffix == ".fid"
        return (varian if is_varian and not (file.parent / "acqus").is_file() else bruker).read_fid(
            file.parent
        )
    text = read_text(file)
    if text.lstrip().startswith("##") and "JCAMP" in text[:2000].upper():
        return parse_jcamp(text, mhz)
    return parse_text_spectrum(text, mhz, unit), Processing()


def dataset_name(file: Path) -> str:
    if file.name not in ("1r", "fid"):
        return file.name
    folder, suffix = file.resolve().parent, " (FID)" if file.name == "fid" else ""
    if folder.parent.name == "pdata":
        folder, suffix = folder.parent.parent, "" if folder.name == "1" else f"/{folder.name}"
    # An experiment number or a nucleus says little without the sample's name.
    return (f"{folder.parent.name}/{folder.name}" if len(folder.name) <= 4 else folder.name) + suffix


def read_spectrum(
    path: str | os.PathLike[str], *, mhz: float | None = None, unit: Unit | None = None
) -> Spectrum:
    """Open a Bruker or Varian dataset at any folder level, or a JCAMP-DX or text file. A FID is processed.

    A text file needs `mhz`, and `unit` ("ppm" or "hz") if its header does not name it.
    """
    return open_dataset(Path(path), mhz, unit).spectrum
