"""Finds the files under a path that may hold spectra."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from spinloom.errors import NotSpectrumError, SpinloomError, located
from spinloom.io.spectra import bruker, spinsolve
from spinloom.io.spectra.reading import is_known_by_content
from spinloom.io.text.folders import DATASET_FILES, child, is_in_dataset
from spinloom.io.text.kinds import UNREAD_SUFFIXES

DATA_FILES = ("1r", "fid", "ser", "2rr", "3rrr", *spinsolve.BY_PREFERENCE)
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".xy", ".xlsx")
MAX_DEPTH = 16
MAX_FILES = 200_000  # looked at under one path
_SPECTRUM_SUFFIXES = (".dx", ".jdx", ".jcamp", ".jcm", ".jdf", ".ft", ".ft1", ".fid", ".spe", ".zip")


def natural_order(path: Path) -> list[tuple[int, str]]:
    """A key by which 9 comes before 10."""
    return [(len(p), p) if p.isdecimal() else (0, p) for p in re.split(r"(\d+)", str(path))]


def find_spectra(path: Path) -> list[Path]:
    """In natural order, a file for each spectrum, series or archive at or below `path`.

    Processed data stand for their FID. A folder that cannot be searched is listed itself, to be reported.
    """
    if not path.exists() and "\\" in str(path) and Path(str(path).replace("\\", "/")).exists():
        path = Path(str(path).replace("\\", "/"))
    with located(path):
        if not path.exists():
            raise SpinloomError("There is no such file or folder.")
        name = path.name.lower()
        is_companion = name in DATASET_FILES and name not in DATA_FILES and is_in_dataset(path)
        if not path.is_dir() and not is_companion:
            return [path]
        folder = path if path.is_dir() else path.parent
        search = _Search()
        # A PROCNO that was never processed belongs to the raw data above it.
        above = [p.parent for p in (folder.resolve(), folder.resolve().parent) if p.name.lower() == "pdata"]
        if found := list(search.walk(folder)) or [file for parent in above for file in _data_files(parent)]:
            return found
        raise NotSpectrumError(search.summary())


def _data_files(folder: Path) -> list[Path]:
    """The one file that stands for the dataset in this folder, if there is one."""
    names = {path.name.lower(): path for path in folder.iterdir()}
    return [names[name] for name in DATA_FILES if name in names and names[name].is_file()][:1]


class _Search:
    def __init__(self) -> None:
        self._visited: set[Path] = set()
        self._others: Counter[str] = Counter()

    def walk(self, folder: Path, depth: int = 0) -> Iterator[Path]:
        if folder.resolve() in self._visited:
            return  # a link leads back
        self._visited.add(folder.resolve())
        if depth > MAX_DEPTH or not os.access(folder, os.R_OK | os.X_OK):
            yield folder
            return
        data = _data_files(folder)
        yield from self._preferred(data[0], depth) if data else ()
        is_dataset = bool(data) or is_in_dataset(folder / "any")
        children = (path for path in folder.iterdir() if not path.name.startswith((".", "__MACOSX", "~$")))
        for path in sorted(children, key=natural_order):
            if path.is_dir():
                if not (data and path.name.lower() == "pdata"):
                    yield from self.walk(path, depth + 1)
            elif not is_dataset and _may_hold_spectra(path):
                yield path
            else:
                self._pass_over(path)

    def _preferred(self, file: Path, depth: int) -> list[Path]:
        """The operator's processed data win over raw data."""
        pdata = child(file.parent, "pdata")
        if file.name.lower() not in ("fid", "ser") or not pdata.is_dir():
            return [file]
        processed = list(self.walk(pdata, depth + 1))
        if file.name.lower() == "fid":
            return processed or [file]
        # Where its 2rr is a transform in both dimensions, a series' own spectra are only in the ser.
        series = [p for p in processed if p.name.lower() == "2rr" and bruker.is_series(file.parent, p.parent)]
        return (series or [file]) + [path for path in processed if path.name.lower() == "1r"]

    def _pass_over(self, path: Path) -> None:
        self._others[path.suffix.lower() or path.name] += 1
        if self._others.total() > MAX_FILES:
            raise SpinloomError(f"It holds more than {MAX_FILES:,} files; choose a folder within it.")

    def summary(self) -> str:
        """What there is, where there is no spectrum."""
        if not self._others:
            return "It is empty."
        if {name.lower() for name in self._others} & {"acqus", "procs", "procpar"}:
            return "It holds a dataset's parameters, but its data (fid, ser or 1r) are missing."
        kinds = ", ".join(f"{count} × {kind}" for kind, count in self._others.most_common(4))
        return f"It holds only files that are not spectra: {kinds}."


def is_instrument_data(path: Path) -> bool:
    """As opposed to a table."""
    is_named_so = (
        path.name.lower() in (*DATA_FILES, *DATASET_FILES) or path.suffix.lower() in _SPECTRUM_SUFFIXES
    )
    return path.is_dir() or (is_named_so and path.suffix.lower() not in TEXT_SUFFIXES)


def _may_hold_spectra(file: Path) -> bool:
    if file.suffix.lower() in (*_SPECTRUM_SUFFIXES, *TEXT_SUFFIXES, *UNREAD_SUFFIXES):
        return not file.is_fifo()
    return file.is_file() and os.access(file, os.R_OK) and is_known_by_content(file)


def dataset_name(file: Path) -> str:
    if file.name.lower() not in DATA_FILES:
        return file.name
    is_fid = file.name.lower() in ("fid", "data.1d", "fid.1d")
    folder, suffix = file.resolve().parent, " (FID)" if is_fid else ""
    if folder.parent.name.lower() == "pdata":
        folder, suffix = folder.parent.parent, "" if folder.name == "1" else f"/{folder.name}"
    # An experiment number or a nucleus says little without the sample's name.
    return (f"{folder.parent.name}/{folder.name}" if len(folder.name) <= 4 else folder.name) + suffix
