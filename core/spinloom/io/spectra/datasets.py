"""Finds what a path holds and opens it."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from spinloom.cancel import CancelToken
from spinloom.errors import MissingFieldError, MissingUnitError, SpinloomError, located
from spinloom.io.spectra import bruker, jeol, nmrpipe, simpson, spinsolve, varian
from spinloom.io.spectra.jcamp import parse_jcamp
from spinloom.io.spectra.text_spectrum import parse_text_spectrum
from spinloom.io.text.archives import unpack
from spinloom.io.text.decoding import read_text
from spinloom.model.spectrum import Dataset, Fid, Processing, Spectrum
from spinloom.model.spin_system import Unit
from spinloom.processing.pipeline import process, with_checked_phase

Sources = tuple[Sequence[Fid | Spectrum], Processing]
MAX_SPECTRA = 2000  # under one path
MAX_NESTING = 2  # of archives
_FOUND_SUFFIXES = (".dx", ".jdx", ".jcamp", ".jdf", ".ft", ".ft1")
_DATA_FILES = ("1r", "fid", "ser", "2rr")
_VENDOR_FILES = {
    "1i",
    "acqus",
    "acqu",
    "acqu2s",
    "procs",
    "proc",
    "procpar",
    "text",
    "log",
    "title",
    "acqu.par",
}
_SEARCH_DEPTH = 3
_BINARY_READERS = ((jeol.MAGIC, jeol.read_jdf), (spinsolve.MAGIC, spinsolve.read_1d))


def find_spectra(path: Path) -> list[Path]:
    """A file for each spectrum or series at or below `path`, in natural order. A 1r stands for its FID."""
    with located(path):
        if not path.exists():
            raise SpinloomError("There is no such file or folder.")
        if not path.is_dir() and path.name not in _VENDOR_FILES:
            return [path]
        folder = path if path.is_dir() else path.parent
        # A PROCNO that was never processed belongs to the raw data above it.
        above = [p.parent for p in (folder.resolve(), folder.resolve().parent) if p.name == "pdata"]
        raw = [folder / name for folder in above for name in ("fid", "ser") if (folder / name).is_file()]
        if found := list(_walk(folder, _SEARCH_DEPTH)) or raw or _loose_files(folder):
            return found
        raise SpinloomError("This folder holds no spectrum in a format that Spinloom reads.")


def natural_order(path: Path) -> list[tuple[int, str]]:
    """A key by which 9 comes before 10."""
    return [(len(p), p) if p.isdecimal() else (0, p) for p in re.split(r"(\d+)", str(path))]


def _children(folder: Path) -> list[Path]:
    return sorted(
        (p for p in folder.iterdir() if not p.name.startswith((".", "__MACOSX"))), key=natural_order
    )


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    present = [
        folder / name for name in (*_DATA_FILES, *spinsolve.BY_PREFERENCE) if (folder / name).is_file()
    ]
    if present and present[0].name == "fid":
        yield from list(_walk(folder / "pdata", 1)) or present[:1]
    elif present:
        yield present[0]
    elif depth >= 0 and folder.is_dir() and os.access(folder, os.R_OK):
        for child in _children(folder):
            if child.is_dir():
                yield from _walk(child, depth - 1)
            elif child.suffix.lower() in _FOUND_SUFFIXES:
                yield child


def _loose_files(folder: Path) -> list[Path]:
    return [
        path for path in _children(folder) if path.suffix.lower() in (".csv", ".txt", ".fid", ".spe", ".zip")
    ]


@contextmanager
def _files_of(path: Path, nesting: int = 0) -> Iterator[list[tuple[Path, str]]]:
    """Each file with the name by which errors should call it. An archive is unpacked meanwhile."""
    files = find_spectra(path)
    if files[0].suffix.lower() != ".zip" and not (files[0].is_file() and _is_zip(files[0])):
        yield [(file, str(file)) for file in files]
        return
    with tempfile.TemporaryDirectory(prefix="spinloom-") as temporary:
        folder = Path(temporary) / files[0].stem
        with located(files[0]):
            if nesting >= MAX_NESTING:
                raise SpinloomError(f"Its archives are nested more than {MAX_NESTING} deep.")
            unpack(files[0], folder)
        try:
            with _files_of(folder, nesting + 1) as inner:
                yield [(file, name.replace(str(folder), str(files[0]))) for file, name in inner]
        except SpinloomError as error:
            raise type(error)(str(error).replace(str(folder), str(files[0]))) from None


def _is_zip(file: Path) -> bool:
    with file.open("rb") as opened:
        return opened.read(4) == b"PK\x03\x04"


def open_datasets(
    path: Path,
    mhz: float | None = None,
    unit: Unit | None = None,
    nucleus: str | None = None,
    cancel: CancelToken | None = None,
) -> tuple[list[Dataset], list[str]]:
    """Every spectrum at or below `path`, and what was wrong with any others.

    `mhz`, `unit` and `nucleus` count only where a file does not say.
    """
    datasets: list[Dataset] = []
    errors: list[SpinloomError] = []
    with _files_of(path) as files:
        for file, name in files:
            if cancel is not None:
                cancel.raise_if_cancelled()
            if len(datasets) > MAX_SPECTRA:
                raise SpinloomError(f"{path}: It holds more than {MAX_SPECTRA} spectra; open a part of it.")
            try:
                datasets += _datasets(file, name, mhz, unit, nucleus)
            except SpinloomError as error:
                errors.append(error)
        questions = [error for error in errors if isinstance(error, MissingFieldError | MissingUnitError)]
        if not datasets:
            raise (questions or errors)[0]
    return datasets, [str(error) for error in errors]


def open_dataset(path: Path, mhz: float | None = None, unit: Unit | None = None, trace: int = 1) -> Dataset:
    """The first spectrum at or below `path`; of a series, the given trace."""
    with _files_of(path) as files:
        errors = []
        for file, name in files:
            try:
                return _datasets(file, name, mhz, unit, None, trace)[0]
            except SpinloomError as error:
                # Only a 2D experiment or a note is passed over; a damaged spectrum must not be.
                errors.append(error)
                if file.name not in ("ser", "2rr") and file.suffix != ".txt":
                    raise
        raise errors[0]


def _datasets(
    file: Path, name: str, mhz: float | None, unit: Unit | None, nucleus: str | None, only: int | None = None
) -> list[Dataset]:
    with located(name), np.errstate(over="ignore"):  # what overflows is refused as not finite
        sources, processing = _read(file, mhz, unit)
        if only is not None and not 1 <= only <= len(sources):
            raise SpinloomError(f"It has {len(sources)} traces, so there is no trace {only}.")
        if isinstance(sources[0], Fid):
            # One phase for a whole series, or a signal that changes sign would be turned back.
            strongest = max(
                (s for s in sources if isinstance(s, Fid)), key=lambda fid: np.abs(fid.signal).max()
            )
            processing = with_checked_phase(strongest, processing)
        found = []
        for number, source in enumerate(sources, 1):
            if only in (None, number):
                source = replace(source, nucleus=source.nucleus or nucleus)
                title = dataset_name(file) + (f" [{number}]" if len(sources) > 1 else "")
                place = str(file.resolve()) if name == str(file) else name
                found.append(Dataset(title, source, processing, process(source, processing), place))
        return found


def _read(file: Path, mhz: float | None, unit: Unit | None) -> Sources:
    folder = file.parent
    if file.name in ("1r", "2rr"):
        return bruker.read_processed(folder, file.name), Processing()
    if file.name == "fid":
        is_varian = (folder / "procpar").is_file() or folder.resolve().suffix == ".fid"
        return (
            varian.read_fids(folder)
            if is_varian and not (folder / "acqus").is_file()
            else bruker.read_fids(file)
        )
    if file.name == "ser":
        return bruker.read_fids(file)
    if file.is_file():
        with file.open("rb") as opened:
            head = opened.read(12)
        for magic, read in _BINARY_READERS:
            if head.startswith(magic):
                return [read(file)], Processing()
        if nmrpipe.is_nmrpipe(head):
            return [nmrpipe.read_pipe(file)], Processing()
    text = read_text(file)
    if text.lstrip().startswith("##") and "JCAMP" in text[:2000].upper():
        source, processing = parse_jcamp(text, mhz)
        return [source], processing
    if simpson.is_simpson(text):
        return [simpson.parse_simpson(text, mhz)], Processing()
    return [parse_text_spectrum(text, mhz, unit)], Processing()


def dataset_name(file: Path) -> str:
    if file.name not in (*_DATA_FILES, *spinsolve.BY_PREFERENCE):
        return file.name
    folder, suffix = file.resolve().parent, " (FID)" if file.name in ("fid", "data.1d") else ""
    if folder.parent.name == "pdata":
        folder, suffix = folder.parent.parent, "" if folder.name == "1" else f"/{folder.name}"
    # An experiment number or a nucleus says little without the sample's name.
    return (f"{folder.parent.name}/{folder.name}" if len(folder.name) <= 4 else folder.name) + suffix


def read_spectrum(
    path: str | os.PathLike[str], *, mhz: float | None = None, unit: Unit | None = None, trace: int = 1
) -> Spectrum:
    return open_dataset(Path(path), mhz, unit, trace).spectrum
