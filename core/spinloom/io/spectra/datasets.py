"""Opens the spectra under a path, archives included, and says why any is skipped."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spinloom.cancel import CancelToken
from spinloom.errors import (
    MissingFieldError,
    MissingUnitError,
    NoTableError,
    NotSpectrumError,
    SpinloomError,
    located,
)
from spinloom.io.spectra.finding import MAX_DEPTH, TEXT_SUFFIXES, dataset_name, find_spectra
from spinloom.io.spectra.reading import read_file
from spinloom.io.spectra.recording import Recording
from spinloom.io.text.archives import MAX_UNPACKED_BYTES, is_zip, unpack
from spinloom.io.text.spreadsheets import is_workbook
from spinloom.model.spectrum import Dataset, Fid, Spectrum
from spinloom.model.spin_system import Unit
from spinloom.processing.pipeline import process, settled_phase

MAX_SPECTRA = 2000  # opened at once
MAX_NESTING = 4  # of archives


@dataclass(frozen=True)
class Skipped:
    name: str
    path: str
    error: SpinloomError  # names the path and the reason


@dataclass(frozen=True)
class _File:
    file: Path
    shown: str  # its path as the user knows it; inside an archive, that is not where it lies
    is_packed: bool


class _Unpacker:
    """All archives under one path share the limit on unpacked bytes, or a zip of zips could pass it."""

    def __init__(self) -> None:
        self._room_bytes = MAX_UNPACKED_BYTES

    def files(
        self, path: Path, shown: str, nesting: int = 0, best_first: bool = False
    ) -> Iterator[_File | Skipped]:
        """An archive stays unpacked only until its last file has been handed out."""
        files = find_spectra(path)
        if best_first:
            files.sort(key=lambda file: file.suffix.lower() in (*TEXT_SUFFIXES, ".zip"))
        for file in files:
            name = str(file).replace(str(path), shown, 1)
            try:
                with located(name):
                    is_archive = _is_archive(file, nesting)
                if is_archive:
                    yield from self._archive(file, name, nesting, best_first)
                else:
                    yield _File(file, name, nesting > 0)
            except SpinloomError as error:
                yield Skipped(file.name, name, error)

    def _archive(self, file: Path, name: str, nesting: int, best_first: bool) -> Iterator[_File | Skipped]:
        if not nesting:
            self._room_bytes = MAX_UNPACKED_BYTES
        with tempfile.TemporaryDirectory(prefix="spinloom-") as temporary:
            folder = Path(temporary) / (file.stem.strip(".") or "archive")
            with located(name):
                self._room_bytes -= unpack(file, folder, self._room_bytes)
            try:
                yield from self.files(folder, name, nesting + 1, best_first)
            except SpinloomError as error:
                raise type(error)(str(error).replace(str(folder), name)) from None


def _is_archive(file: Path, nesting: int) -> bool:
    if file.is_dir():
        raise SpinloomError(f"This folder may not be read, or lies more than {MAX_DEPTH} deep.")
    is_named_so = file.suffix.lower() == ".zip"
    is_other = file.suffix.lower() in (".ods", ".odt", ".docx", ".pptx", ".nmrium")
    if not (is_named_so or is_zip(file)) or is_other or is_workbook(file):
        return False
    if nesting >= MAX_NESTING:
        raise SpinloomError(f"Its archives are nested more than {MAX_NESTING} deep.")
    return True


@dataclass(frozen=True)
class _Trace:
    """A spectrum that has been read and not yet processed."""

    found: _File
    name: str
    number: int  # within its file, from 1
    count: int  # in its file
    source: Fid | Spectrum
    recording: Recording

    def dataset(self, nucleus: str | None) -> Dataset:
        source, processing = (
            replace(self.source, nucleus=self.source.nucleus or nucleus),
            self.recording.processing,
        )
        place = self.found.shown if self.found.is_packed else str(self.found.file.resolve())
        with located(self.found.shown), np.errstate(over="ignore", invalid="ignore"):
            spectrum = process(source, processing)
        return Dataset(self.name, source, processing, spectrum, place, self.recording.warnings)


def _traces(found: _File, mhz: float | None, unit: Unit | None) -> Iterator[_Trace | Skipped]:
    name = dataset_name(found.file)
    try:
        # What overflows is refused as not finite.
        with located(found.shown), np.errstate(over="ignore", invalid="ignore"):
            entries = read_file(found.file, mhz, unit)
            recordings = [_phased(entry) for entry in entries if isinstance(entry, Recording)]
    except SpinloomError as error:
        yield Skipped(name, found.shown, error)
        return
    pairs = [(source, recording) for recording in recordings for source in recording.sources]
    for number, (source, recording) in enumerate(pairs, 1):
        yield _Trace(found, name + f" [{number}]" * (len(pairs) > 1), number, len(pairs), source, recording)
    for entry in entries:
        if isinstance(entry, SpinloomError):
            yield Skipped(name, found.shown, type(entry)(f"{found.shown}: {entry}"))


def _phased(recording: Recording) -> Recording:
    """A series gets one phase, or a signal that changes its sign would be turned back."""
    fids = [source for source in recording.sources if isinstance(source, Fid)]
    if not fids:
        return recording
    processing, warnings = settled_phase(fids, recording.processing)
    return Recording(fids, processing, recording.warnings + warnings)


def _search(
    path: Path, mhz: float | None, unit: Unit | None, best_first: bool = False
) -> Iterator[_Trace | Skipped]:
    """Texts without any table, such as notes, are left out unless there is nothing else."""
    notes, has_yielded = [], False
    with closing(_Unpacker().files(path, str(path), 0, best_first)) as files:  # type: ignore[type-var]
        for found in files:
            for item in [found] if isinstance(found, Skipped) else _traces(found, mhz, unit):
                if isinstance(item, Skipped) and isinstance(item.error, NoTableError):
                    notes.append(item)
                else:
                    has_yielded = True
                    yield item
    yield from () if has_yielded else notes[:1]


def each_dataset(
    path: Path, mhz: float | None = None, unit: Unit | None = None, nucleus: str | None = None
) -> Iterator[Dataset | Skipped]:
    """Every spectrum at or below `path`, one at a time.

    `mhz`, `unit` and `nucleus` count only where a file does not say.
    """
    for item in _search(path, mhz, unit):
        try:
            yield item if isinstance(item, Skipped) else item.dataset(nucleus)
        except SpinloomError as error:
            yield Skipped(item.name, item.path if isinstance(item, Skipped) else item.found.shown, error)


def open_datasets(
    path: Path,
    mhz: float | None = None,
    unit: Unit | None = None,
    nucleus: str | None = None,
    cancel: CancelToken | None = None,
    must_ask: bool = False,
) -> tuple[list[Dataset], list[str]]:
    """Every spectrum at or below `path`, and a sentence for each that is skipped.

    With `must_ask`, a file that lacks its field or unit raises that error even if others could be opened.
    """
    datasets: list[Dataset] = []
    errors: list[SpinloomError] = []
    for item in each_dataset(path, mhz, unit, nucleus):
        if cancel is not None:
            cancel.raise_if_cancelled()
        if isinstance(item, Skipped):
            errors.append(item.error)
        elif len(datasets) == MAX_SPECTRA:
            raise SpinloomError(f"{path}: It holds more than {MAX_SPECTRA:,} spectra; open a part of it.")
        else:
            datasets.append(item)
    questions = [error for error in errors if isinstance(error, MissingFieldError | MissingUnitError)]
    if not datasets or (must_ask and questions):
        raise (questions or errors)[0]
    return datasets, [str(error) for error in errors]


def open_dataset(path: Path, mhz: float | None = None, unit: Unit | None = None, trace: int = 1) -> Dataset:
    """The first spectrum at or below `path`, an instrument's before a text; of a series, the given trace."""
    passed: list[SpinloomError] = []
    for item in _search(path, mhz, unit, best_first=True):
        if isinstance(item, Skipped):
            # Only what is no 1D spectrum is passed over; a damaged one must not be.
            if not isinstance(item.error, NotSpectrumError):
                raise item.error
            passed.append(item.error)
        elif not 1 <= trace <= item.count:
            raise SpinloomError(
                f"{item.found.shown}: It has {item.count} traces, so there is no trace {trace}."
            )
        elif item.number == trace:
            dataset = item.dataset(None)
            notes = [f"Skipped {error}" for error in passed]
            if (others := _count_beside(item.found, path)) > 0:
                notes.append(f"{item.found.shown} was taken; {others} more beside it may hold spectra.")
            return replace(dataset, warnings=(*dataset.warnings, *notes))
    raise passed[0]


def _count_beside(found: _File, path: Path) -> int:
    """How many other files under `path`, and in the archives that lead to this one, may hold spectra."""
    count = len(find_spectra(path)) - 1
    unpacked = next((p for p in found.file.parents if p.parent.name.startswith("spinloom-")), None)
    return count + (len(find_spectra(unpacked)) - 1 if found.is_packed and unpacked else 0)


def read_spectrum(
    path: str | os.PathLike[str], *, mhz: float | None = None, unit: Unit | None = None, trace: int = 1
) -> Spectrum:
    return open_dataset(Path(path), mhz, unit, trace).spectrum
