"""The spectra of a batch, read one at a time."""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from spinloom.errors import NoTableError, SpinloomError
from spinloom.io.spectra.datasets import Skipped, each_dataset
from spinloom.io.spectra.finding import dataset_name, find_spectra
from spinloom.io.text.outputs import is_ours
from spinloom.io.text.spreadsheets import workbook_rows
from spinloom.model.series import Recipe, SeriesRow
from spinloom.model.spectrum import Dataset
from spinloom.model.spin_system import Unit

Source = Dataset | SeriesRow  # a row stands for a file that cannot be read
_TABLE_START = (b"spectrum,", b"spectrum\t")


def is_batch_table(file: Path) -> bool:
    """The table of this or an earlier batch may lie among the spectra."""
    if file.suffix.lower() == ".xlsx":
        return is_ours(file) and workbook_rows(file)[0][0] == "spectrum"
    try:
        with file.open("rb") as opened:
            head = opened.readline(1_000_000).removeprefix(b"\xef\xbb\xbf").rstrip()
    except OSError:
        return False
    return head.startswith(_TABLE_START) and head.endswith(b"path")


def files_under(paths: Iterable[Path]) -> list[Path]:
    """A path without spectra stays in the list, to get its row."""
    files = []
    for path in paths:
        try:
            files += [file for file in find_spectra(path) if not (path.is_dir() and is_batch_table(file))]
        except SpinloomError:
            files.append(path)
    return files


def read_each(
    files: Iterable[Path], named: Iterable[Path], mhz: float | None, unit: Unit | None = None
) -> Iterator[Source]:
    """A note among the spectra gets no row, unless it is one of the paths that were `named`."""
    asked_for = set(named)
    for file in files:
        try:
            for item in each_dataset(file, mhz, unit):
                if not isinstance(item, Skipped):
                    yield item
                elif file in asked_for or not _is_note(item):
                    yield SeriesRow(item.name, item.path, error=str(item.error))
        except SpinloomError as error:
            yield SeriesRow(dataset_name(file), str(file), error=str(error))


def _is_note(item: Skipped) -> bool:
    return isinstance(item.error, NoTableError) and item.path.lower().endswith(".txt")


def fingerprint(dataset: Dataset, recipe: Recipe) -> str:
    spectrum = dataset.spectrum
    digest = hashlib.sha256(
        repr((recipe, dataset.name, dataset.path, spectrum.mhz, spectrum.nucleus)).encode()
    )
    for values in (spectrum.hz, spectrum.intensity):
        digest.update(values.tobytes())
    return digest.hexdigest()[:32]
