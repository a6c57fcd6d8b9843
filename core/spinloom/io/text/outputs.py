"""What may be written where: never over measured data, and only in the format that the name promises."""

import os
import re
import zipfile
from collections.abc import Collection, Iterable
from pathlib import Path

from spinloom.errors import SpinloomError
from spinloom.io.text.folders import DATASET_FILES, is_in_dataset
from spinloom.io.text.kinds import UNREAD_SUFFIXES

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
JCAMP_SUFFIXES = (".jdx", ".dx", ".jcamp")
SPECTRUM_SUFFIXES = (*TABLE_SUFFIXES, *JCAMP_SUFFIXES)
SYSTEM_SUFFIXES = (".toml", ".sdf")
REPORT_SUFFIXES = (".html", ".pdf")
FIGURE_SUFFIXES = (".pdf", ".svg", ".png")
# Any other ending, such as .txt or .dat, promises no format.
_FORMAT_SUFFIXES = {
    *SPECTRUM_SUFFIXES, *SYSTEM_SUFFIXES, *UNREAD_SUFFIXES, ".zip", ".spinloom", ".jdf", ".1d", ".ft", ".ft1",
    ".fid", ".spe", ".mol", ".pms", ".json", ".xml", ".html", ".pdf", ".png", ".svg", ".jpg", ".docx", ".npy",
}  # fmt: skip
_OUR_START = re.compile(
    rb"(\xef\xbb\xbf)?(ppm[,\t](intensity\n|observed[,\t]calculated)"
    rb"|hz[,\t]intensity\n|spectrum[,\t]|format = )"
)
_HEAD_BYTES, _PDF_TAIL_BYTES = 4096, 65536


def check_suffix(path: Path, suffixes: Collection[str]) -> None:
    suffix = path.suffix.lower()
    if suffix in _FORMAT_SUFFIXES and suffix not in suffixes:
        raise SpinloomError(
            f"{path}: This cannot be written as {suffix}; end its name in {', '.join(suffixes)}."
        )


def format_suffix(path: Path, suffixes: Collection[str]) -> str:
    """For an output whose format only its name can choose."""
    if (suffix := path.suffix.lower()) not in suffixes:
        raise SpinloomError(f"{path}: Its name must end in {' or '.join(suffixes)}, which sets the format.")
    return suffix


def is_same_file(first: Path, second: Path) -> bool:
    """Also through links, and where the disk ignores letter case."""
    try:
        return first.samefile(second)
    except OSError:
        return False


def check_not_input(path: Path, inputs: Iterable[Path]) -> None:
    """An input inside an archive stands for the archive."""
    if path.is_file() and any(is_same_file(path, place) for p in inputs for place in (p, *p.parents)):
        raise SpinloomError(f"{path}: This is also an input, so it is not overwritten.")


def check_not_dataset_file(path: Path) -> None:
    """A user may keep results beside a dataset, so Spinloom's own earlier output may be replaced there."""
    is_reserved = path.resolve().name.lower() in DATASET_FILES
    if (is_reserved or path.is_file()) and is_in_dataset(path) and (is_reserved or not is_ours(path)):
        raise SpinloomError(f"{path}: This file belongs to a dataset, so it is not overwritten.")


def is_ours(path: Path) -> bool:
    """Whether Spinloom wrote this file."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        if head.startswith(b"%PDF"):  # it may name its maker at the end, before the table of its objects
            file.seek(max(path.stat().st_size - _PDF_TAIL_BYTES, 0))
            if b"/Creator (Spinloom" in file.read():
                return True
    if zipfile.is_zipfile(path):
        try:
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
                if "xl/workbook.xml" not in names:
                    return "project.json" in names
                with archive.open("xl/workbook.xml") as part:
                    return b'name="Spinloom"' in part.read(_HEAD_BYTES)
        except (zipfile.BadZipFile, RuntimeError):
            return False
    return bool(_OUR_START.match(head)) or b"Spinloom" in head or "Spinloom".encode("utf-16-be") in head
